// The form for one entry of the schedule.
//
// The config takes times and days in many spellings. The pickers here know the plain ones, and any other
// is offered as text, so that the node alone decides what it means.

import { openForm } from "../parts/dialogs.js";
import { button, el, muted } from "../parts/dom.js";
import { PLAIN, changed, fieldset, fold, labelled, same, select } from "../parts/fields.js";
import { Cancelled, Failure } from "../parts/http.js";
import { SHOW_CONFIG, lookNames } from "./library.js";
import { locationFields } from "./settings.js";

const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const NEW = { from: "17:00", to: "22:00" };
const MORE = [
  { key: "dates", label: "Dates", hint: "all year", note: "Such as Nov 27..Jan 6; put ; between several.", look: "wide" },
  { key: "volume", label: "Volume, %", hint: "as set", mode: "numeric" },
  { key: "brightness", label: "Brightness, %", hint: "100", mode: "numeric" },
  { key: "repeat", label: "Repeat", hint: "yes", options: [["false", "No, once"]] },
];

function asText(label, written) {
  const input = el("input", { value: [written].flat().join(", "), ...PLAIN });
  return { input, element: labelled(label, input, "field wide"), value: () => input.value.trim() || null };
}

function timePicker(label, written = "00:00", onSun) {
  const [, time, sun, minutes] = /^(?:(\d?\d:\d\d)|(sunset|sunrise)(?:([+-]\d+)min)?)$/.exec(written) ?? [];
  if (!time && !sun) return asText(label, written);
  const kind = select([["", "At a time"], ["sunset", "Sunset"], ["sunrise", "Sunrise"]], sun ?? "");
  const clock = el("input", { type: "time", value: time?.padStart(5, "0").replace("24:", "00:"), "aria-label": `${label} time`, required: true });
  const steps = [-120, -90, -60, -45, -30, -15, 0, 15, 30, 45, 60, 90, 120];
  const words = (n) => (n ? `${Math.abs(n)} min ${n < 0 ? "before" : "after"}` : "exactly");
  const offsets = [...new Set([...steps, +(minutes ?? 0)])].sort((a, b) => a - b);
  const offset = select(offsets.map((n) => [String(n), words(n)]), String(+(minutes ?? 0)), { "aria-label": `${label} offset` });
  const show = () => ([clock.hidden, clock.disabled, offset.hidden] = [!!kind.value, !!kind.value, !kind.value]);
  kind.onchange = () => (show(), onSun());
  show();
  return {
    input: kind,
    element: el("div", { class: "time wide" }, labelled(label, kind), clock, offset),
    value: () => (kind.value ? kind.value + (+offset.value ? `${offset.value > 0 ? "+" : ""}${offset.value}min` : "") : clock.value),
  };
}

function dayPicker(written = DAYS) {
  const days = [written].flat();
  if (!days.every((name) => DAYS.includes(name))) return asText("Days", written);
  const toggle = ({ target }) => (target.ariaPressed = String(target.ariaPressed !== "true"));
  const buttons = DAYS.map((name) => button(name, toggle, { "aria-pressed": String(days.includes(name)) }));
  const value = () => {
    const chosen = DAYS.filter((_, n) => buttons[n].ariaPressed === "true");
    return chosen.length === DAYS.length ? null : chosen;
  };
  return { input: buttons[0], element: el("div", { class: "days wide", role: "group", "aria-label": "Days" }, buttons), value };
}

function build(entry, config, looks, draft = {}) {
  const place = entry ? config.schedule.findIndex((other) => same(other, entry)) : -1;
  const subjects = [...Object.keys(config.playlists).map((name) => [`playlist ${name}`, name]), ...looks.map((name) => [`look ${name}`, `Look: ${name}`])];
  const shown = entry ? { ...entry, subject: entry.look ? `look ${entry.look}` : `playlist ${entry.playlist}` } : NEW;
  const what = fieldset([{ key: "subject", label: "Play", options: subjects, needed: true, look: "wide" }], shown, draft.keys);
  const more = fieldset(MORE, { ...shown, dates: [shown.dates ?? []].flat().join("; ") }, draft.keys);
  const location = locationFields(config, draft.location);

  const needsLocation = () => !config.location && /sun/i.test(`${pickers.from.value()} ${pickers.to.value()}`);
  const where = el("div", { class: "stack" }, muted("Sunset and sunrise need the node's place on Earth."), location.element);
  const showWhere = () => (where.hidden = !needsLocation());
  const pickersFor = (keys) => ({ from: timePicker("From", keys.from, showWhere), to: timePicker("Until", keys.to, showWhere), days: dayPicker(keys.days) });
  const [untouched, pickers] = [pickersFor(shown), pickersFor(changed(shown, draft.keys))];
  showWhere();

  function typed() {
    const picked = Object.entries(pickers).map(([key, picker]) => [key, picker.value()]);
    return { ...what.changes(), ...more.changes(), ...Object.fromEntries(picked.filter(([key, value]) => !same(value, untouched[key].value()))) };
  }

  function edited() {
    const { subject, ...keys } = typed();
    const [, kind, name] = /^(\w+) (.*)$/s.exec(subject ?? "") ?? [];
    if (keys.dates?.includes(";")) keys.dates = keys.dates.split(/\s*;\s*/).filter(Boolean);
    const result = changed(entry ?? NEW, { ...keys, ...(kind && { playlist: null, look: null, [kind]: name }) });
    return kind ? { [kind]: name, ...result } : result;
  }

  const saveSchedule = (send, schedule, other) => send("PATCH", SHOW_CONFIG, { schedule: schedule.length ? schedule : null, ...other });
  return {
    title: entry ? "Edit these hours" : "Add hours",
    body: [
      entry && place < 0 && muted("These hours were changed or removed elsewhere. Saving adds them as a new entry."),
      what.element,
      !subjects.length && muted("Make a playlist or save a look first."),
      el("div", { class: "fields" }, Object.values(pickers).map(({ element }) => element)),
      where,
      fold("Dates and levels", MORE.some(({ key }) => key in shown), more.element),
    ],
    draft: () => (Object.keys(typed()).length ? { keys: typed(), location: location.draft() } : null),
    blame(key) {
      const word = /^schedule\[\d+\]\.(\w+)/.exec(key)?.[1];
      return (pickers[word] ?? more.row(word))?.input ?? location.blame(key);
    },
    async save(send) {
      if (pickers.days.value()?.length === 0) throw new Failure(422, { error: "no day is chosen", fix: "Choose at least one." });
      const schedule = place < 0 ? [...config.schedule, edited()] : config.schedule.with(place, edited());
      await saveSchedule(send, schedule, needsLocation() && location.changes());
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

/** `entry` is as written, or null for a new one. */
export async function editEntry(entry) {
  const looks = await lookNames();
  await openForm(SHOW_CONFIG, (config, draft) => build(entry, config, looks, draft));
}
