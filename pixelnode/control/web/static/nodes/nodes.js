// The Nodes view: this node and the others of its rig. What the others say is foreign text.

import { counted, dotted } from "../parts/format.js";
import { send } from "../parts/http.js";
import { html } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";
import { muted, pill, small } from "../parts/widgets.js";
import { pageSentence } from "../parts/wording.js";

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
  const config = node.config_hash && html`<code>${node.config_hash}</code>${differs && html`<span class="warn toned"> differs</span>`}`;
  const link = /^https?:\/\//i.test(node.url) && html`<a class="button" href=${node.url} rel="noreferrer" aria-label="Open ${node.name}">Open</a>`;
  return html`<div key="${node.name} ${node.url}" class="node">
    <bdi>${node.name}</bdi>
    ${pill(...(HEALTH[node.health] ?? HEALTH.unknown))}
    <div class="node-facts">${[node.source, role(node, here, followers), node.version, config].map((fact) => html`<span>${fact}</span>`)}</div>
    <div class="actions">${node === here ? small("this node") : link}</div>
    ${small(pageSentence(node.hint), node.health === "healthy" || node.health === "unknown" ? "warn" : "bad")}
  </div>`;
}

export default function Nodes() {
  const [{ here, nodes = [] } = {}] = usePoll(async () => (await send("GET", "api/nodes", { timeout: 20000 })).data, POLL_MS);
  const [all, followers] = [here ? [here, ...nodes] : [], nodes.filter((node) => node.follower).length];
  const troubled = (health) => all.filter((node) => node.health === health).length;
  const summary = dotted(counted(all.length, "node"), ...["down", "failing"].map((health) => troubled(health) > 0 && `${troubled(health)} ${health}`));
  return html`
    <div class="section-head"><h2>Nodes</h2><p id="nodes-summary" class="muted">${here && summary}</p></div>
    <div id="node-list" class="card padded">
      ${here && html`<div class="node-heads" aria-hidden="true">${HEADS.map((head) => small(head))}</div>`}
      ${all.map((node) => row(node, here, followers))}
      ${!nodes.length && muted(here ? "The config names no other node, and none has announced itself." : "Asking the other nodes…")}
    </div>`;
}
