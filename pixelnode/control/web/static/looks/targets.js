// Where a look goes and how: the outputs, the fade, and whether it covers live data.

import { command, status } from "../parts/api.js";
import { Field, Tick } from "../parts/fields.js";
import { listed } from "../parts/format.js";
import { html } from "../parts/preact.js";
import { Store } from "../parts/store.js";
import { Button } from "../parts/widgets.js";

const FADES = [["", "The look's own"], ["0", "Cut"], ["1", "1 s"], ["3", "3 s"], ["10", "10 s"], ["30", "30 s"]];

export const aim = new Store({ chosen: [], fade: "", overLive: false });

/** Null is the whole node, with what it forwards. */
export function targets() {
  const names = aim.value.chosen.filter((name) => status.value.outputs.some((output) => output.name === name));
  return names.length ? names : null;
}

const fading = () => (aim.value.fade ? { fade: +aim.value.fade } : {});

/** `keys` are a look's own, or `{look: NAME}`. */
export const putOn = (keys, { cut, wait }) =>
  command("look", { ...keys, ...(cut ? { fade: 0 } : fading()), outputs: targets(), over_live: aim.value.overLive }, { wait });

export const takeOff = (outputs) => command("look", { look: null, outputs, ...fading() }, { wait: true });

export function aimLooksAt(name) {
  aim.merge({ chosen: [name] });
  location.hash = "#/looks";
}

export function Targets({ outputs, fade, overLive }) {
  const chosen = targets() ?? [];
  const chip = (words, pressed, next) => html`<${Button} key=${words} aria-pressed=${pressed} onClick=${() => aim.merge({ chosen: next })}>${words}<//>`;
  const toggle = ({ name }) => (chosen.includes(name) ? chip(name, true, chosen.filter((other) => other !== name)) : chip(name, false, [...chosen, name]));
  return html`<div id="look-targets" class="card padded">
    <details>
      <summary><span class="muted">Put looks on </span>${chosen.length ? listed(chosen) : "every output"}</summary>
      <div class="chips">${chip("All", !chosen.length, [])}${outputs.map(toggle)}</div>
    </details>
    <div class="row">
      <${Field} label="Fade" look="inline" options=${FADES} value=${fade} onValue=${(now) => aim.merge({ fade: now })} />
      <${Tick} label="Over live data" checked=${overLive} onValue=${(now) => aim.merge({ overLive: now })} />
    </div>
  </div>`;
}
