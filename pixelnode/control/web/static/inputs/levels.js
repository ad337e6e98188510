// The 512 channel values of one universe, read while they are in view.

import { read } from "../parts/api.js";
import { byId, el, watchVisibility } from "../parts/dom.js";

const POLL_MS = 200;

const grid = byId("levels");
const cells = Array.from({ length: 512 }, (_, n) => el("span", { title: `Channel ${n + 1}` }));
let path = null;
let visible = false;
let polling = false;

/** Rows hold whole RGB pixels, so that a colour keeps its columns. */
function layOut() {
  const columns = [30, 24, 18, 15, 12, 9].find((count) => count * 29 + 30 <= grid.clientWidth) ?? 6;
  if (grid.style.getPropertyValue("--columns") === String(columns)) return;
  grid.style.setProperty("--columns", columns);
  grid.replaceChildren(...cells.flatMap((cell, n) => (n % columns ? [cell] : [el("b", {}, String(n + 1)), cell])));
}

function show(levels) {
  cells.forEach((cell, n) => {
    const text = String(levels[n] ?? "");
    if (cell.textContent === text) return;
    cell.textContent = text;
    cell.className = levels[n] ? "" : "zero";
    cell.style.setProperty("--level", (levels[n] ?? 0) / 255);
  });
}

async function poll() {
  if (polling) return;
  polling = true;
  while (path && visible && !document.hidden) {
    const asked = path;
    const reply = await read(asked).catch(() => null);
    if (asked !== path) continue;
    show(reply?.data.levels ?? []);
    await new Promise((resolve) => setTimeout(resolve, reply ? POLL_MS : 2000));
  }
  polling = false;
}

/** Null hides the grid. */
export function followLevels(universe) {
  const before = path;
  path = universe && `api/levels?protocol=${universe.protocol}&universe=${universe.universe}`;
  grid.hidden = !path;
  if (path !== before) show([]);
  poll();
}

new ResizeObserver(() => requestAnimationFrame(layOut)).observe(grid);
watchVisibility(grid, (seen) => ((visible = seen), poll()));
