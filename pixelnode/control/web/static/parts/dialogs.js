// Modal dialogs, and the one that asks a question.

import { Cancelled } from "./http.js";
import { html, render } from "./preact.js";
import { Button, small } from "./widgets.js";

/** Shows `content(dialog)` in #NAME-dialog, whose heading is #NAME-title. Resolves to the text given to `dialog.close`. */
export function openDialog(name, content) {
  const dialog = Object.assign(document.createElement("dialog"), { id: `${name}-dialog` });
  dialog.setAttribute("aria-labelledby", `${name}-title`);
  render(content(dialog), document.body.appendChild(dialog));
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => (render(null, dialog), dialog.remove(), resolve(dialog.returnValue))));
}

/** `answers` are {label, value, about, look}. Resolves to the chosen value, or rejects with Cancelled. */
export async function ask(title, content, answers) {
  const chosen = await openDialog("question", (dialog) => html`<div class="stack">
    <h2 id="question-title" tabindex="-1" autofocus>${title}</h2>
    ${content}
    <div class="answers">
      ${answers.map(({ label, about, look = "" }, n) => html`<${Button} class="answer ${look}" onClick=${() => dialog.close(n)}><b>${label}</b>${small(about)}<//>`)}
      <${Button} class="quiet" onClick=${() => dialog.close()}>Cancel<//>
    </div>
  </div>`);
  if (!chosen) throw new Cancelled();
  return answers[chosen].value;
}
