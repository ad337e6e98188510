// Taking in a Falcon Player's setup, from its backup or its media folder.

import { Action } from "../parts/action.js";
import { change, read } from "../parts/api.js";
import { Failure } from "../parts/http.js";
import { html, useRef, useState } from "../parts/preact.js";
import { CardHead, FileButton, Notice, failure, muted, notices, withCode } from "../parts/widgets.js";
import { pageSentence } from "../parts/wording.js";

// A file's path below the media folder, for those that the import reads. Sequences, logs and Wi-Fi keys are not sent.
const WANTED = /^(.*\/)(settings|timezone|playlists\/[^/]+\.json|config\/(?:(?!plugin)[^/]+\.json|virtualdisplaymap|cape-eeprom\.bin))$/;

const lines = (texts) => texts.length > 0 && html`<ul class="report">${texts.map((text) => html`<li>${withCode(text)}</li>`)}</ul>`;

/** The report's lines are headings, each with its entries indented below it. */
function sections(report) {
  const found = [];
  for (const line of report) line.startsWith(" ") ? found.at(-1).entries.push(line.trim()) : found.push({ title: line, entries: [] });
  return found.map(({ title, entries }) => html`<strong>${title}</strong>${lines(entries.map(pageSentence))}`);
}

function Outcome({ changes, warnings, report, files, dry, stale, apply }) {
  const waiting = dry && changes.length > 0;
  const verdict = !changes.length ? "This would change nothing" : dry ? "Nothing has changed yet. This would:" : "FPP's setup is imported";
  return html`
    ${stale && waiting && html`<${Notice} tone="warn" cause="The config was changed elsewhere in the meantime" fix="Look over what the import would do now." />`}
    <${Notice} tone=${waiting ? "info" : "good"} cause=${verdict} />${dry && lines(changes)}
    ${notices("warn", warnings)}${sections(report)}${files.map((text) => muted(withCode(text)))}
    ${waiting && html`<${Action} class="primary" run=${apply}>Apply<//>`}`;
}

/** Of the media folder that is nearest the top, since people also choose the folder above it. */
function folderForm(files) {
  const found = files.map((file) => [file, WANTED.exec(file.webkitRelativePath)]).filter(([, match]) => match);
  const [folder] = found.map(([, match]) => match[1]).sort((a, b) => a.length - b.length);
  const body = new FormData();
  for (const [file, [, above, path]] of found) if (above === folder) body.append(encodeURIComponent(path), file, "file");
  // Of the rest only the names go, for the report of what is left out.
  const rest = files.filter((file) => file.size && file.webkitRelativePath.startsWith(folder));
  const names = rest.map((file) => file.webkitRelativePath.slice(folder.length).split("/", 2).join("/"));
  body.append("listing", [...new Set(names)].join("\n"));
  return body;
}

function backupForm([file]) {
  const body = new FormData();
  body.append("backup", file, "file");
  return body;
}

export function Fpp() {
  const [{ reading, result, error }, setState] = useState({});
  const newest = useRef(null);

  /** With the `tag` of a preview, it imports just as that preview said, or else shows a new preview. */
  async function send(body, tag, stale) {
    const turn = (newest.current = {});
    setState({ reading: true });
    try {
      const reply = await change("POST", `api/fpp/import${tag ? "" : "?dry_run=1"}`, { body, headers: tag ? { "If-Match": tag } : {}, timeout: 300000 });
      if (turn === newest.current) setState({ result: { ...reply.data, dry: !tag, stale, apply: () => send(body, reply.tag) } });
    } catch (fault) {
      if (fault.status === 412 && tag && (await read("api/config")).tag !== tag) return send(body, null, true);
      if (turn === newest.current) setState({ error: fault instanceof Failure && fault });
    }
  }
  return html`<div class="card padded stack">
    <${CardHead} title="Import from FPP">
      <${FileButton} input=${{ id: "fpp-backup", accept: ".json" }} onFiles=${(files) => send(backupForm(files))}>Choose a backup…<//>
      <${FileButton} input=${{ id: "fpp-folder", webkitdirectory: true }} onFiles=${(files) => send(folderForm(files))}>Choose a folder…<//>
    <//>
    ${muted(withCode("Choose the file that FPP saves under FPP Backup, or a copy of its `media` folder. You see what changes before it does. Chips and supplies stay, and FPP's passwords are not kept."))}
    <div class="stack" aria-live="polite">
      ${reading && muted("Reading FPP's setup…")}${result && html`<${Outcome} ...${result} />`}${error && failure(error)}
    </div>
  </div>`;
}
