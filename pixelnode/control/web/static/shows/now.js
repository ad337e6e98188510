// What plays now and next, and the transport.

import { command, commanding, onStatus } from "../parts/api.js";
import { button, byId, el, fill, item, meter, muted, pill, small } from "../parts/dom.js";
import { PROTOCOLS, clock, dotted, duration, listed } from "../parts/format.js";
import { slider } from "../parts/slider.js";
import { date, day, hour, subject } from "./times.js";

const SOURCES = { request: "by hand", schedule: "on schedule", multisync: "following the master", trigger: "chosen by the desk" };
const HIDERS = { ...PROTOCOLS, look: "a look", blackout: "Blackout", test: "a test pattern", identify: "Identify" };
const STEPS = 1000;

let playing = null;

const seconds = (step) => (step / STEPS) * (playing?.duration ?? 0);
const position = slider("Position", {
  max: STEPS,
  tone: "good",
  onRelease: true,
  words: (step) => `${clock(seconds(step))} / ${clock(seconds(STEPS))}`,
  send: (step) => command("shows/seek", { position: seconds(step) }),
});
const volume = slider("Volume", { unit: "%", send: (percent) => command("shows/volume", { percent }) });
const [head, lines] = [el("div"), el("div", { class: "lines" })];

function scheduleLine({ time, timezone, now, next }) {
  return dotted(
    now && `Scheduled: ${subject(now)} ${now.end ? `until ${hour(now.end)}` : "at all hours"}`,
    next && `Next: ${subject(next)}, ${date(next.begin) === date(time) ? "today" : day(next.begin)} at ${hour(next.begin)}`,
    !now && !next && "Nothing is scheduled in the coming year",
    `the node's time is ${hour(time)} ${timezone}`,
  );
}

function multisyncLine({ role, master, age }) {
  if (role === "master") return "MultiSync master";
  return master ? `MultiSync: ${master} was heard ${duration(age)} ago` : "MultiSync: no master has been heard yet";
}

function recordingLines({ name, state, seconds, length }) {
  const about = state === "waiting" ? "Waiting for live data" : `${clock(seconds)} of ${clock(length)}`;
  return [item(`Recording ${name}`, small(about), button("Stop recording", commanding("shows/record/stop"))), meter("bad", seconds / length)];
}

/** Why strips do not show what plays. A look that the player has put on is what plays. */
function hiddenBy(outputs) {
  const hides = ({ showing, look }) => (showing === "look" ? !["player", "loss"].includes(look?.by) : showing in HIDERS);
  const hidden = outputs.filter(hides);
  const where = hidden.length < outputs.length && ` on ${listed(hidden.map(({ name }) => name))}`;
  return hidden.length > 0 && `Hidden by ${[...new Set(hidden.map(({ showing }) => HIDERS[showing]))].join(" and ")}${where || ""}.`;
}

function show({ show: { schedule, multisync, ...show }, recording, outputs }) {
  playing = show.playing;
  const look = !playing && !schedule?.stopped && schedule?.now?.look;
  const leads = playing && playing.source !== "multisync";
  const state = playing?.paused ? ["warn", "Paused"] : playing || look ? ["good", "Playing"] : schedule?.stopped ? ["warn", "Stopped"] : ["idle", "Idle"];
  const about = playing && dotted(playing.playlist, SOURCES[playing.source], playing.sound && "with sound", playing.next && `then ${playing.next}`);
  fill(
    head,
    item(
      [el("b", {}, playing ? playing.sequence || "A pause" : look ? `The look ${look}` : "Nothing is playing"), pill(...state)],
      [small(about), small((playing || look) && hiddenBy(outputs), "warn")],
      leads && button(playing.paused ? "Continue" : "Pause", commanding("shows/pause", { on: !playing.paused })),
      leads && button("Next", commanding("shows/next")),
      schedule?.stopped && button("Resume", commanding("shows/resume"), { class: "primary" }),
      (playing || look) && button("Stop", commanding("shows/stop")),
    ),
  );
  position.element.hidden = !playing;
  position.disable(!leads);
  if (playing) position.set((STEPS * playing.position) / (playing.duration || 1));
  volume.element.hidden = show.volume == null;
  volume.set(show.volume ?? 0);
  fill(
    lines,
    schedule && muted(scheduleLine(schedule)),
    multisync && muted(multisyncLine(multisync)),
    ["waiting", "recording"].includes(recording?.state) && recordingLines(recording),
  );
}

export function mount() {
  position.element.classList.add("position");
  byId("now-playing").append(head, el("div", { class: "transport" }, position.element, volume.element), lines);
  onStatus(show);
}
