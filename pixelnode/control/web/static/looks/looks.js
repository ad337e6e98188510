// The Looks view: what is on, and the saved looks.

import { House } from "../outputs/house.js";
import { Ribbon } from "../outputs/lights.js";
import { Action } from "../parts/action.js";
import { change, read } from "../parts/api.js";
import { changed, fieldset, same } from "../parts/fields.js";
import { openForm } from "../parts/form.js";
import { dotted, listed, showing } from "../parts/format.js";
import { html } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";
import { useStore } from "../parts/store.js";
import { askFirst, usedBy } from "../parts/uses.js";
import { Button, CardHead, Item, muted, small } from "../parts/widgets.js";
import { Mixer, effectName, load, opened, release, standFor } from "./mixer.js";
import { Targets, aim, putOn, takeOff, targets } from "./targets.js";

const LIST_MS = 10000;
const MOST_RIBBONS = 4;
const NAME = { key: "name", label: "Name", needed: true, look: "double" };
const FADE = { key: "fade", label: "Fades in over", hint: "a cut" };
const BY = { master: "from the master", player: "from the schedule or a playlist", schedule: "from the schedule", trigger: "chosen by the desk", loss: "since there is no data" };

const address = (name) => `api/looks/${encodeURIComponent(name)}`;

/** Where a look is written depends on whether the config has it, or the node keeps it. */
const addressOf = (name, { in_config }) => (in_config ? `api/config/looks/${encodeURIComponent(name)}` : address(name));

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
    return html`<${Item} name=${[swatch(look), look.name ?? `Unsaved ${effectName(look.effect)}`]} about=${about}>${["hand", "master"].includes(look.by) && off(all ? null : names)}<//>`;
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
    const question = ([loss]) => `Delete the look ${name}?${usedBy(loss)}`;
    await askFirst("look", name, question, (headers, uses) => change("DELETE", addressOf(name, uses), { headers }));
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

export default function Looks({ status: { layout, outputs, forward } }) {
  const [listing, relist] = usePoll(async () => (await read("api/looks")).data, LIST_MS);
  const { looks = [], effects = [] } = listing ?? {};

  /** Without `keys` the node keeps what its strips show. */
  const saveAs = (title, about, name, keys) => openForm(null, (_, draft, edit) => {
    // The fade that is chosen for putting looks on is the one that the user has seen this look with.
    const first = { name, fade: aim.value.fade ? `${aim.value.fade}s` : keys?.fade };
    const fields = fieldset(keys ? [NAME, FADE] : [NAME], first, draft.keys, (now) => edit({ keys: now }));
    const savedAs = async (typed) => (await read("api/looks")).data.looks.find((look) => look.name === typed);
    async function save() {
      const typed = fields.value("name");
      const json = keys && changed(keys, { fade: fields.value("fade").replace(/^[\d.]+$/, "$&s") || null });
      let known = typed === name && same(await savedAs(typed), opened()); // the user has it in the mixer as it is saved now
      function question([loss]) {
        const unasked = known && !loss?.used_by.some(({ kind }) => kind !== "hand");
        const news = typed === name && !known ? " It was changed elsewhere since you opened it." : "";
        known = false;
        return loss && !unasked && `Replace the look ${typed}?${news}${usedBy(loss)}`;
      }
      await askFirst("look", typed, question, (headers, uses) => change("PUT", keys ? addressOf(typed, uses) : address(typed), { json, headers }));
      if (keys) standFor((await savedAs(typed)) ?? null);
      return `The look ${typed} is saved`;
    }
    return { title, body: [about && muted(about), fields.element], save, blame: (key) => key.split(".").at(-1), after: relist };
  }, { config: false });

  const edit = (look) => load(look) && document.getElementById("mixer").scrollIntoView({ block: "nearest", behavior: "smooth" });
  const saved = (look) => html`<${Saved} key=${look.name} on=${outputs.some((output) => output.look?.name === look.name)} ...${{ look, edit, relist }} />`;
  return html`
    <div class="section-head">
      <h2>Looks</h2>
      ${muted("A colour or an effect, with no desk")}
      <div class="actions"><${Action} run=${() => saveAs("Capture what is showing", "Every pixel is kept as it is now, as a look.", "")}>Capture what is showing…<//></div>
    </div>
    <div class="two-columns">
      <div class="stack">
        ${layout && html`<${House} version=${layout} outputs=${outputs} />`}
        <${OnNow} outputs=${outputs} forward=${forward} />
        <${Targets} outputs=${outputs} ...${useStore(aim)} />
        <div id="saved-looks" class="card padded">
          <${CardHead} title="Saved looks" />
          ${looks.length ? looks.map(saved) : muted("A saved look can be scheduled, put in a playlist, or shown when data stops.")}
        </div>
      </div>
      <${Mixer} effects=${effects} names=${listing?.looks.map(({ name }) => name)} outputs=${outputs} saveAs=${(keys) => saveAs("Save this look", null, opened()?.name ?? "", keys)} />
    </div>`;
}
