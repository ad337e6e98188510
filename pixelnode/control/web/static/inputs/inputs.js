// The Inputs view: protocols, senders, universes, and the chosen universe's channels.

import { onStatus } from "../parts/api.js";
import { byId, el, fill, pill } from "../parts/dom.js";
import { PROTOCOLS, counted, dotted, duration, ranges, whole } from "../parts/format.js";
import { tab } from "../parts/storage.js";
import { followLevels } from "./levels.js";

const MOST_SOURCES = 50;

// Best first: a sender is listed with the best state that it has on any universe.
const STATES = {
  live: ["good", "Winning"],
  merged: ["good", "Merged"],
  waiting: ["info", "Waiting"],
  outranked: ["warn", "Outranked"],
  lost: ["idle", "Lost"],
};
const INCOMPLETE = { late: "for a late packet", lost: "for a lost packet", unsent: "for a packet that was not sent", silent: "for a silent universe" };
const rank = (state) => Object.keys(STATES).indexOf(state);

let inputs = null;
let chosen = tab.get("universe"); // by the user, as `key` gives it

const key = ({ protocol, universe }) => `${protocol}/${universe}`;

/** Data arrives, whether it is shown or not. */
const isLive = (u) => u.sources.some((source) => source.state !== "lost");

const isShown = (u) => u.sources.some((source) => source.winning);

function protocolCard(p) {
  const faults = { lost: p.lost, late: p.late, malformed: p.malformed, "dropped by the kernel": p.kernel_drops, "skipped to keep up": p.skipped, unpatched: p.unpatched };
  const trouble = Object.entries(faults).map(([word, count]) => count > 0 && `${whole(count)} ${word}`);
  const flowing = p.overloaded ? ["bad", "Overloaded"] : [p.sources ? "good" : "idle", `${whole(p.rate)} packets/s`];
  const state = !p.enabled ? ["idle", "Off"] : p.rate > 0 ? flowing : ["idle", "Listening"];
  const incomplete = p.incomplete.filter(({ frames }) => frames > 0).map(({ cause, frames }) => `${whole(frames)} ${INCOMPLETE[cause] ?? cause}`);
  return el(
    "div",
    { class: "protocol card" },
    el("h3", {}, PROTOCOLS[p.protocol] ?? p.protocol),
    pill(...state),
    p.enabled && el("p", { class: "muted" }, dotted(`Port ${p.port}`, counted(p.sources, "source"), p.synchronised && "synchronised")),
    trouble.some(Boolean) && el("p", { class: "warn toned" }, dotted(...trouble)),
    incomplete.length > 0 && el("p", { class: "warn toned" }, `Incomplete frames: ${incomplete.join(", ")}`),
  );
}

/** One row for each sender, summed over these universes. */
function senders(universes) {
  const found = new Map();
  for (const { protocol, universe, sources } of universes) {
    for (const source of sources) {
      const id = [protocol, source.address, source.cid].join();
      const row = found.get(id) ?? { ...source, protocol, universes: [], won: [], rate: 0, lost: 0, late: 0 };
      if (rank(source.state) < rank(row.state)) Object.assign(row, { state: source.state, priority: source.priority });
      if (universe != null) row.universes.push(universe);
      if (source.winning) row.won.push(universe);
      row.reason ||= source.reason;
      for (const counter of ["rate", "lost", "late"]) row[counter] += source[counter];
      found.set(id, row);
    }
  }
  return [...found.values()].sort((a, b) => rank(a.state) - rank(b.state));
}

function sourceRow(row) {
  const [tone, word] = STATES[row.state];
  const losing = row.won.length > 0 ? row.universes.filter((universe) => !row.won.includes(universe)) : [];
  const named = (numbers) => `${numbers.length > 1 ? "universes" : "universe"} ${ranges(numbers)}`;
  const partly = losing.length > 0 && el("small", {}, `on ${named(row.won)}, not on ${named(losing)}`);
  const cell = (label, text, look) => el("td", { "data-label": label, class: look }, text);
  const fault = (label, count) => cell(label, whole(count), count ? "number warn toned" : "number");
  const about = dotted(PROTOCOLS[row.protocol], row.name && row.address, row.reason);
  return el(
    "tr",
    {},
    el("td", {}, el("bdi", {}, row.name || row.address), el("small", {}, about)),
    el("td", {}, pill(tone, word), partly),
    cell("Universes", ranges(row.universes) || "–"),
    cell("Priority", row.per_address_priority ? "per address" : String(row.priority), "number"),
    cell("Rate", `${whole(row.rate)}/s`, "number"),
    fault("Lost", row.lost),
    fault("Late", row.late),
  );
}

function sourceTable(rows) {
  const heads = ["Source", "State", "Universes", "Priority", "Rate", "Lost", "Late"];
  return el(
    "table",
    { class: "sources" },
    el("thead", {}, el("tr", {}, heads.map((head, n) => el("th", { class: n > 2 && "number" }, head)))),
    el("tbody", {}, rows.slice(0, MOST_SOURCES).map(sourceRow)),
  );
}

function showSources() {
  const rows = senders(inputs.universes);
  const strays = new Map();
  for (const { protocol, address, wire_universe, offset } of inputs.unpatched) {
    const who = `${PROTOCOLS[protocol]} from ${address}, ${offset == null ? "universe" : "offset"}`;
    strays.set(who, [...(strays.get(who) ?? []), wire_universe ?? offset]);
  }
  fill(
    byId("sources"),
    rows.length ? sourceTable(rows) : el("p", { class: "muted" }, "Nothing is sending to this node's universes."),
    rows.length > MOST_SOURCES && el("p", { class: "muted" }, `And ${rows.length - MOST_SOURCES} more.`),
    [...strays].map(([who, numbers]) => el("p", { class: "warn toned" }, `Not patched: ${who} ${ranges(numbers)}`)),
  );
}

function universeButton(u, pressed) {
  const live = isLive(u);
  return el(
    "button",
    { "data-key": key(u), "aria-pressed": String(pressed), "aria-label": dotted(`Universe ${u.universe}`, PROTOCOLS[u.protocol]) },
    el("b", { class: !live ? "idle" : !isShown(u) || u.lost + u.late + u.malformed ? "warn" : "good" }, String(u.universe)),
    el("small", {}, live ? `${PROTOCOLS[u.protocol]} ${whole(u.rate)}/s` : "silent"),
  );
}

function universeDetail(u) {
  const about = dotted(
    PROTOCOLS[u.protocol],
    u.protocol === "artnet" && `Port-Address ${u.wire_universe}`,
    u.outputs?.length > 0 && `to ${u.outputs.join(", ")}`,
    u.sources.some((source) => source.state === "merged") && `${u.merge.toUpperCase()} merge`,
    u.protocol ? `${counted(u.packets, "packet")}, ${whole(u.lost)} lost, ${whole(u.late)} late` : "no data so far",
    u.protocol && !isLive(u) && "silent",
    u.age > 2 && `last data ${duration(u.age)} ago`,
  );
  const sender = (source) =>
    el(
      "li",
      {},
      pill(...STATES[source.state]),
      el("bdi", {}, source.name || source.address),
      el("span", { class: "muted" }, dotted(`priority ${source.priority}`, `${whole(source.rate)}/s`, source.lost > 0 && `${whole(source.lost)} lost`, source.reason)),
    );
  return [el("p", { class: "muted" }, el("b", {}, `Universe ${u.universe}`), ` · ${about}`), el("ul", {}, u.sources.map(sender))];
}

function showUniverses() {
  const live = new Set(inputs.universes.filter(isLive).map((u) => u.universe));
  const heard = inputs.universes.filter((u) => u.universe != null && (isLive(u) || !live.has(u.universe)));
  const numbers = new Set(heard.map((u) => u.universe));
  const silent = inputs.silent_universes.filter((n) => !numbers.has(n)).map((universe) => ({ universe, sources: [] }));
  const all = [...heard, ...silent].sort((a, b) => a.universe - b.universe);
  const number = chosen?.split("/")[1];
  // The choice is a number first. When its protocol goes silent, another that is live takes over.
  const alike = all.filter((u) => String(u.universe) === number);
  const shown = alike.find((u) => key(u) === chosen) ?? alike.find(isShown) ?? alike[0] ?? all.find(isShown) ?? all[0];
  byId("universe-card").hidden = !shown;
  fill(byId("universes"), all.map((u) => universeButton(u, u === shown)));
  fill(byId("universe-detail"), shown && universeDetail(shown));
  followLevels(shown && isLive(shown) ? shown : null);
}

function showTrigger(trigger) {
  byId("trigger").hidden = !trigger;
  if (!trigger) return;
  const { universe, channel, value, choice } = trigger;
  const state = value == null ? "No desk sends it" : `At ${value}, which chooses ${choice ?? "nothing"}`;
  fill(byId("trigger"), el("h3", {}, "Trigger"), el("p", { class: "muted" }, dotted(`Universe ${universe}, channel ${channel}`, state)));
}

export function mount() {
  byId("universes").onclick = ({ target }) => {
    chosen = target.closest("button")?.dataset.key ?? chosen;
    tab.set("universe", chosen);
    showUniverses();
  };
  onStatus((status) => {
    inputs = status.inputs;
    const links = inputs.interfaces.map((link) => `${link.name} ${link.up ? link.addresses.join(", ") : "is down"}`);
    fill(byId("interfaces"), dotted(...links.slice(0, 6)));
    fill(byId("protocols"), inputs.protocols.map(protocolCard));
    showTrigger(status.trigger);
    showSources();
    showUniverses();
  });
}
