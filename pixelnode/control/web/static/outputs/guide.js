// The guide for an unknown strip: it lights what each question needs, and saves what was found.

import { action, change, refresh, status } from "../parts/api.js";
import { tellSaved } from "../parts/dialogs.js";
import { button, byId, el, failure, fill, muted, notice } from "../parts/dom.js";
import { changed } from "../parts/fields.js";
import { Failure } from "../parts/http.js";
import { password } from "../parts/password.js";
import { tab } from "../parts/storage.js";
import { changeOutput } from "./moves.js";
import { FIRST_RANGE, orderStep } from "./questions.js";

const RENEW_MS = 45000; // the node ends a guide that it has not heard from

const dialog = byId("guide-dialog");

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

function end() {
  tab.set("guiding", null);
  if (password() != null) change("DELETE", "api/guide").catch(() => {}); // otherwise the node ends it by itself
}

/** After a reload in the middle of it. */
export const endAbandonedGuide = () => tab.get("guiding") && end();

export async function openGuide(name) {
  await refresh();
  const output = status.outputs.find((each) => each.name === name);
  if (!output) return;
  const inUse = status.outputs.some(({ showing }) => !["dark", "test", "blackout"].includes(showing));
  if (inUse && !confirm(`The guide takes over ${name}, and can slow the outputs that share its driver. Go on?`)) return;
  const [steps, errors] = [[], el("div", { role: "alert" })];
  const light = async ({ strip, bands }) =>
    (await change("POST", "api/guide", { json: { output: name, pixels: strip.pixels, chip: strip.chip, bands } })).data;

  const trying = (work) =>
    action(async () => {
      fill(errors);
      try {
        await work();
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        fill(errors, failure(error));
      }
    });

  async function go(step) {
    const lit = step.bands && (await light(step));
    const cut = lit && step.cutTo?.(lit.pixels);
    if (cut) return go({ ...cut, cutTo: null });
    steps.push(step);
    show();
  }

  async function back() {
    if (steps.at(-2).bands) await light(steps.at(-2));
    steps.pop();
    show();
  }

  async function save() {
    await changeOutput(name, (written) => foundKeys(written, steps.at(-1).found));
    dialog.close();
    tellSaved(`${name} is saved`);
  }

  function show() {
    const { title, text, answers, found } = steps.at(-1);
    const answer = ({ label, colour, next }) => button(label, trying(() => go(next())), { class: colour ? "colour" : "wide", "data-colour": colour });
    // Filled, not replaced: the button that was tapped stays busy, so a double tap is one answer.
    fill(
      dialog.firstChild,
      muted(`${name} · step ${steps.length}`),
      el("h2", { id: "guide-title", "aria-live": "polite" }, title),
      muted(found ? `Saving writes them into the config${found.chip ? `, with the chip ${found.chip}` : ""}.` : text),
      el("div", {}, status.blackout && notice("warn", "Blackout is on, so the strip stays dark")),
      el("div", { class: "guide-answers" }, answers.map(answer), found && button("Save", trying(save), { class: "primary wide" })),
      el("div", { class: "row" }, button("Back", trying(back), { class: "quiet", disabled: steps.length < 2 }), button("Close", () => dialog.close(), { class: "quiet" })),
    );
  }

  // Another chip is tried only where there is no gain to get wrong, and no clock line.
  const strip = { chip: null, pixels: FIRST_RANGE, order: "", swappable: !output.max_gain.length && output.timing.length > 0 };
  const { channels } = await light({ strip, bands: [] });
  tab.set("guiding", true);
  dialog.replaceChildren(el("div", { class: "stack" }), errors);
  await go(orderStep({ ...strip, channels }));
  const renewing = setInterval(() => steps.at(-1)?.bands && password() != null && light(steps.at(-1)).catch(() => {}), RENEW_MS);
  dialog.onclose = () => {
    clearInterval(renewing);
    end();
  };
  dialog.showModal();
}
