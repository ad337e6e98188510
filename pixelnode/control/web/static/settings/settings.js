// The Settings view: a row for each section of the config, as the node's schema lists them.

import { Action } from "../parts/action.js";
import { read } from "../parts/api.js";
import { Private } from "../parts/password.js";
import { html, useRef } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";
import { CardHead, Item, muted, pill, small } from "../parts/widgets.js";
import { editBrokerPassword } from "./broker_password.js";
import { isPlain } from "./controls.js";
import { SETTINGS, editEveryKey, editKeys } from "./forms.js";
import { asList } from "./values.js";

const POLL_MS = 60000; // a new config is read at once

function state({ kind }, value) {
  const count = kind === "list" ? asList(value).length : Object.keys(value || {}).length;
  return value != null && (kind === "section" || count > 0) && pill("good", kind === "section" ? "Set" : count);
}

function Sections() {
  const schema = useRef();
  const [data] = usePoll(async () => {
    schema.current ??= (await read("api/config/schema")).data.keys;
    return (await read(SETTINGS)).data;
  }, POLL_MS);
  if (!data) return null;
  const { settings, shared, names } = data;
  const [plain, outputs] = [schema.current.filter(isPlain), schema.current.find(({ key }) => key === "outputs")];
  const sections = schema.current.filter((shape) => !isPlain(shape) && shape !== outputs);
  const sharedPill = (key) => shared[key]?.length > 0 && pill("info", "Shared");
  const row = (name, about, edit, pills = [], more = null) =>
    html`<${Item} key=${name} name=${[name, ...pills]} about=${small(about)}>${more}<${Action} of=${name} run=${edit}>Edit<//><//>`;
  function sectionRow(shape) {
    const { key, label, description } = shape;
    const secret = key === "mqtt" && html`<${Action} of=${label} run=${editBrokerPassword}>Password<//>`;
    return row(label, description, () => editKeys(label, [shape], shape), [state(shape, settings[key]), sharedPill(key)], secret);
  }
  const half = Math.floor(sections.length / 2) + 1;
  return html`<div class="two-columns">
    <div class="card padded">
      ${row("This node", `${plain.map(({ label }) => label).join(", ")}.`, () => editKeys("This node", plain))}
      ${sections.slice(0, half).map(sectionRow)}
    </div>
    <div class="stack">
      <div class="card padded">${sections.slice(half).map(sectionRow)}</div>
      ${asList(settings.outputs).length > 0 && html`<div class="card padded">
        <${CardHead} title="Every key of an output">${sharedPill("outputs")}<//>${muted("The Outputs view adds and removes them, and has the everyday keys.")}
        ${names.outputs.map((name) => row(name, null, () => editEveryKey(outputs.item, name)))}
      </div>`}
    </div>
  </div>`;
}

export default () => html`<div class="section-head"><h2>Settings</h2></div><${Private} what="The config"><${Sections} /><//>`;
