// The Looks view: what is on, and the saved looks.

import { Ribbon } from "../outputs/lights.js";
import { Action } from "../parts/action.js";
import { change, read } from "../parts/api.js";
import { fieldset } from "../parts/fields.js";
import { openForm } from "../parts/form.js";
import { dotted, listed, showing } from "../parts/format.js";
import { Cancelled } from "../parts/http.js";
import { html, useEffect, useState } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";
import { useStore } from "../parts/store.js";
import { Button, CardHead, Item, muted, small } from "../parts/widgets.js";
import { Mixer, effectName, load, release } from "./mixer.js";
import { Targets, aim, putOn, takeOff, targets } from "./targets.js";

const LIST_MS = 10000;
const MOST_RIBBONS = 4;
const BY = { player: "from the schedule or a playlist", trigger: "chosen by the desk", loss: "since there is no data" };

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
  return html`<span class="swatch" data-effect=${effect} style=${{ "--colour": first, "--second": second }} />`;
}

function OnNow({ outputs, forward }) {
  const off = (names) => html`<${Action} run=${() => (release(), takeOff(names))}>Take off<//>`;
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
    const about = small(dotted(where, BY[look.by], look.over_live && "over live data", hidden.length > 0 && hiding), hidden.length > 0 && "warn");
    return html`<${Item} name=${[swatch(look), look.name ?? `Unsaved ${effectName(look.effect)}`]} about=${about}>${look.by === "hand" && off(all ? null : names)}<//>`;
  };
  // The status does not say which look a forward target has.
  const forwarded = forward.filter((target) => target.showing === "look").map(({ name }) => name);
  const otherwise = forwarded.length
    ? html`<${Item} name="A look" about=${small(`on ${listed(forwarded)}`)}>${off(null)}<//>`
    : html`<${Item} name="No look" about=${small("Put on a saved one, or make one.")} />`;
  const aimedAt = (targets() ?? outputs.map(({ name }) => name)).slice(0, MOST_RIBBONS);
  return html`<div id="looks-on" class="card padded">
    <div><${CardHead} title="On now" />${groups.size ? [...groups.values()].map(line) : otherwise}</div>
    <div class="strips">${aimedAt.map((name) => html`<small>${name}</small><${Ribbon} key=${name} name=${name} />`)}</div>
  </div>`;
}

function Saved({ look, on, edit, relist }) {
  const { name } = look;
  async function remove() {
    if (!confirm(`Delete the look ${name}?${await uses(name)}`)) return;
    await (look.kept ? change("DELETE", address(name)) : writeLook(name, null));
    await relist();
  }
  return html`<div class="item look">
    <${Action} aria-label="Put on ${name}" aria-pressed=${on} run=${() => (release(), putOn({ look: name }, { wait: true }))}>
      ${swatch(look)}<bdi>${name}</bdi>${small(effectName(look.effect))}
    <//>
    ${look.effect !== "capture" && html`<${Button} of=${name} class="quiet" onClick=${() => edit(look)}>Edit<//>`}
    <${Action} aria-label="Delete ${name}" class="quiet icon" run=${remove}>✕<//>
  </div>`;
}

export default function Looks({ status: { outputs, forward } }) {
  const [{ looks = [], effects = [] } = {}, relist] = usePoll(async () => (await read("api/looks")).data, LIST_MS);
  const [loaded, setLoaded] = useState(""); // the name of the look that the mixer began from
  const anyOn = outputs.some(({ look }) => look);
  useEffect(() => void (anyOn || release()), [anyOn]);

  /** Without `keys` the node keeps what its strips show. */
  const saveAs = (title, about, name, keys) => openForm(null, (_, draft, edit) => {
    const fields = fieldset([{ key: "name", label: "Name", needed: true, look: "wide" }], { name }, draft.keys, (now) => edit({ keys: now }));
    async function save(send) {
      const typed = fields.value("name");
      if (typed !== name && looks.some((look) => look.name === typed) && !confirm(`Replace the look ${typed}?`)) throw new Cancelled();
      const configured = looks.some((look) => look.name === typed && !look.kept);
      await (configured && keys ? writeLook(typed, keys) : send("PUT", address(typed), keys));
      return `The look ${typed} is saved`;
    }
    return { title, body: [about && muted(about), fields.element], save, after: () => (setLoaded(""), relist()) };
  }, { config: false });

  const edit = (look) => (setLoaded(look.name), load(look), document.getElementById("mixer").scrollIntoView({ block: "nearest", behavior: "smooth" }));
  const saved = (look) => html`<${Saved} key=${look.name} on=${outputs.some((output) => output.look?.name === look.name)} ...${{ look, edit, relist }} />`;
  return html`
    <div class="section-head">
      <h2>Looks</h2>
      ${muted("A colour or an effect, with no desk")}
      <div class="actions"><${Action} run=${() => saveAs("Capture what is showing", "Every pixel is kept as it is now, as a look.", "")}>Capture what is showing…<//></div>
    </div>
    <div class="two-columns">
      <div class="stack">
        <${OnNow} outputs=${outputs} forward=${forward} />
        <${Targets} outputs=${outputs} ...${useStore(aim)} />
        <div id="saved-looks" class="card padded">
          <${CardHead} title="Saved looks" />
          ${looks.length ? looks.map(saved) : muted("A saved look can be scheduled, put in a playlist, or shown when data stops.")}
        </div>
      </div>
      <${Mixer} effects=${effects} saveAs=${(keys) => saveAs("Save this look", null, loaded, keys)} />
    </div>`;
}
