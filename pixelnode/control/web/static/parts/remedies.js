// What a hint's button does. Most only post their body; those here ask first, or need something of the browser.

import { change, refresh, status } from "./api.js";
import { ask } from "./dialogs.js";
import { Field } from "./fields.js";
import { openForm } from "./form.js";
import { duration } from "./format.js";
import { html } from "./preact.js";
import { muted, toast, withCode } from "./widgets.js";

const CLOCK_SLACK = 30; // seconds
export const ROOT_MS = 120000; // the root service starts for each request, which is slow on a small board

/** Asks the root service. Where there is none, it shows the command to run, and rejects with Cancelled. */
export async function askRoot(verb, json) {
  try {
    return (await change("POST", `api/system/${verb}`, { json, timeout: ROOT_MS })).data;
  } catch (error) {
    if (error.status !== 409 || status.value.system.root_service) throw error;
    return ask("This takes a shell here", muted(withCode(`The node has no root service, so ${error.fix}`)), []);
  }
}

/** Nothing is asked where the page can only show a command. */
async function interrupt(verb, json, label, about, done) {
  const { system, show } = status.value;
  const playing = show.playing ? "A show is playing. " : "";
  if (system.root_service) await ask(`${label}?`, muted(playing + about), [{ label, value: true, look: "primary" }]);
  await askRoot(verb, json);
  toast("info", done);
}

const BACK_SOON = "The strips are dark until the node is back, in about a minute.";

export const reboot = () => interrupt("reboot", {}, "Reboot", BACK_SOON, "Rebooting");

export const restart = () => interrupt("restart", {}, "Restart the node", "The strips are dark for a few seconds.", "Restarting");

export const powerOff = () =>
  interrupt("poweroff", {}, "Shut down", "Only switching its power off and on starts it again.", "Shutting down. Wait for the green LED to stop, then pull the plug.");

export async function setUp(json) {
  if (json.reboot) return interrupt("setup", json, "Set up and reboot", BACK_SOON, "The pins are set up. Rebooting");
  await askRoot("setup");
  toast("good", "The settings are applied");
}

export async function setClock() {
  await change("POST", "api/login"); // typing the password takes time, so the clock is read after it
  await askRoot("time", { time: Date.now() / 1000 });
  toast("good", "The clock is set");
}

/** A hint that only the browser can give. Call it when the status is fresh. */
export function clockHint({ system, hints }) {
  const [behind, route] = [Date.now() / 1000 - system.time, "/api/system/time"];
  if (system.clock_source === "ntp" || Math.abs(behind) < CLOCK_SLACK) return null;
  const offered = hints.some(({ actions }) => actions.some((action) => action.route === route));
  const cause = `the node's clock is ${duration(Math.abs(behind))} ${behind > 0 ? "behind" : "ahead of"} this browser's`;
  return { severity: "warning", cause, actions: offered ? [] : [{ label: "Set the clock from this browser", route }] };
}

/** As people type it from a label: "10", "10 A" or "2,5". NaN for anything else. */
export const amperes = (text = "") => Number(/^\s*(\d+(?:[.,]\d+)?)\s*(?:a|amps?)?\s*$/i.exec(text)?.[1].replace(",", "."));

export const Rating = (props) => html`<${Field} label="Supply rating, in amperes" name="amperes" inputmode="decimal" required
  pattern="\\s*[0-9]+([.,][0-9]+)?\\s*([aA](mps?)?)?\\s*" title="A number, such as 10" ...${props} />`;

export const RATING_HELP = "It is on the supply's label. For watts, divide by the volts. The node dims any frame that would draw over 85% of it.";

function askForSupply() {
  const loose = status.value.outputs.filter(({ driver, dark, budget_ma, supply }) => (driver !== "virtual" || /setup|new/.test(dark)) && !budget_ma && !supply);
  return openForm(null, (_, draft, edit) => {
    const fed = loose.filter(({ name }) => !draft[`without ${name}`]).map(({ name }) => name);
    const tick = ({ name }) =>
      html`<label key=${name} class="tick"><input type="checkbox" checked=${fed.includes(name)} onChange=${({ target }) => edit({ [`without ${name}`]: !target.checked })} /><bdi>${name}</bdi></label>`;
    return {
      title: "The strips' power supply",
      body: html`<${Rating} value=${draft.amperes ?? ""} onValue=${(text) => edit({ amperes: text })} />${muted(RATING_HELP)}
        ${loose.length > 1 && html`<div class="stack">${muted("It feeds these. With several supplies, do one at a time.")}<div class="fields">${loose.map(tick)}</div></div>`}`,
      save: (send) => send("POST", "api/config/supply", { amperes: amperes(draft.amperes), outputs: fed }).then(() => "The budget is set"),
    };
  });
}

const OWN_WAYS = {
  "/api/system/setup": setUp,
  "/api/system/reboot": reboot,
  "/api/system/restart": restart,
  "/api/system/time": setClock,
  "/api/config/supply": askForSupply,
};

export async function mend({ route, body }) {
  await (OWN_WAYS[route]?.(body) ?? change("POST", route.replace(/^\//, ""), { json: body, timeout: ROOT_MS }));
  await refresh();
}
