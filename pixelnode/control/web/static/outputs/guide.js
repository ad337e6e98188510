// The guide for an unknown strip: it lights what each question needs, and saves what was found.

import { Action } from "../parts/action.js";
import { change, link, read, refresh, status } from "../parts/api.js";
import { openDialog } from "../parts/dialogs.js";
import { changed } from "../parts/fields.js";
import { tellSaved } from "../parts/form.js";
import { Failure } from "../parts/http.js";
import { password } from "../parts/password.js";
import { html, useEffect, useState } from "../parts/preact.js";
import { tab } from "../parts/storage.js";
import { useStore } from "../parts/store.js";
import { Button, Notice, failure, muted } from "../parts/widgets.js";
import { changeOutput } from "./moves.js";
import { FIRST_RANGE, orderStep } from "./questions.js";

const RENEW_MS = 45000; // the node ends a guide that it has not heard from
const WATCH_MS = 1000;

/** The guide counts every LED on the wire. Null pixels stay, and the last segment takes up the difference. */
function foundKeys(written, { chip, order, length }) {
  const runs = written.segments ?? [written];
  const nulls = (run) => +(run.null_before ?? written.null_before ?? 0) + +(run.null_after ?? written.null_after ?? 0);
  const taken = runs.reduce((sum, run, n) => sum + nulls(run) + (n < runs.length - 1 ? +run.pixels : 0), 0);
  if (taken >= length) {
    const error = `its null pixels and earlier segments take ${taken} LEDs, and the strip has ${length}`;
    throw new Failure(422, { error, fix: `Shorten them under Edit, and set the colour order there to ${order}.` });
  }
  const [keys, pixels] = [{ color_order: order, ...(chip && { chip }) }, String(length - taken)];
  if (!written.segments) return { ...keys, pixels };
  const segments = runs.map((run, n) => changed(run, { color_order: null, ...(n === runs.length - 1 && { pixels }) }));
  return { ...keys, pixels: null, segments };
}

/** Whether the strip still shows what this tab last lit. A new config, a restart, Identify or another tab ends that. */
const isLit = async (step) => (await read("api/guide")).data.step === step;

async function end() {
  const step = tab.get("guiding") ?? lastLit;
  tab.set("guiding", null);
  if (password() == null) return; // the node ends it by itself
  try {
    if ([step, null].includes((await read("api/guide")).data.step)) await change("DELETE", "api/guide");
  } catch {}
}

/** After a reload in the middle of it. */
export const endAbandonedGuide = () => tab.get("guiding") && end();

let lastLit = null; // the node's token for the step; null while the next is on its way

async function light(output, { strip, bands }) {
  const before = lastLit;
  lastLit = null;
  try {
    const { data, tag } = await change("POST", "api/guide", { json: { output, pixels: strip.pixels, chip: strip.chip, bands } });
    tab.set("guiding", (lastLit = tag.replace(/^W\/|"/g, "")));
    return data;
  } finally {
    lastLit ??= before;
  }
}

/** Lights the step. Resolves to the step to show, which is another if the node could light only part of the strip. */
async function enter(name, step) {
  const lit = step.bands && (await light(name, step));
  const cut = lit && step.cutTo?.(lit.pixels);
  return cut ? enter(name, { ...cut, cutTo: null }) : step;
}

function Guide({ dialog, name, first }) {
  const [[steps, setSteps], [error, setError], { blackout, master, outputs }] = [useState([first]), useState(null), useStore(status)];
  const [[endedAt, setEndedAt], { state }, step] = [useState(null), useStore(link), steps.at(-1)];
  const { title, text, answers, found } = step;
  const dimmer = outputs.find((output) => output.name === name)?.dimmer ?? 100;
  const ended = endedAt != null && endedAt === lastLit && step.bands;
  useEffect(() => {
    if (!step.bands || ended) return;
    /** Resolves to whether the step is still lit. */
    async function watch() {
      const asked = lastLit;
      const lit = asked == null || (await isLit(asked).catch(() => true));
      if (!lit) setEndedAt(asked);
      return lit;
    }
    const renew = async () => password() != null && (await watch()) && light(name, step).catch(() => {});
    const timers = [setInterval(watch, WATCH_MS), setInterval(renew, RENEW_MS)];
    return () => timers.forEach(clearInterval);
  }, [step, ended]);
  const trying = (work) => () => (setError(null), work().catch((fault) => (fault instanceof Failure ? setError(fault) : Promise.reject(fault))));

  async function back() {
    if (steps.at(-2).bands) await light(name, steps.at(-2));
    setSteps(steps.slice(0, -1));
  }

  async function save() {
    const warnings = await changeOutput(name, (written) => foundKeys(written, found));
    dialog.close();
    tellSaved(`${name} is saved`, warnings);
  }

  // The answers have no keys: the button that was tapped stays busy in the next step, so a double tap is one answer.
  const answer = ({ label, colour, next }) =>
    html`<${Action} class=${colour ? "colour" : "wide"} data-colour=${colour} run=${trying(async () => setSteps([...steps, await enter(name, next())]))}>${label}<//>`;
  const again = html`<${Action} class="primary wide" run=${trying(() => light(name, step).then(() => setEndedAt(null)))}>Light it again<//>`;
  return html`<div class="stack">
      ${muted(`${name} · step ${steps.length}`)}
      <h2 id="guide-title" aria-live="polite">${ended ? "The trial has ended" : title}</h2>
      ${state === "lost" && html`<${Notice} tone="bad" cause="The node does not answer" />`}
      ${muted(ended ? "The strip no longer shows this step. Your answers so far are kept." : found ? `Saving writes them into the config${found.chip ? `, with the chip ${found.chip}` : ""}.` : text)}
      ${blackout && html`<${Notice} tone="warn" cause="Blackout is on, so the strip stays dark" />`}
      ${master < 10 && html`<${Notice} tone="warn" cause="The master is at ${Math.round(master)}%, so the strip may look dark" />`}
      ${dimmer < 10 && html`<${Notice} tone="warn" cause="The desk's dimmer is at ${Math.round(dimmer)}%, so the strip may look dark" />`}
      <div class="guide-answers">${ended ? again : answers.map(answer)}${found && html`<${Action} class="primary wide" run=${trying(save)}>Save<//>`}</div>
      <div class="row">
        <${Action} class="quiet" disabled=${steps.length < 2} run=${trying(back)}>Back<//>
        <${Button} class="quiet" onClick=${() => dialog.close()}>Close<//>
      </div>
    </div>
    <div role="alert">${error && failure(error)}</div>`;
}

export async function openGuide(name) {
  await refresh();
  const output = status.value.outputs.find((each) => each.name === name);
  if (!output) return;
  const inUse = status.value.outputs.some(({ showing }) => !["dark", "test", "blackout"].includes(showing));
  if (inUse && !confirm(`The guide takes over ${name}, and can slow the outputs that share its driver. Go on?`)) return;
  // Another chip is tried only where there is no gain to get wrong, and no clock line.
  const strip = { chip: null, pixels: FIRST_RANGE, order: "", swappable: !output.max_gain.length && output.timing.length > 0 };
  const { channels } = await light(name, { strip, bands: [] });
  const first = await enter(name, orderStep({ ...strip, channels }));
  openDialog("guide", (dialog) => html`<${Guide} dialog=${dialog} name=${name} first=${first} />`).then(end);
}
