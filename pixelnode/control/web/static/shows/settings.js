// The form for the sound device, and for the node's place and time zone.

import { read } from "../parts/api.js";
import { changed, fieldset, isEmpty } from "../parts/fields.js";
import { openForm } from "../parts/form.js";
import { html } from "../parts/preact.js";
import { Notice } from "../parts/widgets.js";
import { SHOW_CONFIG } from "./library.js";

const HERE = Intl.DateTimeFormat().resolvedOptions().timeZone;
const ZONES = [[HERE, `${HERE} (this browser's)`], ...(Intl.supportedValuesOf?.("timeZone") ?? []).filter((zone) => zone !== HERE)];
const PLACE = [
  { key: "latitude", label: "Latitude", hint: "41.88", note: "South is below 0." },
  { key: "longitude", label: "Longitude", hint: "-87.63", note: "West is below 0." },
  { key: "timezone", label: "Time zone", hint: "the Pi's own", options: ZONES, look: "wide" },
];

/** `changes` has `location` and `timezone` as the route takes them. */
export function locationFields(config, draft, edit, needed = false) {
  const fields = PLACE.map((field) => ({ ...field, needed: needed && !field.options }));
  const { element, changes: { timezone, ...place } } = fieldset(fields, { ...config.location, timezone: config.timezone }, draft.place, (now) => edit({ place: now }));
  const location = changed(config.location, place);
  return { element, changes: { ...(timezone !== undefined && { timezone }), ...(!isEmpty(place) && { location: isEmpty(location) ? null : location }) } };
}

function build(config, { devices, problem }, draft, edit) {
  const options = [["auto", "The system's own"], ...devices.filter(({ name }) => name !== "auto").map(({ name, description }) => [name, description || name])];
  const sound = fieldset(
    [
      { key: "device", label: "Sound device", hint: "no sound", options, look: "wide" },
      { key: "volume", label: "Volume, %", hint: "100", mode: "numeric" },
      { key: "offset", label: "Delay the lights by", hint: "such as 150ms" },
    ],
    config.audio ? { device: "auto", ...config.audio } : {},
    draft.sound,
    (now) => edit({ sound: now }),
  );
  const location = locationFields(config, draft, edit);
  const audio = sound.changes.device === null ? null : changed(config.audio ?? { device: "auto" }, sound.changes);
  const changes = { ...location.changes, ...(!isEmpty(sound.changes) && { audio }) };
  return {
    title: "Sound and place",
    body: html`${sound.element}${problem && html`<${Notice} tone="warn" cause=${problem} />`}<h3>For the schedule</h3>${location.element}`,
    unsaved: !isEmpty(changes),
    written: { audio: config.audio ?? {}, location: config.location ?? {}, timezone: config.timezone },
    blame: (key) => key.replace(/^(audio|location)\./, ""),
    save: async (send) => !isEmpty(changes) && (await send("PATCH", SHOW_CONFIG, changes), "The settings are saved"),
  };
}

export async function editSettings() {
  const { data } = await read("api/shows/sound-devices");
  await openForm(SHOW_CONFIG, (config, draft, edit) => build(config, data, draft, edit));
}
