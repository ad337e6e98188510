// What a save would change in the config's text, line by line.

import { html } from "../parts/preact.js";
import { small } from "../parts/widgets.js";

const AROUND = 2; // unchanged lines beside a change
const MOST_CELLS = 4e6; // past this, all between the first and the last change is shown as replaced

const linesOf = (text) => text.replace(/(\r\n?|\n)$/, "").split(/\r\n?|\n/);

/** `[sign, line]` pairs, where the sign is "-" for a line that goes, "+" for one that comes, or " ". */
export function diff(oldText, newText) {
  const [a, b] = [linesOf(oldText), linesOf(newText)];
  let [head, tail] = [0, 0];
  while (head < Math.min(a.length, b.length) && a[head] === b[head]) head++;
  while (head + tail < Math.min(a.length, b.length) && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  const signed = (sign, lines) => lines.map((line) => [sign, line]);
  const [old, now] = [a.slice(head, a.length - tail), b.slice(head, b.length - tail)];
  const middle = old.length * now.length > MOST_CELLS ? [...signed("-", old), ...signed("+", now)] : aligned(old, now);
  return [...signed(" ", a.slice(0, head)), ...middle, ...signed(" ", a.slice(a.length - tail))];
}

/** By their longest common subsequence. */
function aligned(a, b) {
  const common = Array.from({ length: a.length + 1 }, () => new Uint16Array(b.length + 1));
  for (let i = a.length - 1; i >= 0; i--) {
    for (let j = b.length - 1; j >= 0; j--) common[i][j] = a[i] === b[j] ? common[i + 1][j + 1] + 1 : Math.max(common[i + 1][j], common[i][j + 1]);
  }
  const lines = [];
  for (let [i, j] = [0, 0]; i < a.length || j < b.length; ) {
    if (a[i] === b[j]) lines.push([" ", a[i++]]), j++;
    else if (j === b.length || (i < a.length && common[i + 1][j] >= common[i][j + 1])) lines.push(["-", a[i++]]);
    else lines.push(["+", b[j++]]);
  }
  return lines;
}

/** The lines of `from` that would go and those of `to` that would come, with a few around them. */
export function Diff({ from, to }) {
  const lines = diff(from, to);
  const near = (n) => n >= 0 && lines.slice(Math.max(0, n - AROUND), n + AROUND + 1).some(([sign]) => sign !== " ");
  const row = ([sign, line], n) => {
    if (!near(n)) return near(n - 1) && html`<span>…</span>`;
    return html`<${{ "-": "del", "+": "ins", " ": "span" }[sign]}>${sign} ${line}<//>`;
  };
  if (lines.every(([sign]) => sign === " ")) return small("Only the line ends differ.");
  return html`${small("Lines with − are in the file now, and would go. Lines with + would come.")}<pre class="diff" tabindex="0">${lines.map(row)}</pre>`;
}
