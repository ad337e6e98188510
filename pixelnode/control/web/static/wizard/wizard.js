// The first visit to a card from our image: the password, the first strip, a backup or FPP's setup, and then light.
//
// The node keeps the step, in `status.system.first_visit`, so the wizard goes on after a reboot and in any browser.

import { Restore } from "../config/backup.js";
import { Fpp } from "../config/fpp.js";
import { Action, useAction } from "../parts/action.js";
import { change, link, read, refresh, report } from "../parts/api.js";
import { Field } from "../parts/fields.js";
import { Failure, send } from "../parts/http.js";
import { Private, keepPassword } from "../parts/password.js";
import { html, useEffect, useState } from "../parts/preact.js";
import { RATING_HELP, Rating, amperes, askRoot } from "../parts/remedies.js";
import { usePoll } from "../parts/router.js";
import { useStore } from "../parts/store.js";
import { Button, Notice, failure, muted, small } from "../parts/widgets.js";
import { readNetworks } from "../system/network.js";

const POLL_MS = 3000;
const RELIGHT_MS = 20000; // a test pattern ends by itself after a minute
const RENAME_MS = 4000; // for the new .local name to be announced

const goOn = (step) => change("POST", "api/first-visit/step", { json: { step } });

/** "Front Yard" is "front-yard". */
const hostLabel = (name) => name.normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "").replace(/[^a-z0-9]+/g, "-").slice(0, 63).replace(/^-|-$/g, "");

function Form({ title, verb, submit, also, children }) {
  const [[error, setError], [busy, start]] = [useState(null), useAction()];
  async function attempt() {
    setError(null);
    await submit().then(refresh, (fault) => (fault instanceof Failure ? setError(fault) : report(fault)));
  }
  return html`<form onSubmit=${(event) => (event.preventDefault(), start(attempt))}>
    <h2>${title}</h2>
    ${children}
    <div role="alert" class="stack">${error && failure(error)}</div>
    <div class="actions">${also}<button class="primary" ...${busy}>${verb}</button></div>
  </form>`;
}

/** Returns the answers, and the props of the field for one of them. */
function useAnswers(first) {
  const [typed, setTyped] = useState({});
  const answers = { ...first, ...typed };
  return [answers, (name) => ({ name, value: answers[name], onValue: (text) => setTyped((old) => ({ ...old, [name]: text })) })];
}

function Claim() {
  const [{ password, again }, field] = useAnswers({ password: "", again: "" });
  async function submit() {
    if (password !== again) throw new Failure(422, { error: "The two passwords differ", fix: "Type them again." });
    await send("POST", "api/claim", { json: { password } });
    keepPassword(password);
  }
  const secret = { type: "password", autoComplete: "new-password", required: true, minlength: 8 };
  return html`<${Form} title="Welcome. Choose a password" verb="Set the password" submit=${submit}>
    ${muted("Every change to this node will need it. Use 8 characters or more.")}
    <${Field} label="Password" ...${secret} ...${field("password")} />
    <${Field} label="Password again" ...${secret} ...${field("again")} />
  <//>`;
}

const Late = () => html`<div class="stack">
  <h2>Switch the Pi off and on</h2>
  ${muted("This node has no password yet. So that no stranger takes it over, one can be chosen only in the first 30 minutes after the Pi starts.")}
</div>`;

/** The published key stops working once the node has a password, so its owner must see the new one now. */
function HotspotKey() {
  const [hotspot, setHotspot] = useState(null);
  async function load() {
    if ((await read("api/system")).data.network.hotspot) setHotspot((await readNetworks()).hotspot);
  }
  useEffect(() => void load().catch(report), []);
  return hotspot && html`<${Notice} tone="warn" cause="Write down the hotspot's new key" fix=${`From now on, join ${hotspot.ssid} with \`${hotspot.key}\`.`} />`;
}

/** A new card is in London, and with no internet it has the date of its image. */
async function setClockAndZone({ clock_source }) {
  if (clock_source !== "ntp") await askRoot("time", { time: Date.now() / 1000 });
  await askRoot("time", { timezone: Intl.DateTimeFormat().resolvedOptions().timeZone });
}

function Strip({ status, onDetour, onSaved }) {
  const [choices] = usePoll(async () => ({ ...(await read("api/choices")).data, ...(await read("api/config/hat")).data }), 3600000);
  const [strip] = status.outputs;
  const isNew = status.system.first_visit === "strip";
  const written = isNew ? { name: "", chip: "WS281x", pixels: "" } : { name: status.name, chip: strip.chip, pixels: String(strip.pixels) };
  const [answers, field] = useAnswers({ ...written, hat: choices?.hat?.name ?? choices?.suggestion?.hats.find(({ shipped }) => shipped)?.name ?? "", port: "1", amperes: "" });
  useEffect(() => void (isNew && status.system.root_service && setClockAndZone(status.system).catch(report)), []);
  if (!choices) return null;
  const hat = choices.hats.find(({ name }) => name === answers.hat);
  const ports = Array.from({ length: hat?.ports ?? 0 }, (_, n) => String(n + 1));
  const port = ports.includes(answers.port) ? answers.port : "1";
  async function submit() {
    const json = { name: answers.name.trim(), hat: hat?.name ?? null, port: +port, chip: answers.chip, pixels: +answers.pixels, amperes: amperes(answers.amperes) };
    await change("POST", "api/first-visit/strip", { json });
    await refresh();
    onSaved();
  }
  const also = isNew && html`<${Action} class="quiet" run=${() => goOn("done")}>Skip<//>`;
  // The node stays at this step until its config has changed, and then goes on to the light.
  const detour = (name, label) => html`<${Action} run=${() => goOn("light").then(() => onDetour(name))}>${label}<//>`;
  return html`<${Form} title="Your first strip" verb="Continue" submit=${submit} also=${also}>
    ${isNew && html`<div class="detours">${muted("Have a setup already?")}${detour("backup", "Restore a backup")}${detour("fpp", "Import from FPP")}</div>`}
    <${Field} label="Name" required placeholder="such as front-yard" ...${field("name")} />
    ${small("Of this node, as desks and xLights will list it.")}
    <div class="pair">
      <${Field} label="Hat" options=${[["", "None"], ...choices.hats.filter((each) => each.ports).map(({ name, title }) => [name, title])]} ...${field("hat")} />
      ${hat && html`<${Field} key=${hat.name} label="Port" options=${ports} ...${field("port")} value=${port} />`}
    </div>
    ${!hat && small("With no hat, the strip's data goes to header pin 19, through a level shifter.")}
    <div class="pair">
      <${Field} label="Chip" options=${choices.chips.map((chip) => [chip, chip === "WS281x" ? "WS281x, or not known" : chip])} ...${field("chip")} />
      <${Field} label="Pixels" required inputmode="numeric" pattern=" *[0-9]+ *" title="A whole number" ...${field("pixels")} />
    </div>
    ${small("If you do not know, guess. The Outputs view can count them later.")}
    <${Rating} ...${field("amperes")} />
    ${small(RATING_HELP)}
  <//>`;
}

const Detour = ({ hasStrips, onDone, children }) => html`<div class="stack">
  ${children}
  <div class="actions"><${Button} class=${hasStrips && "primary"} onClick=${onDone}>${hasStrips ? "Continue" : "Back"}<//></div>
</div>`;

function Lit({ status: { outputs, name, key }, hostname, back }) {
  // A restored config may have no budget, and a chase lights only a ninth of the LEDs.
  const pattern = outputs.every(({ budget_ma, supply }) => budget_ma || supply) ? "rainbow" : "chase";
  const [timer] = useState({});
  useEffect(() => {
    const light = () => change("POST", "api/test", { json: { pattern } }).catch(report);
    light();
    timer.id = setInterval(light, RELIGHT_MS);
    return () => clearInterval(timer.id);
  }, []);
  const label = key == null && /[a-z]/.test(hostLabel(name)) ? hostLabel(name) : hostname;
  async function finish() {
    clearInterval(timer.id);
    await goOn("done");
    await change("POST", "api/test", { json: { pattern, seconds: 10 } });
    if (label === hostname) return;
    await askRoot("hostname", { hostname: label });
    if (location.hostname === `${hostname}.local`) setTimeout(() => (location.hostname = `${label}.local`), RENAME_MS);
  }
  return html`
    <h2>The strip should be lit</h2>
    ${muted(`It shows a moving ${pattern}. If it is dark, check its power, its ground, and that the arrows on it point away from the Pi.`)}
    <p>From now on, this page is at <code>http://${label}.local/</code>.</p>
    <div class="actions">${back}<${Action} class="primary" run=${finish}>Finish<//></div>`;
}

function Light({ status, onBack }) {
  const [system, again] = usePoll(async () => (await read("api/system")).data, POLL_MS);
  const [rebooting, setRebooting] = useState(false);
  const isLost = useStore(link).state === "lost";
  const waits = system && (system.boot.reboot_due || system.boot.waiting.some(({ for_pins }) => for_pins));
  useEffect(() => void (waits || setRebooting(false)), [waits]);
  useEffect(() => void again(), [isLost]);
  if (!system) return null;
  const back = status.outputs.length === 1 && html`<${Button} class="quiet" onClick=${onBack}>Back<//>`;
  if (rebooting || (isLost && waits))
    return html`<h2>Rebooting</h2>${muted("This takes a minute or two. Leave the page open. On the hotspot, wait two more minutes, and join it again with its new key.")}`;
  if (waits)
    return html`
      <h2>One reboot</h2>
      ${muted("The Pi has to give its pins to the strips, which it can do only as it starts. With a hat, this sets up every port.")}
      <div class="actions">${back}<${Action} class="primary" run=${() => askRoot("setup", { reboot: true }).then(() => setRebooting(true))}>Set up and reboot<//></div>`;
  const failing = status.outputs.find(({ error, dark }) => error || dark === "setup");
  if (!failing && status.outputs.every(({ driver, dark }) => driver === "virtual" || dark))
    return html`
      <h2>No strip can light yet</h2>
      ${muted("Every output is virtual or kept dark. The Outputs view says why, and lets you choose a hat and pins.")}
      <div class="actions">${back}<${Action} class="primary" run=${() => goOn("done").then(() => (location.hash = "#/outputs"))}>Go to Outputs<//></div>`;
  if (!failing) return html`<${Lit} status=${status} hostname=${system.hostname} back=${back} />`;
  return html`
    <h2 id="no-pin">Waiting for the pin</h2>
    ${muted("If this takes more than a minute, the hint above and the checks in the System view say why.")}
    <div class="actions">${back}<${Action} run=${() => goOn("done").then(() => (location.hash = "#/system"))}>Go to System<//></div>`;
}

function Steps({ status }) {
  const [detour, setDetour] = useState(null); // "backup", "fpp", or "strip" again
  const [step, onDone] = [status.system.first_visit, () => setDetour(null)];
  let content = html`<div class="stack"><${Light} status=${status} onBack=${() => setDetour("strip")} /></div>`;
  const way = { hasStrips: step === "light", onDone };
  if (detour === "backup") content = html`<${Detour} ...${way}><${Restore} /><//>`;
  else if (detour === "fpp") content = html`<${Detour} ...${way}><${Fpp} /><//>`;
  else if (detour || step === "strip") content = html`<${Strip} status=${status} onDetour=${setDetour} onSaved=${onDone} />`;
  return html`<div class="stack"><${HotspotKey} /><div class="card padded">${content}</div></div>`;
}

export default function Wizard({ status }) {
  const step = status.system.first_visit;
  const first = { claim: Claim, late: Late }[step];
  return html`
    <p class="step muted">Step ${first ? 1 : step === "strip" ? 2 : 3} of 3</p>
    ${first ? html`<div class="card padded"><${first} /></div>` : html`<${Private} what="The rest of the setup"><${Steps} status=${status} /><//>`}`;
}
