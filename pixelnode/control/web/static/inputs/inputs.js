// The Inputs view: protocols, senders, universes, and the chosen universe's channels.

import { PROTOCOLS, counted, dotted, duration, ranges, whole } from "../parts/format.js";
import { html, useState } from "../parts/preact.js";
import { tab } from "../parts/storage.js";
import { muted, pill, small } from "../parts/widgets.js";
import { Levels } from "./levels.js";

const HEADS = ["Source", "State", "Universes", "Priority", "Rate", "Lost", "Late"];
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

const warning = (text) => html`<p class="warn toned">${text}</p>`;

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
  return html`<div key=${p.protocol} class="protocol card">
    <h3>${PROTOCOLS[p.protocol] ?? p.protocol}</h3>
    ${pill(...state)}
    ${p.enabled && muted(dotted(`Port ${p.port}`, counted(p.sources, "source"), p.synchronised && "synchronised"))}
    ${trouble.some(Boolean) && warning(dotted(...trouble))}
    ${incomplete.length > 0 && warning(`Incomplete frames: ${incomplete.join(", ")}`)}
  </div>`;
}

/** One row for each sender, summed over these universes. */
function senders(universes) {
  const found = new Map();
  for (const { protocol, universe, sources } of universes) {
    for (const source of sources) {
      const id = [protocol, source.address, source.cid].join();
      const row = found.get(id) ?? { ...source, id, protocol, universes: [], won: [], stopped: [], rate: 0, lost: 0, late: 0 };
      if (rank(source.state) < rank(row.state)) Object.assign(row, { state: source.state, priority: source.priority, reason: source.reason });
      if (universe != null) row.universes.push(universe);
      if (source.winning) row.won.push(universe);
      if (source.state === "lost") row.stopped.push(universe);
      for (const counter of ["rate", "lost", "late"]) row[counter] += source[counter];
      found.set(id, row);
    }
  }
  return [...found.values()].sort((a, b) => rank(a.state) - rank(b.state));
}

function sourceRow(row) {
  const [tone, word] = STATES[row.state];
  const stopped = row.state === "lost" ? [] : row.stopped;
  const losing = row.won.length > 0 ? row.universes.filter((universe) => ![row.won, stopped].some((list) => list.includes(universe))) : [];
  const named = (numbers) => `${numbers.length > 1 ? "universes" : "universe"} ${ranges(numbers)}`;
  const exceptions = [losing.length > 0 && `not on ${named(losing)}`, stopped.length > 0 && `lost on ${named(stopped)}`].filter(Boolean);
  const where = exceptions.length > 0 && [row.won.length > 0 && `on ${named(row.won)}`, ...exceptions].filter(Boolean).join(", ");
  const cell = (label, text, look) => html`<td data-label=${label} class=${look}>${text}</td>`;
  const fault = (label, count) => cell(label, whole(count), count ? "number warn toned" : "number");
  return html`<tr key=${row.id}>
    <td><bdi>${row.name || row.address}</bdi>${small(dotted(PROTOCOLS[row.protocol], row.name && row.address, row.reason))}</td>
    <td>${pill(tone, word)}${small(where)}</td>
    ${cell("Universes", ranges(row.universes) || "–")}
    ${cell("Priority", row.per_address_priority ? "per address" : row.priority, "number")}
    ${cell("Rate", `${whole(row.rate)}/s`, "number")}${fault("Lost", row.lost)}${fault("Late", row.late)}
  </tr>`;
}

function Sources({ inputs }) {
  const rows = senders(inputs.universes);
  const strays = new Map();
  for (const { protocol, address, wire_universe, offset } of inputs.unpatched) {
    const who = `${PROTOCOLS[protocol]} from ${address}, ${offset == null ? "universe" : "offset"}`;
    strays.set(who, [...(strays.get(who) ?? []), wire_universe ?? offset]);
  }
  const table = html`<table class="sources">
    <thead><tr>${HEADS.map((head, n) => html`<th class=${n > 2 && "number"}>${head}</th>`)}</tr></thead>
    <tbody>${rows.slice(0, MOST_SOURCES).map(sourceRow)}</tbody>
  </table>`;
  return html`<div id="sources">
    ${rows.length ? table : muted("Nothing is sending to this node's universes.")}
    ${rows.length > MOST_SOURCES && muted(`And ${rows.length - MOST_SOURCES} more.`)}
    ${[...strays].map(([who, numbers]) => warning(`Not patched: ${who} ${ranges(numbers)}`))}
  </div>`;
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
  const sender = (source) => html`<li>
    ${pill(...STATES[source.state])}<bdi>${source.name || source.address}</bdi>
    <span class="muted">${dotted(`priority ${source.priority}`, `${whole(source.rate)}/s`, source.lost > 0 && `${whole(source.lost)} lost`, source.reason)}</span>
  </li>`;
  return html`<div id="universe-detail"><p class="muted"><b>Universe ${u.universe}</b> · ${about}</p><ul>${u.sources.map(sender)}</ul></div>`;
}

function Universes({ inputs }) {
  const [chosen, setChosen] = useState(() => tab.get("universe")); // by the user, as `key` gives it
  const live = new Set(inputs.universes.filter(isLive).map((u) => u.universe));
  const heard = inputs.universes.filter((u) => u.universe != null && (isLive(u) || !live.has(u.universe)));
  const numbers = new Set(heard.map((u) => u.universe));
  const silent = inputs.silent_universes.filter((n) => !numbers.has(n)).map((universe) => ({ universe, sources: [] }));
  const all = [...heard, ...silent].sort((a, b) => a.universe - b.universe);
  const number = chosen?.split("/")[1];
  // The choice is a number first. When its protocol goes silent, another that is live takes over.
  const alike = all.filter((u) => String(u.universe) === number);
  const shown = alike.find((u) => key(u) === chosen) ?? alike.find(isShown) ?? alike[0] ?? all.find(isShown) ?? all[0];
  const button = (u) => html`<button key=${key(u)} aria-pressed=${u === shown} aria-label=${dotted(`Universe ${u.universe}`, PROTOCOLS[u.protocol])}
    onClick=${() => (setChosen(key(u)), tab.set("universe", key(u)))}>
    <b class=${!isLive(u) ? "idle" : !isShown(u) || u.lost + u.late + u.malformed ? "warn" : "good"}>${u.universe}</b>
    ${small(isLive(u) ? `${PROTOCOLS[u.protocol]} ${whole(u.rate)}/s` : "silent")}
  </button>`;
  return shown && html`<div class="card padded">
    <h3>Universes</h3>
    <div id="universes">${all.map(button)}</div>
    ${universeDetail(shown)}
    ${isLive(shown) && html`<${Levels} path="api/levels?protocol=${shown.protocol}&universe=${shown.universe}" />`}
  </div>`;
}

function Trigger({ universe, channel, value, choice }) {
  const state = value == null ? "No desk sends it" : `At ${value}, which chooses ${choice ?? "nothing"}`;
  return html`<div id="trigger" class="card padded"><h3>Trigger</h3>${muted(dotted(`Universe ${universe}, channel ${channel}`, state))}</div>`;
}

export default function Inputs({ status: { inputs, trigger } }) {
  const links = inputs.interfaces.map((link) => `${link.name} ${link.up ? link.addresses.join(", ") : "is down"}`);
  return html`
    <div class="section-head"><h2>Inputs</h2>${muted(dotted(...links.slice(0, 6)))}</div>
    <div id="protocols">${inputs.protocols.map(protocolCard)}</div>
    ${trigger && html`<${Trigger} ...${trigger} />`}
    <div class="card padded"><h3>Sources</h3><${Sources} inputs=${inputs} /></div>
    <${Universes} inputs=${inputs} />`;
}
