// The 512 channel values of one universe, read while they are in view.

import { read } from "../parts/api.js";
import { html, useRef } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";
import { useInView, useWidth } from "../parts/widgets.js";

const POLL_MS = 200;

export function Levels({ path }) {
  const grid = useRef();
  const [width, inView] = [useWidth(grid), useInView(grid)];
  const [last] = usePoll(async () => (inView ? { path, reply: await read(path).catch(() => null) } : last), POLL_MS);
  const levels = (last?.path === path && last.reply?.data.levels) || [];
  // Rows hold whole RGB pixels, so that a colour keeps its columns.
  const columns = [30, 24, 18, 15, 12, 9].find((count) => count * 29 + 30 <= width) ?? 6;
  const cell = (_, n) => html`${n % columns === 0 && html`<b>${n + 1}</b>`}
    <span title="Channel ${n + 1}" class=${!levels[n] && "zero"} style=${{ "--level": (levels[n] ?? 0) / 255 }}>${levels[n]}</span>`;
  return html`<div id="levels" ref=${grid} tabindex="0" aria-label="Channel values" style=${{ "--columns": columns }}>${Array.from({ length: 512 }, cell)}</div>`;
}
