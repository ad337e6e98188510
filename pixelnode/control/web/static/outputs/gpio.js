// The cards of the relays and the buttons.

import { Command } from "../parts/action.js";
import { counted, dotted, duration, listed } from "../parts/format.js";
import { html } from "../parts/preact.js";
import { CardHead, Item, pill, small } from "../parts/widgets.js";

const FOLLOWS = { sound: "on with sound", playing: "on with playback", lit: "on with any light", scheduled: "on in the schedule's hours" };

function relayRow({ name, gpio, on, state, follows, by_hand, seconds_left, outputs, error }) {
  const wait = { starting: "ready in", lingering: "off in" }[state];
  const about = dotted(`GPIO ${gpio}`, by_hand ? "switched by hand" : FOLLOWS[follows], outputs.length > 0 && `powers ${listed(outputs)}`, wait && `${wait} ${duration(seconds_left)}`);
  return html`<${Item} key=${name} name=${name} about=${[small(about), small(error, "bad")]}>
    ${pill(...(error ? ["bad", "Failing"] : on ? ["good", "On"] : ["idle", "Off"]))}
    ${by_hand && html`<${Command} name="relay" json=${{ name, on: null }} of=${name}>Automatic<//>`}
    <${Command} name="relay" json=${{ name, on: !on }} of=${name} disabled=${!!error}>${on ? "Switch off" : "Switch on"}<//>
  <//>`;
}

function buttonRow({ name, gpio, pressed, presses, holds, last, cooldown_left, can_hold }) {
  const about = dotted(`GPIO ${gpio}`, `used ${counted(presses + holds, "time")}`, last && `last: ${last}`, cooldown_left > 0 && `ready in ${duration(cooldown_left)}`);
  return html`<${Item} key=${name} name=${name} about=${small(about)}>
    ${pill(...(pressed == null ? ["warn", "Not read"] : pressed ? ["good", "Pressed"] : ["idle", "Released"]))}
    <${Command} name="button" json=${{ name }} of=${name}>Press<//>
    ${can_hold && html`<${Command} name="button" json=${{ name, gesture: "hold" }} of=${name}>Hold<//>`}
  <//>`;
}

export const Gpio = ({ buttons, relays }) => html`
  ${relays.length > 0 && html`<div id="relays" class="card padded"><${CardHead} title="Relays" />${relays.map(relayRow)}</div>`}
  ${buttons.length > 0 && html`<div id="buttons" class="card padded"><${CardHead} title="Buttons" />${buttons.map(buttonRow)}</div>`}`;
