// The Nodes view: this node and the others of its rig. What the others say is foreign text.

import { refresh, status } from "../parts/api.js";
import { byId, el, fill, item, muted, pill, small } from "../parts/dom.js";
import { counted, dotted } from "../parts/format.js";
import { send } from "../parts/http.js";
import { whileShown } from "../parts/views.js";

const POLL_MS = 5000;
const HEALTH = { healthy: ["good", "Healthy"], failing: ["bad", "Failing"], down: ["bad", "Down"], unknown: ["idle", "Unknown"] };

function row(node) {
  const role = node.follower ? "follows this node" : node.role === "follower" && node.master ? `follows ${node.master}` : node.role;
  const config = node.config_hash && `config ${node.config_hash}${node.same_config ? ", as here" : ""}`;
  const link = /^https?:\/\//i.test(node.url ?? "") && el("a", { class: "button", href: node.url, rel: "noreferrer", "aria-label": `Open ${node.name}` }, "Open");
  return item(
    [node.name, pill(...(HEALTH[node.health] ?? HEALTH.unknown))],
    [small(dotted(node.here && "this node", node.source, role, node.version, config)), small(node.hint, node.health === "healthy" ? "warn" : "bad")],
    link,
  );
}

const here = ({ name, healthy, version, config, hints, show }) => ({
  name,
  here: true,
  health: healthy ? "healthy" : "failing",
  version,
  config_hash: config.hash,
  hint: hints[0]?.cause,
  source: show.playing?.sequence,
  role: show.multisync?.role,
});

async function load() {
  const { nodes } = (await send("GET", "api/nodes", { timeout: 20000 })).data;
  if (!status) await refresh();
  const all = [...(status ? [here(status)] : []), ...nodes];
  const troubled = (health) => all.filter((node) => node.health === health).length;
  fill(byId("nodes-summary"), dotted(counted(all.length, "node"), ...["down", "failing"].map((health) => troubled(health) > 0 && `${troubled(health)} ${health}`)));
  fill(byId("node-list"), all.map(row), !nodes.length && muted("No other node was found, in the config's file or by mDNS."));
}

export function mount() {
  fill(byId("node-list"), muted("Asking the other nodes…"));
  whileShown("nodes", load, POLL_MS);
}
