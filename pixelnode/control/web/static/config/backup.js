// Backup and restore: one zip with the config, looks, sequences and music.

import { Action } from "../parts/action.js";
import { change, read } from "../parts/api.js";
import { counted, size } from "../parts/format.js";
import { Cancelled } from "../parts/http.js";
import { html, useState } from "../parts/preact.js";
import { useUnsaved } from "../parts/router.js";
import { withUsers } from "../parts/uses.js";
import { Button, CardHead, FileButton, Item, Notice, failure, meter, muted, notices, small } from "../parts/widgets.js";
import { diff } from "./diff.js";
import { keepingPage } from "./reach.js";

const TAIL_BYTES = 4224 << 10; // a zip's directory is at its end
const MOST_NAMED = 10;

const firstFew = (lines) => [...lines.slice(0, MOST_NAMED), ...(lines.length > MOST_NAMED ? [`and ${lines.length - MOST_NAMED} more`] : [])].join("\n");

/** Says what the restore would replace. Resolves to the ETag of that, or rejects with Cancelled. */
async function agreed(file) {
  const { data, tag } = await change("POST", `api/backup/check?size=${file.size}`, { body: file.slice(-TAIL_BYTES) });
  const [running, onDisk] = await Promise.all([read("api/config"), read("api/config/file")]);
  const edit = diff(running.data, onDisk.data).filter(([sign]) => sign !== " ").map((line) => line.join(" "));
  const named = data.losses.toSorted((a, b) => !a.words - !b.words).map((loss) => `${loss.kind === "look" ? "the look " : ""}${withUsers(loss)}`);
  const question = [
    `Replace this node's config with the one in ${file.name}?`,
    edit.length > 0 && `The config file has an edit that does not run, which would be lost:\n${firstFew(edit)}`,
    named.length > 0 && `These are replaced too:\n${firstFew(named)}`,
  ];
  if (!confirm(question.filter(Boolean).join("\n\n"))) throw new Cancelled();
  return tag;
}

/** A link that works once lets the browser stream the zip to disk. */
async function download() {
  const { data } = await change("POST", "api/backup/link");
  Object.assign(document.createElement("a"), { href: data.url, download: "" }).click();
}

function Progress({ file, part, stop }) {
  const state = part < 1 ? `${Math.floor(part * 100)}% of ${size(file.size)}` : "Checking and applying";
  return html`<${Item} name=${file.name} about=${small(state)}>${part < 1 && html`<${Button} onClick=${() => stop.abort()}>Cancel<//>`}<//>${meter("info", part)}`;
}

// An output that is held dark has a note here and a hint above, both in the page's words.
const isNews = ({ key }) => !key.endsWith(".dark");

const Restored = ({ files, looks, notes, warnings }) => html`
  <${Notice} tone="good" cause="Restored the config, ${counted(files, "file")} and ${counted(looks, "look")}" />
  ${notices("info", notes.map((fix) => ({ fix })))}${notices("warn", warnings.filter(isNews))}`;

export function Restore() {
  const [{ sending, done, error }, setState] = useState({});
  useUnsaved(sending != null);
  async function restore([file]) {
    if (sending) return;
    const stop = new AbortController();
    const onProgress = (part) => setState({ sending: { file, part, stop } });
    try {
      const headers = { "If-Match": await agreed(file) };
      onProgress(0);
      setState({ done: (await keepingPage((query) => change("PUT", `api/backup${query}`, { body: file, headers, onProgress, signal: stop.signal }))).data });
    } catch (fault) {
      setState(fault instanceof Cancelled ? {} : { error: fault });
    }
  }
  return html`
    <div class="card padded stack">
      <${CardHead} title="Restore"><${FileButton} input=${{ id: "backup-file", accept: ".zip" }} onFiles=${restore}>Restore a backup…<//><//>
      ${muted("Onto this node or a fresh one. A damaged or wrong zip, or a power cut, changes nothing.")}
      <div class="stack" aria-live="polite">${sending && html`<${Progress} ...${sending} />`}${done && html`<${Restored} ...${done} />`}${error && failure(error)}</div>
    </div>`;
}

export const Backup = () => html`
  <div class="card padded stack">
    <${CardHead} title="Back up"><${Action} run=${download}>Download a backup<//><//>
    ${muted("One zip with the config, the looks, the sequences and the music. It holds none of your passwords.")}
  </div>
  <${Restore} />`;
