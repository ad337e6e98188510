// The queue of files on their way to the node.

import { change } from "../parts/api.js";
import { listed, size } from "../parts/format.js";
import { Cancelled, Failure } from "../parts/http.js";
import { password } from "../parts/password.js";
import { html } from "../parts/preact.js";
import { useUnsaved } from "../parts/router.js";
import { tab } from "../parts/storage.js";
import { Store, useStore } from "../parts/store.js";
import { askFirst, replacing } from "../parts/uses.js";
import { Button, Item, Notice, meter, small } from "../parts/widgets.js";
import { fileAddress, readLibrary } from "./library.js";

const queue = new Store([]); // {file, stop, part, error}
let dropped = tab.get("uploading") ?? []; // the names that were under way when the page was last left
let sending = false;

const pending = () => queue.value.filter(({ error }) => !error);
const alter = ({ file }, keys) => queue.set(queue.value.map((other) => (other.file === file ? { ...other, ...keys } : other)));
const forget = ({ file }) => queue.set(queue.value.filter((other) => other.file !== file));
queue.addEventListener("change", () => tab.set("uploading", pending().map(({ file }) => file.name)));
tab.set("uploading", null);

async function send(upload) {
  const { file, stop } = upload;
  const library = await readLibrary();
  // A browser may not see a refusal that comes while it is still sending.
  const room = Math.min(library.free_bytes ?? Infinity, library.largest_upload);
  if (file.size > room) {
    throw new Failure(507, { error: `it does not fit: there is room for ${size(room)}`, fix: "Delete files that are no longer used." });
  }
  const put = (headers) => change("PUT", fileAddress(file.name), { body: file, headers, signal: stop.signal, onProgress: (part) => alter(upload, { part }) });
  await askFirst("upload", file.name, (losses) => replacing(file.name, losses), put);
}

export async function upload(files) {
  dropped = [];
  queue.set([...(sending ? queue.value : []), ...[...files].map((file) => ({ file, stop: new AbortController() }))]);
  if (sending) return;
  sending = true;
  for (let next; (next = pending()[0]); ) {
    try {
      await send(next);
      forget(next);
    } catch (error) {
      if (!(error instanceof Cancelled)) alter(next, { error });
      else if (password() == null) queue.set([]);
      else forget(next);
    }
  }
  sending = false;
}

function line({ file, part, error, stop }) {
  if (error) return html`<${Notice} key=${file} tone="bad" cause="${file.name}: ${error.message}" fix=${error.fix} />`;
  const state = part == null ? "Waiting" : part < 1 ? `${Math.floor(part * 100)}% of ${size(file.size)}` : "Checking";
  const cancel = part !== 1 && html`<${Button} of=${file.name} onClick=${() => (stop.abort(), forget({ file }))}>Cancel<//>`;
  return html`<div key=${file} class="card padded"><${Item} name=${file.name} about=${small(state)}>${cancel}<//>${meter("info", part)}</div>`;
}

export function Uploads() {
  useUnsaved(pending().length > 0);
  return html`<div id="uploads" aria-live="polite">
    ${dropped.length > 0 && html`<${Notice} tone="warn" cause="Leaving the page cut off the upload of ${listed(dropped)}" fix="Upload again what is missing." />`}
    ${useStore(queue).map(line)}
  </div>`;
}
