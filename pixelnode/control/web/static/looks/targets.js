// Where a look goes and how: the outputs, the fade, and whether it covers live data.

import { command, onStatus } from "../parts/api.js";
import { button, byId, el, fill } from "../parts/dom.js";
import { labelled, select } from "../parts/fields.js";
import { listed } from "../parts/format.js";

const FADES = [["", "The look's own"], ["0", "Cut"], ["1", "1 s"], ["3", "3 s"], ["10", "10 s"], ["30", "30 s"]];

const [summary, chips] = [el("summary"), el("div", { class: "chips" })];
const fade = select(FADES, "");
const overLive = el("input", { type: "checkbox" });
let names = [];
let chosen = new Set(); // empty is every output

/** Null is the whole node, with what it forwards. */
export const targets = () => (chosen.size ? [...chosen] : null);

const fading = () => (fade.value ? { fade: +fade.value } : {});

/** `keys` are a look's own, or `{look: NAME}`. */
export const putOn = (keys, { cut, wait }) =>
  command("look", { ...keys, ...(cut ? { fade: 0 } : fading()), outputs: targets(), over_live: overLive.checked }, { wait });

export const takeOff = (outputs) => command("look", { look: null, outputs, ...fading() }, { wait: true });

function show() {
  const chip = (words, pressed, choose) => button(words, () => (choose(), show()), { "aria-pressed": String(pressed) });
  const toggle = (name) => () => chosen.delete(name) || chosen.add(name);
  fill(summary, el("span", { class: "muted" }, "Put looks on "), chosen.size ? listed([...chosen]) : "every output");
  fill(chips, chip("All", !chosen.size, () => chosen.clear()), names.map((name) => chip(name, chosen.has(name), toggle(name))));
}

export function aimLooksAt(name) {
  chosen = new Set([name]);
  show();
  location.hash = "#/looks";
}

export function mount() {
  const how = el("div", { class: "row" }, labelled("Fade", fade, "inline"), el("label", { class: "tick" }, overLive, "Over live data"));
  byId("look-targets").append(el("details", {}, summary, chips), how);
  onStatus(({ outputs }) => {
    names = outputs.map(({ name }) => name);
    chosen = new Set([...chosen].filter((name) => names.includes(name)));
    show();
  });
}
