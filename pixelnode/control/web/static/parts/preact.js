// Preact and its hooks, with htm's `html` templates in place of JSX. A value in a template stays text, never markup.

import htm from "../vendor/htm.js";
import { h } from "../vendor/preact.js";

export * from "../vendor/hooks.js";
export { createContext, render } from "../vendor/preact.js";
export const html = htm.bind(h);
