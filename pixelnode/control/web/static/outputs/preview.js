// Fetches the pixels of the outputs that are in view. With none in view, or the tab hidden, it hangs up.

import { watchVisibility } from "../parts/dom.js";

const MOST_WATCHED = 64;
const RETRY_MS = 2000;
const PATIENCE_MS = 10000;

const watched = new Map(); // each Lights or Ribbon in view, to its output's name
let socket = null;
let resting = false;

/** Draws the output on `lights` while that is in view. Returns a function that ends it. */
export function watch(name, lights) {
  const observer = watchVisibility(lights.element, (visible) => (visible ? (watched.set(lights, name), connect()) : watched.delete(lights)));
  return () => (observer.disconnect(), watched.delete(lights));
}

function connect() {
  if (socket || resting || document.hidden || !watched.size) return;
  const opened = (socket = new WebSocket(new URL("api/preview", location.href).href.replace(/^http/, "ws")));
  const pictures = new Map(); // the node sends only what has changed since the last answer
  let [names, thumbnails] = [[], []];
  let patience = null;

  const leave = (pause) => {
    if (socket !== opened) return;
    clearTimeout(patience);
    opened.close();
    socket = null;
    resting = true;
    setTimeout(() => ((resting = false), connect()), pause);
  };
  const ask = () => {
    if (socket !== opened) return;
    if (document.hidden || !watched.size) return leave(0);
    const whole = new Set([...watched].filter(([lights]) => !lights.thumbnail).map(([, name]) => name));
    names = [...new Set([...whole, ...watched.values()])].slice(0, MOST_WATCHED);
    thumbnails = names.filter((name) => !whole.has(name));
    opened.send(JSON.stringify({ outputs: names, thumbnails }));
    clearTimeout(patience);
    patience = setTimeout(() => leave(0), PATIENCE_MS); // a phone that changes network gets no close
  };

  opened.binaryType = "arraybuffer";
  opened.onopen = ask;
  opened.onclose = () => leave(RETRY_MS);
  opened.onmessage = ({ data }) => {
    const view = new DataView(data);
    for (let at = 0; at < data.byteLength; ) {
      const bytes = 4 * view.getUint32(at + 4, true);
      pictures.set(names[view.getUint32(at, true)], new Uint8Array(data, at + 8, bytes));
      at += 8 + bytes;
    }
    for (const [lights, name] of watched) {
      const picture = (lights.thumbnail || !thumbnails.includes(name)) && pictures.get(name);
      if (picture && lights.picture !== picture) lights.draw(picture);
    }
    document.hidden ? leave(0) : requestAnimationFrame(ask);
  };
}

document.addEventListener("visibilitychange", connect);
