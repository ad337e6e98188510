// A slider that a scroll cannot move.
//
// A browser's own jumps to wherever a finger lands, before it knows that the finger means to scroll. So the
// range input here takes only the keyboard. A finger has to move sideways first, and then drags the value
// from where it was. A mouse sets it directly.

import { el, fill } from "./dom.js";

const SIDEWAYS_PX = 8;
const THUMB_PX = 18;
const BETWEEN_MS = 50;
const SETTLE_MS = 1500; // until the node's value may move a slider that the user has moved

/**
 * `send(value)` resolves to whether it worked. One call is under way at most, and the last has the last value.
 * With `onRelease` it is not called during a drag.
 */
export function slider(label, { min = 0, max = 100, unit = "", tone = "info", words = (n) => n + unit, onRelease, send }) {
  const input = el("input", { type: "range", min, max, disabled: min === max, "aria-label": label });
  const shown = el("output", { "aria-hidden": "true" });
  const track = el("span", { class: "track" }, input);
  let [sending, again, moved, drag, reported] = [false, false, -Infinity, null, min];

  function show() {
    fill(shown, words(+input.value));
    input.style.setProperty("--part", (input.value - min) / (input.max - min || 1));
  }

  async function deliver() {
    [moved, again] = [performance.now(), true];
    if (sending) return;
    sending = true;
    while (again) {
      again = false;
      if (!(await send(+input.value))) {
        [input.value, again, moved, drag] = [reported, false, -Infinity, null];
        show();
      }
      await new Promise((resolve) => setTimeout(resolve, BETWEEN_MS));
    }
    sending = false;
  }

  function dragTo(x) {
    const before = input.value;
    input.value = drag.value + ((x - drag.x) / (track.clientWidth - THUMB_PX)) * (input.max - min);
    show();
    if (input.value !== before && !onRelease) deliver();
  }

  input.oninput = () => (show(), deliver());
  track.onpointerdown = (event) => {
    if (input.disabled || event.button) return;
    track.setPointerCapture(event.pointerId);
    drag = { x: event.clientX, y: event.clientY, value: +input.value, started: false };
    if (event.pointerType !== "mouse") return;
    drag = { x: track.getBoundingClientRect().left + THUMB_PX / 2, value: min, started: true };
    dragTo(event.clientX);
    event.preventDefault();
    input.focus({ focusVisible: false });
  };
  track.onpointermove = ({ clientX, clientY, buttons }) => {
    if (!buttons) drag = null;
    if (drag?.started) return dragTo(clientX);
    if (!drag) return;
    const [across, down] = [Math.abs(clientX - drag.x), Math.abs(clientY - drag.y)];
    if (across >= SIDEWAYS_PX && across > 2 * down) Object.assign(drag, { x: clientX, started: true });
    else if (down >= SIDEWAYS_PX) drag = null;
  };
  track.onpointerup = () => drag?.started && onRelease && deliver();
  track.onlostpointercapture = () => (drag = null); // also to a scroll, or to the password dialog

  return {
    input,
    element: el("div", { class: `slider ${tone}` }, el("span", {}, label), track, shown),
    disable: (off) => (input.disabled = off),
    /** The node's value. It waits while the user's is newer, unless `force`. */
    set(value, force = false) {
      reported = value;
      if (!force && (sending || drag?.started || performance.now() - moved < SETTLE_MS)) return;
      input.value = value;
      show();
    },
  };
}
