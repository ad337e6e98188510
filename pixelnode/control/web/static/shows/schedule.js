// The schedule's entries, and the week that the node has worked out from them.

import { Action } from "../parts/action.js";
import { change, read, status } from "../parts/api.js";
import { isTrue } from "../parts/fields.js";
import { counted, dotted } from "../parts/format.js";
import { html, useEffect } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";
import { useStore } from "../parts/store.js";
import { CardHead, Item, muted, small } from "../parts/widgets.js";
import { editEntry } from "./entry.js";
import { SHOW_CONFIG, library, lookNames, readLibrary } from "./library.js";
import { date, day, daysLater, hour, subject } from "./times.js";

const WEEK_MS = 60000;
const HUES = [212, 150, 38, 320, 265, 5, 180];

const tint = (entry) => ({ "--hue": HUES[entry % HUES.length] });
const ENDINGS = { cut: "cut at the end", round: "finishes its round" };
const levels = ({ playlist, repeat, volume, brightness, end, outputs }) =>
  dotted(outputs && `on ${[outputs].flat().join(", ")}`, playlist && repeat && !isTrue(repeat) && "plays once", ENDINGS[end?.toLowerCase()], volume != null && `volume ${volume}`, brightness != null && `brightness ${brightness}`);

/** What of the entry's look or playlist will not play as it should. */
function lacks({ look, playlist }, looks, playlists = []) {
  if (look) return !looks.includes(look) && "There is no such look";
  const { lead_in = [], items = [], lead_out = [] } = playlists.find(({ name }) => name === playlist) ?? {};
  const [unfit, silent] = ["error", "missing_music"].map((key) => [...lead_in, ...items, ...lead_out].filter((item) => item[key]).length);
  return dotted(unfit > 0 && `${counted(unfit, "item")} cannot play`, silent > 0 && `${counted(silent, "song")} ${silent > 1 ? "lack their" : "lacks its"} music`);
}

function Entries({ schedule, tag, week, looks }) {
  const playlists = useStore(library)?.playlists;
  const raise = (n) => async () => {
    const order = [...schedule];
    order.splice(n - 1, 2, schedule[n], schedule[n - 1]);
    await change("PATCH", SHOW_CONFIG, { json: { schedule: order }, headers: { "If-Match": tag } });
  };
  const row = (entry, n) => {
    const hours = entry.from || entry.to ? `${entry.from ?? "00:00"} to ${entry.to ?? "midnight"}` : "all day";
    const [days, dates] = [entry.days ?? "every day", entry.dates ?? []].map((value) => [value].flat().join(", "));
    const [silent, hider] = [!week.until && !week.hours.some((found) => found.entry === n), schedule[week.entries[n]?.hidden_by]];
    const absence = dotted(silent && "Does not play in the coming week", hider && `hidden by ${subject(hider)} above it`);
    const name = html`<span class="dot" style=${tint(n)} />${entry.look ? `Look: ${entry.look}` : entry.playlist}`;
    return html`<${Item} name=${name} about=${[small(dotted(hours, days, dates, levels(entry))), small(absence, "warn"), small(lacks(entry, looks, playlists), "warn")]}>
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
  const [replies, reread] = usePoll(() => Promise.all([read(SHOW_CONFIG), read("api/shows/week"), lookNames()]), WEEK_MS);
  // A file or a look that comes or goes changes the week too, and so does Stop. Each has a hint.
  const troubles = useStore(status).hints.filter(({ subject }) => subject === "show");
  useEffect(() => void (replies && (reread(), readLibrary().catch(() => {}))), [troubles.map(({ cause }) => cause).join()]);
  if (!replies) return null;
  const [config, { data: week }, looks] = replies;
  return html`
    <${Entries} schedule=${config.data.schedule} tag=${config.tag} week=${week} looks=${looks} />
    <div id="week" class="card padded">
      <${CardHead} title="The coming week">${small(week.timezone)}<//>
      <div class="day scale"><span /><div>${[0, 6, 12, 18, 24].map((mark) => html`<span>${mark}</span>`)}</div></div>
      ${Array.from({ length: 7 }, (_, n) => dayRow(daysLater(week.time, n), week))}
      ${week.until && small(`The schedule has too many songs to work out past ${day(date(week.until))} ${hour(week.until)}. It plays on all the same.`, "warn")}
    </div>`;
}
