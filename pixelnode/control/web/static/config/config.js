// The Config view: the YAML, xLights, FPP, backups and the log.

import { dotted } from "../parts/format.js";
import { Private } from "../parts/password.js";
import { html } from "../parts/preact.js";
import { Pane, Tabs } from "../parts/router.js";
import { muted } from "../parts/widgets.js";
import { Backup } from "./backup.js";
import { Editor } from "./editor.js";
import { Fpp } from "./fpp.js";
import { Log } from "./log.js";
import { Xlights } from "./xlights.js";

export default function Config({ status: { name, version, config } }) {
  const about = dotted(config.path ?? "Built in", !config.writable && "read-only", config.last_good && "the last good version runs");
  return html`
    <div class="section-head"><${Tabs} view="config" />${muted(about)}</div>
    <${Pane} path="config/yaml" class="card"><${Private} what="The config"><${Editor} name=${name} writable=${config.writable} /><//><//>
    <${Pane} path="config/xlights" id="xlights" class="two-columns"><${Private} what="An update from xLights"><${Xlights} /><//><//>
    <${Pane} path="config/fpp" id="fpp"><${Private} what="An import from FPP"><${Fpp} /><//><//>
    <${Pane} path="config/backup" id="backup" class="two-columns"><${Backup} /><//>
    <${Pane} path="config/log" class="card"><${Private} what="The log"><${Log} /><//><//>
    <footer><span>pixelnode ${version}</span><a href="api/status">Status JSON</a><a href="metrics">Metrics</a></footer>`;
}
