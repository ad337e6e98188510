// The System view: the machine under the node.

import { Action } from "../parts/action.js";
import { read } from "../parts/api.js";
import { Field } from "../parts/fields.js";
import { openForm } from "../parts/form.js";
import { counted, dotted, size } from "../parts/format.js";
import { Failure } from "../parts/http.js";
import { Private, keepPassword } from "../parts/password.js";
import { html } from "../parts/preact.js";
import { askRoot, powerOff, reboot, restart, setClock, setUp } from "../parts/remedies.js";
import { usePoll } from "../parts/router.js";
import { CardHead, Item, Notice, muted, pill, small } from "../parts/widgets.js";
import { Checks, Measure } from "./checks.js";
import { Network } from "./network.js";
import { StaffPassword } from "./staff.js";

const POLL_MS = 4000;
const SOURCES = {
  ntp: "Set by a time server",
  hand: "Set from a browser, until the power goes",
  rtc: "Set by a clock chip",
  none: "Nothing has set it, so it may be behind",
};
const CLOCK_CHIPS = ["ds1307", "ds3231", "mcp7941x", "pcf8523", "pcf85063", "pcf8563", "rv3028"];

function Health({ temperature, under_voltage, voltage_dips, disk_free, disk_size }) {
  const unknown = pill("idle", "No sensor");
  const supply = under_voltage ? pill("bad", "Too low") : voltage_dips ? pill("warn", counted(voltage_dips, "dip")) : pill("good", "Steady");
  return html`<div id="health" class="card padded">
    <${CardHead} title="Health" />
    <${Item} name="Temperature">${temperature == null ? unknown : `${temperature.toFixed(0)} °C`}<//>
    <${Item} name="The Pi's own supply">${under_voltage == null ? unknown : supply}<//>
    <${Item} name="Disk">${disk_free == null ? "Not known" : `${size(disk_free)} free of ${size(disk_size)}`}<//>
  </div>`;
}

function Boot({ boot: { waiting, reboot_due, command }, root_service }) {
  const file = ({ file, settings }) =>
    html`<div key=${file}>${small(file)}<pre>${settings.join("\n") || "(lines are taken out)"}</pre></div>`;
  const needsReboot = waiting.some(({ for_pins }) => for_pins);
  const button = needsReboot ? "Set up and reboot" : "Apply";
  return html`<div id="boot" class="card padded stack">
    <${CardHead} title="Boot settings">
      ${waiting.length > 0 && root_service && html`<${Action} class=${needsReboot && "primary"} run=${() => setUp({ reboot: needsReboot })}>${button}<//>`}
    <//>
    ${muted(waiting.length ? "These wait to be written:" : reboot_due ? "New settings are written, and wait for a reboot." : "Nothing waits.")}
    ${waiting.map(file)}
    ${waiting.length > 0 && !root_service && html`<p>On the machine, run <code>${command}</code>, and reboot.</p>`}
    <div class="actions">
      <${Action} run=${restart}>Restart the node<//><${Action} run=${reboot}>Reboot<//><${Action} class="danger" run=${powerOff}>Shut down<//>
    </div>
  </div>`;
}

/** A form of one field. `save(text, send)` resolves to the words for its success. */
const askFor = (title, field, about, save, config = false) =>
  openForm(null, (_, { text = field.value }, edit) => ({
    title,
    body: html`<${Field} ...${field} value=${text} onValue=${(typed) => edit({ text: typed })} />${muted(about)}`,
    save: (send) => save(text.trim(), send),
  }), { config });

const changePassword = () =>
  openForm(null, (_, { password = "", again = "" }, edit) => {
    const secret = { type: "password", autoComplete: "new-password", required: true, minlength: 8 };
    async function save(send) {
      if (password !== again) throw new Failure(422, { error: "The two passwords differ", fix: "Type them again." });
      await send("PUT", "api/password", { password });
      keepPassword(password);
      return "The password is changed";
    }
    const body = html`
      <${Field} label="New password" ...${secret} value=${password} onValue=${(text) => edit({ password: text })} />
      <${Field} label="The same again" ...${secret} value=${again} onValue=${(text) => edit({ again: text })} />
      ${muted("Other browsers, scripts and xLights will need the new one.")}`;
    return { title: "The node's password", body, save };
  }, { config: false });

function localTime(time, timeZone) {
  const format = (zone) => new Date(time * 1000).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short", timeZone: zone });
  try {
    return format(timeZone ?? "UTC");
  } catch {
    return `${format("UTC")} UTC`; // the browser does not know the zone
  }
}

function Identity({ hostname, time, timezone, clock_source, clock_chip, again }) {
  const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zones = [...new Set([here, "UTC", ...Intl.supportedValuesOf("timeZone")])];
  const rename = () =>
    askFor("Host name", { label: "Host name", name: "hostname", value: hostname, required: true }, "The page is then at this name with .local after it.",
      (text) => askRoot("hostname", { hostname: text }).then(again).then(() => `The page is now at http://${text.toLowerCase()}.local${location.port && ":"}${location.port}/`));
  const move = () =>
    askFor("Time zone", { label: "Time zone", name: "timezone", value: here, options: zones }, "The schedule goes by it. This browser's comes first.",
      (text) => askRoot("time", { timezone: text }).then(again).then(() => "The time zone is set"));
  const chip = () =>
    askFor("Clock chip", { label: "Clock chip", name: "clock_chip", value: clock_chip ?? "", options: [["", "None, or the hat's own"], ...CLOCK_CHIPS] },
      "A chip with a battery, on GPIO 2 and 3, keeps the time through a power cut. After its setup and the reboot, set the clock once.",
      (text, send) => send("POST", "api/config/keys", { clock_chip: text || null }).then(() => "Saved"), true);
  return html`<div id="clock" class="card padded">
    <${CardHead} title="Name, password and clock" />
    <${Item} name="Host name" about=${small(hostname)}><${Action} of="host name" run=${rename}>Change<//><//>
    <${Item} name="Password"><${Action} of="password" run=${changePassword}>Change<//><//>
    <${StaffPassword} />
    <${Item} name="Clock" about=${small(dotted(localTime(time, timezone), SOURCES[clock_source]), clock_source === "none" && "warn")}>
      <${Action} run=${() => setClock().then(again)}>Set from this browser<//>
    <//>
    <${Item} name="Time zone" about=${small(timezone ?? "Not known")}><${Action} of="time zone" run=${move}>Change<//><//>
    <${Item} name="Clock chip" about=${small(clock_chip ?? "None")}><${Action} of="clock chip" run=${chip}>Change<//><//>
  </div>`;
}

function Machine({ status }) {
  const [system, again] = usePoll(async () => (await read("api/system")).data, POLL_MS);
  if (!system) return null;
  return html`
    ${!system.root_service && html`<${Notice} tone="idle" cause="This node has no root service" fix="Each button shows the command to run on its machine." />`}
    <div class="two-columns">
      <div class="stack"><${Boot} ...${system} /><${Health} ...${system} /><${Identity} ...${system} again=${again} /></div>
      <div class="stack"><${Network} ...${system} again=${again} /><${Checks} /><${Measure} outputs=${status.outputs} /></div>
    </div>`;
}

export default ({ status }) => html`
  <div class="section-head"><h2>System</h2></div>
  <${Private} what="The System view"><${Machine} status=${status} /><//>`;
