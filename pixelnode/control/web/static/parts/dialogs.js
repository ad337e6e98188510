// The dialog for a question, and the one for a form that changes the config.

import { action, change, read, status } from "./api.js";
import { button, byId, el, notice, small, toast } from "./dom.js";
import { Cancelled, Failure } from "./http.js";
import { guardWork } from "./views.js";

/** `answers` are {label, value, about, look}. Resolves to the chosen value, or rejects with Cancelled. */
export function ask(title, content, answers) {
  const dialog = byId("question-dialog");
  return new Promise((resolve, reject) => {
    const buttons = answers.map(({ label, value, about, look = "" }) =>
      button([el("b", {}, label), small(about)], () => (resolve(value), dialog.close()), { class: `answer ${look}` }),
    );
    const cancel = button("Cancel", () => dialog.close(), { class: "quiet" });
    const heading = el("h2", { id: "question-title", tabindex: -1, autofocus: true }, title);
    dialog.replaceChildren(el("div", { class: "stack" }, heading, content, el("div", { class: "answers" }, buttons, cancel)));
    dialog.onclose = () => dialog.open || reject(new Cancelled());
    dialog.showModal();
  });
}

export function tellSaved(done, warnings = []) {
  const [warning] = warnings;
  warning ? toast("warn", `${done}, with a warning: ${warning.cause}`, warning.fix) : toast("good", done);
}

const dialog = byId("form-dialog");
let unsaved = () => false;
guardWork(() => dialog.open && unsaved());

/**
 * Opens a form on the keys that `source` has. `build(data, draft)` returns:
 *
 * - `title`, `body`, and `verb` for its main button;
 * - `draft()`: what the user has changed, or null;
 * - `save(send)` and perhaps `remove(send)`, which resolve to the words for their success. `send` is
 *   `change` with the ETag of `data`;
 * - perhaps `blame(key)`, which gives the input that a problem's key is about, and `after()`.
 *
 * If the config changes meanwhile, the form is built again from the new keys and the user's draft.
 */
export async function openForm(source, build, { config = true } = {}) {
  let { data, tag } = source ? await read(source) : {};
  let form = null;
  const errors = el("div", { class: "errors", role: "alert" });
  const writable = !config || status.config.writable;

  function showProblems(error) {
    const problems = error.problems.length ? error.problems : [{ key: "", cause: error.message, fix: error.fix }];
    const lines = problems.map(({ key, cause, fix }) => {
      const input = form.blame?.(key);
      input?.setAttribute("aria-invalid", "true");
      for (let fold = input; (fold = fold?.parentElement.closest("details")); ) fold.open = true;
      input?.scrollIntoView({ block: "center" });
      const name = input?.labels?.[0]?.textContent || key;
      return notice("bad", name ? `${name}: ${cause}` : cause, fix);
    });
    errors.replaceChildren(...lines);
  }

  async function catchUp(error) {
    const fresh = await read(source);
    if (fresh.tag === tag) {
      const link = el("a", { href: "#/config/yaml", target: "_blank" }, "Open the editor in a new tab");
      return errors.replaceChildren(notice("bad", error.message, "What you have typed stays here. ", link));
    }
    ({ data, tag } = fresh);
    show(form.draft());
    const cause = "The config was changed elsewhere in the meantime";
    errors.replaceChildren(notice("warn", cause, "The form now has those changes, with yours on top. Look it over, and save again."));
  }

  const attempt = (work) =>
    action(async () => {
      for (const input of dialog.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
      errors.replaceChildren();
      let warnings = [];
      const send = async (method, path, json) => {
        const reply = await change(method, path, { json, headers: tag ? { "If-Match": tag } : {} });
        warnings = reply.data.warnings;
        return reply;
      };
      try {
        const done = await work(send);
        dialog.close();
        if (done) tellSaved(done, warnings);
        form.after?.();
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        if (error.status === 412 && source) await catchUp(error).catch(showProblems);
        else showProblems(error);
      }
    });

  function show(draft) {
    form = build(data, draft ?? undefined);
    const buttons = el(
      "div",
      { class: "row" },
      form.remove && button("Remove", attempt(form.remove), { class: "danger", disabled: !writable }),
      el(
        "div",
        { class: "actions" },
        button("Cancel", () => dialog.close(), { class: "quiet" }),
        el("button", { class: "primary", disabled: !writable }, form.verb ?? "Save"),
      ),
    );
    const heading = el("h2", { id: "form-title", tabindex: -1, autofocus: true }, form.title);
    dialog.replaceChildren(el("form", { onsubmit: attempt(form.save) }, heading, form.body, el("div", { class: "foot" }, errors, buttons)));
  }

  show();
  if (!writable) errors.append(notice("warn", "The config file is read-only", "Change it where it is kept."));
  unsaved = () => form.draft() != null;
  // Escape, and a phone's Back. A handler that returns false cancels its event, so this one returns nothing.
  dialog.oncancel = (event) => {
    if (unsaved() && !confirm("Discard what you have typed?")) event.preventDefault();
  };
  dialog.showModal();
}
