// The forms of the Settings view: for a top-level section, for the node's plain keys, and for every key of an output.

import { keepingPage } from "../config/reach.js";
import { OUTPUTS, saveAsking } from "../outputs/moves.js";
import { isEmpty, same } from "../parts/fields.js";
import { openForm } from "../parts/form.js";
import { Cancelled, Failure } from "../parts/http.js";
import { html } from "../parts/preact.js";
import { Store } from "../parts/store.js";
import { Notice, muted } from "../parts/widgets.js";
import { Control, Surroundings, isAt } from "./controls.js";
import { carried, pruned } from "./values.js";

export const SETTINGS = "api/config/settings";

/** The keys of `now` that differ from those of `written`, with null for one that is gone. */
function changedKeys(written, now) {
  const pairs = Object.keys({ ...written, ...now }).map((key) => [key, pruned(now?.[key]) ?? null]);
  return Object.fromEntries(pairs.filter(([key, value]) => !same(value, written[key] ?? null) && !(same(value, []) && !written[key])));
}

/** What the user has made of `written`, with whatever others have saved since. */
function drafted(written, draft, edit) {
  const now = draft.base ? carried(draft.base, draft.mine, written) : written;
  return { now, changes: changedKeys(written, now), onValue: (mine) => edit({ base: written, mine: mine ?? {} }) };
}

/** Advice for someone who writes YAML, and what does the same in a form. */
export const FORM_WORDS = [
  [/^remove it\b/, "clear it"],
  [/^remove (\w+)/, "clear $1"],
  [/^add it, as in \w+: /, "fill it in, as in "],
  [/^add the controller's:/, "fill in the controller's:"],
  [/^write \{\w+: NAME\}$/, "fill in its name"],
  [/^fill it in, or remove its dash/, "fill it in, or press Remove"],
  [/its own key, `port`/, "its own field"],
  [/have their own keys/, "have their own fields"],
];
const forForm = (problem) => ({ ...problem, fix: FORM_WORDS.reduce((fix, [from, to]) => fix.replace(from, to), problem.fix) });

/** Runs `work`. The problems that are about the form's `paths` go beside their fields, and the form's foot gets the rest. */
async function placingProblems(problems, paths, work) {
  problems.set([]);
  try {
    return await work();
  } catch (error) {
    const here = error.problems?.filter(({ key }) => paths.some((path) => isAt(key, path))) ?? [];
    if (!here.length) throw error;
    problems.set(here.map(forForm));
    const pointer = { key: "", cause: `Not saved: ${here.length > 1 ? `${here.length} mistakes are` : "the mistake is"} marked above`, fix: "" };
    throw new Failure(error.status, { problems: [pointer, ...error.problems.filter((problem) => !here.includes(problem))] });
  }
}

const sharing = (nodes) =>
  nodes.length > 0 && html`<${Notice} tone="info" cause="Shared with ${nodes.join(", ")}" fix="When you save, you choose whether they change too." />`;

/** `keys` are top-level keys: one section, list or mapping, or any number of plain ones. */
export function editKeys(title, keys, section) {
  const [problems, own] = [new Store([]), keys.map(({ key }) => key)];
  return openForm(SETTINGS, ({ settings, shared, names }, draft, edit) => {
    const written = Object.fromEntries(own.filter((key) => key in settings).map((key) => [key, settings[key]]));
    const { now, changes, onValue } = drafted(written, draft, edit);
    const props = section
      ? { shape: section, path: section.key, value: now[section.key], onValue: (value) => onValue(value == null ? {} : { [section.key]: value }) }
      : { shape: { kind: "section", keys }, path: "", value: now, onValue };
    function save(send, json, done) {
      const sendKeepingPage = (method, path) => (path.includes("preview") ? send(method, path, json) : keepingPage((query) => send(method, path + query.replace("?", "&"), json)));
      return placingProblems(problems, own, async () => ({ done, warnings: await saveAsking(sendKeepingPage, "PATCH", SETTINGS, json) }));
    }
    async function remove(send) {
      if (!confirm(`Remove ${title} from the config?`)) throw new Cancelled();
      return save(send, { [section.key]: null }, "It is removed");
    }
    return {
      title,
      body: html`${section && muted(section.description)}${sharing([...new Set(own.flatMap((key) => shared[key] ?? []))])}
        <${Surroundings.Provider} value=${{ names, problems }}><${Control} ...${props} /><//>`,
      unsaved: !isEmpty(changes),
      written,
      save: (send) => (isEmpty(changes) ? null : save(send, changes, "It is saved")),
      remove: section?.optional && section.key in written && remove,
    };
  });
}

/** It saves as the output's own form does, which can also keep the other outputs in their places. */
export function editEveryKey(shape, name) {
  const problems = new Store([]);
  return openForm(SETTINGS, ({ settings, shared, names }, draft, edit) => {
    const index = names.outputs.indexOf(name);
    const written = settings.outputs?.[index];
    if (!written) return { title: name, body: html`<${Notice} tone="warn" cause="${name} is no longer in the config" />`, written: {}, save: () => null };
    const [{ now, changes, onValue }, path] = [drafted(written, draft, edit), `outputs[${index}]`];
    const save = async (send) => ({ done: "The output is saved", warnings: await saveAsking(send, "PATCH", `${OUTPUTS}/${index}`, changes) });
    return {
      title: `Every key of ${name}`,
      body: html`${sharing(shared.outputs ?? [])}
        <${Surroundings.Provider} value=${{ names, problems }}><${Control} shape=${shape} path=${path} value=${now} onValue=${onValue} /><//>`,
      unsaved: !isEmpty(changes),
      written,
      save: (send) => (isEmpty(changes) ? null : placingProblems(problems, [path], () => save(send))),
    };
  });
}
