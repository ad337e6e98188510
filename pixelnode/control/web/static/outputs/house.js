// The house view: this node's live pixels where they are, over an outline of the rest of the rig.

import { Command } from "../parts/action.js";
import { read } from "../parts/api.js";
import { whole } from "../parts/format.js";
import { html, useEffect, useLayoutEffect, useMemo, useRef, useState } from "../parts/preact.js";
import { Item, muted, small, useInView, useWidth } from "../parts/widgets.js";
import { watch } from "./preview.js";

const MARGIN = 16;
const TALLEST = 400;
const GLOW = 7; // times smaller than the picture; the browser blurs it by scaling it up
const REACH = 28; // px from a tap to an LED
const RETRY_MS = 5000;
const [OUTLINE, OFF] = [0xff3a2e27, 0xff4a423c]; // ABGR, as a canvas stores a pixel

// An LED's light is linear in its value and a screen's is not.
const SCREEN = Uint8Array.from({ length: 511 }, (_, value) => 255 * Math.min(1, value / 255) ** 0.6);

let fetched = {}; // every view that has a house shares one answer

function useLayout(version) {
  const [[layout, setLayout], [tries, setTries]] = [useState(null), useState(0)];
  useEffect(() => {
    let [wanted, retry] = [true, null];
    if (fetched.version !== version) fetched = { version, reply: read("api/layout", { timeout: 0 }) };
    const failed = () => ((fetched = {}), wanted && (retry = setTimeout(() => setTries(tries + 1), RETRY_MS)));
    fetched.reply.then(({ data }) => wanted && setLayout(data), failed);
    return () => ((wanted = false), clearTimeout(retry));
  }, [version, tries]);
  return layout;
}

/** Works out once where each LED's dot is in the canvas, so that a frame only writes colours. */
function project({ extent: { left, bottom, right, top, pitch }, outputs, elsewhere }, room) {
  const ratio = Math.min(devicePixelRatio, 2);
  const fits = [(room - 2 * MARGIN) / (right - left), (Math.min(TALLEST, innerHeight / 2) - 2 * MARGIN) / (top - bottom), 90 / pitch];
  const scale = Math.max(Math.min(...fits), 0) * ratio;
  const [width, height] = [right - left, top - bottom].map((size) => Math.ceil(size * scale + 2 * MARGIN * ratio));
  const spot = (point) => (point ? Math.round((top - point[1]) * scale + MARGIN * ratio) * width + Math.round((point[0] - left) * scale + MARGIN * ratio) : -1);
  const disc = (radius) => {
    const [found, most] = [[], Math.floor(radius)];
    for (let y = -most; y <= most; y++) for (let x = -most; x <= most; x++) if (Math.hypot(x, y) <= radius) found.push(y * width + x);
    return Int32Array.from(found);
  };
  const radius = Math.min(Math.max(0.42 * pitch * scale, ratio), 5 * ratio);
  const [image, dot, faint] = [new ImageData(width, height), disc(radius), disc(Math.max(radius / 2, 1))];
  const ground = new Uint32Array(width * height);
  for (const at of elsewhere.map(spot)) for (const offset of faint) ground[at + offset] = OUTLINE;
  const wires = outputs.map(({ name, models, points }) => ({ name, models, spots: Int32Array.from(points, spot) }));
  for (const { spots } of wires) for (const at of spots) if (at >= 0) for (const offset of dot) ground[at + offset] = OFF;
  return { ratio, width, height, image, ground, dot, wires: wires.filter(({ spots }) => spots.some((at) => at >= 0)) };
}

/** Dark LEDs are part of the ground, so one never hides a lit one behind it. */
function paint({ image, ground, dot, wires }, pictures) {
  const pixels = new Uint32Array(image.data.buffer);
  pixels.set(ground);
  for (const { name, spots } of wires) {
    const picture = pictures.get(name);
    if (picture?.length !== 4 * spots.length) continue;
    for (let led = 0; led < spots.length; led++) {
      const at = spots[led];
      const white = picture[4 * led + 3];
      const red = SCREEN[picture[4 * led] + white];
      const green = SCREEN[picture[4 * led + 1] + white];
      const blue = SCREEN[picture[4 * led + 2] + white];
      if (at < 0 || !(red | green | blue)) continue;
      const floor = Math.max(0, 66 - Math.max(red, green, blue)); // a dim LED is no darker than an unlit one
      const colour = 0xff000000 | ((blue + floor) << 16) | ((green + floor) << 8) | (red + floor);
      for (let n = 0; n < dot.length; n++) pixels[at + dot[n]] = colour;
    }
  }
}

function nearest({ width, ratio, wires }, x, y) {
  let [best, least] = [null, REACH * ratio];
  for (const wire of wires) {
    wire.spots.forEach((at, led) => {
      const distance = at < 0 ? Infinity : Math.hypot((at % width) - x, Math.floor(at / width) - y);
      if (distance < least) [best, least] = [{ output: wire.name, led, models: wire.models }, distance];
    });
  }
  return best;
}

function Tapped({ output: { name, pin, identify, segments }, led, models }) {
  const holds = (run) => run.first_led <= led && led < run.first_led + (run.leds ?? run.pixels);
  const run = models.find(holds) ?? segments.find(holds);
  if (!run) return null;
  const leds = `LEDs ${whole(run.first_led + 1)}–${whole(run.first_led + (run.leds ?? run.pixels))}`;
  return html`<${Item} name=${/^segment \d+$/.test(run.name) ? name : run.name} about=${small(`Output ${name} · ${pin} · ${leds}`)}>
    <${Command} of=${name} name="identify" json=${{ outputs: [name], seconds: identify ? 0 : 10 }} aria-pressed=${identify != null}>${identify ? "End identify" : "Identify"}<//>
  <//>`;
}

/** `version` is the status's `layout`. */
export function House({ version, outputs }) {
  const [stage, leds, glow] = [useRef(), useRef(), useRef()];
  const [layout, room, inView] = [useLayout(version), useWidth(stage), useInView(stage)];
  const [tapped, setTapped] = useState(null);
  const scene = useMemo(() => layout?.extent && room > 2 * MARGIN && project(layout, room), [layout, room]);
  useLayoutEffect(() => {
    if (!scene || !inView) return;
    const pictures = new Map();
    let due = 0;
    const show = () => {
      due = 0;
      paint(scene, pictures);
      leds.current.getContext("2d").putImageData(scene.image, 0, 0);
      const halo = Object.assign(glow.current.getContext("2d"), { globalCompositeOperation: "copy", imageSmoothingQuality: "medium" });
      halo.drawImage(leds.current, 0, 0, glow.current.width, glow.current.height);
    };
    const take = (name) => (picture) => pictures.get(name) !== picture && (pictures.set(name, picture), (due ||= requestAnimationFrame(show)));
    const ends = scene.wires.map(({ name }) => watch({ name, draw: take(name) }));
    show();
    return () => (ends.forEach((end) => end()), cancelAnimationFrame(due));
  }, [scene, inView]);
  const output = tapped && outputs.find(({ name }) => name === tapped.output);
  const tap = ({ offsetX, offsetY }) => setTapped(nearest(scene, offsetX * scene.ratio, offsetY * scene.ratio));
  const style = scene && { width: `${scene.width / scene.ratio}px`, height: `${scene.height / scene.ratio}px` };
  return html`<div class="house card">
    <div class="night" ref=${stage} role="img" aria-label="Live pixels, where they are">
      ${scene && html`<canvas ref=${glow} class="halo" width=${Math.ceil(scene.width / scene.ratio / GLOW)} height=${Math.ceil(scene.height / scene.ratio / GLOW)} style=${style} />
        <canvas ref=${leds} width=${scene.width} height=${scene.height} style=${style} onClick=${tap} />`}
    </div>
    <div class="tapped">${output ? html`<${Tapped} ...${tapped} output=${output} />` : muted("Tap a model to see its output.")}</div>
  </div>`;
}
