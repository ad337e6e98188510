// The config's YAML: applying an edit, restoring a file, and the previous version.
//
// The editor shows the file on disk, since that is what a save replaces. Three texts can differ: the one that
// runs, the file, and the user's edit of it. The line under the editor is worked out from them each time.

import { moveList } from "../outputs/moves.js";
import { Action } from "../parts/action.js";
import { change, download, read, report } from "../parts/api.js";
import { ask } from "../parts/dialogs.js";
import { tellSaved } from "../parts/form.js";
import { counted } from "../parts/format.js";
import { Failure } from "../parts/http.js";
import { password } from "../parts/password.js";
import { html } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";
import { Store, useStore } from "../parts/store.js";
import { forgetEdit, keepEdit, otherEdits, ownEdit } from "../parts/unapplied.js";
import { Button, FileButton, Notice, toast } from "../parts/widgets.js";
import { Diff } from "./diff.js";
import { keepingPage } from "./reach.js";
import { YamlText } from "./text.js";

const CHECK_AFTER_MS = 900;
const POLL_MS = 2000;
const LARGEST_FILE = 2 << 20;

const kept = ownEdit();
const editor = new Store({
  text: kept?.text ?? "",
  base: kept?.base ?? { text: "", tag: null, newline: "\n" }, // the file as it was when the edit began
  node: { running: null, file: kept?.base.tag ?? null, problems: [] }, // the ETags now, and the file's mistakes
  foreign: kept?.foreign ?? false, // the text began as another version, and not as the file
  verdict: null, // on the text, until that changes
  problems: [],
  marked: [], // the problems too, until an edit may have moved their lines
});
let saving = false;
let checkTimer = null;

const edited = () => editor.value.text !== editor.value.base.text;
const body = () => editor.value.text.replaceAll("\n", editor.value.base.newline); // a text area knows only LF
const mistakes = (problems) => counted(problems.filter((problem) => !problem.warning).length, "mistake");
const showProblems = (problems, more) => editor.merge({ problems, marked: problems, more });
const put = (text, verdict = null, problems = []) => (editor.merge({ text, verdict }), showProblems(problems));
editor.addEventListener("change", () => keepEdit(edited() ? { base: editor.value.base, text: editor.value.text, foreign: editor.value.foreign } : null));
const mayDrop = () => !edited() || confirm("Discard your edit?");

function stateWords({ base, node, verdict }, writable) {
  if (edited()) return `${verdict ?? "Edited, not applied."}${node.file === base.tag ? "" : " The file has changed since you began."}`;
  if (node.file === node.running) return verdict ?? (writable ? "This is the running config." : "The file is read-only: change it at its source.");
  const why = node.problems.length ? `It has ${mistakes(node.problems)}, so an older config runs.` : "It is not the config that runs.";
  return `This is the file on disk. ${why}`;
}

/** Follows the file, unless an edit of it is under way. */
async function follow() {
  const node = (await read("api/config/state")).data;
  const file = node.file !== editor.value.base.tag && !edited() ? await read("api/config/file") : null;
  if (saving) return;
  const hadMistakes = editor.value.node.problems.length > 0;
  editor.merge({ node });
  if (file && !edited()) take(file);
  else if (!edited() && (hadMistakes || node.problems.length)) showProblems(node.problems);
}

function take({ data, tag }) {
  const base = { text: data.replace(/\r\n?/g, "\n"), tag, newline: /\r\n?|\n/.exec(data)?.[0] ?? "\n" };
  editor.merge({ base, text: base.text, foreign: false });
  put(base.text, null, editor.value.node.problems);
}

function showFailure(error, outcome, scroll = true) {
  if (!error.problems?.length) return error.status ? showProblems([], html`<${Notice} tone="bad" cause=${error.message} fix=${error.fix} />`) : report(error);
  editor.merge({ verdict: `${mistakes(error.problems)}. ${outcome}`, reveal: scroll && error.problems[0] });
  showProblems(error.problems);
}

async function check(asked) {
  const checked = editor.value.text;
  try {
    const { data } = await change("POST", "api/config/check?moves", { body: body() });
    if (editor.value.text !== checked) return;
    showProblems(data.warnings, data.moves.length > 0 && html`<div class="notice warn"><strong>Applying this also moves:</strong>${moveList(data.moves)}</div>`);
    editor.merge({ verdict: edited() ? "No mistakes. Not applied yet." : "No mistakes." });
  } catch (error) {
    if (editor.value.text === checked) showFailure(error, "Not applied.", asked);
  }
}

/** Shows what `text` would change in the file, and resolves to the ETag of that file if the user agrees. */
async function askToReplace(title, file, text) {
  await ask(title, html`<${Diff} from=${file.data} to=${text} />`, [{ label: "Replace it with mine", about: "The file is then kept as the previous version.", look: "danger" }]);
  return file.tag;
}

/**
 * Saves over the file that the edit began from, and over a newer one only if the user says so. `content` is `text`
 * as it is sent. A `foreign` text did not come from the file, so an edit that is only in the file needs a yes too.
 */
async function save(content, text, foreign) {
  clearTimeout(checkTimer);
  const typed = editor.value.text;
  const replace = (seen, query) =>
    change("PUT", `api/config${query}`, { body: content, headers: { "If-Match": seen } }).catch(async (error) => {
      if (error.status !== 412) throw error;
      const newer = await read("api/config/file");
      const isMine = newer.data.replace(/\r\n?/g, "\n") === text; // as after a save whose reply was lost
      return replace(isMine && newer.tag !== seen ? newer.tag : await askToReplace("The file has changed since you began", newer, text), query);
    });
  saving = true;
  try {
    const onDisk = foreign && (await read("api/config/file"));
    const hidden = onDisk && onDisk.tag !== (await read("api/config")).tag;
    const seen = hidden ? await askToReplace("The file has an edit that has never run", onDisk, text) : editor.value.base.tag;
    const { data } = await keepingPage((query) => replace(seen, query));
    tellSaved("The config is applied and saved", data.warnings);
    const file = await read("api/config/file").catch(() => null);
    if (!file) return toast("warn", "The config is applied and saved", "If you moved the page, open it at its new address.");
    const typedOn = editor.value.text !== typed && editor.value.text;
    editor.merge({ node: { running: file.tag, file: file.tag, problems: [] } });
    take(file);
    typedOn === false ? showProblems(data.warnings) : put(typedOn);
  } finally {
    saving = false;
  }
}

/** A file that is no config never reaches the editor, and one with mistakes only if the user wants it there. */
async function restore(file) {
  const refuse = (error) => new Failure(422, { error: `${file.name} ${error}`, fix: "Choose a YAML file that was downloaded here. A zip is restored under Backup." });
  if (file.size > LARGEST_FILE) throw refuse("is too large for a config");
  const bytes = await file.arrayBuffer(); // as it is saved: the node knows the encodings
  const text = new TextDecoder({ 255: "utf-16le", 254: "utf-16be" }[new Uint8Array(bytes)[0]]).decode(bytes);
  if (/[\0-\x08\x0e-\x19]/.test(text)) throw refuse("is not a text file");
  const lost = edited() ? " Your unapplied edit is dropped." : "";
  try {
    await change("POST", "api/config/check", { body: bytes });
  } catch (error) {
    if (!error.problems?.length) throw error;
    const [{ line, cause, fix }] = error.problems;
    const open = { label: "Open it in the editor", about: `Nothing is applied.${lost}` };
    await ask(`${file.name} has ${mistakes(error.problems)}`, html`<${Notice} tone="bad" cause=${line ? `Line ${line}: ${cause}` : cause} fix=${fix} />`, [open]);
    editor.merge({ foreign: true });
    put(text);
    return showFailure(error, "Not applied.");
  }
  if (confirm(`Replace the running config with ${file.name}?${lost}`)) await save(bytes, text, true);
}

async function showOther(path, words, foreign = false) {
  const text = (await read(path)).data.replace(/\r\n?/g, "\n");
  if (!mayDrop()) return;
  editor.merge({ foreign });
  put(text, words);
  if (edited()) showProblems([], html`<div><${Diff} from=${editor.value.base.text} to=${text} /></div>`);
}

function otherEdit(edit) {
  const leave = (keys) => (forgetEdit(edit), editor.merge(keys));
  const open = () => mayDrop() && (leave({ base: edit.base, text: edit.text, foreign: edit.foreign }), put(edit.text));
  const when = new Date(edit.time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  return html`<${Notice} key=${edit.id} tone="warn" cause="Another tab has left an edit unapplied" fix="It is from ${when}.">
    <${Button} class="quiet" onClick=${() => confirm("Forget that edit?") && leave({})}>Forget it<//><${Button} onClick=${open}>Open it<//>
  <//>`;
}

function onText(text) {
  editor.merge({ text, verdict: null, marked: [] });
  clearTimeout(checkTimer);
  if (password() != null) checkTimer = setTimeout(check, CHECK_AFTER_MS, false);
}

export function Editor({ name, writable }) {
  const [state, [, refollow]] = [useStore(editor), usePoll(follow, POLL_MS)];
  const { base, node } = state;
  const runs = !edited() && node.file === node.running;
  const apply = () => save(body(), state.text, state.foreign).catch((error) => showFailure(error, "The old config runs on."));
  const discard = () => mayDrop() && (clearTimeout(checkTimer), editor.merge({ foreign: false }), put(base.text, null, node.problems), refollow());
  return html`
    <div class="editor-bar"><div class="actions">
      <a class="button quiet" ...${download("api/config", `${name}.yaml`)}>Download</a>
      <${FileButton} class="quiet" disabled=${!writable} input=${{ id: "restore-file" }} onFiles=${([file]) => restore(file).catch(report)}>Restore…<//>
      <${Action} class="quiet" run=${() => showOther("api/config/previous", "This is the previous version. Apply it to go back.", true)}>Previous version<//>
    </div></div>
    ${base.tag && otherEdits().map(otherEdit)}
    <${YamlText} ...${state} onText=${onText}>${state.more}<//>
    <div class="editor-bar">
      <p id="editor-state" class="muted" aria-live="polite">${base.tag && stateWords(state, writable)}</p>
      <div class="actions">
        <${Action} class="quiet" hidden=${edited() || runs} run=${() => showOther("api/config", "This is what runs. Apply it to replace the file.")}>Show what runs<//>
        <${Button} class="quiet" disabled=${!edited()} onClick=${discard}>Discard<//>
        <${Action} run=${() => check(true)}>Check<//>
        <${Action} class="primary" disabled=${runs || !writable} run=${apply}>Apply<//>
      </div>
    </div>`;
}
