// The sequences and music on the node, and recording a sequence from live data.

import { Action, Command } from "../parts/action.js";
import { change, download } from "../parts/api.js";
import { Tick, fieldset } from "../parts/fields.js";
import { openForm } from "../parts/form.js";
import { clock, counted, dotted, size, whole } from "../parts/format.js";
import { html, useState } from "../parts/preact.js";
import { useStore } from "../parts/store.js";
import { askFirst, replacing, usedBy } from "../parts/uses.js";
import { CardHead, FileButton, Item, muted, small } from "../parts/widgets.js";
import { pageSentence } from "../parts/wording.js";
import { fileAddress, library } from "./library.js";

const RECORDING = [{ key: "name", label: "Name", needed: true }, { key: "seconds", label: "Length, seconds", needed: true, note: "Or as 1:30, or 5 min." }];

function FileRow({ file, loop, relist, apart }) {
  const { name } = file;
  const sequence = file.kind === "sequence" && !file.error;
  const facts = sequence ? [clock(file.duration), counted(file.channels, "channel"), `${whole(1000 / file.step_ms)} fps`] : [];
  const remove = async () => {
    await askFirst("file", name, ([loss]) => `Delete ${name} from the node?${usedBy(loss)}`, (headers) => change("DELETE", fileAddress(name), { headers }));
    await relist();
  };
  const about = small(dotted(...facts, size(file.size), file.music_found && `music: ${file.music}`, !file.uploaded && "beside the config"));
  const trouble = small(pageSentence(file.error) ?? (file.music && !file.music_found && `Its music, ${file.music}, is not on the node`), "warn");
  return html`<${Item} name=${name} about=${[about, trouble]}>
    ${file.uploaded && html`<${Action} of=${name} class="quiet" run=${remove}>Delete<//>`}
    <a class="button quiet" ...${download(fileAddress(name), name.split("/").at(-1))} aria-label="Download ${name}">Download</a>
    ${!apart && !file.error && file.kind !== "map" && html`<${Command} of=${name} name="shows/play" json=${{ sequence: name, loop }}>Play<//>`}
  <//>`;
}

function recordForm(_, draft, edit) {
  const fields = fieldset(RECORDING, { seconds: "60" }, draft.keys, (keys) => edit({ keys }));
  const save = async () => {
    const name = fields.value("name").replace(/(\.fseq)?$/i, ".fseq");
    const json = { name, seconds: fields.value("seconds").replace(/,(?=\d\d?\b)/, "."), replace: true };
    await askFirst("upload", name, (losses) => replacing(name, losses), (headers) => change("POST", "api/shows/record", { json, headers }));
  };
  const about = muted("What a desk sends becomes a sequence, which then plays without the desk.");
  return { title: "Record live data", verb: "Record", body: [about, fields.element], save };
}

export function Files({ send, relist }) {
  const [{ files, set_apart, free_bytes }, [loop, setLoop]] = [useStore(library) ?? {}, useState(false)];
  const card = (title, kind, empty) => {
    const rows = files.filter((file) => file.kind === kind).map((file) => html`<${FileRow} key=${file.name} ...${{ file, loop, relist }} />`);
    return (rows.length > 0 || empty) && html`<div class="card padded"><${CardHead} title=${title} />${rows.length ? rows : muted(empty)}</div>`;
  };
  return html`
    <div class="row">
      ${muted(free_bytes != null && `${size(free_bytes)} free`)}
      <div class="actions">
        <${Tick} label="Repeat" checked=${loop} onValue=${setLoop} />
        <${Action} run=${() => openForm(null, recordForm, { config: false })}>Record…<//>
        <${FileButton} input=${{ id: "show-files", multiple: true }} onFiles=${send}>Upload…<//>
      </div>
    </div>
    ${files && [card("Sequences", "sequence", "Upload .fseq files from xLights and their music, or drop them here."), card("Music", "music"), card("Maps of positions", "map")]}
    ${set_apart?.length > 0 && html`<div class="card padded">
      <${CardHead} title="Restored files that share a name" />
      ${set_apart.map((file) => html`<${FileRow} key=${file.name} apart ...${{ file, relist }} />`)}
      ${muted("Each plays from the playlist that names it. Once you delete one, an upload of its name plays in its place.")}
    </div>`}`;
}
