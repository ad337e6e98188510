// The form that adds, edits or removes an output. It sends only the keys that the user has changed.

import { read, report } from "../parts/api.js";
import { openForm, tellSaved } from "../parts/dialogs.js";
import { el, notice } from "../parts/dom.js";
import { fieldset, fold, select } from "../parts/fields.js";
import { Cancelled } from "../parts/http.js";
import { openGuide } from "./guide.js";
import { groups, lossChoice, lossKeys, mainFields } from "./keys.js";
import { OUTPUTS, changeOutput, saveOutput } from "./moves.js";
import { inEffect, segmentList } from "./segments.js";

const PIXELS_FOR_NOW = "30"; // until the guide has counted them

/** Shows the fields for the chosen driver's own keys. */
function followDriver(main, drivers, chosenGpio) {
  const driver = drivers.find(({ name }) => name === main.row("driver").value());
  for (const key of ["device", "gpio"]) main.row(key).element.hidden = !driver?.keys.includes(key);
  main.row("device").input.placeholder = driver?.defaults.device ?? "";
  const pins = select([["", "(automatic)"], ...(driver?.gpios ?? [])], chosenGpio);
  main.row("gpio").input.replaceChildren(...pins.children);
  main.row("gpio").input.value = chosenGpio;
}

function freeName(names) {
  for (let n = names.length + 1; ; n++) if (!names.includes(`output-${n}`)) return `output-${n}`;
}

function build(name, { names, outputs }, choices, looks, draft = {}) {
  const index = names.indexOf(name);
  const adding = index < 0;
  const written = outputs[index] ?? {};
  const shown = { ...inEffect(written), on_loss: lossChoice(written.on_loss) };
  const main = fieldset(mainFields(choices), shown, draft.keys);
  const others = Object.entries(groups(choices, looks)).map(([title, fields]) => ({ title, ...fieldset(fields, shown, draft.keys) }));
  const row = (key) => [main, ...others].map((set) => set.row(key)).find(Boolean);
  const segments = segmentList(written.segments ?? [], row, draft.segments);
  const unknown = el("input", { type: "checkbox" });

  row("name").input.placeholder = adding ? freeName(names) : name;
  row("driver").input.onchange = () => followDriver(main, choices.drivers, "");
  followDriver(main, choices.drivers, row("gpio").value());

  const typed = () => Object.assign({}, ...[main, ...others].map((set) => set.changes()));
  function changes() {
    const keys = { ...segments.changes(), ...typed() };
    if (segments.sets.length && "pixels" in keys) keys.pixels = null;
    if ("on_loss" in keys) keys.on_loss = lossKeys(keys.on_loss, written.on_loss);
    if (keys.driver) {
      // The old driver's pin would be a mistake under the new one.
      for (const key of choices.drivers.flatMap((driver) => driver.keys)) keys[key] = (row(key)?.element.hidden === false && row(key).value()) || null;
    }
    if (adding) keys.name ??= freeName(names);
    if (unknown.checked && !segments.sets.length) keys.pixels ??= PIXELS_FOR_NOW;
    return keys;
  }

  const isWritten = (set) => set.rows.some(({ field, value }) => field.key in written || value() !== (field.flag ? "false" : ""));
  return {
    title: adding ? "Add an output" : `Edit ${name}`,
    verb: adding ? "Add" : "Save",
    body: [
      adding && name != null && notice("warn", `${name} is no longer in the config`, "Saving adds a new output."),
      main.element,
      adding && el("label", { class: "tick" }, unknown, "Help me find its colour order and length"),
      others.map((set) => fold(set.title, set.title === "Power" || isWritten(set), set.element)),
      segments.element,
    ],
    draft: () => (Object.keys(typed()).length || segments.draft() ? { keys: typed(), segments: segments.draft() } : null),
    blame(key) {
      const [, place, segment, word] = /^outputs\[(\d+)\](?:\.segments\[(\d+)\])?\.(\w+)/.exec(key) ?? [];
      if (+place === (adding ? names.length : index)) return (segment ? segments.sets[segment]?.row(word) : row(word))?.input;
    },
    async save(send) {
      if (!Object.keys(changes()).length) return null;
      await saveOutput(send, adding ? "POST" : "PATCH", adding ? OUTPUTS : `${OUTPUTS}/${index}`, changes());
      return adding ? "The output is added" : "The output is saved";
    },
    remove:
      !adding &&
      (async (send) => {
        if (!confirm(`Remove ${name} from the config?`)) throw new Cancelled();
        await saveOutput(send, "DELETE", `${OUTPUTS}/${index}`);
        return "The output is removed";
      }),
    after: () => unknown.checked && openGuide(changes().name).catch(report),
  };
}

/** `name` is null for a new output. */
export async function editOutput(name) {
  const [choices, looks] = await Promise.all([read("api/choices"), read("api/looks")]);
  const lookNames = looks.data.looks.map((look) => look.name);
  await openForm(OUTPUTS, (data, draft) => build(name, data, choices.data, lookNames, draft));
}

export async function lightOutput(name) {
  if (!confirm(`Are the chip, gain and supply of ${name} right? A wrong one can overheat its LEDs.`)) return;
  await changeOutput(name, () => ({ dark: null }));
  tellSaved(`${name} is no longer kept dark`);
}
