// The editor's text: its colours, its line numbers, and the mistakes at their lines.

import { byId, el, fill, withCode } from "../parts/dom.js";
import { dotted } from "../parts/format.js";

const MOST_COLOURED_LINES = 1500;
const MOST_LISTED = 20;
const LINE = /^(\s*(?:- )*)([\w<-]+(?=:(?:\s|$)))?((?:"[^"]*"|'[^']*'|[^#]|\S#)*?)((?:^|\s)#.*)?$/;

export const area = byId("yaml");

function coloured(line) {
  const [, lead, key, rest, comment] = (line.length < 300 && !/["'].*["'].*["']/.test(line) && LINE.exec(line)) || [];
  if (lead == null) return [line, "\n"];
  return [lead, key && el("span", { class: "key" }, key), rest, comment && el("span", { class: "comment" }, comment), "\n"];
}

/** Call it when the text has changed. The marks go, since their lines may have moved. */
export function colour() {
  const lines = area.value.split("\n");
  byId("line-numbers").textContent = lines.map((_, n) => n + 1).join("\n");
  const parts = lines.length > MOST_COLOURED_LINES ? [`${area.value}\n`] : lines.flatMap(coloured);
  byId("coloured").replaceChildren(...parts.filter(Boolean));
  byId("marks").replaceChildren();
  area.scrollTo(0, 0);
}

export function scrollToLine(line) {
  const row = parseFloat(getComputedStyle(area).lineHeight);
  byId("editor").scrollTo(0, line * row - byId("editor").clientHeight / 2);
}

function goTo(line) {
  const start = area.value.split("\n", line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  area.focus({ preventScroll: true });
  area.setSelectionRange(start, start);
  scrollToLine(line);
  byId("editor").scrollIntoView({ block: "nearest" });
}

/** `more` is an element to show after them. */
export function showProblems(problems, more) {
  const lines = area.value.split("\n");
  const tone = (problem) => (problem.warning ? "warn" : "bad");
  const firstOnLine = new Map(problems.filter((p) => p.line).reverse().map((p) => [p.line, p]));
  const mark = (p) => el("div", { class: tone(p), "--line-number": p.line, "--length": lines[p.line - 1]?.length ?? 0 }, p.cause);
  const listed = (p) =>
    el(
      "button",
      { class: `notice ${tone(p)}`, onclick: () => p.line && goTo(p.line) },
      el("strong", {}, [dotted(p.line && `Line ${p.line}`, p.key), p.cause].filter(Boolean).join(": ")),
      withCode(p.fix),
    );
  fill(byId("marks"), [...firstOnLine.values()].map(mark));
  fill(byId("problems"), problems.slice(0, MOST_LISTED).map(listed), more);
}
