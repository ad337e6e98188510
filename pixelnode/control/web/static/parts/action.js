// A button with a request behind it.

import { command, report } from "./api.js";
import { html, useRef, useState } from "./preact.js";
import { DOUBLE_TAP_MS } from "./taps.js";
import { Button } from "./widgets.js";

/**
 * Returns a button's attributes, and `start(work)`. The button shows at once that it is busy, and takes no other
 * tap until a moment after `work` has ended: by then it often means the opposite. A failure becomes a toast.
 */
export function useAction(rest) {
  const [[phase, setPhase], taken] = [useState("ready"), useRef(false)];
  async function start(work) {
    if (taken.current) return;
    taken.current = true;
    setPhase("busy");
    try {
      await work();
    } catch (error) {
      report(error);
    } finally {
      setPhase("resting");
      setTimeout(() => ((taken.current = false), setPhase("ready")), rest?.() ?? DOUBLE_TAP_MS);
    }
  }
  return [{ "aria-busy": phase === "busy" || null, "aria-disabled": phase !== "ready" || null }, start];
}

export function Action({ run, rest, ...props }) {
  const [busy, start] = useAction(rest);
  return html`<${Button} onClick=${() => start(run)} ...${busy} ...${props} />`;
}

/** A button that sends one live control. */
export const Command = ({ name, json, ...props }) => html`<${Action} run=${() => command(name, json, { wait: true })} ...${props} />`;
