// The form for one entry of the schedule.
//
// The config takes times and days in many spellings. The pickers here know the plain ones, and any other
// is offered as text, so that the node alone decides what it means.

import { read } from "../parts/api.js";
import { Field, Input, Select, changed, fieldset, isEmpty, same } from "../parts/fields.js";
import { openForm } from "../parts/form.js";
import { Cancelled, Failure } from "../parts/http.js";
import { follow, holds } from "../parts/merge.js";
import { html, useState } from "../parts/preact.js";
import { Button, Fold, muted } from "../parts/widgets.js";
import { SHOW_CONFIG, lookNames } from "./library.js";
import { locationFields } from "./settings.js";

const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const NEW = { from: "17:00", to: "22:00" };
const MORE = [
  { key: "dates", label: "Dates", hint: "all year", note: "Such as Dec 24, or Thanksgiving..Jan 6; put ; between several.", look: "wide" },
  { key: "volume", label: "Volume, %", hint: "as set", mode: "numeric" },
  { key: "brightness", label: "Brightness, %", hint: "100", mode: "numeric" },
  { key: "repeat", label: "Repeat", hint: "yes", options: [["false", "No, once"]] },
  { key: "end", label: "At the end", hint: "finish the song", options: [["cut", "Stop at once"], ["round", "Finish the round"]] },
];
const TIME = /^(?:(\d?\d:\d\d)?|(dawn|sunrise|sunset|dusk)(?:([+-]\d+)min)?)$/;
const BETWEEN_DATES = /\s*(?:;|,(?!\s*\d{4}(?![-/])))\s*/; // not the comma of Dec 24, 2026
const KINDS = [["", "At a time"], ["sunset", "Sunset"], ["dusk", "Dusk"], ["dawn", "Dawn"], ["sunrise", "Sunrise"]];
const OFFSETS = [-120, -90, -60, -45, -30, -15, 0, 15, 30, 45, 60, 90, 120];

const AsText = ({ value, onValue, ...props }) => html`<${Field} look="field wide" value=${[value ?? ""].flat().join(", ")} onValue=${(text) => onValue(text || null)} ...${props} />`;

/** `written` chooses between the picker and plain text, so that typing never swaps the control. */
function TimePicker({ written = "00:00", ...props }) {
  const { label, name, value = "00:00", onValue } = props;
  const [, time, sun = "", minutes = 0] = TIME.exec(value) ?? [];
  const [lastTime, setLastTime] = useState("");
  if (!TIME.test(written)) return html`<${AsText} ...${props} />`;
  const bySun = (kind, n) => kind + (+n ? `${n > 0 ? "+" : ""}${+n}min` : "");
  const words = (n) => (n ? `${Math.abs(n)} min ${n < 0 ? "before" : "after"}` : "exactly");
  const offsets = [...new Set([...OFFSETS, +minutes])].sort((a, b) => a - b).map((n) => [String(n), words(n)]);
  const choose = (kind) => (setLastTime(time ?? lastTime), onValue(kind ? bySun(kind, minutes) : lastTime));
  return html`<div class="time wide">
    <${Field} label=${label} name=${name} options=${KINDS} value=${sun} onValue=${choose} />
    ${sun
      ? html`<${Select} aria-label="${label} offset" options=${offsets} value=${String(+minutes)} onValue=${(n) => onValue(bySun(sun, n))} />`
      : html`<${Input} type="time" required aria-label="${label} time" value=${time?.padStart(5, "0").replace("24:", "00:") ?? ""} onValue=${onValue} />`}
  </div>`;
}

function DayPicker({ written = DAYS, ...props }) {
  if (![written].flat().every((name) => DAYS.includes(name))) return html`<${AsText} label="Days" ...${props} />`;
  const days = [props.value ?? DAYS].flat();
  const toggle = (day) => {
    const chosen = DAYS.filter((other) => days.includes(other) !== (other === day));
    props.onValue(chosen.length === DAYS.length ? null : chosen);
  };
  return html`<div class="days wide" role="group" aria-label="Days">
    ${DAYS.map((day) => html`<${Button} aria-pressed=${days.includes(day)} onClick=${() => toggle(day)}>${day}<//>`)}
  </div>`;
}

/** With none chosen, the look is on all outputs. A name that this node lacks may be another node's, and stays. */
function OutputPicker({ names, written, value, onValue }) {
  const chosen = [value ?? []].flat();
  const offered = [...new Set([...names, ...[written ?? []].flat()])];
  const toggle = (name) => {
    const now = offered.filter((other) => chosen.includes(other) !== (other === name));
    onValue(now.length ? now : null);
  };
  return html`<div class="field wide">
    <label>Only on these outputs</label>
    <div class="choices" role="group" aria-label="Outputs">${offered.map((name) => html`<${Button} aria-pressed=${chosen.includes(name)} onClick=${() => toggle(name)}>${name}<//>`)}</div>
    <small>${chosen.length ? "On the other outputs, the entries below this one play." : "The look is on all outputs, unless you choose some."}</small>
  </div>`;
}

/** `opened` is the entry that the user chose from the schedule `listed`. Someone else may have changed either since. */
function build(opened, listed, config, looks, outputs, draft, edit) {
  const place = opened ? follow(listed, config.schedule)[listed.indexOf(opened)] : -1;
  const entry = config.schedule[place] ?? opened;
  const subjects = [...Object.keys(config.playlists).map((name) => [`playlist ${name}`, name]), ...looks.map((name) => [`look ${name}`, `Look: ${name}`])];
  const shown = entry ? { ...entry, subject: entry.look ? `look ${entry.look}` : `playlist ${entry.playlist}` } : NEW;
  const onTyped = (keys) => edit({ keys });
  const what = fieldset([{ key: "subject", label: "Play", options: subjects, needed: true, look: "wide" }], shown, draft.keys, onTyped);
  const isLook = what.value("subject").startsWith("look ");
  const more = fieldset(MORE.map((field) => ({ ...field, hidden: isLook && ["repeat", "end"].includes(field.key) })), { ...shown, dates: [shown.dates ?? []].flat().join("; ") }, draft.keys, onTyped);
  const location = locationFields(config, draft, edit, true);
  const now = { ...shown, ...draft.picked };
  const picker = (name) => ({ name, written: shown[name], value: now[name], onValue: (value) => edit({ picked: { ...draft.picked, [name]: value } }) });
  const needsLocation = !config.location && /sun|dawn|dusk/i.test(`${now.from} ${now.to}`);
  const picked = Object.entries(draft.picked ?? {}).filter(([key, value]) => !same(value, shown[key] ?? null));
  const typed = { ...what.changes, ...more.changes, ...Object.fromEntries(picked) };

  function edited() {
    const { subject, ...keys } = typed;
    const [, kind, name] = /^(\w+) (.*)$/s.exec(subject ?? "") ?? [];
    if (BETWEEN_DATES.test(keys.dates)) keys.dates = keys.dates.split(BETWEEN_DATES).filter(Boolean);
    const result = changed(entry ?? NEW, { ...keys, ...(isLook ? { end: null } : { outputs: null }), ...(kind && { playlist: null, look: null, [kind]: name }) });
    return kind ? { [kind]: name, ...result } : result;
  }

  const copies = (schedule) => schedule.filter((other) => holds(other, edited()) && holds(edited(), other)).length;
  const saveSchedule = (send, schedule, other) => send("PATCH", SHOW_CONFIG, { schedule: schedule.length ? schedule : null, ...other });
  return {
    title: entry ? "Edit these hours" : "Add hours",
    body: html`
      ${entry && place < 0 && muted("These hours were removed or replaced elsewhere. Saving adds them as a new entry.")}
      ${what.element}
      ${!subjects.length && muted("Make a playlist or save a look first.")}
      <div class="fields">
        <${TimePicker} label="From" ...${picker("from")} /><${TimePicker} label="Until" ...${picker("to")} /><${DayPicker} ...${picker("days")} />
        ${isLook && (outputs.length > 1 || shown.outputs) && html`<${OutputPicker} names=${outputs} ...${picker("outputs")} />`}
      </div>
      ${needsLocation && html`<div class="stack">${muted("Times that go by the sun need the node's place on Earth.")}${location.element}</div>`}
      <${Fold} title="Dates and levels" open=${MORE.some(({ key }) => key in shown)}>${more.element}<//>`,
    unsaved: !isEmpty(typed),
    written: entry,
    isSaved: ({ schedule }) => copies(schedule) > copies(config.schedule),
    blame(key) {
      const [, n, input] = /^(?:schedule\[(\d+)\]\.|location\.)?(\w*)/.exec(key);
      const isOwn = n == null || +n === (place < 0 ? config.schedule.length : place);
      return isOwn && (["playlist", "look"].includes(input) ? "subject" : input);
    },
    async save(send) {
      if (now.days?.length === 0) throw new Failure(422, { error: "no day is chosen", fix: "Choose at least one." });
      const schedule = place < 0 ? [...config.schedule, edited()] : config.schedule.with(place, edited());
      await saveSchedule(send, schedule, needsLocation && location.changes);
      return "The schedule is saved";
    },
    remove:
      place >= 0 &&
      (async (send) => {
        if (!confirm("Remove these hours from the schedule?")) throw new Cancelled();
        await saveSchedule(send, config.schedule.filter((_, n) => n !== place));
        return "The hours are removed";
      }),
  };
}

/** `entry` is an item of the written `schedule`, or null for a new one. */
export async function editEntry(entry, schedule) {
  const [looks, { data: status }] = await Promise.all([lookNames(), read("api/status")]);
  const outputs = [...status.outputs, ...status.forward].map(({ name }) => name);
  await openForm(SHOW_CONFIG, (config, draft, edit) => build(entry, schedule, config, looks, outputs, draft, edit));
}
