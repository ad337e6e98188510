// Backup and restore: one zip with the config, looks, sequences and music.

import { Action } from "../parts/action.js";
import { change } from "../parts/api.js";
import { counted, size } from "../parts/format.js";
import { Cancelled } from "../parts/http.js";
import { html, useState } from "../parts/preact.js";
import { useUnsaved } from "../parts/router.js";
import { Button, CardHead, FileButton, Item, Notice, failure, meter, muted, notices, small } from "../parts/widgets.js";

/** A link that works once lets the browser stream the zip to disk. */
async function download() {
  const { data } = await change("POST", "api/backup/link");
  Object.assign(document.createElement("a"), { href: data.url, download: "" }).click();
}

function Progress({ file, part, stop }) {
  const state = part < 1 ? `${Math.floor(part * 100)}% of ${size(file.size)}` : "Checking and applying";
  return html`<${Item} name=${file.name} about=${small(state)}>${part < 1 && html`<${Button} onClick=${() => stop.abort()}>Cancel<//>`}<//>${meter("info", part)}`;
}

const Restored = ({ files, looks, notes, warnings }) => html`
  <${Notice} tone="good" cause="Restored the config, ${counted(files, "file")} and ${counted(looks, "look")}" />
  ${notices("info", notes.map((fix) => ({ fix })))}${notices("warn", warnings)}`;

export function Backup() {
  const [{ sending, done, error }, setState] = useState({});
  useUnsaved(sending != null);
  async function restore([file]) {
    if (sending || !confirm(`Replace this node's config, and looks and files of the same names, with those in ${file.name}?`)) return;
    const stop = new AbortController();
    const onProgress = (part) => setState({ sending: { file, part, stop } });
    onProgress(0);
    const restoring = change("PUT", "api/backup", { body: file, onProgress, signal: stop.signal });
    setState(await restoring.then(({ data }) => ({ done: data }), (fault) => (fault instanceof Cancelled ? {} : { error: fault })));
  }
  return html`
    <div class="card padded stack">
      <${CardHead} title="Back up"><${Action} run=${download}>Download a backup<//><//>
      ${muted("One zip with the config, the looks, the sequences and the music. It has no password.")}
    </div>
    <div class="card padded stack">
      <${CardHead} title="Restore"><${FileButton} input=${{ id: "backup-file", accept: ".zip" }} onFiles=${restore}>Restore a backup…<//><//>
      ${muted("Onto this node or a fresh one. A damaged or wrong zip changes nothing.")}
      <div class="stack" aria-live="polite">${sending && html`<${Progress} ...${sending} />`}${done && html`<${Restored} ...${done} />`}${error && failure(error)}</div>
    </div>`;
}
