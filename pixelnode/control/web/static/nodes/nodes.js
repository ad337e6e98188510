// The Nodes view: this node and the others of its rig. What the others say is foreign text.

import { byId, el, fill, muted, pill, small } from "../parts/dom.js";
import { counted, dotted } from "../parts/format.js";
import { send } from "../parts/http.js";
import { whileShown } from "../parts/views.js";

const POLL_MS = 5000;
const HEALTH = { healthy: ["good", "Healthy"], failing: ["bad", "Failing"], down: ["bad", "Down"], unknown: ["idle", "Unknown"] };
const HEADS = ["Node", "Health", "Source", "MultiSync", "Version", "Config"];

function role(node, here, followers) {
  if (node === here && node.role === "master") return `master of ${counted(followers, "follower")}`;
  if (node.follower) return "follows this node";
  return node.role === "follower" && node.master ? `follows ${node.master}` : node.role;
}

function row(node, here, followers) {
  // Only the nodes of one file are meant to have the same config.
  const differs = node.found_by === "file" && node.same_config === false;
  const config = node.config_hash && [el("code", {}, node.config_hash), differs && el("span", { class: "warn toned" }, " differs")];
  const link = /^https?:\/\//i.test(node.url) && el("a", { class: "button", href: node.url, rel: "noreferrer", "aria-label": `Open ${node.name}` }, "Open");
  const facts = [node.source, role(node, here, followers), node.version, config];
  return el(
    "div",
    { class: "node" },
    el("bdi", {}, node.name),
    pill(...(HEALTH[node.health] ?? HEALTH.unknown)),
    el("div", { class: "node-facts" }, facts.map((fact) => el("span", {}, fact))),
    el("div", { class: "actions" }, node === here ? small("this node") : link),
    small(node.hint, node.health === "healthy" || node.health === "unknown" ? "warn" : "bad"),
  );
}

async function load() {
  const { here, nodes } = (await send("GET", "api/nodes", { timeout: 20000 })).data;
  const [all, followers] = [[here, ...nodes], nodes.filter((node) => node.follower).length];
  const troubled = (health) => all.filter((node) => node.health === health).length;
  fill(byId("nodes-summary"), dotted(counted(all.length, "node"), ...["down", "failing"].map((health) => troubled(health) > 0 && `${troubled(health)} ${health}`)));
  fill(
    byId("node-list"),
    el("div", { class: "node-heads", "aria-hidden": "true" }, HEADS.map((head) => small(head))),
    all.map((node) => row(node, here, followers)),
    !nodes.length && muted("No other node was found, in the config's file or by mDNS."),
  );
}

export function mount() {
  fill(byId("node-list"), muted("Asking the other nodes…"));
  whileShown("nodes", load, POLL_MS);
}
