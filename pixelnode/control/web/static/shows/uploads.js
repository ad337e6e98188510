// The queue of files on their way to the node.

import { change } from "../parts/api.js";
import { button, byId, el, fill, item, meter, notice, small } from "../parts/dom.js";
import { listed, size } from "../parts/format.js";
import { Cancelled, Failure } from "../parts/http.js";
import { password } from "../parts/password.js";
import { tab } from "../parts/storage.js";
import { guardWork } from "../parts/views.js";
import { fileAddress, readLibrary, relist, uses } from "./library.js";

let uploads = []; // {file, stop, part, error}
let dropped = tab.get("uploading") ?? []; // the names that were under way when the page was last left
let sending = false;

const pending = () => uploads.filter((upload) => !upload.error);

function show() {
  const line = (upload) => {
    const { file, part, error, stop } = upload;
    if (error) return notice("bad", `${file.name}: ${error.message}`, error.fix);
    const cancel = () => (stop.abort(), forget(upload));
    const state = part == null ? "Waiting" : part < 1 ? `${Math.floor(part * 100)}% of ${size(file.size)}` : "Checking";
    return el("div", { class: "card padded" }, item(file.name, small(state), part !== 1 && button("Cancel", cancel, { of: file.name })), meter("info", part));
  };
  const cutOff = dropped.length > 0 && notice("warn", `Leaving the page cut off the upload of ${listed(dropped)}`, "Upload again what is missing.");
  fill(byId("uploads"), cutOff, uploads.map(line));
  tab.set("uploading", pending().map(({ file }) => file.name));
}

function forget(upload) {
  uploads = uploads.filter((other) => other !== upload);
  show();
}

async function send(upload) {
  const { file, stop } = upload;
  const library = await readLibrary();
  // A browser may not see a refusal that comes while it is still sending.
  const room = Math.min(library.free_bytes ?? Infinity, library.largest_upload);
  if (file.size > room) {
    throw new Failure(507, { error: `it does not fit: there is room for ${size(room)}`, fix: "Delete files that are no longer used." });
  }
  const old = library.files.find(({ name }) => name === file.name);
  if (old && uses(old) && !confirm(`Replace ${file.name}?${uses(old)}`)) return;
  await change("PUT", fileAddress(file.name), { body: file, signal: stop.signal, onProgress: (part) => ((upload.part = part), show()) });
}

async function upload(files) {
  uploads = [...(sending ? uploads : []), ...[...files].map((file) => ({ file, stop: new AbortController() }))];
  dropped = [];
  show();
  if (sending) return;
  sending = true;
  for (let next; (next = pending()[0]); show()) {
    try {
      await send(next);
      forget(next);
    } catch (error) {
      if (!(error instanceof Cancelled)) next.error = error;
      else if (password() == null) uploads = [];
      else forget(next);
    }
  }
  sending = false;
  relist();
}

export function mount() {
  const [picker, section] = [byId("show-files"), byId("shows")];
  picker.onchange = () => (upload(picker.files), (picker.value = ""));
  section.ondragover = (event) => event.preventDefault();
  section.ondrop = (event) => (event.preventDefault(), upload(event.dataTransfer.files));
  guardWork(() => pending().length > 0);
  show();
}
