// What plays now and next, and the transport.

import { Command } from "../parts/action.js";
import { command } from "../parts/api.js";
import { PROTOCOLS, clock, dotted, duration, listed } from "../parts/format.js";
import { html } from "../parts/preact.js";
import { Slider } from "../parts/slider.js";
import { Item, meter, muted, pill, small } from "../parts/widgets.js";
import { Queue } from "./queue.js";
import { date, day, hour, subject } from "./times.js";

const SOURCES = { request: "by hand", queue: "from the queue", schedule: "on schedule", multisync: "following the master", trigger: "chosen by the desk" };
const HIDERS = { ...PROTOCOLS, look: "a look", blackout: "Blackout", test: "a test pattern", identify: "Identify" };
const STEPS = 1000;
const HAND_BACK = { schedule: true };

const HOLDS = { stopped: "Stopped", paused: "Paused", requested: "The schedule waits" };
const ENDED_BY = { hand: "you end it", desk: "the desk chooses something else", master: "the master starts again" };

/** Each hold with its end. Without a schedule, nothing waits for a request. */
function holdLine(holds, schedule) {
  const when = (until) => (date(until) === date(schedule.time) ? hour(until) : `${day(until)} at ${hour(until)}`);
  // The schedule does not come back at a request's end if a pause or a stop outlasts that.
  const outlasts = (request) => ({ kind, until }) => kind === "paused" || (kind === "stopped" && Date.parse(until) >= Date.parse(request.until));
  const shown = holds.filter((hold) => hold.kind !== "requested" || !holds.some(outlasts(hold)));
  return dotted(...shown.map(({ kind, by, until }) => `${HOLDS[kind]}${by === "master" ? " by the master" : ""} until ${until ? when(until) : ENDED_BY[by]}`));
}

function scheduleLine({ time, timezone, now, looks, next, searching }) {
  const present = now && !now.outputs.length ? [now, ...looks] : looks.length ? looks : [now].filter(Boolean);
  return dotted(
    present.length > 0 && `Scheduled: ${present.map((hours) => `${subject(hours)} ${hours.end ? `until ${hour(hours.end)}` : "at all hours"}`).join(", ")}`,
    next && `Next: ${subject(next)}, ${date(next.begin) === date(time) ? "today" : day(next.begin)} at ${hour(next.begin)}`,
    searching ? "Looking for the next show" : !now && !next && "Nothing is scheduled in the coming year",
    `the node's time is ${hour(time)} ${timezone}`,
  );
}

function multisyncLine({ role, master, age }) {
  if (role === "master") return "MultiSync master";
  return master ? `MultiSync: ${master} was heard ${duration(age)} ago` : "MultiSync: no master has been heard yet";
}

function Recording({ name, state, seconds, length }) {
  const about = state === "waiting" ? "Waiting for live data" : `${clock(seconds)} of ${clock(length)}`;
  return html`<${Item} name="Recording ${name}" about=${small(about)}><${Command} name="shows/record/stop">Stop recording<//><//>${meter("bad", seconds / length)}`;
}

/** Why strips do not show what plays. A look that the player has put on is what plays. */
function hiddenBy(outputs) {
  const hides = ({ showing, look }) => (showing === "look" ? !["player", "schedule", "loss"].includes(look?.by) : showing in HIDERS);
  const hidden = outputs.filter(hides);
  const where = hidden.length < outputs.length && ` on ${listed(hidden.map(({ name }) => name))}`;
  return hidden.length > 0 && `Hidden by ${[...new Set(hidden.map(({ showing }) => HIDERS[showing]))].join(" and ")}${where || ""}.`;
}

export function NowPlaying({ show: { playing, volume, schedule, multisync, holds, queue }, recording, outputs }) {
  const look = !playing && !schedule?.stopped && schedule?.now?.look;
  const leads = playing && playing.source !== "multisync";
  const state = playing?.paused ? ["warn", "Paused"] : playing || look ? ["good", "Playing"] : schedule?.stopped ? ["warn", "Stopped"] : ["idle", "Idle"];
  const about = playing && dotted(playing.playlist, SOURCES[playing.source], playing.sound && "with sound", playing.next && `then ${playing.next}`);
  const name = html`<b>${playing ? playing.sequence || "A pause" : look ? `The look ${look}` : "Nothing is playing"}</b>${pill(...state)}`;
  const seconds = (step) => (step / STEPS) * playing.duration;
  return html`<div id="now-playing" class="card padded">
    <${Item} name=${name} about=${[small(about), small((playing || look) && hiddenBy(outputs), "warn")]}>
      ${leads && html`<${Command} name="shows/pause" json=${{ on: !playing.paused }}>${playing.paused ? "Continue" : "Pause"}<//>`}
      ${leads && html`<${Command} name="shows/next">Next<//>`}
      ${schedule?.stopped && html`<${Command} name="shows/resume" json=${HAND_BACK} class="primary">Resume<//>`}
      ${!schedule?.stopped && schedule?.now && holds.some(({ kind }) => kind === "requested") && html`<${Command} name="shows/resume" json=${HAND_BACK}>Back to the schedule<//>`}
      ${(playing || look) && html`<${Command} name="shows/stop">Stop<//>`}
    <//>
    <div class="transport">
      ${playing && html`<${Slider} label="Position" tone="good position" max=${STEPS} value=${(STEPS * playing.position) / (playing.duration || 1)} disabled=${!leads}
        words=${(step) => `${clock(seconds(step))} / ${clock(playing.duration)}`} onRelease send=${(step) => command("shows/seek", { position: seconds(Math.min(step, STEPS - 1)) })} />`}
      ${volume != null && html`<${Slider} label="Volume" unit="%" value=${volume} send=${(percent) => command("shows/volume", { percent })} />`}
    </div>
    ${playing?.source !== "multisync" && html`<${Queue} queue=${queue} />`}
    <div class="lines">
      ${schedule && holds.length > 0 && html`<p id="holds" class="warn toned">${holdLine(holds, schedule)}</p>`}
      ${schedule && muted(scheduleLine(schedule))}
      ${multisync && muted(multisyncLine(multisync))}
      ${["waiting", "recording"].includes(recording?.state) && html`<${Recording} ...${recording} />`}
    </div>
  </div>`;
}
