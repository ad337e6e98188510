// Makes a look from an effect, two colours and three sliders. Nothing is sent until it has been put on;
// from then on the strips follow each change, until another look replaces it.

import { Action } from "../parts/action.js";
import { status } from "../parts/api.js";
import { Field, Tick } from "../parts/fields.js";
import { sentence } from "../parts/format.js";
import { html, useEffect } from "../parts/preact.js";
import { Slider } from "../parts/slider.js";
import { Store, useStore } from "../parts/store.js";
import { Button, CardHead, muted, small } from "../parts/widgets.js";
import { putOn, targets } from "./targets.js";

const SWATCHES = {
  Red: "ff0000", Orange: "ff5000", Amber: "ff9a20", Green: "00ff00", Cyan: "00ffd0", Blue: "0030ff", Purple: "8000ff",
  Pink: "ff0080", White: "ffffff", Black: "000000",
};

const COLOURS = { color: "Colour", color2: "Second colour" };
const SLIDERS = { speed: "Speed", size: "Size", brightness: "Brightness" };
const UNUSED = { color: ["color2", "speed", "size"], rainbow: ["color", "color2"] };
const EVEN = ["color", "breathe", "strobe"]; // they are the same everywhere, so they have no span or direction
const CENTER = ["From the left", "From below"];

const FIRST = { effect: "color", color: "ff9a20", color2: "000000", speed: 30, size: 50, brightness: 100, fade: 0, span: "segment", angle: 0, center: [50, 50], text: "" };

const mix = new Store(FIRST);
const editing = new Store(null); // the saved look that the mixer began from, as it was saved then
const liveOn = new Store(null); // the targets that follow the mixer, as JSON
let [sending, again] = [false, false];

function mixed() {
  const { effect, color, brightness, fade, span, angle, center, text, ...rest } = mix.value;
  const placing = { ...(span === "rig" && { span }), ...(effect === "ripple" ? { center } : angle && { angle }), ...(effect === "text" && text.trim() && { text }) };
  return { ...(effect !== "color" && { effect, ...rest }), ...(!EVEN.includes(effect) && placing), color, brightness, ...(fade > 0 && { fade: `${fade}s` }) };
}

export const effectName = (effect) => (effect === "color" ? "colour" : effect);

export const release = () => liveOn.set(null);

/** The mixer goes on as it is, and now stands for this saved look. Null is a new one. */
export const standFor = (look) => (editing.set(look), mix.merge({ fade: look?.fade ?? 0 }));

export const opened = () => editing.value;

/** False if the user keeps the changes to the look that is open. */
export function load(look) {
  if (editing.value && isChanged() && !confirm(`Discard the changes to ${editing.value.name}?`)) return false;
  mix.set(Object.fromEntries(Object.entries(FIRST).map(([key, value]) => [key, look[key] ?? value])));
  editing.set(look);
  release();
  return true;
}

const isChanged = () => Object.entries({ span: "segment", angle: 0, ...mixed() }).some(([key, value]) => key !== "fade" && `${value}` !== `${editing.value[key]}`) || mix.value.effect !== editing.value.effect;

/** Whether the strips follow the mixer. Another tab, or Home Assistant, may have replaced what it put on. */
function isLive() {
  const { outputs } = status.value;
  if (liveOn.value !== JSON.stringify(targets())) return false;
  const own = ({ look }) => look?.by === "hand" && (look.name == null || look.name === editing.value?.name);
  return !outputs.length || outputs.some((output) => (targets()?.includes(output.name) ?? true) && own(output));
}

async function alter(keys) {
  mix.merge(keys);
  again = isLive();
  if (sending) return true;
  for (sending = true; again; ) {
    again = false;
    if (!(await putOn(mixed(), { cut: true }))) release();
  }
  sending = false;
  return true;
}

function Colour({ label, value, onValue }) {
  const swatch = ([name, hex]) => html`<${Button} aria-label="${label}: ${name}" title=${name} style=${{ "--colour": `#${hex}` }} onClick=${() => onValue(hex)} />`;
  return html`<div class="colours">
    <span>${label}</span>
    <input type="color" aria-label=${label} title="Pick any colour" value="#${value.slice(0, 6)}" onInput=${({ target }) => onValue(target.value.slice(1))} />
    <div class="swatches">${Object.entries(SWATCHES).map(swatch)}</div>
  </div>`;
}

/** Where an effect is drawn: on each segment or across the rig, in a direction or from a centre. */
function Placing({ effect, span, angle, center }) {
  const axis = (label, n) => html`<${Slider} key=${label} label=${label} unit="%" value=${center[n]} send=${(value) => alter({ center: center.map((old, m) => (m === n ? value : old)) })} />`;
  return html`${effect === "ripple" ? CENTER.map(axis) : html`<${Slider} label="Direction" unit="°" max=${360} value=${angle < 0 ? angle + 360 : angle} send=${(value) => alter({ angle: value })} />`}
    <${Tick} label="One picture across the whole rig" checked=${span === "rig"} onValue=${(on) => alter({ span: on ? "rig" : "segment" })} />`;
}

/** `names` are those of the saved looks, once they are known. */
export function Mixer({ effects, names, outputs, saveAs }) {
  const [saved, anyOn] = [useStore(editing), outputs.some(({ look }) => look?.by === "hand")];
  useEffect(() => void (anyOn || release()), [anyOn]);
  useEffect(() => void (saved && names && !names.includes(saved.name) && standFor(null)), [names?.join("\n")]);
  const [look, live] = [useStore(mix), useStore(liveOn) && isLive()];
  const used = (controls) => Object.entries(controls).filter(([key]) => !UNUSED[look.effect]?.includes(key));
  const choice = ({ name, color, color2 }) => {
    const choose = () => alter(name === "color" || color === "ffffff" ? { effect: name } : { effect: name, color, color2 });
    return html`<${Button} key=${name} aria-pressed=${name === look.effect} onClick=${choose}>${effectName(name)}<//>`;
  };
  const effect = effects.find(({ name }) => name === look.effect);
  const start = async () => (await putOn(saved && !isChanged() ? { look: saved.name } : mixed(), { wait: true })) && liveOn.set(JSON.stringify(targets()));
  return html`<div id="mixer" class="card padded">
    <${CardHead} title=${saved ? html`Editing <bdi>${saved.name}</bdi>` : "Make a look"}>
      ${saved && html`${small(isChanged() && "Changed, not saved", "warn")}<${Button} class="quiet" onClick=${() => standFor(null)}>New look<//>`}
    <//>
    <div class="chips effects">${effects.map(choice)}</div>
    ${muted(effect && sentence(effect.description))}
    ${look.effect === "text" && html`<${Field} label="Text" placeholder="Hello" maxlength="200" value=${look.text} onValue=${(text) => alter({ text })} />`}
    ${used(COLOURS).map(([key, label]) => html`<${Colour} key=${key} label=${label} value=${look[key]} onValue=${(value) => alter({ [key]: value })} />`)}
    ${used(SLIDERS).map(([key, label]) => html`<${Slider} key=${key} label=${label} unit="%" value=${look[key]} send=${(value) => alter({ [key]: value })} />`)}
    ${!EVEN.includes(look.effect) && html`<${Placing} ...${look} />`}
    <div class="row">
      ${muted(live && "Changes show at once.")}
      <div class="actions"><${Action} run=${() => saveAs(mixed())}>Save as…<//><${Action} class="primary" run=${start}>Put on<//></div>
    </div>
  </div>`;
}
