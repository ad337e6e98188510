// Draws an output's LEDs: as one line for its row, and for its card as wrapped rows or a matrix.

import { el } from "../parts/dom.js";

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

const box = (element, left, top, width, height) =>
  Object.assign(element.style, { left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${height}px` });

function paint(image, to, picture, from) {
  for (let colour = 0; colour < 3; colour++) image.data[to + colour] = SCREEN[picture[from + colour] + picture[from + 3] || 0];
  image.data[to + 3] = 255;
}

/** A whole wire as one line, however long it is. */
export class Ribbon {
  thumbnail = true;
  element = el("canvas", { class: "ribbon", width: 1, height: 1 });

  draw(picture) {
    this.picture = picture;
    const leds = picture.length / 4;
    if (this.image?.width !== leds) [this.element.width, this.image] = [leds, new ImageData(leds, 1)];
    for (let at = 0; at < picture.length; at += 4) paint(this.image, at, picture, at);
    this.element.getContext("2d").putImageData(this.image, 0, 0);
  }
}

export class Lights {
  constructor(output) {
    this.segments = output.segments;
    this.blocks = [];
    this.picture = new Uint8Array();
    this.element = el("div", { class: "stage", role: "img", "aria-label": `Live pixels of ${output.name}` });
    new ResizeObserver(() => requestAnimationFrame(() => this.fit())).observe(this.element);
  }

  fit() {
    const room = this.element.clientWidth - 2 * MARGIN;
    if (room <= 0 || room === this.room) return;
    this.room = room;
    const { blocks, cell, width, height } = bestArrangement(this.segments, room);
    const lights = el("div", { class: "lights" });
    box(lights, 0, 0, width, height);
    lights.style.marginBlock = `${MARGIN}px`;
    for (const block of blocks) {
      const { segment, columns, rows, pitch } = block;
      const size = { width: columns, height: rows, "--cell": `${cell}px`, "--pitch": `${pitch}px` };
      const title = `${segment.name}: ${segment.channels}`;
      const glow = el("canvas", { ...size, class: "glow" });
      const leds = el("canvas", { ...size, class: cell > 3 ? "leds round" : "leds", title });
      for (const canvas of [glow, leds]) box(canvas, block.x, block.y, columns * cell, rows * pitch);
      lights.append(glow, leds);
      block.contexts = [glow.getContext("2d"), leds.getContext("2d")];
      block.image = new ImageData(columns, rows);
    }
    this.blocks = blocks;
    this.element.replaceChildren(lights);
    this.draw(this.picture);
  }

  /** `picture` holds R, G, B and W of each LED on the wire. */
  draw(picture) {
    this.picture = picture;
    for (const { segment, columns, image, contexts } of this.blocks) {
      for (let led = 0; led < segment.pixels; led++) {
        const [row, column] = [Math.floor(led / columns), led % columns];
        const snaked = segment.row && segment.zigzag && row % 2;
        const to = 4 * (row * columns + (snaked ? columns - 1 - column : column));
        paint(image, to, picture, 4 * (segment.first_led + led));
      }
      for (const context of contexts) context.putImageData(image, 0, 0);
    }
  }
}
