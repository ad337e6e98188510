// A DMX port's card: where its channels come from, and the values on its line.

import { dotted, ranges, showing, whole } from "../parts/format.js";
import { LevelGrid } from "../parts/level_grid.js";
import { html } from "../parts/preact.js";
import { Item, pill, small } from "../parts/widgets.js";

const KINDS = { uart: "UART", "open-dmx": "Open DMX", pro: "DMX USB Pro" };

export function DmxPort(port) {
  const about = dotted(
    port.device ? `DMX out on ${KINDS[port.kind]} ${port.device}` : "Virtual DMX out",
    `U ${ranges(port.universes)}`,
    `channels ${whole(port.show_channel)}–${whole(port.show_channel + port.channels - 1)}`,
    `${whole(port.fps)} fps`,
  );
  return html`<div class="dmx card padded">
    <${Item} name=${port.name} about=${[small(about), small(port.error, "bad")]}>${pill(...showing(port))}<//>
    <${LevelGrid} levels=${port.values} first=${port.slot} />
  </div>`;
}
