// The dialog for a form that changes the config.

import { Action, useAction } from "./action.js";
import { change, read, status } from "./api.js";
import { openDialog } from "./dialogs.js";
import { Failure } from "./http.js";
import { differences } from "./merge.js";
import { html, useLayoutEffect, useRef, useState } from "./preact.js";
import { useUnsaved } from "./router.js";
import { Button, Notice, notices, toast } from "./widgets.js";
import { placeWords } from "./wording.js";

const MOST_DIFFERENCES = 12;

export function tellSaved(done, [warning, ...others] = []) {
  const count = others.length ? `${others.length + 1} warnings, first` : "a warning";
  warning ? toast("warn", `${done}, with ${count}: ${warning.cause}`, warning.fix) : toast("good", done);
}

/** Marks the input of this name as wrong, and brings it into view. Returns the words of its label. */
function blame(dialog, name) {
  const input = name && dialog.querySelector(`[name="${CSS.escape(name)}"]`);
  if (!input) return null;
  input.setAttribute("aria-invalid", "true");
  for (let fold = input; (fold = fold.parentElement.closest("details")); ) fold.open = true;
  input.scrollIntoView({ block: "center" });
  return input.labels[0]?.textContent ?? input.getAttribute("aria-label");
}

/** A command's refusal starts with the key that it is about, if it is about one. */
function commandProblem({ message, fix }) {
  const [, key, cause] = /^([a-z_]+): (.*)/s.exec(message) ?? [null, "", message];
  return { key, cause, fix };
}

function Form({ dialog, source, first, build, writable }) {
  const [{ data, tag }, setRead] = useState(first);
  const [draft, setDraft] = useState({});
  const [errors, setErrors] = useState(!writable && html`<${Notice} tone="warn" cause="The config file is read-only" fix="Change it where it is kept." />`);
  const [busy, start] = useAction();
  const form = build(data, draft, (keys) => setDraft((old) => ({ ...old, ...keys })));
  const unanswered = useRef([]); // the tries that the node may have carried out: {draft, done, isIn(data)}
  const formOn = (other) => build(other, draft, () => {});
  const mayClose = () => !form.unsaved || confirm("Discard what you have typed?");
  useUnsaved(form.unsaved);
  useLayoutEffect(() => {
    // Escape, and a phone's Back. A handler that returns false cancels its event, so this one returns nothing.
    dialog.oncancel = (event) => void (mayClose() || event.preventDefault());
  });

  function showProblems(error) {
    const problems = error.problems.length ? error.problems : [commandProblem(error)];
    const outputs = status.value.outputs.map(({ name }) => name);
    const place = (key) => blame(dialog, form.blame ? form.blame(key) : key) || placeWords(key, outputs);
    const named = ({ key, cause, fix }) => ({ cause: key ? `${place(key)}: ${cause}` : cause, fix });
    setErrors(notices("bad", problems.map(named)));
  }

  async function catchUp(error) {
    const fresh = await read(source);
    if (fresh.tag === tag) {
      return setErrors(html`<${Notice} tone="bad" cause=${error.message} fix="What you have typed stays here. "><a href="#/config/yaml" target="_blank">Open the editor in a new tab</a><//>`);
    }
    const made = unanswered.current.splice(0).find(({ isIn }) => isIn(fresh.data));
    if (made?.draft === draft) return finish(made.done);
    const lines = differences(form.written, formOn(fresh.data).written);
    const listed = lines.length > 0 && html`<ul class="differences">${lines.slice(0, MOST_DIFFERENCES).map((line) => html`<li>${line}</li>`)}${lines.length > MOST_DIFFERENCES && html`<li>and more</li>`}</ul>`;
    const [cause, fix] = made
      ? ["Your earlier try went through after all", "What you have typed since is not saved. If this form adds something, saving adds another."]
      : ["The config was changed elsewhere in the meantime", "The form now has those changes, with yours on top. Look it over, and save again."];
    setRead(fresh);
    setErrors(html`<${Notice} tone="warn" cause=${cause} fix=${fix} />${listed}`);
  }

  function finish(done, warnings) {
    dialog.close();
    if (done) tellSaved(done, warnings);
    form.after?.();
  }

  async function attempt(work, outcome) {
    for (const input of dialog.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
    setErrors(null);
    let reply = null;
    const send = async (method, path, json) => (reply = await change(method, path, { json, headers: tag ? { "If-Match": tag } : {} }));
    try {
      const result = await work(send);
      // The outputs' warnings stand among the hints, and would hide one about what this form has saved.
      const own = reply?.data.warnings?.filter(({ key }) => !key.startsWith("outputs"));
      const { done, warnings } = result?.done ? result : { done: result, warnings: own };
      finish(done, warnings);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (error.unsure) unanswered.current.push({ draft, ...outcome });
      if (error.status === 412 && source) await catchUp(error).catch(showProblems);
      else showProblems(error);
    }
  }

  const save = () => attempt(form.save, { done: "It is saved", isIn: form.isSaved ?? ((fresh) => !formOn(fresh).unsaved) });
  const remove = () => attempt(form.remove, { done: "It is removed", isIn: (fresh) => !formOn(fresh).remove });
  return html`<form onSubmit=${(event) => (event.preventDefault(), start(save))}>
    <h2 id="form-title" tabindex="-1" autofocus>${form.title}</h2>
    ${form.body}
    <div class="foot">
      <div class="errors" role="alert">${errors}</div>
      <div class="row">
        ${form.remove && html`<${Action} class="danger" disabled=${!writable} run=${remove}>Remove<//>`}
        <div class="actions">
          <${Button} class="quiet" onClick=${() => mayClose() && dialog.close()}>Cancel<//>
          <button class="primary" disabled=${!writable} ...${busy}>${form.verb ?? "Save"}</button>
        </div>
      </div>
    </div>
  </form>`;
}

/**
 * Opens a form on the keys that `source` has. `build(data, draft, edit)` is called each time the form is drawn.
 * `draft` has what the user has entered, and `edit(keys)` adds to it. So when the config changes meanwhile, the
 * form shows the new `data` with the draft on top. `build` returns:
 *
 * - `title`, `body`, `verb` for the main button, and `unsaved` if closing the form would lose something;
 * - `save(send)` and perhaps `remove(send)`, which resolve to the words for their success, or to
 *   `{done, warnings}` if they know which warnings are new. `send` is `change` with the ETag of `data`;
 * - `written`, the part of `data` that it edits, so that the user is told what someone else has changed there;
 * - if it adds to a list, `isSaved(newer)`: whether newer data has what it saves. The reply to a save may get lost;
 * - perhaps `blame(key)`, which gives the name of the input that a problem's key is about, and `after()`.
 */
export async function openForm(source, build, { config = true } = {}) {
  const props = { source, build, first: source ? await read(source) : {}, writable: !config || status.value.config.writable };
  openDialog("form", (dialog) => html`<${Form} dialog=${dialog} ...${props} />`);
}
