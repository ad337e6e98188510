// The Outputs view: the supplies, a row for each output, and the controllers that shows are forwarded to.

import { action, commanding, onStatus } from "../parts/api.js";
import { byId, cardHead, el, fill, item, meter, muted, pill, small } from "../parts/dom.js";
import { PROTOCOLS, counted, current, dotted, ranges, showing, whole } from "../parts/format.js";
import { tab } from "../parts/storage.js";
import { testDrawer } from "./drawers.js";
import { editOutput } from "./form.js";
import { endAbandonedGuide } from "./guide.js";
import { Row } from "./row.js";

const MOST_SIDE_BY_SIDE = 3; // this few have a column each, and start with their cards open

const opened = new Map(tab.get("opened") ?? []); // the names that the user has opened or closed
let rows = new Map();

function remember(name, open) {
  opened.set(name, open);
  tab.set("opened", [...opened]);
}

/** A row is built anew when any of this changes. */
const shape = (o) => JSON.stringify([o.chip, o.segments, o.timing, o.assumed, o.max_gain, o.min_gain, o.gain_per_colour]);

function showRows(outputs) {
  const [old, few] = [rows, outputs.length <= MOST_SIDE_BY_SIDE];
  const rowOf = (o) => (old.has(o.name) && shape(old.get(o.name).output) === shape(o) ? old.get(o.name) : new Row(o, remember));
  rows = new Map(outputs.map((output) => [output.name, rowOf(output)]));
  for (const [name, row] of old) if (rows.get(name) !== row) row.remove();

  // Columns of their own, so that an open card pushes down only the rows under it.
  const [list, count] = [byId("rows"), few ? outputs.length : 2];
  list.classList.toggle("few", few);
  while (list.children.length < count) list.append(el("div", { class: "card" }));
  const length = Math.ceil(outputs.length / count);
  outputs.forEach((output, n) => {
    const [row, column] = [rows.get(output.name), list.children[Math.floor(n / length)]];
    row.update(output, opened.get(output.name) ?? few);
    if (column.children[n % length] !== row.element) column.insertBefore(row.element, column.children[n % length] ?? null);
  });
  while (list.children.length > count) list.lastChild.remove();
}

function supplyRow({ name, current_ma, budget_ma, reserved_ma }, outputs) {
  const limiting = outputs.some((output) => output.supply === name && output.limited_by === "supply");
  const notes = dotted(limiting && "limiting", reserved_ma > 0 && `${current(reserved_ma)} reserved`);
  return el(
    "div",
    { class: "supply" },
    el("span", {}, el("span", { class: "muted" }, "Supply "), name),
    meter(limiting ? "warn" : "good", current_ma / budget_ma),
    el("span", {}, notes && el("span", { class: "warn toned" }, `${notes} · `), current(current_ma), el("span", { class: "muted" }, ` of ${current(budget_ma)}`)),
  );
}

function forwardRow(target) {
  const last = target.show_channel + target.channels - 1;
  const about = dotted(
    `${PROTOCOLS[target.protocol]} to ${target.address ?? "multicast"}`,
    `channels ${whole(target.show_channel)}–${whole(last)}`,
    target.universes.length > 0 && `U ${ranges(target.universes)}`,
    `${whole(target.fps)} fps`,
    target.skipped > 0 && `${whole(target.skipped)} skipped`,
  );
  const state = target.showing === "dark" && !target.error ? ["idle", "Idle"] : showing(target);
  return item(target.name, [small(about), small(target.error, "bad")], pill(...state));
}

export function mount() {
  const drawer = byId("test-all-drawer");
  let testAll = null;
  let latest = [];
  byId("add-output").onclick = action(() => editOutput(null));
  byId("end-identify").onclick = commanding("identify", { seconds: 0 });
  endAbandonedGuide();
  byId("test-all").onclick = ({ target }) => {
    drawer.hidden = !drawer.hidden;
    target.setAttribute("aria-expanded", !drawer.hidden);
    drawer.replaceChildren((testAll ??= testDrawer(null)).element);
    testAll.update(latest);
  };
  onStatus(({ outputs, supplies, forward }) => {
    const total = (key) => outputs.reduce((sum, output) => sum + output[key], 0);
    const summary = [counted(outputs.length, "output"), counted(total("pixels"), "pixel"), current(total("current_ma"))];
    const failing = outputs.filter((output) => output.error).length;
    fill(byId("outputs-summary"), dotted(...summary, failing > 0 && `${failing} failing`));
    fill(byId("supplies"), supplies.map((supply) => supplyRow(supply, outputs)));
    byId("end-identify").hidden = outputs.filter(({ identify }) => identify).length < 2; // one is ended in its card
    showRows(outputs);
    const about = muted("Other controllers. They get shows, looks and Blackout, and no live input.");
    fill(byId("forwards"), forward.length > 0 && el("div", { class: "card padded" }, cardHead("Forwarded"), about, forward.map(forwardRow)));
    testAll?.update(outputs);
    latest = outputs;
  });
}
