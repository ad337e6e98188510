// Updating the outputs from an xLights show's two XML files, and going back from an upload.

import { action, change, onConfig, read } from "../parts/api.js";
import { tellSaved } from "../parts/dialogs.js";
import { button, byId, cardHead, el, failure, fill, muted, notice, withCode } from "../parts/dom.js";
import { PLAIN } from "../parts/fields.js";
import { Failure } from "../parts/http.js";
import { whileShown } from "../parts/views.js";

const picker = el("input", { id: "xlights-files", type: "file", accept: ".xml", multiple: true, hidden: true });
const controller = el("input", { placeholder: "the one that fits this node", ...PLAIN });
const [chosen, outcome, last] = [muted(), el("div", { class: "stack", "aria-live": "polite" }), el("div", { class: "card padded stack" })];
let files = []; // a phone may offer them one at a time

const lines = (texts) => texts.length > 0 && el("ul", { class: "report" }, texts.map((text) => el("li", {}, text)));

async function update(dry) {
  const body = new FormData();
  for (const file of files) body.append("file", file);
  if (controller.value.trim()) body.append("controller", controller.value.trim());
  fill(outcome, muted("Reading the show…"));
  try {
    const { data } = await change("POST", `api/xlights/show${dry ? "?dry_run=1" : ""}`, { body, timeout: 300000 });
    const verdict = !data.changes.length ? "The outputs match the show already" : dry ? "Nothing has changed yet. This would:" : "The outputs are updated";
    fill(
      outcome,
      notice(dry && data.changes.length ? "info" : "good", verdict),
      lines(data.changes),
      data.warnings.map(({ cause, fix }) => notice("warn", cause, fix)),
      data.report.length > 0 && el("details", {}, el("summary", {}, "About the show"), lines(data.report)),
      dry && data.changes.length > 0 && button("Update the outputs", action(() => update(false)), { class: "primary" }),
    );
  } catch (error) {
    fill(outcome, error instanceof Failure && failure(error));
  }
}

async function goBack() {
  if (!confirm("Go back to the config from before the last upload?")) return;
  const { data } = await change("POST", "api/xlights/restore");
  tellSaved("The version before the upload runs again", data.warnings);
}

async function showLast() {
  const { enabled, restorable, time, changes } = (await read("api/xlights")).data;
  const about = enabled ? "On. Discover, Upload Output and FPP Connect reach this node." : "Off. Turn it on for Discover, Upload Output and FPP Connect.";
  const turn = async () => {
    const { data } = await change("PATCH", "api/config/xlights", { json: { enabled: !enabled } });
    tellSaved(`Uploads from xLights are ${enabled ? "off" : "on"}`, data.warnings);
  };
  fill(
    last,
    cardHead("From xLights itself", button(enabled ? "Turn off" : "Turn on", action(turn))),
    muted(about),
    time != null && el("p", {}, `Last change: ${new Date(time * 1000).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" })}`),
    lines(changes),
    restorable && button("Restore the version before", action(goBack)),
  );
}

export function mount() {
  picker.onchange = () => {
    files = [...(files.length === 1 ? files.filter(({ name }) => name !== picker.files[0]?.name) : []), ...picker.files].slice(-2);
    picker.value = "";
    fill(chosen, files.map(({ name }) => name).join(" and "), files.length === 1 && ": now choose the other file.");
    files.length === 2 ? update(true) : fill(outcome);
  };
  controller.onchange = () => files.length === 2 && update(true);
  const about = muted(withCode("Choose `xlights_networks.xml` and `xlights_rgbeffects.xml` from the show's folder. You see what changes before it does. Pins, chips and supplies stay."));
  const head = cardHead("Update from a show", button("Choose the two files…", () => picker.click()));
  byId("xlights").append(el("div", { class: "card padded stack" }, head, about, el("label", {}, "Controller in xLights", controller), picker, chosen, outcome), last);
  onConfig(whileShown("config/xlights", showLast, 5000));
}
