// Starts the page. Each view has a folder, and what they share is in parts/.

import * as backup from "./config/backup.js";
import * as editor from "./config/editor.js";
import * as log from "./config/log.js";
import * as xlights from "./config/xlights.js";
import * as frame from "./frame.js";
import * as inputs from "./inputs/inputs.js";
import * as looks from "./looks/looks.js";
import * as nodes from "./nodes/nodes.js";
import * as outputs from "./outputs/outputs.js";
import * as api from "./parts/api.js";
import * as password from "./parts/password.js";
import * as taps from "./parts/taps.js";
import * as views from "./parts/views.js";
import * as shows from "./shows/shows.js";

for (const part of [taps, password, frame, outputs, looks, shows, inputs, nodes, editor, xlights, backup, log, views, api]) {
  part.mount();
}
