// What the staff password opens: big buttons for looks and playback. The top bar has the master and Blackout.

import { Action, Command } from "../parts/action.js";
import { command } from "../parts/api.js";
import { clock, dotted } from "../parts/format.js";
import { send } from "../parts/http.js";
import { html } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";
import { Slider } from "../parts/slider.js";
import { Notice, muted } from "../parts/widgets.js";

const POLL_MS = 10000;

async function load() {
  const [{ data: shows }, { data: { looks } }] = await Promise.all([send("GET", "api/shows"), send("GET", "api/looks")]);
  return { looks, playlists: shows.playlists, files: shows.files.filter(({ error, channels }) => !error && channels != null) };
}

const Group = ({ title, children }) => html`<div class="stack"><h2>${title}</h2><div class="big">${children}</div></div>`;

const stem = (name) => name.replace(/\.\w+$/, "");

function Playback({ playing, volume, schedule, queue }) {
  const leads = playing && playing.source !== "multisync";
  const look = !schedule?.stopped && schedule?.now?.look;
  const about = playing && dotted(playing.paused && "Paused", `${clock(playing.position)} of ${clock(playing.duration)}`, playing.next && `then ${stem(playing.next)}`, queue.length > 1 && `${queue.length} requests wait`);
  return html`<div class="card padded stack">
    <div><h2 id="staff-now">${playing ? stem(playing.sequence) : look ? `The look ${look}` : schedule?.stopped ? "Stopped" : "Nothing is playing"}</h2>${muted(about)}</div>
    <div class="big">
      <${Command} name="shows/pause" json=${{ on: !playing?.paused }} disabled=${!leads}>${playing?.paused ? "Continue" : "Pause"}<//>
      <${Command} name="shows/next" disabled=${!leads}>Next<//>
      <${Command} name="shows/stop">Stop<//>
      ${schedule && html`<${Command} name="shows/resume" json=${{ schedule: true }} class=${schedule.stopped && "primary"}>Back to the schedule<//>`}
    </div>
    ${volume != null && html`<${Slider} label="Volume" unit="%" value=${volume} send=${(percent) => command("shows/volume", { percent })} />`}
  </div>`;
}

export default function Staff({ status: { show, outputs, blackout } }) {
  const [{ looks = [], playlists = [], files = [] } = {}] = usePoll(load, POLL_MS);
  const byHand = outputs.map(({ look }) => look).filter((look) => look?.by === "hand");
  // A look that is on by hand would hide the show.
  const play = async (playlist) => (await command("shows/play", { playlist, scheduled: true })) && command("look", { look: null }, { wait: true });
  const look = ({ name }) => html`<${Command} key=${name} name="look" json=${{ look: name }} aria-pressed=${byHand.some((on) => on.name === name)}>${name}<//>`;
  const playlist = ({ name }) => html`<${Action} key=${name} run=${() => play(name)} aria-pressed=${show.playing?.playlist === name}>${name}<//>`;
  const request = ({ name }) => html`<${Command} key=${name} name="shows/queue" json=${{ sequence: name }} aria-pressed=${show.queue.some((each) => each.name === name)}>${stem(name)}<//>`;
  return html`
    ${blackout && html`<${Notice} tone="bad" cause="Blackout keeps every light off" />`}
    ${byHand.length > 0 && show.playing && html`<${Notice} tone="warn" cause="A look hides the show" fix="Press No look to see it." />`}
    ${(playlists.length + files.length > 0 || show.playing || show.schedule) && html`<${Playback} ...${show} />`}
    ${looks.length + byHand.length > 0 && html`<${Group} title="Looks">${looks.map(look)}<${Command} name="look" json=${{ look: null }} disabled=${!byHand.length}>No look<//><//>`}
    ${playlists.length > 0 && html`<${Group} title="Playlists">${playlists.map(playlist)}<//>`}
    ${files.length > 0 && html`<${Group} title="Play next">${files.map(request)}<//>`}`;
}
