// Backup and restore: one zip with the config, looks, sequences and music.

import { action, change } from "../parts/api.js";
import { button, byId, cardHead, el, failure, fill, item, meter, muted, notice, small } from "../parts/dom.js";
import { counted, size } from "../parts/format.js";
import { Cancelled } from "../parts/http.js";
import { guardWork } from "../parts/views.js";

const outcome = el("div", { class: "stack", "aria-live": "polite" });
let restoring = false;

/** A link that works once lets the browser stream the zip to disk. */
async function download() {
  const { data } = await change("POST", "api/backup/link");
  el("a", { href: data.url, download: "" }).click();
}

async function restore(file) {
  if (restoring || !confirm(`Replace this node's config, and looks and files of the same names, with those in ${file.name}?`)) return;
  const stop = new AbortController();
  const onProgress = (part) => {
    const state = part < 1 ? `${Math.floor(part * 100)}% of ${size(file.size)}` : "Checking and applying";
    fill(outcome, item(file.name, small(state), part < 1 && button("Cancel", () => stop.abort())), meter("info", part));
  };
  restoring = true;
  onProgress(0);
  try {
    const { data } = await change("PUT", "api/backup", { body: file, onProgress, signal: stop.signal });
    const done = notice("good", `Restored the config, ${counted(data.files, "file")} and ${counted(data.looks, "look")}`);
    fill(outcome, done, data.notes.map((note) => notice("info", null, note)), data.warnings.map(({ cause, fix }) => notice("warn", cause, fix)));
  } catch (error) {
    fill(outcome, !(error instanceof Cancelled) && failure(error));
  } finally {
    restoring = false;
  }
}

export function mount() {
  const picker = el("input", { id: "backup-file", type: "file", accept: ".zip", hidden: true });
  picker.onchange = () => (picker.files.length && restore(picker.files[0]), (picker.value = ""));
  const card = (...content) => el("div", { class: "card padded stack" }, content);
  byId("backup").append(
    card(cardHead("Back up", button("Download a backup", action(download))), muted("One zip with the config, the looks, the sequences and the music. It has no password.")),
    card(cardHead("Restore", button("Restore a backup…", () => picker.click())), muted("Onto this node or a fresh one. A damaged or wrong zip changes nothing."), picker, outcome),
  );
  guardWork(() => restoring);
}
