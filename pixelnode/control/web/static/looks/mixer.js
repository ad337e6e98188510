// Makes a look from an effect, two colours and three sliders. Nothing is sent until it has been put on;
// from then on the strips follow each change, until another look replaces it.

import { action } from "../parts/api.js";
import { button, byId, cardHead, el, fill, muted } from "../parts/dom.js";
import { sentence } from "../parts/format.js";
import { slider } from "../parts/slider.js";
import { putOn, targets } from "./targets.js";

const SWATCHES = {
  Red: "ff0000", Orange: "ff5000", Amber: "ff9a20", Green: "00ff00", Cyan: "00ffd0", Blue: "0030ff", Purple: "8000ff",
  Pink: "ff0080", White: "ffffff", Black: "000000",
};

let look = { effect: "color", color: "ff9a20", color2: "000000", speed: 30, size: 50, brightness: 100, fade: 0 };
let effects = [];
let liveOn = null; // the targets that follow the mixer, as JSON
let [sending, again] = [false, false];

export function mixed() {
  const { effect, color, brightness, fade, ...rest } = look;
  return { ...(effect !== "color" && { effect, ...rest }), color, brightness, ...(fade > 0 && { fade: `${fade}s` }) };
}

const isLive = () => liveOn === JSON.stringify(targets());

export function release() {
  liveOn = null;
  show();
}

async function alter(keys) {
  Object.assign(look, keys);
  show();
  again = isLive();
  if (sending) return true;
  for (sending = true; again; ) {
    again = false;
    if (!(await putOn(mixed(), { cut: true }))) release();
  }
  sending = false;
  return true;
}

function colourRow(key, label) {
  const input = el("input", { type: "color", "aria-label": label, title: "Pick any colour", oninput: () => alter({ [key]: input.value.slice(1) }) });
  const swatch = ([name, value]) => button("", () => alter({ [key]: value }), { "aria-label": `${label}: ${name}`, title: name, "--colour": `#${value}` });
  return { key, input, element: el("div", { class: "colours" }, el("span", {}, label), input, el("div", { class: "swatches" }, Object.entries(SWATCHES).map(swatch))) };
}

const colours = [colourRow("color", "Colour"), colourRow("color2", "Second colour")];
const sliders = Object.entries({ speed: "Speed", size: "Size", brightness: "Brightness" }).map(([key, label]) => ({
  key,
  ...slider(label, { unit: "%", send: (value) => alter({ [key]: value }) }),
}));
const [choices, about, state] = [el("div", { class: "chips effects" }), muted(), muted()];

export const effectName = (effect) => (effect === "color" ? "colour" : effect);

function show() {
  const choose = ({ name, color, color2 }) => () => alter(name === "color" || color === "ffffff" ? { effect: name } : { effect: name, color, color2 });
  fill(choices, effects.map((effect) => button(effectName(effect.name), choose(effect), { "aria-pressed": String(effect.name === look.effect) })));
  const effect = effects.find(({ name }) => name === look.effect);
  fill(about, effect && sentence(effect.description));
  const unused = { color: ["color2", "speed", "size"], rainbow: ["color", "color2"] }[look.effect] ?? [];
  for (const { key, element } of [...colours, ...sliders]) element.hidden = unused.includes(key);
  for (const { key, input } of colours) input.value = `#${look[key].slice(0, 6)}`;
  fill(state, isLive() && "Changes show at once.");
}

export function offerEffects(offered) {
  effects = offered;
  show();
}

export function load(keys) {
  for (const key in look) look[key] = keys[key] ?? look[key];
  for (const { key, set } of sliders) set(look[key], true);
  release();
}

export function mount(saveAs) {
  const start = async () => {
    if (await putOn(mixed(), { wait: true })) liveOn = JSON.stringify(targets());
    show();
  };
  const buttons = el("div", { class: "actions" }, button("Save as…", action(saveAs)), button("Put on", action(start), { class: "primary" }));
  byId("mixer").append(cardHead("Make a look"), choices, about, ...[...colours, ...sliders].map(({ element }) => element), el("div", { class: "row" }, state, buttons));
  load(look);
}
