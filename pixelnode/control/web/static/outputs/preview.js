// Fetches the pixels of the outputs that are in view. With none in view, or the tab hidden, it hangs up.

import { useLayoutEffect, useState } from "../parts/preact.js";
import { useInView } from "../parts/widgets.js";

const MOST_WATCHED = 64; // in one question; more outputs than that take turns
const RETRY_MS = 2000;
const PATIENCE_MS = 10000;

const watched = new Set(); // {name, thumbnail, draw} for each Lights, Ribbon or House in view
let socket = null;
let resting = false;

/** R, G, B and W of each LED on the output's wire, kept fresh while the element that `ref` holds is in view. */
export function usePicture(ref, name, { thumbnail = false } = {}) {
  const [[picture, draw], inView] = [useState(new Uint8Array()), useInView(ref)];
  useLayoutEffect(() => (inView ? watch({ name, thumbnail, draw }) : undefined), [inView, name]);
  return picture;
}

/** Calls the watcher's `draw` with each picture of its output. Returns a function that ends that. */
export function watch(watcher) {
  watched.add(watcher);
  connect();
  return () => watched.delete(watcher);
}

function connect() {
  if (socket || resting || document.hidden || !watched.size) return;
  const opened = (socket = new WebSocket(new URL("api/preview", location.href).href.replace(/^http/, "ws")));
  const pictures = new Map(); // the node sends only what has changed since the last answer
  let [names, thumbnails] = [[], []];
  let [first, patience] = [0, null];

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
    const whole = new Set([...watched].filter(({ thumbnail }) => !thumbnail).map(({ name }) => name));
    const all = [...new Set([...whole, ...[...watched].map(({ name }) => name)])];
    first = first + MOST_WATCHED < all.length ? first + MOST_WATCHED : 0;
    names = all.slice(first, first + MOST_WATCHED);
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
    for (const { name, thumbnail, draw } of watched) {
      if (names.includes(name) && pictures.has(name) && (thumbnail || !thumbnails.includes(name))) draw(pictures.get(name));
    }
    document.hidden ? leave(0) : requestAnimationFrame(ask);
  };
}

document.addEventListener("visibilitychange", connect);
