// The playlists, and the form that makes and reorders one.

import { Action, Command } from "../parts/action.js";
import { Input, Select, changed, fieldset, isEmpty, same } from "../parts/fields.js";
import { openForm } from "../parts/form.js";
import { clock, counted, dotted } from "../parts/format.js";
import { Cancelled, Failure } from "../parts/http.js";
import { holds, merged } from "../parts/merge.js";
import { html, useState } from "../parts/preact.js";
import { useStore } from "../parts/store.js";
import { readUses, usedBy } from "../parts/uses.js";
import { Button, CardHead, Fold, Item, muted, small } from "../parts/widgets.js";
import { pageSentence } from "../parts/wording.js";
import { SHOW_CONFIG, library, lookNames, readLibrary } from "./library.js";

const PARTS = { items: null, lead_in: "Before, once", lead_out: "After, once" };
const FIELDS = [{ key: "name", label: "Name", needed: true }, { key: "shuffle", label: "Shuffle", flag: true }];

const itemName = ({ kind, name, duration }) => (kind === "pause" ? `pause ${duration < 1 ? `${duration} s` : clock(duration)}` : kind === "look" ? `look ${name}` : name);

function playlistRow({ name, shuffle, items, lead_in, lead_out }) {
  const all = [...lead_in, ...items, ...lead_out];
  const length = all.reduce((sum, { duration }) => sum + (duration ?? 0), 0);
  const entry = (each) => {
    const { missing, error, missing_music } = each;
    const trouble = missing ? "missing" : error ? `cannot play: ${pageSentence(error)}` : missing_music && `its music ${missing_music} is missing`;
    return html`<li class=${trouble && `${error ? "bad" : "warn"} toned`}>${itemName(each)}${trouble && ` (${trouble})`}</li>`;
  };
  const about = small(dotted(counted(all.length, "item"), clock(length), shuffle && "shuffled"));
  return html`<${Item} key=${name} name=${name} about=${about} below=${html`<ol class="contents">${all.map(entry)}</ol>`}>
    <${Action} of=${name} class="quiet" run=${() => editPlaylist(name)}>Edit<//>
    <${Command} of=${name} name="shows/play" json=${{ playlist: name, scheduled: true }}>Play<//>
  <//>`;
}

const isSilent = (music) => /^(null|none|)$/i.test(music);

/** The choice of a sequence's music. An item that keeps its own music is written as a plain name. */
function MusicChoice({ entry, music, onEntry }) {
  const sequence = entry.sequence ?? entry;
  const value = entry.music == null ? "" : isSilent(entry.music) ? "none" : entry.music;
  const options = [["", "Its own music"], ["none", "No music"], ...music.map(({ words }) => [words, words])];
  return html`<${Select} aria-label="Music of ${sequence}" ...${{ options, value }} onValue=${(chosen) => onEntry(chosen ? { sequence, music: chosen } : sequence)} />`;
}

/** An item is a file's name, {sequence, music}, {pause} or {look, for}. Items can repeat, so a row is known by its place. */
function ItemList({ part, items, onItems, offers, missing, lacksMusic }) {
  const [choosing, setChoosing] = useState(null);
  function row(entry, n) {
    const file = typeof entry === "string" ? entry : entry.sequence;
    const name = file ?? (entry.look ? `Look: ${entry.look}` : "Pause");
    const isSequence = file != null && !offers["Music alone"].some((offer) => offer.entry === file) && !missing.has(file);
    const key = entry.look ? "for" : "pause";
    const move = (by) => ({ currentTarget: button }) => {
      onItems(items.with(n, items[n + by]).with(n + by, entry));
      button.closest("ol").children[n + by].querySelector(`[title="${button.title}"]`).focus();
    };
    const icon = (sign, label, onClick, disabled) => html`<${Button} class="quiet icon" title=${label} aria-label="${label}: ${name}" ...${{ onClick, disabled }}>${sign}<//>`;
    return html`<li>
      <div><bdi>${name}</bdi>${small(missing.has(file) && "Not on the node", "bad")}${small(file != null && lacksMusic(entry), "warn")}
        ${(entry.music != null || (isSequence && choosing === n)) && html`<${MusicChoice} entry=${entry} music=${offers["Music alone"]} onEntry=${(now) => onItems(items.with(n, now))} />`}
      </div>
      ${isSequence && entry.music == null && icon("♪", "Choose music", () => setChoosing(choosing === n ? null : n))}
      ${file == null && html`<${Input} name="${part}[${n}]" aria-label="Length of ${name}" value=${entry[key]} onValue=${(time) => onItems(items.with(n, { ...entry, [key]: time }))} />`}
      ${icon("↑", "Earlier", move(-1), n === 0)}${icon("↓", "Later", move(1), n === items.length - 1)}${icon("✕", "Take out", () => onItems(items.toSpliced(n, 1)))}
    </li>`;
  }
  const flat = Object.values(offers).flat();
  const group = ([label, offered]) =>
    offered.length > 0 && html`<optgroup label=${label}>${offered.map((offer) => html`<option value=${flat.indexOf(offer)}>${offer.words}</option>`)}</optgroup>`;
  return html`<div class="stack">
    <ol class="order">${items.map(row)}</ol>
    <select aria-label="Add an item" value="" onChange=${({ target }) => onItems([...items, flat[target.value].entry])}>
      <option value="">Add an item…</option>${Object.entries(offers).map(group)}
    </select>
  </div>`;
}

/** `first` is the playlist as it was when the form was opened. The draft has each part's `items`, and the `base` that they began from. */
function build(name, first, config, library, looks, draft, edit) {
  const exists = name != null && Object.hasOwn(config.playlists, name);
  const written = exists ? config.playlists[name] : first;
  const fields = fieldset(FIELDS, { ...written, name }, draft.keys, (keys) => edit({ keys }));
  const itemsOf = (part, saved = written[part] ?? []) => (draft[part] ? merged(draft[part].base, draft[part].items, saved) : saved);
  const parts = Object.fromEntries(Object.keys(PARTS).map((part) => [part, itemsOf(part)]));
  const files = (kind) => library.files.filter((file) => file.kind === kind && !file.error).map((file) => ({ words: file.name, entry: file.name }));
  const offers = {
    Sequences: files("sequence"),
    "Music alone": files("music"),
    Looks: looks.map((look) => ({ words: look, entry: { look, for: "30s" } })),
    Silence: [{ words: "Pause", entry: { pause: "5s" } }],
  };
  const known = library.playlists.flatMap((each) => Object.keys(PARTS).flatMap((part) => each[part]));
  const missing = new Set(known.filter((each) => each.missing).map((each) => each.name));
  function lacksMusic(entry) {
    const file = entry.music == null && library.files.find(({ name }) => name === (entry.sequence ?? entry));
    const music = file ? !file.music_found && file.music : known.find(({ missing_music }) => missing_music && missing_music === entry.music)?.missing_music;
    return music && `Its music ${music} is missing`;
  }
  const lists = Object.entries(PARTS).map(([part, title]) => {
    const list = html`<${ItemList} part=${part} lacksMusic=${lacksMusic} items=${parts[part]} onItems=${(items) => edit({ [part]: { base: written[part] ?? [], items } })} offers=${offers} missing=${missing} />`;
    return title ? html`<${Fold} title=${title} open=${parts[part].length > 0}>${list}<//>` : list;
  });
  const scheduled = config.schedule.filter((entry) => entry.playlist === name);

  return {
    title: name == null ? "New playlist" : `Edit ${name}`,
    body: [name != null && !exists && muted("This playlist was removed or renamed elsewhere. Saving makes it again."), fields.element, !offers.Sequences.length && muted("Upload sequences under Files to add them here."), lists],
    unsaved: !isEmpty(fields.changes) || Object.keys(PARTS).some((part) => !same(parts[part], written[part] ?? [])),
    written,
    blame(key) {
      const own = `playlists.${fields.value("name")}`;
      const [, part = "items", place] = /^(?:\.(\w+))?(\[\d+\])?/.exec(key.slice(own.length));
      return key.startsWith(own) && (place ? part + place : "name");
    },
    isSaved({ playlists }) {
      const saved = playlists[fields.value("name")];
      return saved != null && fieldset(FIELDS, saved).value("shuffle") === fields.value("shuffle") && Object.keys(PARTS).every((part) => holds(saved[part] ?? [], parts[part]));
    },
    async save(send) {
      const { name: _, ...keys } = fields.changes;
      const typed = fields.value("name");
      if (typed !== name && Object.hasOwn(config.playlists, typed)) throw new Failure(409, { error: `there is a playlist ${typed} already`, fix: "Choose another name." });
      if (!parts.items.length) throw new Failure(422, { error: "the playlist is empty", fix: "Add an item." });
      const playlist = changed(written, { ...keys, ...Object.fromEntries(Object.entries(parts).map(([part, items]) => [part, items.length ? items : null])) });
      const renamed = name != null && typed !== name;
      await send("PATCH", SHOW_CONFIG, { playlists: { ...(renamed && { [name]: null }), [typed]: playlist }, ...(renamed && { renamed: { [name]: typed } }) });
      return "The playlist is saved";
    },
    remove:
      exists &&
      (async (send) => {
        const [loss] = (await readUses("playlist", name)).losses;
        if (!confirm(`Remove the playlist ${name}${scheduled.length ? ", and its hours from the schedule" : ""}?${usedBy(loss)} Its files stay.`)) throw new Cancelled();
        const rest = config.schedule.filter((entry) => entry.playlist !== name);
        await send("PATCH", SHOW_CONFIG, { playlists: { [name]: null }, ...(scheduled.length > 0 && { schedule: rest.length ? rest : null }) });
        return "The playlist is removed";
      }),
  };
}

/** `name` is null for a new one. */
async function editPlaylist(name) {
  const [library, looks] = await Promise.all([readLibrary(), lookNames()]);
  let first = null;
  await openForm(SHOW_CONFIG, (config, draft, edit) => build(name, (first ??= (name != null && config.playlists[name]) || {}), config, library, looks, draft, edit));
}

export function Playlists() {
  const playlists = useStore(library)?.playlists;
  return playlists && html`<div class="card padded">
    <${CardHead} title="Playlists"><${Action} run=${() => editPlaylist(null)}>New playlist<//><//>
    ${playlists.length ? playlists.map(playlistRow) : muted("A playlist holds sequences, music, looks and pauses, and is what the schedule plays.")}
  </div>`;
}
