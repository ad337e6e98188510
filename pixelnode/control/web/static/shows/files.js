// The sequences and music on the node, and recording a sequence from live data.

import { action, change, command, onStatus } from "../parts/api.js";
import { openForm } from "../parts/dialogs.js";
import { button, byId, cardHead, el, fill, item, muted, small, toast } from "../parts/dom.js";
import { fieldset } from "../parts/fields.js";
import { clock, counted, dotted, size, whole } from "../parts/format.js";
import { Cancelled } from "../parts/http.js";
import { fileAddress, onLibrary, readLibrary, relist, uses } from "./library.js";

const loop = el("input", { type: "checkbox" });
const lists = el("div", { class: "stack" });

function fileRow(file) {
  const { name } = file;
  const sequence = file.kind === "sequence" && !file.error;
  const facts = sequence ? [clock(file.duration), counted(file.channels, "channel"), `${whole(1000 / file.step_ms)} fps`] : [];
  const remove = async () => {
    const now = (await readLibrary()).files.find((each) => each.name === name) ?? file;
    if (!confirm(`Delete ${name} from the node?${uses(now)}`)) return;
    await change("DELETE", fileAddress(name));
    await relist();
  };
  const play = () => command("shows/play", { sequence: name, loop: loop.checked }, { wait: true });
  return item(
    name,
    [
      small(dotted(...facts, size(file.size), file.music_found && `music: ${file.music}`, !file.uploaded && "beside the config")),
      small(file.error ?? (file.music && !file.music_found && `Its music, ${file.music}, is not on the node`), "warn"),
    ],
    file.uploaded && button("Delete", action(remove), { of: name, class: "quiet" }),
    el("a", { class: "button quiet", href: fileAddress(name), download: name, "aria-label": `Download ${name}` }, "Download"),
    !file.error && button("Play", action(play), { of: name }),
  );
}

function record() {
  const fields = fieldset(
    [{ key: "name", label: "Name", needed: true }, { key: "seconds", label: "Length, seconds", needed: true, mode: "decimal" }],
    { seconds: "60" },
  );
  const save = async (send) => {
    const name = fields.row("name").value().replace(/(\.fseq)?$/i, ".fseq");
    const old = (await readLibrary()).files.find((file) => file.name === name);
    if (old && !confirm(`Replace ${name}?${uses(old)}`)) throw new Cancelled();
    await send("POST", "api/shows/record", { name, seconds: +fields.row("seconds").value().replace(",", "."), replace: old != null });
  };
  const about = muted("What a desk sends becomes a sequence, which then plays without the desk.");
  return openForm(null, () => ({ title: "Record live data", verb: "Record", body: [about, fields.element], draft: () => null, save }), { config: false });
}

export function mount() {
  const free = muted();
  const buttons = [el("label", { class: "tick" }, loop, "Repeat"), button("Record…", action(record)), button("Upload…", () => byId("show-files").click())];
  byId("files").append(el("div", { class: "row" }, free, el("div", { class: "actions" }, buttons)), lists);
  onLibrary(({ files, free_bytes }) => {
    const card = (title, kind, empty) => {
      const rows = files.filter((file) => file.kind === kind).map(fileRow);
      return (rows.length > 0 || empty) && el("div", { class: "card padded" }, cardHead(title), rows.length ? rows : muted(empty));
    };
    fill(free, free_bytes != null && `${size(free_bytes)} free`);
    fill(lists, card("Sequences", "sequence", "Upload .fseq files from xLights and their music, or drop them here."), card("Music", "music"));
  });
  let seen = null;
  onStatus(({ recording }) => {
    const now = JSON.stringify(recording);
    if (seen && now !== seen && ["saved", "failed"].includes(recording?.state)) {
      recording.error ? toast("bad", `${recording.name} was not recorded`, recording.error) : toast("good", `${recording.name} is recorded`);
      relist();
    }
    seen = now;
  });
}
