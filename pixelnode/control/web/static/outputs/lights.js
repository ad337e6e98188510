// Draws an output's LEDs: as one line for its row, and for its card as wrapped rows or a matrix.

import { html, useLayoutEffect, useMemo, useRef } from "../parts/preact.js";
import { useWidth } from "../parts/widgets.js";
import { usePicture } from "./preview.js";

const MARGIN = 12;
const HEIGHT = 140;
const GAP = 10;
const LARGEST_CELL = 20;
const OFF = 30; // an unlit LED is still seen

// An LED's light is linear in its value and a screen's is not.
const SCREEN = Uint8Array.from({ length: 511 }, (_, value) => OFF + (255 - OFF) * Math.min(1, value / 255) ** 0.6);

/** Places the segments left to right and then downwards, with LEDs `cell` px apart. */
function arrange(segments, width, cell) {
  const blocks = [];
  let [x, y, bottom] = [0, 0, 0];
  for (const segment of segments) {
    const least = segment.row ?? Math.min(segment.pixels, width / cell / 3);
    if (x && x + least * cell > width) [x, y] = [0, bottom + GAP];
    let columns = segment.row;
    if (!columns) {
      const room = Math.max(1, Math.floor((width - x) / cell));
      columns = Math.min(segment.pixels, room > 10 ? room - (room % 5) : room); // easy to count along
    }
    const rows = Math.ceil(segment.pixels / columns);
    const pitch = segment.row || cell < 3 ? cell : Math.round(cell * 1.6);
    blocks.push({ segment, x, y, columns, rows, pitch });
    x += columns * cell + GAP;
    bottom = Math.max(bottom, y + rows * pitch);
  }
  const tallest = new Map();
  for (const b of blocks) tallest.set(b.y, Math.max(tallest.get(b.y) ?? 0, b.rows * b.pitch));
  for (const b of blocks) b.y += (tallest.get(b.y) - b.rows * b.pitch) >> 1;
  return { blocks, cell, height: bottom, width: Math.max(...blocks.map((b) => b.x + b.columns * cell)) };
}

function bestArrangement(segments, width) {
  for (let cell = LARGEST_CELL; ; cell--) {
    const found = arrange(segments, width, cell);
    if (cell === 1 || (found.width <= width && found.height <= (cell > 4 ? HEIGHT : 2 * HEIGHT))) return found;
  }
}

const box = (left, top, width, height) => ({ left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${height}px` });

function paint(image, to, picture, from) {
  for (let colour = 0; colour < 3; colour++) image.data[to + colour] = SCREEN[picture[from + colour] + picture[from + 3] || 0];
  image.data[to + 3] = 255;
}

/** A whole wire as one line, however long it is. */
export function Ribbon({ name }) {
  const canvas = useRef();
  const picture = usePicture(canvas, name, { thumbnail: true });
  useLayoutEffect(() => {
    const image = new ImageData(picture.length / 4 || 1, 1);
    for (let at = 0; at < image.data.length; at += 4) paint(image, at, picture, at);
    canvas.current.getContext("2d").putImageData(image, 0, 0);
  }, [picture]);
  return html`<canvas class="ribbon" ref=${canvas} width=${picture.length / 4 || 1} height="1" />`;
}

function Segment({ segment, x, y, columns, rows, pitch, cell, picture }) {
  const [glow, leds] = [useRef(), useRef()];
  useLayoutEffect(() => {
    const image = new ImageData(columns, rows);
    for (let led = 0; led < segment.pixels; led++) {
      const [row, column] = [Math.floor(led / columns), led % columns];
      const snaked = segment.row && segment.zigzag && row % 2;
      paint(image, 4 * (row * columns + (snaked ? columns - 1 - column : column)), picture, 4 * (segment.first_led + led));
    }
    for (const canvas of [glow, leds]) canvas.current.getContext("2d").putImageData(image, 0, 0);
  }, [picture, columns, rows]);
  const size = { width: columns, height: rows, style: { ...box(x, y, columns * cell, rows * pitch), "--cell": `${cell}px`, "--pitch": `${pitch}px` } };
  return html`<canvas ref=${glow} class="glow" ...${size} />
    <canvas ref=${leds} class=${cell > 3 ? "leds round" : "leds"} title="${segment.name}: ${segment.channels}" ...${size} />`;
}

/** Give it a new key when the output's segments change. */
export function Lights({ output: { name, segments } }) {
  const stage = useRef();
  const [room, picture] = [useWidth(stage) - 2 * MARGIN, usePicture(stage, name)];
  const layout = useMemo(() => room > 0 && bestArrangement(segments, room), [room]);
  return html`<div class="stage" ref=${stage} role="img" aria-label="Live pixels of ${name}">
    ${layout && html`<div class="lights" style=${{ ...box(0, 0, layout.width, layout.height), marginBlock: `${MARGIN}px` }}>
      ${layout.blocks.map((block) => html`<${Segment} ...${block} cell=${layout.cell} picture=${picture} />`)}
    </div>`}
  </div>`;
}
