// The playlists, and the form that makes and reorders one.

import { action, commanding } from "../parts/api.js";
import { openForm } from "../parts/dialogs.js";
import { button, byId, cardHead, el, fill, item, muted, small } from "../parts/dom.js";
import { PLAIN, changed, fieldset, fold, same } from "../parts/fields.js";
import { clock, counted, dotted } from "../parts/format.js";
import { Cancelled, Failure } from "../parts/http.js";
import { SHOW_CONFIG, lookNames, onLibrary, readLibrary } from "./library.js";

const PARTS = { items: null, lead_in: "Before, once", lead_out: "After, once" };
const FIELDS = [{ key: "name", label: "Name", needed: true }, { key: "shuffle", label: "Shuffle", flag: true }];

const itemName = ({ kind, name, duration }) => (kind === "pause" ? `pause ${clock(duration)}` : kind === "look" ? `look ${name}` : name);

function playlistRow({ name, shuffle, items, lead_in, lead_out }) {
  const all = [...lead_in, ...items, ...lead_out];
  const length = all.reduce((sum, { duration }) => sum + (duration ?? 0), 0);
  const entry = (each) =>
    el("li", { class: (each.missing || each.error) && "bad toned", title: each.error }, itemName(each), each.missing ? " (missing)" : each.error && " (cannot play)");
  const row = item(
    name,
    small(dotted(counted(all.length, "item"), clock(length), shuffle && "shuffled")),
    button("Edit", action(() => editPlaylist(name)), { of: name, class: "quiet" }),
    button("Play", commanding("shows/play", { playlist: name, scheduled: true }), { of: name }),
  );
  row.append(el("ol", { class: "contents" }, all.map(entry)));
  return row;
}

/** Edits `items` in place. An item is a file's name, {pause} or {look, for}. */
function itemList(items, offers, missing) {
  const list = el("ol", { class: "order" });

  function row(entry, n) {
    const name = typeof entry === "string" ? entry : entry.look ? `Look: ${entry.look}` : "Pause";
    const key = entry.look ? "for" : "pause";
    const time = typeof entry !== "string" && el("input", { value: entry[key], "aria-label": `Length of ${name}`, ...PLAIN });
    if (time) time.oninput = () => (entry[key] = time.value.trim());
    const move = (by, label) => () => {
      items.splice(n + by, 0, ...items.splice(n, 1));
      show();
      list.children[n + by].querySelector(`[title="${label}"]`).focus();
    };
    const icon = (sign, label, onclick, disabled) => button(sign, onclick, { class: "quiet icon", title: label, "aria-label": `${label}: ${name}`, disabled });
    return el(
      "li",
      {},
      el("div", {}, el("bdi", {}, name), small(missing.has(entry) && "Not on the node", "bad")),
      time,
      icon("↑", "Earlier", move(-1, "Earlier"), n === 0),
      icon("↓", "Later", move(1, "Later"), n === items.length - 1),
      icon("✕", "Take out", () => (items.splice(n, 1), show())),
    );
  }

  const show = () => list.replaceChildren(...items.map(row));
  const flat = Object.values(offers).flat();
  const group = ([label, offered]) => offered.length > 0 && el("optgroup", { label }, offered.map((offer) => el("option", { value: flat.indexOf(offer) }, offer.words)));
  const add = el("select", { "aria-label": "Add an item" }, el("option", { value: "" }, "Add an item…"), Object.entries(offers).map(group));
  add.onchange = () => {
    items.push(structuredClone(flat[add.value].entry));
    add.value = "";
    show();
  };
  show();
  return el("div", { class: "stack" }, list, add);
}

function build(name, config, library, looks, draft) {
  const written = config.playlists[name] ?? {};
  const fields = fieldset(FIELDS, { ...written, name }, draft?.keys);
  const parts = Object.fromEntries(Object.keys(PARTS).map((part) => [part, draft?.parts[part] ?? structuredClone(written[part] ?? [])]));
  const reordered = () => Object.fromEntries(Object.entries(parts).filter(([part, items]) => !same(items, written[part] ?? [])));
  const files = (kind) => library.files.filter((file) => file.kind === kind && !file.error).map((file) => ({ words: file.name, entry: file.name }));
  const offers = {
    Sequences: files("sequence"),
    "Music alone": files("music"),
    Looks: looks.map((look) => ({ words: look, entry: { look, for: "30s" } })),
    Silence: [{ words: "Pause", entry: { pause: "5s" } }],
  };
  const known = library.playlists.flatMap((each) => Object.keys(PARTS).flatMap((part) => each[part]));
  const missing = new Set(known.filter((each) => each.missing).map((each) => each.name));
  const lists = Object.entries(PARTS).map(([part, title]) => {
    const list = itemList(parts[part], offers, missing);
    return title ? fold(title, parts[part].length > 0, list) : list;
  });
  const scheduled = config.schedule.filter((entry) => entry.playlist === name);

  return {
    title: name == null ? "New playlist" : `Edit ${name}`,
    body: [fields.element, !offers.Sequences.length && muted("Upload sequences under Files to add them here."), lists],
    draft: () => (Object.keys({ ...fields.changes(), ...reordered() }).length ? { keys: fields.changes(), parts: reordered() } : null),
    async save(send) {
      const { name: _, ...keys } = fields.changes();
      const typed = fields.row("name").value();
      if (typed !== name && Object.hasOwn(config.playlists, typed)) throw new Failure(409, { error: `there is a playlist ${typed} already`, fix: "Choose another name." });
      if (!parts.items.length) throw new Failure(422, { error: "the playlist is empty", fix: "Add an item." });
      const playlist = changed(written, { ...keys, ...Object.fromEntries(Object.entries(parts).map(([part, items]) => [part, items.length ? items : null])) });
      const renamed = name != null && typed !== name;
      const schedule = renamed && scheduled.length > 0 && config.schedule.map((entry) => (entry.playlist === name ? { ...entry, playlist: typed } : entry));
      await send("PATCH", SHOW_CONFIG, { playlists: { ...(renamed && { [name]: null }), [typed]: playlist }, ...(schedule && { schedule }) });
      return "The playlist is saved";
    },
    remove:
      name != null &&
      (async (send) => {
        if (!confirm(`Remove the playlist ${name}${scheduled.length ? ", and its hours from the schedule" : ""}? Its files stay.`)) throw new Cancelled();
        const rest = config.schedule.filter((entry) => entry.playlist !== name);
        await send("PATCH", SHOW_CONFIG, { playlists: { [name]: null }, ...(scheduled.length > 0 && { schedule: rest.length ? rest : null }) });
        return "The playlist is removed";
      }),
  };
}

/** `name` is null for a new one. */
async function editPlaylist(name) {
  const [library, looks] = await Promise.all([readLibrary(), lookNames()]);
  await openForm(SHOW_CONFIG, (config, draft) => build(name, config, library, looks, draft));
}

export function mount() {
  onLibrary(({ playlists }) => {
    const head = cardHead("Playlists", button("New playlist", action(() => editPlaylist(null))));
    const none = muted("A playlist holds sequences, music, looks and pauses, and is what the schedule plays.");
    fill(byId("playlists"), el("div", { class: "card padded" }, head, playlists.length ? playlists.map(playlistRow) : none));
  });
}
