// The schedule's entries, and the week that the node has worked out from them.

import { action, change, onConfig, read } from "../parts/api.js";
import { button, byId, cardHead, el, fill, item, muted, small } from "../parts/dom.js";
import { dotted } from "../parts/format.js";
import { whileShown } from "../parts/views.js";
import { editEntry } from "./entry.js";
import { SHOW_CONFIG } from "./library.js";
import { date, day, daysLater, hour, subject } from "./times.js";

const WEEK_MS = 60000;
const HUES = [212, 150, 38, 320, 265, 5, 180];

const tint = (entry) => ({ "--hue": HUES[entry % HUES.length] });
const levels = ({ volume, brightness }) => dotted(volume != null && `volume ${volume}`, brightness != null && `brightness ${brightness}`);

function showEntries({ data: { schedule }, tag }, week) {
  const raise = (n) => async () => {
    const order = [...schedule];
    order.splice(n - 1, 2, schedule[n], schedule[n - 1]);
    await change("PATCH", SHOW_CONFIG, { json: { schedule: order }, headers: { "If-Match": tag } });
  };
  const row = (entry, n) => {
    const hours = entry.from || entry.to ? `${entry.from ?? "00:00"} to ${entry.to ?? "midnight"}` : "all day";
    const [days, dates] = [entry.days ?? "every day", entry.dates ?? []].map((value) => [value].flat().join(", "));
    const silent = !week.hours.some((found) => found.entry === n);
    return item(
      [el("span", { class: "dot", ...tint(n) }), entry.look ? `Look: ${entry.look}` : entry.playlist],
      [small(dotted(hours, days, dates, levels(entry))), small(silent && "Does not play in the coming week", "warn")],
      n > 0 && button("↑", action(raise(n)), { class: "quiet icon", title: "Move up", "aria-label": `Move up ${subject(entry)}` }),
      button("Edit", action(() => editEntry(entry)), { of: subject(entry), class: "quiet" }),
    );
  };
  const about = schedule.length > 1 ? "Where hours overlap, the higher entry plays." : !schedule.length && "Nothing is scheduled.";
  fill(byId("entries"), cardHead("Schedule", button("Add hours", action(() => editEntry(null)))), schedule.map(row), about && muted(about));
}

const partOfDay = (time) => (time.slice(11, 13) * 60 + +time.slice(14, 16)) / 1440;

function dayRow(today, { hours, time }) {
  const begins = ({ begin }) => begin != null && date(begin) === today;
  const ends = ({ end }) => end != null && date(end) === today;
  const during = hours.filter((found) => (found.begin == null || date(found.begin) <= today) && (found.end == null || found.end.slice(0, 16) > `${today}T00:00`));
  const block = (found) => el("span", { ...tint(found.entry), "--from": begins(found) ? partOfDay(found.begin) : 0, "--to": ends(found) ? partOfDay(found.end) : 1 });
  const span = (found) => (begins(found) || ends(found) ? `${begins(found) ? hour(found.begin) : "00:00"}–${ends(found) ? hour(found.end) : "24:00"}` : "all day");
  return el(
    "div",
    { class: "day" },
    el("span", {}, today === date(time) ? "Today" : day(today)),
    el("div", { class: "hours" }, during.map(block), today === date(time) && el("i", { "--from": partOfDay(time) })),
    small(dotted(...during.map((found) => `${found.look ?? found.playlist} ${span(found)}`))),
  );
}

function showWeek(week) {
  const scale = el("div", { class: "day scale" }, el("span"), el("div", {}, ["0", "6", "12", "18", "24"].map((mark) => el("span", {}, mark))));
  const days = Array.from({ length: 7 }, (_, n) => dayRow(daysLater(week.time, n), week));
  fill(byId("week"), cardHead("The coming week", small(week.timezone)), scale, days);
}

export function mount() {
  const load = async () => {
    const [config, week] = await Promise.all([read(SHOW_CONFIG), read("api/shows/week")]);
    showEntries(config, week.data);
    showWeek(week.data);
  };
  onConfig(whileShown("shows/schedule", load, WEEK_MS));
}
