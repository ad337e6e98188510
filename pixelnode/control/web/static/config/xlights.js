// Updating the outputs from an xLights show's two XML files, and going back from an upload.

import { Action } from "../parts/action.js";
import { change, read } from "../parts/api.js";
import { Input } from "../parts/fields.js";
import { tellSaved } from "../parts/form.js";
import { Failure } from "../parts/http.js";
import { html, useState } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";
import { CardHead, FileButton, Fold, Notice, failure, muted, notices, withCode } from "../parts/widgets.js";

const POLL_MS = 5000;

const lines = (texts) => texts.length > 0 && html`<ul class="report">${texts.map((text) => html`<li>${text}</li>`)}</ul>`;

function Outcome({ changes, warnings, report, dry, apply }) {
  const waiting = dry && changes.length > 0;
  const verdict = !changes.length ? "The outputs match the show already" : dry ? "Nothing has changed yet. This would:" : "The outputs are updated";
  return html`
    <${Notice} tone=${waiting ? "info" : "good"} cause=${verdict} />${lines(changes)}${notices("warn", warnings)}
    ${report.length > 0 && html`<${Fold} title="About the show">${lines(report)}<//>`}
    ${waiting && html`<${Action} class="primary" run=${apply}>Update the outputs<//>`}`;
}

function FromShow() {
  const [[files, setFiles], [controller, setController], [{ reading, result, error }, setState]] = [useState([]), useState(""), useState({})];
  async function update(chosen, dry) {
    if (chosen.length < 2) return setState({});
    const body = new FormData();
    for (const file of chosen) body.append("file", file);
    if (controller.trim()) body.append("controller", controller.trim());
    setState({ reading: true });
    const sending = change("POST", `api/xlights/show${dry ? "?dry_run=1" : ""}`, { body, timeout: 300000 });
    setState(await sending.then(({ data }) => ({ result: { ...data, dry } }), (fault) => ({ error: fault instanceof Failure && fault })));
  }
  /** A phone may offer the files one at a time. */
  function choose(picked) {
    const chosen = [...(files.length === 1 ? files.filter(({ name }) => name !== picked[0].name) : []), ...picked].slice(-2);
    setFiles(chosen);
    update(chosen, true);
  }
  return html`<div class="card padded stack">
    <${CardHead} title="Update from a show"><${FileButton} input=${{ id: "xlights-files", accept: ".xml", multiple: true }} onFiles=${choose}>Choose the two files…<//><//>
    ${muted(withCode("Choose `xlights_networks.xml` and `xlights_rgbeffects.xml` from the show's folder. You see what changes before it does. Pins, chips and supplies stay."))}
    <label>Controller in xLights<${Input} placeholder="the one that fits this node" value=${controller} onValue=${setController} onChange=${() => update(files, true)} /></label>
    ${muted(files.map(({ name }) => name).join(" and "), files.length === 1 && ": now choose the other file.")}
    <div class="stack" aria-live="polite">
      ${reading && muted("Reading the show…")}${result && html`<${Outcome} ...${result} apply=${() => update(files, false)} />`}${error && failure(error)}
    </div>
  </div>`;
}

async function goBack() {
  if (!confirm("Go back to the config from before the last upload?")) return;
  const { data } = await change("POST", "api/xlights/restore");
  tellSaved("The version before the upload runs again", data.warnings);
}

function FromXlights({ enabled, restorable, time, changes }) {
  const about = enabled ? "On. Discover, Upload Output and FPP Connect reach this node." : "Off. Turn it on for Discover, Upload Output and FPP Connect.";
  const turn = async () => {
    const { data } = await change("PATCH", "api/config/xlights", { json: { enabled: !enabled } });
    tellSaved(`Uploads from xLights are ${enabled ? "off" : "on"}`, data.warnings);
  };
  return html`<div class="card padded stack">
    <${CardHead} title="From xLights itself"><${Action} run=${turn}>${enabled ? "Turn off" : "Turn on"}<//><//>
    ${muted(about)}
    ${time != null && html`<p>Last change: ${new Date(time * 1000).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" })}</p>`}
    ${lines(changes)}
    ${restorable && html`<${Action} run=${goBack}>Restore the version before<//>`}
  </div>`;
}

export function Xlights() {
  const [last] = usePoll(() => read("api/xlights"), POLL_MS);
  return html`<${FromShow} />${last && html`<${FromXlights} ...${last.data} />`}`;
}
