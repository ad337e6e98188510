// The form for the sound device, and for the node's place and time zone.

import { read } from "../parts/api.js";
import { openForm } from "../parts/dialogs.js";
import { el, notice } from "../parts/dom.js";
import { changed, fieldset } from "../parts/fields.js";
import { SHOW_CONFIG } from "./library.js";

const isEmpty = (keys) => !Object.keys(keys).length;

/** `changes()` has `location` and `timezone` as the route takes them. */
export function locationFields(config, draft) {
  const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zones = [[here, `${here} (this browser's)`], ...(Intl.supportedValuesOf?.("timeZone") ?? []).filter((zone) => zone !== here)];
  const fields = fieldset(
    [
      { key: "latitude", label: "Latitude", hint: "41.88", note: "South is below 0." },
      { key: "longitude", label: "Longitude", hint: "-87.63", note: "West is below 0." },
      { key: "timezone", label: "Time zone", hint: "the Pi's own", options: zones, look: "wide" },
    ],
    { ...config.location, timezone: config.timezone },
    draft,
  );
  return {
    element: fields.element,
    draft: fields.changes,
    blame: (key) => fields.row(key.replace("location.", ""))?.input,
    changes() {
      const { timezone, ...place } = fields.changes();
      const location = changed(config.location, place);
      return { ...(timezone !== undefined && { timezone }), ...(!isEmpty(place) && { location: isEmpty(location) ? null : location }) };
    },
  };
}

function build(config, { devices, problem }, draft = {}) {
  const options = [["auto", "The system's own"], ...devices.filter(({ name }) => name !== "auto").map(({ name, description }) => [name, description || name])];
  const sound = fieldset(
    [
      { key: "device", label: "Sound device", hint: "no sound", options, look: "wide" },
      { key: "volume", label: "Volume, %", hint: "100", mode: "numeric" },
      { key: "offset", label: "Delay the lights by", hint: "such as 150ms" },
    ],
    config.audio ? { device: "auto", ...config.audio } : {},
    draft.sound,
  );
  const location = locationFields(config, draft.location);
  const audio = () => (sound.changes().device === null ? null : changed(config.audio ?? { device: "auto" }, sound.changes()));
  const changes = () => ({ ...location.changes(), ...(!isEmpty(sound.changes()) && { audio: audio() }) });
  return {
    title: "Sound and place",
    body: [sound.element, problem && notice("warn", problem), el("h3", {}, "For the schedule"), location.element],
    draft: () => (isEmpty(changes()) ? null : { sound: sound.changes(), location: location.draft() }),
    blame: (key) => sound.row(key.replace("audio.", ""))?.input ?? location.blame(key),
    save: async (send) => !isEmpty(changes()) && (await send("PATCH", SHOW_CONFIG, changes()), "The settings are saved"),
  };
}

export async function editSettings() {
  const { data } = await read("api/shows/sound-devices");
  await openForm(SHOW_CONFIG, (config, draft) => build(config, data, draft));
}
