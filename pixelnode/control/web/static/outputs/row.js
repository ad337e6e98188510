// One output: its compact row, and the card that the row opens into.

import { aimLooksAt } from "../looks/targets.js";
import { Action, Command } from "../parts/action.js";
import { current, dotted, duration, ranges, showing, whole } from "../parts/format.js";
import { html, useState } from "../parts/preact.js";
import { setUp } from "../parts/remedies.js";
import { Button, Notice, meter, muted, pill, small } from "../parts/widgets.js";
import { LevelsDrawer, TestDrawer, TimingDrawer, timingIsAssumed } from "./drawers.js";
import { editOutput, lightOutput } from "./form.js";
import { openGuide } from "./guide.js";
import { Lights, Ribbon } from "./lights.js";

const DRAWERS = { Test: TestDrawer, Levels: LevelsDrawer, Timing: TimingDrawer };
const LOSS = { hold: "It holds its last frame.", fade: "It is fading out.", pattern: "It shows its fallback pattern." };

const isLimited = (output) => output.limit < 0.995;

const models = ({ segments }) => segments.map(({ name }) => name).filter((name, n) => name !== `segment ${n + 1}`);

const address = ({ pixels, universes }) => dotted(`${whole(pixels)}\u00a0px`, universes.length > 0 && `U\u00a0${ranges(universes)}`);

const fact = (tone, value, label, extra) => html`<div class=${tone}><dt>${label}${extra}</dt><dd>${value}</dd></div>`;

/** Without a datasheet there is no spec to be in. The Timing drawer has the figures. */
function timingFact(output) {
  if (!output.timing.length) return fact(null, "Clocked", "timing");
  if (output.timing.some((pulse) => pulse.margin < 0)) return fact("bad", "Outside", "timing");
  return !timingIsAssumed(output) && fact("good", "In spec", "timing");
}

function facts(output) {
  const { current_ma, budget_ma, gain } = output;
  const [ceiling, tone] = [budget_ma ?? output.peak_ma, isLimited(output) && "warn"];
  const gainWords = output.gain_per_colour ? gain.join("·") : String(gain[0]);
  return [
    fact(null, `${whole(output.fps)} fps`, `of ${whole(Math.floor(output.max_fps))}`, meter("idle", output.fps / output.max_fps)),
    fact(tone, current(current_ma), `${budget_ma == null ? "peak" : "of"} ${current(ceiling)}`, meter(tone || "idle", current_ma / ceiling)),
    fact(null, gain.length ? gainWords : "–", gain.length ? "gain" : "no gain"),
    timingFact(output),
  ];
}

/** Why the strip does not simply show what is sent. */
function notes(output, overlaps) {
  const { look, limit, limited_by, supply } = output;
  const limiter = limited_by === "supply" ? `supply ${supply}, which is at its limit` : "its own current budget";
  const lines = [
    isLimited(output) && `Dimmed to ${whole(limit * 100)}% by ${limiter}.`,
    LOSS[output.showing] && `No data${output.data_age == null ? "" : ` for ${duration(output.data_age)}`}. ${LOSS[output.showing]}`,
    look?.by === "loss" && look.visible && `No data. It shows the look ${look.name ?? "that it had"}.`,
    look && !look.visible && `The look ${look.name ?? "that is on"} waits underneath.`,
    ...overlaps.map((cause) => `${cause}.`),
  ];
  const light = html`<${Action} run=${() => lightOutput(output.name)}>Light it<//>`;
  return html`
    ${output.error && html`<${Notice} tone="bad" cause=${output.error} />`}
    ${output.dark === "new" && html`<${Notice} tone="warn" cause="New from xLights, and kept dark" fix="Check its chip, gain, supply and budget under Edit first. ">${light}<//>`}
    ${output.dark === "setup" && html`<${Notice} tone="warn" cause="Kept dark until its pin is set up"><${Action} run=${() => setUp({ reboot: true })}>Set up and reboot<//><//>`}
    ${output.dark === "empty" && html`<${Notice} tone="idle" cause="Dark, since xLights has no model on this port" />`}
    ${lines.map((line) => line && html`<p class="warn toned">${line}</p>`)}`;
}

function Card({ output, overlaps }) {
  const [drawer, setDrawer] = useState(null);
  const { name, identify } = output;
  const wire = output.driver === "virtual" ? "virtual" : `${output.driver.toUpperCase()} ${output.pin}`;
  const personality = output.personality !== "pixels" && `${output.personality} personality`;
  const opener = (label) => html`<${Button} aria-expanded=${label === drawer} onClick=${() => setDrawer(label === drawer ? null : label)}>${label}<//>`;
  return html`<div class="output-card">
    ${muted(dotted(output.chip, address(output), personality, output.effect, output.hat_port && `port ${output.hat_port}`, wire, output.look?.visible && output.look.name))}
    <${Lights} key=${JSON.stringify(output.segments)} output=${output} />
    <dl class="facts">${facts(output)}</dl>
    <div class="buttons">
      <${Command} name="identify" json=${{ outputs: [name], seconds: identify ? 0 : 10 }} aria-pressed=${identify != null}>${identify ? "End identify" : "Identify"}<//>
      ${Object.keys(DRAWERS).map(opener)}
      <${Button} onClick=${() => aimLooksAt(name)}>Look<//>
      <${Action} run=${() => editOutput(name)}>Edit<//>
      <${Action} class="wide" run=${() => openGuide(name)}>Find order and length<//>
    </div>
    ${drawer && html`<${DRAWERS[drawer]} output=${output} />`}
    <div class="notes">${notes(output, overlaps)}</div>
  </div>`;
}

export function Row({ output, overlaps, open, toggle }) {
  const names = models(output).join(", ");
  const dimmed = isLimited(output) ? small("limited", "warn") : output.master < 100 && small(`at ${whole(output.master)}%`, "info");
  return html`<article class="output ${output.error == null ? "" : "failing"}" aria-label=${output.name}>
    <button class="output-row" aria-expanded=${open} onClick=${toggle}>
      <span class="name"><b>${output.name}</b><small title=${overlaps[0] ?? names}>${overlaps.length > 0 && html`<span class="warn toned">overlaps · </span>`}${names || address(output)}</small></span>
      <${Ribbon} name=${output.name} />
      <span class="state">${pill(...(output.dark ? ["idle", "Kept dark"] : showing(output)))}</span>
      <span class="draw">${current(output.current_ma)}${dimmed}</span>
    </button>
    ${open && html`<${Card} output=${output} overlaps=${overlaps} />`}
  </article>`;
}
