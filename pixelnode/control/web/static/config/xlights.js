// Updating the outputs from an xLights show's two XML files, and going back from an upload.

import { Action } from "../parts/action.js";
import { change, read, status } from "../parts/api.js";
import { Input, same } from "../parts/fields.js";
import { tellSaved } from "../parts/form.js";
import { Failure } from "../parts/http.js";
import { html, useEffect, useRef, useState } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";
import { useStore } from "../parts/store.js";
import { CardHead, FileButton, Fold, Notice, failure, muted, notices, withCode } from "../parts/widgets.js";
import { pageSentence } from "../parts/wording.js";

const POLL_MS = 1500;
const XLIGHTS_PORT = 80; // it knows no other

const lines = (texts) => texts.length > 0 && html`<ul class="report">${texts.map((text) => html`<li>${text}</li>`)}</ul>`;

function Outcome({ changes, warnings, report, dry, stale, apply }) {
  const waiting = dry && changes.length > 0;
  const verdict = !changes.length ? "The outputs match the show already" : dry ? "Nothing has changed yet. This would:" : "The outputs are updated";
  return html`
    ${stale && waiting && html`<${Notice} tone="warn" cause="The config was changed elsewhere in the meantime" fix="Look over what the update would do now." />`}
    <${Notice} tone=${waiting ? "info" : "good"} cause=${verdict} />${lines(changes)}${notices("warn", warnings)}
    ${report.length > 0 && html`<${Fold} title="About the show">${lines(report.map(pageSentence))}<//>`}
    ${waiting && html`<${Action} class="primary" run=${apply}>Update the outputs<//>`}`;
}

/** `undone` is whether the last update has been taken back. */
function FromShow({ undone }) {
  const [[files, setFiles], [controller, setController], [{ reading, result, error }, setState]] = [useState([]), useState(""), useState({})];
  const newest = useRef(null);
  useEffect(() => void (undone && result && !result.dry && setState({})), [undone]);

  /** With the `tag` of a preview, it updates just as that preview said, or else shows a new preview. */
  async function send(body, tag, stale) {
    const turn = (newest.current = {});
    setState({ reading: true });
    try {
      const reply = await change("POST", `api/xlights/show${tag ? "" : "?dry_run=1"}`, { body, headers: tag ? { "If-Match": tag } : {}, timeout: 300000 });
      if (turn === newest.current) setState({ result: { ...reply.data, dry: !tag, stale, apply: () => send(body, reply.tag) } });
    } catch (fault) {
      if (fault.status === 412 && tag && (await read("api/config")).tag !== tag) return send(body, null, true);
      if (turn === newest.current) setState({ error: fault instanceof Failure && fault });
    }
  }

  function preview(chosen) {
    if (chosen.length < 2) return setState({});
    const body = new FormData();
    for (const file of chosen) body.append("file", file);
    if (controller.trim()) body.append("controller", controller.trim());
    send(body);
  }

  /** A phone may offer the files one at a time. */
  function choose(picked) {
    const chosen = [...(files.length === 1 ? files.filter(({ name }) => name !== picked[0].name) : []), ...picked].slice(-2);
    setFiles(chosen);
    preview(chosen);
  }
  return html`<div class="card padded stack">
    <${CardHead} title="Update from a show"><${FileButton} input=${{ id: "xlights-files", accept: ".xml", multiple: true }} onFiles=${choose}>Choose the two files…<//><//>
    ${muted(withCode("Choose `xlights_networks.xml` and `xlights_rgbeffects.xml` from the show's folder. You see what changes before it does. Pins, chips and supplies stay."))}
    <label>Controller in xLights<${Input} placeholder="the one that fits this node" value=${controller} onValue=${setController} onChange=${() => preview(files)} /></label>
    ${muted(files.map(({ name }) => name).join(" and "), files.length === 1 && ": now choose the other file.")}
    <div class="stack" aria-live="polite">
      ${reading && muted("Reading the show…")}${result && html`<${Outcome} ...${result} />`}${error && failure(error)}
    </div>
  </div>`;
}

/** `changes` are those on the page. An upload that has come since must not be taken back in their place. */
async function goBack(changes, whole) {
  const { tag } = await read("api/config");
  if (!same(changes, (await read("api/xlights")).data.changes)) throw new Failure(412, { error: "there has been another upload since", fix: "Look it over first." });
  const later = whole ? "An older release made it, so all edits since then go too." : "Edits that were made since then stay.";
  if (!confirm(`Take back the last upload? ${later}`)) return;
  const { data } = await change("POST", "api/xlights/restore", { headers: { "If-Match": tag } });
  const stays = data.stays.length > 0 ? [{ cause: "what was edited since then stays as it is", fix: data.stays.join("; ") }] : [];
  tellSaved("The version before the upload runs again", [...stays, ...data.warnings]);
}

function reach({ enabled, listening, host, port }) {
  if (!enabled) return "Off. Turn it on for Discover, Upload Output and FPP Connect.";
  if (!listening) return `On, but port ${port} is not open, so xLights cannot upload yet.`;
  const limits = [/^(127\.|::1$)/.test(host) && "from this machine only", port !== XLIGHTS_PORT && `if its port ${XLIGHTS_PORT} leads to port ${port}`];
  return `${["On. Discover, Upload Output and FPP Connect reach this node", ...limits.filter(Boolean)].join(", ")}.`;
}

function FromXlights({ restorable, undone, whole, time, changes, ...server }) {
  const { enabled, listening } = server;
  const problems = useStore(status).hints.filter(({ subject, severity }) => subject === "xlights" && severity === "error");
  const turn = async () => {
    const { data } = await change("PATCH", "api/config/xlights", { json: { enabled: !enabled } });
    if (enabled) tellSaved("Uploads from xLights are off", data.warnings); // whether they work once they are on, the card says
  };
  return html`<div class="card padded stack">
    <${CardHead} title="From xLights itself"><${Action} run=${turn}>${enabled ? "Turn off" : "Turn on"}<//><//>
    <div class="stack" aria-live="polite">${muted(reach(server))}${enabled && !listening && notices("bad", problems)}</div>
    ${time != null && html`<p>Last change: ${new Date(time * 1000).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" })}${undone && ", since taken back"}</p>`}
    ${!undone && lines(changes)}
    ${restorable && html`<${Action} run=${() => goBack(changes, whole)}>Restore the version before<//>`}
  </div>`;
}

export function Xlights() {
  const [last] = usePoll(() => read("api/xlights"), POLL_MS);
  return html`<${FromShow} undone=${last?.data.undone} />${last && html`<${FromXlights} ...${last.data} />`}`;
}
