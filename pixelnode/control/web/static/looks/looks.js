// The Looks view: what is on, and the saved looks.

import { Ribbon } from "../outputs/lights.js";
import { watch } from "../outputs/preview.js";
import { action, change, onConfig, onStatus, read, status } from "../parts/api.js";
import { openForm } from "../parts/dialogs.js";
import { button, byId, cardHead, el, fill, item, muted, small } from "../parts/dom.js";
import { fieldset } from "../parts/fields.js";
import { dotted, listed, showing } from "../parts/format.js";
import { Cancelled } from "../parts/http.js";
import { whileShown } from "../parts/views.js";
import * as mixer from "./mixer.js";
import * as targets from "./targets.js";

const LIST_MS = 10000;
const MOST_RIBBONS = 4;
const BY = { player: "from the schedule or a playlist", trigger: "chosen by the desk", loss: "since there is no data" };

const [onNow, strips] = [el("div"), el("div", { class: "strips" })];
let looks = [];
let outputs = [];
let ribbons = { names: "", ends: [] };
let loaded = ""; // the name of the look that the mixer began from

const address = (name) => `api/looks/${encodeURIComponent(name)}`;

/** For a look that is in the config and not kept on the node. Null removes it. */
const writeLook = (name, keys) => change(keys ? "PUT" : "DELETE", `api/config/looks/${encodeURIComponent(name)}`, { json: keys ?? undefined });

/** A sentence to put after a question about the look, or nothing. */
async function uses(name) {
  const { playlists, schedule } = (await read("api/shows/config")).data;
  const has = (items) => items?.some((each) => each.look === name);
  const lists = Object.keys(playlists).filter((list) => ["items", "lead_in", "lead_out"].some((part) => has(playlists[list][part])));
  const users = [...lists.map((list) => `the playlist ${list}`), ...(has(schedule) ? ["the schedule"] : [])];
  return users.length ? ` It is used by ${users.join(", ")}.` : "";
}

function swatch({ effect, color, color2 }) {
  const [first, second] = [color, effect === "color" ? color : color2].map((value) => value && `#${value.slice(0, 6)}`);
  return el("span", { class: "swatch", "data-effect": effect, "--colour": first, "--second": second });
}

function showOn() {
  const groups = new Map();
  for (const output of outputs.filter(({ look }) => look)) {
    const { visible, ...look } = output.look;
    groups.set(JSON.stringify(look), [...(groups.get(JSON.stringify(look)) ?? []), output]);
  }
  const line = (found) => {
    const [{ look }] = found;
    const [names, hidden] = [found.map(({ name }) => name), found.filter((output) => !output.look.visible)];
    const all = names.length === outputs.length;
    const hiders = [...new Set(hidden.map((output) => showing(output)[1]))].join(" and ");
    const where = `on ${all && names.length > 1 ? "every output" : listed(names)}`;
    const hiding = `hidden by ${hiders}${hidden.length < found.length ? ` on ${listed(hidden.map(({ name }) => name))}` : ""}`;
    const off = async () => (mixer.release(), targets.takeOff(all ? null : names));
    return item(
      [swatch(look), look.name ?? `Unsaved ${mixer.effectName(look.effect)}`],
      small(dotted(where, BY[look.by], look.over_live && "over live data", hidden.length > 0 && hiding), hidden.length > 0 && "warn"),
      look.by === "hand" && button("Take off", action(off)),
    );
  };
  // The status does not say which look a forward target has.
  const forwarded = status.forward.filter((target) => target.showing === "look").map(({ name }) => name);
  const off = button("Take off", action(async () => (mixer.release(), targets.takeOff(null))));
  const otherwise = forwarded.length ? item("A look", small(`on ${listed(forwarded)}`), off) : item("No look", small("Put on a saved one, or make one."));
  fill(onNow, cardHead("On now"), groups.size ? [...groups.values()].map(line) : otherwise);
}

/** The first few outputs that a look would go to, live. */
function showRibbons() {
  const names = (targets.targets() ?? outputs.map(({ name }) => name)).slice(0, MOST_RIBBONS);
  if (JSON.stringify(names) === ribbons.names) return;
  for (const end of ribbons.ends) end();
  const made = names.map((name) => [name, new Ribbon()]);
  ribbons = { names: JSON.stringify(names), ends: made.map(([name, ribbon]) => watch(name, ribbon)) };
  strips.replaceChildren(...made.flatMap(([name, ribbon]) => [el("small", {}, name), ribbon.element]));
}

function showSaved() {
  const isOn = (name) => outputs.some(({ look }) => look?.name === name);
  const tile = (look) => {
    const { name } = look;
    const put = async () => (mixer.release(), targets.putOn({ look: name }, { wait: true }));
    const edit = () => ((loaded = name), mixer.load(look), byId("mixer").scrollIntoView({ block: "nearest", behavior: "smooth" }));
    const remove = async () => {
      if (!confirm(`Delete the look ${name}?${await uses(name)}`)) return;
      await (look.kept ? change("DELETE", address(name)) : writeLook(name, null));
      await relist();
    };
    return el(
      "div",
      { class: "item look" },
      button([swatch(look), el("bdi", {}, name), small(mixer.effectName(look.effect))], action(put), { "aria-label": `Put on ${name}`, "aria-pressed": String(isOn(name)) }),
      look.effect !== "capture" && button("Edit", edit, { of: name, class: "quiet" }),
      button("✕", action(remove), { "aria-label": `Delete ${name}`, class: "quiet icon" }),
    );
  };
  const none = muted("A saved look can be scheduled, put in a playlist, or shown when data stops.");
  fill(byId("saved-looks"), cardHead("Saved looks"), looks.length ? looks.map(tile) : none);
}

const relist = whileShown(
  "looks",
  async () => {
    const { data } = await read("api/looks");
    looks = data.looks;
    mixer.offerEffects(data.effects);
    showSaved();
    showRibbons();
  },
  LIST_MS,
);

/** Without `keys` the node keeps what its strips show. */
function saveAs(title, about, name, keys) {
  const fields = fieldset([{ key: "name", label: "Name", needed: true, look: "wide" }], { name });
  const save = async (send) => {
    const typed = fields.row("name").value();
    if (typed !== name && looks.some((look) => look.name === typed) && !confirm(`Replace the look ${typed}?`)) throw new Cancelled();
    const configured = looks.some((look) => look.name === typed && !look.kept);
    await (configured && keys ? writeLook(typed, keys) : send("PUT", address(typed), keys));
    return `The look ${typed} is saved`;
  };
  const form = { title, body: [about && muted(about), fields.element], draft: () => null, save, after: () => ((loaded = ""), relist()) };
  return openForm(null, () => form, { config: false });
}

export function mount() {
  targets.mount();
  mixer.mount(() => saveAs("Save this look", null, loaded, mixer.mixed()));
  byId("looks-on").append(onNow, strips);
  byId("look-targets").addEventListener("click", showRibbons);
  byId("capture").onclick = action(() => saveAs("Capture what is showing", "Every pixel is kept as it is now, as a look.", ""));
  onConfig(relist);
  onStatus(() => {
    if (outputs.some(({ look }) => look) && !status.outputs.some(({ look }) => look)) mixer.release();
    outputs = status.outputs;
    showOn();
    showSaved();
    showRibbons();
  });
}
