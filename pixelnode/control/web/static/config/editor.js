// The config's YAML: applying an edit, restoring a file, and the previous version.
//
// The editor shows the file on disk, since that is what a save replaces. Three texts can differ: the one that
// runs, the file, and the user's edit of it. The line under the editor is worked out from them each time.

import { moveList } from "../outputs/moves.js";
import { action, change, onConfig, onStatus, read, report } from "../parts/api.js";
import { ask } from "../parts/dialogs.js";
import { byId, el, fill, notice, toast } from "../parts/dom.js";
import { counted, dotted } from "../parts/format.js";
import { Failure } from "../parts/http.js";
import { password } from "../parts/password.js";
import { tab } from "../parts/storage.js";
import { guardWork, whileShown } from "../parts/views.js";
import { area, colour, scrollToLine, showProblems } from "./text.js";

const CHECK_AFTER_MS = 900;
const POLL_MS = 2000;
const LARGEST_FILE = 2 << 20;

let base = { text: "", tag: null, newline: "\n" }; // the file as it was when the edit began
let node = { running: null, file: null, problems: [] }; // the ETags now, and the file's mistakes
let verdict = null; // on the text in the editor, until that changes
let writable = true;
let saving = false;
let checkTimer = null;

const edited = () => area.value !== base.text;
const body = () => area.value.replaceAll("\n", base.newline); // a text area knows only LF
const mistakes = (problems) => counted(problems.filter((problem) => !problem.warning).length, "mistake");

function stateWords() {
  if (edited()) return `${verdict ?? "Edited, not applied."}${node.file === base.tag ? "" : " The file has changed since you began."}`;
  if (node.file === node.running) return verdict ?? (writable ? "This is the running config." : "The file is read-only: change it at its source.");
  const why = node.problems.length ? `It has ${mistakes(node.problems)}, so an older config runs.` : "It is not the config that runs.";
  return `This is the file on disk. ${why}`;
}

function showState() {
  const runs = !edited() && node.file === node.running;
  byId("discard").disabled = !edited();
  byId("apply").disabled = runs || !writable;
  byId("restore").disabled = !writable;
  byId("show-running").hidden = edited() || runs;
  fill(byId("editor-state"), base.tag && stateWords());
  tab.set("edit", edited() ? { base, text: area.value } : null);
}

function put(text, words = null, problems = []) {
  [area.value, verdict] = [text, words];
  colour();
  showProblems(problems);
  showState();
}

/** Follows the file, unless an edit of it is under way. */
async function follow() {
  const state = (await read("api/config/state")).data;
  const file = state.file !== base.tag && !edited() ? await read("api/config/file") : null;
  if (saving) return;
  const hadMistakes = node.problems.length > 0;
  node = state;
  if (file && !edited()) take(file);
  else if (!edited() && (hadMistakes || node.problems.length)) showProblems(node.problems);
  showState();
}

function take({ data, tag }) {
  base = { text: data.replace(/\r\n?/g, "\n"), tag, newline: /\r\n?|\n/.exec(data)?.[0] ?? "\n" };
  put(base.text, null, node.problems);
}

const refollow = whileShown("config/yaml", follow, POLL_MS);

function showFailure(error, outcome, scroll = true) {
  if (!error.problems?.length) return error.status ? showProblems([], notice("bad", error.message, error.fix)) : report(error);
  verdict = `${mistakes(error.problems)}. ${outcome}`;
  showProblems(error.problems);
  showState();
  if (scroll && error.problems[0].line) scrollToLine(error.problems[0].line);
}

async function check(asked) {
  const checked = area.value;
  try {
    const { data } = await change("POST", "api/config/check?moves", { body: body() });
    if (area.value !== checked) return;
    const moves = data.moves.length > 0 && el("div", { class: "notice warn" }, el("strong", {}, "Applying this also moves:"), moveList(data.moves));
    showProblems(data.warnings, moves);
    verdict = edited() ? "No mistakes. Not applied yet." : "No mistakes.";
    showState();
  } catch (error) {
    if (area.value === checked) showFailure(error, "Not applied.", asked);
  }
}

/** Saves over the file that `tag` names, and over a newer one only if the user says so. */
async function save(content, tag) {
  clearTimeout(checkTimer);
  const typed = area.value;
  const replace = (seen) => change("PUT", "api/config", { body: content, headers: { "If-Match": seen } });
  saving = true;
  try {
    const { data } = await replace(tag).catch(async (error) => {
      if (error.status !== 412) throw error;
      const newer = await read("api/config/file");
      const theirs = el("pre", { class: "theirs", tabindex: 0 }, newer.data);
      await ask("The file has changed since you began", theirs, [{ label: "Replace it with mine", about: "Above is the file as it is now.", look: "danger" }]);
      return replace(newer.tag);
    });
    toast("good", "The config is applied and saved");
    const file = await read("api/config/file").catch(() => null);
    if (!file) return toast("warn", "The config is applied and saved", "If you changed web.host or web.port, open the page at its new address.");
    const typedOn = area.value !== typed && area.value;
    node = { running: file.tag, file: file.tag, problems: [] };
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
    await ask(`${file.name} has ${mistakes(error.problems)}`, notice("bad", line ? `Line ${line}: ${cause}` : cause, fix), [open]);
    put(text);
    return showFailure(error, "Not applied.");
  }
  if (confirm(`Replace the running config with ${file.name}?${lost}`)) await save(bytes, base.tag);
}

async function showOther(path, words) {
  const { data } = await read(path);
  if (!edited() || confirm("Discard your edit?")) put(data, words);
}

export function mount() {
  const kept = tab.get("edit");
  if (kept) [base, node.file] = [kept.base, kept.base.tag];
  put(kept?.text ?? "");
  area.oninput = () => {
    verdict = null;
    colour();
    showState();
    clearTimeout(checkTimer);
    if (password() != null) checkTimer = setTimeout(check, CHECK_AFTER_MS, false);
  };
  byId("check").onclick = action(() => check(true));
  byId("apply").onclick = action(() => save(body(), base.tag).catch((error) => showFailure(error, "The old config runs on.")));
  byId("discard").onclick = () => (clearTimeout(checkTimer), put(base.text, null, node.problems), refollow());
  byId("previous").onclick = action(() => showOther("api/config/previous", "This is the previous version. Apply it to go back."));
  byId("show-running").onclick = action(() => showOther("api/config", "This is what runs. Apply it to replace the file."));
  byId("restore").onclick = () => byId("restore-file").click();
  byId("restore-file").onchange = ({ target }) => {
    if (target.files.length) restore(target.files[0]).catch(report);
    target.value = "";
  };
  guardWork(edited);
  onConfig(refollow);
  onStatus(({ name, config }) => {
    fill(byId("config-about"), dotted(config.path ?? "Built in", !config.writable && "read-only", config.last_good && "the last good version runs"));
    byId("download").download = `${name}.yaml`;
    if (config.writable === writable) return;
    writable = config.writable;
    showState();
  });
}
