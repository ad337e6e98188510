// A config's values as the node sends them: text, lists and mappings. Null is a key that is left out.

import { same } from "../parts/fields.js";
import { follow, rebase } from "../parts/merge.js";

export const isMapping = (value) => value != null && typeof value === "object" && !Array.isArray(value);

/** A single value stands for a list of one. */
export const asList = (value) => (value == null || value === "" ? [] : Array.isArray(value) ? value : [value]);

const inBrackets = (value) => (typeof value === "string" ? (/^[\w./%+-]([^,:[\]{}"]*)$/.test(value) ? value : JSON.stringify(value)) : oneLine(value));

/** As the docs write a value: `4`, `[4, 4, 3]` or `{min: 800ns}`. */
export function oneLine(value) {
  if (Array.isArray(value)) return `[${value.map(inBrackets).join(", ")}]`;
  if (isMapping(value)) return `{${Object.entries(value).map(([key, each]) => `${key}: ${inBrackets(each)}`).join(", ")}}`;
  return value ?? "";
}

/** The reverse. A list may leave out its brackets. What is not whole stays text, and the node says what is wrong with it. */
export function fromLine(text) {
  const line = /^[^[{(]*, [^()]*$/.test(text) ? `[${text}]` : text;
  if (!/^[[{]/.test(line)) return text;
  const quoted = (word) => (word[0] === '"' ? word : word === "null" ? '""' : JSON.stringify(word.trim()));
  try {
    // In brackets, since `{pause: 5s}, carol.fseq` is a list too.
    const values = JSON.parse(`[${line.replace(/"(?:\\.|[^"\\])*"|[^\s[\]{},:"](?:[^[\]{},:"]|:(?! ))*/g, quoted)}]`);
    return values.length > 1 ? values : values[0];
  } catch {
    return text;
  }
}

/** Without the rows of a list that were added and left empty. */
export function pruned(value) {
  if (Array.isArray(value)) return value.filter((item) => item != null).map(pruned);
  return isMapping(value) ? Object.fromEntries(Object.entries(value).map(([key, each]) => [key, pruned(each)])) : value;
}

/** The user has made `mine` of `base`, and someone else has saved `theirs`. Returns both changes; in a clash, the user's. */
export function carried(base, mine, theirs) {
  if (same(base ?? null, theirs ?? null)) return mine;
  if (same(base ?? null, mine ?? null)) return theirs;
  if (isMapping(mine) && isMapping(theirs)) {
    const pairs = Object.keys({ ...theirs, ...mine }).map((key) => [key, carried(isMapping(base) ? base[key] : null, mine[key], theirs[key])]);
    return Object.fromEntries(pairs.filter(([, value]) => value != null));
  }
  if (!Array.isArray(mine) || !Array.isArray(theirs)) return mine;
  const old = asList(base);
  const rows = follow(mine, old).map((place, n) => ({ place: place < 0 ? "new" : place, keys: mine[n], was: old[place] }));
  return rebase(old, rows, theirs).map(({ place, keys, was }) => (was && typeof place === "number" ? carried(was, keys, theirs[place]) : keys));
}
