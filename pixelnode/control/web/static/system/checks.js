// What `doctor` and `measure` find, on the page.

import { Action } from "../parts/action.js";
import { change, read } from "../parts/api.js";
import { ask } from "../parts/dialogs.js";
import { Field } from "../parts/fields.js";
import { counted } from "../parts/format.js";
import { html, useState } from "../parts/preact.js";
import { mend } from "../parts/remedies.js";
import { CardHead, Fold, Notice, muted, pill, small } from "../parts/widgets.js";

const SLOW_MS = 300000;

export function Checks() {
  const [findings, setFindings] = useState(null);
  const run = async () => setFindings((await read("api/system/doctor", { timeout: SLOW_MS })).data.findings);
  const of = (level) => findings.filter((each) => each.level === level);
  const trouble = ({ level, cause, fix, actions }) => html`<${Notice} tone=${level === "error" ? "bad" : "warn"} cause=${cause} fix=${fix} lead="Fix: ">
    <span class="actions">${actions.map((action) => html`<${Action} run=${() => mend(action).then(() => setFindings(null))}>${action.label}<//>`)}</span>
  <//>`;
  const troubles = findings && [...of("error"), ...of("warning")];
  const passed = findings?.filter((each) => !troubles.includes(each));
  return html`<div id="checks" class="card padded stack">
    <${CardHead} title="Checks"><${Action} run=${run}>Run the checks<//><//>
    ${muted("Whether this board is set up for this config. They change nothing.")}
    ${findings && html`<div class="stack" aria-live="polite">
      ${troubles.length ? troubles.map(trouble) : html`<${Notice} tone="good" cause="Nothing is wrong" />`}
      <${Fold} title="${counted(passed.length, "check")} passed"><div>${passed.map(({ subject, cause }) => small(`${subject}: ${cause}`))}</div><//>
    </div>`}
  </div>`;
}

export function Measure({ outputs }) {
  const [[chosen, choose], [result, setResult]] = [useState(null), useState(null)];
  const [wired, setWired] = useState(null); // the names as they were, while a measurement has every pin
  const names = wired ?? outputs.filter(({ driver }) => driver !== "virtual").map(({ name }) => name);
  const output = names.includes(chosen) ? chosen : names[0];
  const measure = async (json) => (await change("POST", "api/system/measure", { json: { output, ...json }, timeout: SLOW_MS, onProgress() {} })).data;
  async function run() {
    setResult(null);
    const { report } = await measure({});
    const steps = [...report.split("\n").map((line) => html`<p>${line}</p>`), muted("Every strip goes dark for up to a minute.")];
    await ask("Fit the jumper wire", steps, [{ label: "It is in place: measure", value: true, look: "primary" }]);
    setWired(names);
    await measure({ jumper_fitted: true }).then(setResult).finally(() => setWired(null));
  }
  const file = result && `data:text/plain;charset=utf-8,${encodeURIComponent(result.report)}`;
  return html`<div id="measure" class="card padded stack">
    <${CardHead} title="Measure">${output && html`<${Action} run=${run}>Measure<//>`}<//>
    ${muted(output ? "Reads an output back through one jumper wire, and checks it against the chip's datasheet." : "No output is on a pin.")}
    ${names.length > 1 && html`<${Field} label="Output to measure" options=${names} value=${output} onValue=${choose} />`}
    ${result && html`
      <div class="row">${result.passed ? pill("good", "Passed") : pill("bad", "Failed")}<a class="button" href=${file} download="measure.txt">Save the report</a></div>
      <pre>${result.report}</pre>`}
  </div>`;
}
