// The 512 channel values of one universe, read while they are in view.

import { read } from "../parts/api.js";
import { LevelGrid } from "../parts/level_grid.js";
import { html, useRef } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";
import { useInView } from "../parts/widgets.js";

const POLL_MS = 200;

export function Levels({ path }) {
  const grid = useRef();
  const inView = useInView(grid);
  const [last] = usePoll(async () => (inView ? { path, reply: await read(path).catch(() => null) } : last), POLL_MS);
  return html`<${LevelGrid} id="levels" grid=${grid} count=${512} levels=${(last?.path === path && last.reply?.data.levels) || []} />`;
}
