// A slider that a scroll cannot move.
//
// A browser's own jumps to wherever a finger lands, before it knows that the finger means to scroll. So the
// range input here takes only the keyboard. A finger has to move sideways first, and then drags the value
// from where it was. A mouse sets it directly.

import { html, useRef, useState } from "./preact.js";

const SIDEWAYS_PX = 8;
const THUMB_PX = 18;
const BETWEEN_MS = 50;
const SETTLE_MS = 1500; // until the node's value may move a slider that the user has moved

/**
 * `value` is the node's, and waits while the user's is newer. `send(value)` resolves to whether it worked. One call is
 * under way at most, and the last has the last value. With `onRelease` it is not called during a drag.
 */
export function Slider({ label, name = label, value, min = 0, max = 100, unit = "", tone = "info", words = (n) => n + unit, disabled, onRelease, send }) {
  const [own, setOwn] = useState(null); // the user's value
  const [input, now] = [useRef(), useRef({}).current];
  const shown = own ?? Math.round(value);
  now.send = send;

  function settle() {
    clearTimeout(now.timer);
    now.timer = setTimeout(() => (now.sending || now.drag?.started ? settle() : setOwn(null)), SETTLE_MS);
  }

  async function move(to, deliver) {
    setOwn(to);
    settle();
    if (deliver) now.unsent = to;
    if (now.sending) return;
    for (now.sending = true; now.unsent != null; await new Promise((resolve) => setTimeout(resolve, BETWEEN_MS))) {
      const next = now.unsent;
      now.unsent = null;
      if (!(await now.send(next))) setOwn((now.unsent = now.drag = null));
    }
    now.sending = false;
  }

  function dragTo({ clientX, currentTarget: track }) {
    const to = Math.round(Math.max(min, Math.min(max, now.drag.value + ((clientX - now.drag.x) / (track.clientWidth - THUMB_PX)) * (max - min))));
    if (to !== shown) move(to, !onRelease);
  }

  function onPointerDown(event) {
    if (input.current.disabled || event.button) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    now.drag = { x: event.clientX, y: event.clientY, value: shown, started: false };
    if (event.pointerType !== "mouse") return;
    now.drag = { x: event.currentTarget.getBoundingClientRect().left + THUMB_PX / 2, value: min, started: true };
    dragTo(event);
    event.preventDefault();
    input.current.focus({ focusVisible: false });
  }

  function onPointerMove(event) {
    if (!event.buttons) now.drag = null;
    if (!now.drag) return;
    if (now.drag.started) return dragTo(event);
    const [across, down] = [Math.abs(event.clientX - now.drag.x), Math.abs(event.clientY - now.drag.y)];
    if (across >= SIDEWAYS_PX && across > 2 * down) Object.assign(now.drag, { x: event.clientX, started: true });
    else if (down >= SIDEWAYS_PX) now.drag = null;
  }

  const onPointerUp = () => now.drag?.started && onRelease && move(shown, true);
  const onLostPointerCapture = () => (now.drag = null); // also to a scroll, or to the password dialog
  return html`<div class="slider ${tone}">
    <span>${label}</span>
    <span class="track" ...${{ onPointerDown, onPointerMove, onPointerUp, onLostPointerCapture }}>
      <input type="range" ref=${input} min=${min} max=${max} value=${String(shown)} disabled=${disabled || min === max} aria-label=${name}
        style=${{ "--part": (shown - min) / (max - min || 1) }} onInput=${({ target }) => move(+target.value, true)} />
    </span>
    <output aria-hidden="true">${words(shown)}</output>
  </div>`;
}
