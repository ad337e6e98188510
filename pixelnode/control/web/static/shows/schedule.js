// The schedule's entries, and the week that the node has worked out from them.

import { Action } from "../parts/action.js";
import { change, read } from "../parts/api.js";
import { dotted } from "../parts/format.js";
import { html } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";
import { CardHead, Item, muted, small } from "../parts/widgets.js";
import { editEntry } from "./entry.js";
import { SHOW_CONFIG } from "./library.js";
import { date, day, daysLater, hour, subject } from "./times.js";

const WEEK_MS = 60000;
const HUES = [212, 150, 38, 320, 265, 5, 180];

const tint = (entry) => ({ "--hue": HUES[entry % HUES.length] });
const ENDINGS = { cut: "cut at the end", round: "finishes its round" };
const levels = ({ volume, brightness, end, outputs }) => dotted(outputs && `on ${[outputs].flat().join(", ")}`, ENDINGS[end?.toLowerCase()], volume != null && `volume ${volume}`, brightness != null && `brightness ${brightness}`);

function Entries({ schedule, tag, week }) {
  const raise = (n) => async () => {
    const order = [...schedule];
    order.splice(n - 1, 2, schedule[n], schedule[n - 1]);
    await change("PATCH", SHOW_CONFIG, { json: { schedule: order }, headers: { "If-Match": tag } });
  };
  const row = (entry, n) => {
    const hours = entry.from || entry.to ? `${entry.from ?? "00:00"} to ${entry.to ?? "midnight"}` : "all day";
    const [days, dates] = [entry.days ?? "every day", entry.dates ?? []].map((value) => [value].flat().join(", "));
    const silent = !week.hours.some((found) => found.entry === n);
    const name = html`<span class="dot" style=${tint(n)} />${entry.look ? `Look: ${entry.look}` : entry.playlist}`;
    return html`<${Item} name=${name} about=${[small(dotted(hours, days, dates, levels(entry))), small(silent && "Does not play in the coming week", "warn")]}>
      ${n > 0 && html`<${Action} class="quiet icon" title="Move up" aria-label="Move up ${subject(entry)}" run=${raise(n)}>↑<//>`}
      <${Action} of=${subject(entry)} class="quiet" run=${() => editEntry(entry, schedule)}>Edit<//>
    <//>`;
  };
  const about = schedule.length > 1 ? "Where hours overlap, the higher entry plays." : !schedule.length && "Nothing is scheduled.";
  return html`<div id="entries" class="card padded">
    <${CardHead} title="Schedule"><${Action} run=${() => editEntry(null)}>Add hours<//><//>${schedule.map(row)}${about && muted(about)}
  </div>`;
}

const partOfDay = (time) => (time.slice(11, 13) * 60 + +time.slice(14, 16)) / 1440;

function dayRow(today, { hours, time }) {
  const begins = ({ begin }) => begin != null && date(begin) === today;
  const ends = ({ end }) => end != null && date(end) === today;
  const during = hours.filter((found) => (found.begin == null || date(found.begin) <= today) && (found.end == null || found.end.slice(0, 16) > `${today}T00:00`));
  const block = (found) => html`<span class=${found.outputs.length > 0 && "partial"} style=${{ ...tint(found.entry), "--from": begins(found) ? partOfDay(found.begin) : 0, "--to": ends(found) ? partOfDay(found.end) : 1 }} />`;
  const span = (found) => (begins(found) || ends(found) ? `${begins(found) ? hour(found.begin) : "00:00"}–${ends(found) ? hour(found.end) : "24:00"}` : "all day");
  return html`<div key=${today} class="day">
    <span>${today === date(time) ? "Today" : day(today)}</span>
    <div class="hours">${during.map(block)}${today === date(time) && html`<i style=${{ "--from": partOfDay(time) }} />`}</div>
    ${small(dotted(...during.map((found) => `${found.look ?? found.playlist}${found.outputs.length ? ` on ${found.outputs.join(", ")}` : ""} ${span(found)}`)))}
  </div>`;
}

export function Schedule() {
  const [replies] = usePoll(() => Promise.all([read(SHOW_CONFIG), read("api/shows/week")]), WEEK_MS);
  if (!replies) return null;
  const [config, { data: week }] = replies;
  return html`
    <${Entries} schedule=${config.data.schedule} tag=${config.tag} week=${week} />
    <div id="week" class="card padded">
      <${CardHead} title="The coming week">${small(week.timezone)}<//>
      <div class="day scale"><span /><div>${[0, 6, 12, 18, 24].map((mark) => html`<span>${mark}</span>`)}</div></div>
      ${Array.from({ length: 7 }, (_, n) => dayRow(daysLater(week.time, n), week))}
    </div>`;
}
