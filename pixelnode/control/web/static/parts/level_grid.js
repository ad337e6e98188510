// Channel values as a grid.

import { html, useRef } from "./preact.js";
import { useWidth } from "./widgets.js";

/** `first` is the number of the first cell. */
export function LevelGrid({ levels, count = levels.length, first = 1, grid, id }) {
  const own = useRef();
  const width = useWidth((grid ??= own));
  // Rows hold whole RGB pixels, so that a colour keeps its columns.
  const columns = [30, 24, 18, 15, 12, 9].find((each) => each * 29 + 30 <= width) ?? 6;
  const cell = (_, n) => html`${n % columns === 0 && html`<b>${first + n}</b>`}
    <span title="Channel ${first + n}" class=${!levels[n] && "zero"} style=${{ "--level": (levels[n] ?? 0) / 255 }}>${levels[n]}</span>`;
  return html`<div id=${id} class="levels" ref=${grid} tabindex="0" aria-label="Channel values" style=${{ "--columns": columns }}>${Array.from({ length: count }, cell)}</div>`;
}
