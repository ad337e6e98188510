// The second tap of a double tap never reaches anything but what the first one hit.
//
// The first tap often closes a dialog, or changes the layout, and then another button lies under the finger.

export const DOUBLE_TAP_MS = 450;
const SAME_PLACE_PX = 24;

const CONTROLS = "button, a, summary, input, select, label";

let touched = false;
let last = { time: -Infinity };

function filter(event) {
  if (!event.isTrusted || !event.detail) return; // a script's, or the keyboard's
  const hit = event.target.closest(CONTROLS); // a label passes its click on to its control
  const tap = { time: event.timeStamp, x: event.clientX, y: event.clientY, control: hit?.control ?? hit };
  // Not every phone counts its taps in `detail`.
  const soon = touched ? tap.time - last.time < DOUBLE_TAP_MS : event.detail > 1;
  if (soon && Math.hypot(tap.x - last.x, tap.y - last.y) < SAME_PLACE_PX && tap.control !== last.control) {
    event.preventDefault();
    event.stopPropagation();
  } else {
    last = tap;
  }
}

addEventListener("pointerdown", (event) => (touched = event.pointerType === "touch"), true);
addEventListener("click", filter, true);
