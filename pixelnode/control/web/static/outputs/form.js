// The form that adds, edits or removes an output. It sends only the keys that the user has changed.

import { read, report } from "../parts/api.js";
import { Tick, fieldset, isEmpty } from "../parts/fields.js";
import { openForm, tellSaved } from "../parts/form.js";
import { Cancelled } from "../parts/http.js";
import { holds } from "../parts/merge.js";
import { html } from "../parts/preact.js";
import { Fold, Notice, small } from "../parts/widgets.js";
import { openGuide } from "./guide.js";
import { groups, lossChoice, lossKeys, mainFields } from "./keys.js";
import { OUTPUTS, changeOutput, saveAsking } from "./moves.js";
import { inEffect, segmentList } from "./segments.js";

const PIXELS_FOR_NOW = "30"; // until the guide has counted them

function freeName(names) {
  for (let n = names.length + 1; ; n++) if (!names.includes(`output-${n}`)) return `output-${n}`;
}

/** The limits that all outputs agree on. A new one starts with them, or it could draw any current. */
function sharedLimits(outputs) {
  const shared = ["supply", "max_current"].filter((key) => outputs[0]?.[key] && outputs.every((each) => each[key] === outputs[0][key]));
  return Object.fromEntries(shared.map((key) => [key, outputs[0][key]]));
}

/** With a hat, the port chooses the pin, and the driver may be left to it. */
function hatFields({ ports, drivers }, index, chosen, driver) {
  if (!ports.length) return {};
  const free = ports.filter(({ output }) => output == null || output === index);
  const port = { options: free.map(({ port, gpio }) => [String(port), `${port}, on GPIO ${gpio}`]), hint: "none: beside the hat", needed: index < 0 && !driver };
  const able = ports.find(({ port }) => String(port) === chosen)?.drivers;
  if (!able) return { port };
  const options = drivers.filter(({ name, works }) => works && [...able, "virtual"].includes(name)).map(({ name, title }) => [name, title]);
  return { port, driver: { options, needed: false, hint: "what suits the port" }, gpio: { hidden: true }, device: { hidden: true } };
}

function build(name, { names, outputs }, choices, looks, draft, edit) {
  const index = names.indexOf(name);
  const adding = index < 0;
  const written = outputs[index] ?? {};
  // An output may be a port by its name or its pin.
  const ownPort = written.driver?.toLowerCase() === "virtual" ? null : choices.ports.find(({ output }) => output === index)?.port;
  const limits = adding ? sharedLimits(outputs) : {};
  const shown = { port: ownPort, ...limits, ...inEffect(written), on_loss: lossChoice(written.on_loss) };
  const segments = segmentList(written.segments ?? [], draft.segments, (next) => edit({ segments: next }));
  const driver = choices.drivers.find((each) => each.name === (draft.keys?.driver ?? written.driver)?.toLowerCase());
  const extras = {
    name: { hint: adding ? freeName(names) : name },
    device: { hidden: !driver?.keys.includes("device"), hint: driver?.defaults.device },
    gpio: { hidden: !driver?.keys.includes("gpio"), hint: "automatic", options: driver?.gpios ?? [] },
    pixels: { hidden: segments.count > 0 },
    ...hatFields(choices, index, draft.keys?.port ?? String(shown.port), driver),
  };
  function onTyped(keys, key) {
    const toPort = key === "port" && choices.ports.length && keys.port;
    const oldPin = toPort ? { gpio: "", device: "", ...(driver?.name !== "pwm" && { driver: "" }) } : key === "driver" && { gpio: "" };
    edit({ keys: { ...keys, ...oldPin } });
    segments.clear(key);
  }
  const setOf = (fields) => fieldset(fields.map((field) => ({ ...field, note: segments.note(field.key), ...extras[field.key] })), shown, draft.keys, onTyped);
  const main = setOf(mainFields(choices));
  const others = Object.entries(groups(choices, looks)).map(([title, fields]) => ({ title, fields, ...setOf(fields) }));
  const value = (key) => [main, ...others].map((set) => set.value(key)).find(Boolean);
  const typed = Object.assign({}, ...[main, ...others].map((set) => set.changes));

  function changes() {
    const keys = { ...limits, ...segments.changes(value), ...typed };
    if (segments.count && "pixels" in keys) keys.pixels = null;
    if ("on_loss" in keys) keys.on_loss = lossKeys(keys.on_loss, written.on_loss);
    if (keys.driver) {
      // The old driver's pin would be a mistake under the new one.
      for (const key of choices.drivers.flatMap((each) => each.keys)) keys[key] = (driver?.keys.includes(key) && value(key)) || null;
    }
    if (adding) keys.name ??= freeName(names);
    if (draft.unknown && !segments.count) keys.pixels ??= PIXELS_FOR_NOW;
    return keys;
  }

  const fold = ({ title, fields, element }) => html`<${Fold} title=${title} open=${title === "Power" || fields.some(({ key }) => key in written || shown[key])}>${element}<//>`;
  return {
    title: adding ? "Add an output" : `Edit ${name}`,
    verb: adding ? "Add" : "Save",
    body: html`
      ${adding && name != null && html`<${Notice} tone="warn" cause="${name} is no longer in the config" fix="Saving adds a new output." />`}
      ${main.element}
      ${adding && html`<${Tick} label="Help me find its colour order and length" onValue=${(unknown) => edit({ unknown })} />`}
      ${others.map(fold)}
      ${segments.element(value("pixels"))}
      ${!adding && small("Its other keys are in the Settings view.")}`,
    unsaved: !isEmpty(typed) || !isEmpty(segments.changes(value)),
    written,
    isSaved: (newer) => holds(newer.outputs[newer.names.indexOf(changes().name ?? name)], changes()),
    blame(key) {
      const [, place, input] = /^outputs\[(\d+)\]\.((?:segments\[\d+\]\.)?\w+)/.exec(key) ?? [];
      return +place === (adding ? names.length : index) && input;
    },
    async save(send) {
      if (isEmpty(changes())) return null;
      const warnings = await saveAsking(send, adding ? "POST" : "PATCH", adding ? OUTPUTS : `${OUTPUTS}/${index}`, changes());
      return { done: adding ? "The output is added" : "The output is saved", warnings };
    },
    remove:
      !adding &&
      (async (send) => {
        if (!confirm(`Remove ${name} from the config?`)) throw new Cancelled();
        return { done: "The output is removed", warnings: await saveAsking(send, "DELETE", `${OUTPUTS}/${index}`) };
      }),
    after: () => draft.unknown && openGuide(changes().name).catch(report),
  };
}

/** `name` is null for a new output. */
export async function editOutput(name) {
  const [choices, looks] = await Promise.all([read("api/choices"), read("api/looks")]);
  const lookNames = looks.data.looks.map((look) => look.name);
  await openForm(OUTPUTS, (data, draft, edit) => build(name, data, choices.data, lookNames, draft, edit));
}

export async function lightOutput(name) {
  if (!confirm(`Are the chip, gain, supply and budget of ${name} right? A wrong one can overheat its LEDs.`)) return;
  tellSaved(`${name} is no longer kept dark`, await changeOutput(name, () => ({ dark: null })));
}
