// The Outputs view: the supplies, a row for each output, the DMX ports, and the controllers that shows are forwarded to.

import { Action, Command } from "../parts/action.js";
import { PROTOCOLS, counted, current, dotted, ranges, showing, whole } from "../parts/format.js";
import { html, useEffect, useState } from "../parts/preact.js";
import { tab } from "../parts/storage.js";
import { Button, CardHead, Item, meter, muted, pill, small } from "../parts/widgets.js";
import { DmxPort } from "./dmx.js";
import { TestDrawer } from "./drawers.js";
import { editOutput } from "./form.js";
import { Gpio } from "./gpio.js";
import { endAbandonedGuide } from "./guide.js";
import { chooseHat } from "./hat.js";
import { House } from "./house.js";
import { Row } from "./row.js";

const MOST_SIDE_BY_SIDE = 3; // this few have a column each, and start with their cards open

/** Columns of their own, so that an open card pushes down only the rows under it. */
function Rows({ outputs, overlaps }) {
  const [opened, setOpened] = useState(() => new Map(tab.get("opened"))); // the names that the user has opened or closed
  const few = outputs.length <= MOST_SIDE_BY_SIDE;
  const count = few ? outputs.length : 2;
  const length = Math.ceil(outputs.length / count);
  const row = (output) => {
    const open = opened.get(output.name) ?? few;
    const toggle = () => (setOpened(new Map(opened.set(output.name, !open))), tab.set("opened", [...opened]));
    return html`<${Row} key=${output.name} output=${output} overlaps=${Object.hasOwn(overlaps, output.name) ? overlaps[output.name] : []} open=${open} toggle=${toggle} />`;
  };
  const column = (_, n) => html`<div class="card">${outputs.slice(n * length, (n + 1) * length).map(row)}</div>`;
  return html`<div id="rows" class=${few && "few"}>${Array.from({ length: count }, column)}</div>`;
}

function Supply({ name, current_ma, budget_ma, reserved_ma, outputs }) {
  const limiting = outputs.some((output) => output.supply === name && output.limited_by === "supply");
  const notes = dotted(limiting && "limiting", reserved_ma > 0 && `${current(reserved_ma)} reserved`);
  return html`<div class="supply">
    <span><span class="muted">Supply </span>${name}</span>
    ${meter(limiting ? "warn" : "good", current_ma / budget_ma)}
    <span>${notes && html`<span class="warn toned">${notes} · </span>`}${current(current_ma)}<span class="muted"> of ${current(budget_ma)}</span></span>
  </div>`;
}

function forwardRow(target) {
  const last = target.show_channel + target.channels - 1;
  const about = dotted(
    target.data === "dmx" ? "DMX fixtures" : "Pixels",
    `${PROTOCOLS[target.protocol]} to ${target.address ?? "multicast"}`,
    `channels ${whole(target.show_channel)}–${whole(last)}`,
    target.universes.length > 0 && `U ${ranges(target.universes)}`,
    `${whole(target.fps)} fps`,
    target.skipped > 0 && `${whole(target.skipped)} skipped`,
  );
  const state = target.showing === "dark" && !target.error ? ["idle", "Idle"] : showing(target);
  return html`<${Item} key=${target.name} name=${target.name} about=${[small(about), small(target.error, "bad")]}>${pill(...state)}<//>`;
}

export default function Outputs({ status: { layout, outputs, supplies, dmx, forward, buttons, relays, overlaps } }) {
  const [testing, setTesting] = useState(false);
  useEffect(() => void endAbandonedGuide(), []);
  const total = (key) => outputs.reduce((sum, output) => sum + output[key], 0);
  const failing = outputs.filter((output) => output.error).length;
  const several = outputs.filter(({ identify }) => identify).length > 1; // one is ended in its card
  return html`
    <div class="section-head">
      <h2>Outputs</h2>
      <p id="outputs-summary" class="muted">
        ${dotted(counted(outputs.length, "output"), counted(total("pixels"), "pixel"), current(total("current_ma")), failing > 0 && `${failing} failing`)}
      </p>
      <div class="actions">
        ${several && html`<${Command} name="identify" json=${{ seconds: 0 }} aria-pressed="true">End all identify<//>`}
        <${Button} aria-expanded=${testing} onClick=${() => setTesting(!testing)}>Test all<//>
        <${Action} run=${chooseHat}>Hat and pins<//>
        <${Action} run=${() => editOutput(null)}>Add output<//>
      </div>
    </div>
    ${testing && html`<div id="test-all-drawer" class="card padded"><${TestDrawer} outputs=${outputs} /></div>`}
    ${layout && html`<${House} version=${layout} outputs=${outputs} />`}
    <div id="supplies">${supplies.map((supply) => html`<${Supply} key=${supply.name} ...${supply} outputs=${outputs} />`)}</div>
    <${Rows} outputs=${outputs} overlaps=${overlaps} />
    ${dmx.map((port) => html`<${DmxPort} key=${port.name} ...${port} />`)}
    <${Gpio} buttons=${buttons} relays=${relays} />
    ${forward.length > 0 && html`<div id="forwards" class="card padded">
      <${CardHead} title="Forwarded" />${muted("Other controllers. They get shows and Blackout. Pixels also get looks and the master.")}${forward.map(forwardRow)}
    </div>`}`;
}
