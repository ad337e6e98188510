// The Shows view: what is playing, over the playlists, the schedule and the files.

import { action } from "../parts/api.js";
import { byId } from "../parts/dom.js";
import * as files from "./files.js";
import * as now from "./now.js";
import * as playlists from "./playlists.js";
import * as schedule from "./schedule.js";
import { editSettings } from "./settings.js";
import * as uploads from "./uploads.js";

export function mount() {
  for (const part of [now, playlists, schedule, files, uploads]) part.mount();
  byId("show-settings").onclick = action(editSettings);
}
