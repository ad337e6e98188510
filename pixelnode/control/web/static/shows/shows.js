// The Shows view: what is playing, over the playlists, the schedule and the files.

import { Action } from "../parts/action.js";
import { Private } from "../parts/password.js";
import { html, useEffect, useRef } from "../parts/preact.js";
import { Pane, Tabs, usePoll } from "../parts/router.js";
import { toast } from "../parts/widgets.js";
import { Files } from "./files.js";
import { readLibrary } from "./library.js";
import { NowPlaying } from "./now.js";
import { Playlists } from "./playlists.js";
import { Schedule } from "./schedule.js";
import { editSettings } from "./settings.js";
import { Uploads, upload } from "./uploads.js";

const LIST_MS = 15000; // files also arrive by other ways than this page

export default function Shows({ status }) {
  const [, relist] = usePoll(readLibrary, LIST_MS);
  const { recording } = status;
  const atFirst = useRef(recording);
  useEffect(() => {
    if (recording === atFirst.current || !["saved", "failed"].includes(recording?.state)) return;
    recording.error ? toast("bad", `${recording.name} was not recorded`, recording.error) : toast("good", `${recording.name} is recorded`);
    relist();
  }, [JSON.stringify(recording)]);
  const send = (files) => upload(files).then(relist);
  return html`<div onDragOver=${(event) => event.preventDefault()} onDrop=${(event) => (event.preventDefault(), send(event.dataTransfer.files))}>
    <${NowPlaying} ...${status} />
    <${Uploads} />
    <div class="section-head"><${Tabs} view="shows"><${Action} class="quiet" run=${editSettings}>Settings…<//><//></div>
    <${Pane} path="shows/playlists" id="playlists"><${Playlists} /><//>
    <${Pane} path="shows/schedule" id="schedule" class="two-columns"><${Private} what="The schedule"><${Schedule} /><//><//>
    <${Pane} path="shows/files" id="files" class="stack"><${Files} send=${send} relist=${relist} /><//>
  </div>`;
}
