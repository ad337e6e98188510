// The editor's text: its colours, its line numbers, and the mistakes at their lines.

import { PLAIN } from "../parts/fields.js";
import { dotted } from "../parts/format.js";
import { html, useLayoutEffect, useMemo, useRef } from "../parts/preact.js";
import { withCode } from "../parts/widgets.js";
import { editorWords } from "../parts/wording.js";

const MOST_COLOURED_LINES = 1500;
const MOST_LISTED = 20;
const LINE = /^(\s*(?:- )*)([\w<-]+(?=:(?:\s|$)))?((?:"[^"]*"|'[^']*'|[^#]|\S#)*?)((?:^|\s)#.*)?$/;

const tone = (problem) => (problem.warning ? "warn" : "bad");

function coloured(line) {
  const [, lead, key, rest, comment] = (line.length < 300 && !/["'].*["'].*["']/.test(line) && LINE.exec(line)) || [];
  if (lead == null) return [line, "\n"];
  return [lead, key && html`<span class="key">${key}</span>`, rest, comment && html`<span class="comment">${comment}</span>`, "\n"];
}

/** `marked` are the problems to show at their lines. A new `reveal` scrolls to its line. `children` follow the listed problems. */
export function YamlText({ text, onText, problems, marked, reveal, children }) {
  const [editor, area] = [useRef(), useRef()];
  const lines = text.split("\n");
  const colours = useMemo(() => html`<pre id="coloured" aria-hidden="true">${lines.length > MOST_COLOURED_LINES ? `${text}\n` : lines.map(coloured)}</pre>`, [text]);
  const scrollToLine = (line) => editor.current.scrollTo(0, line * parseFloat(getComputedStyle(area.current).lineHeight) - editor.current.clientHeight / 2);
  useLayoutEffect(() => void area.current.scrollTo(0, 0), [text]);
  useLayoutEffect(() => void (reveal?.line && scrollToLine(reveal.line)), [reveal]);

  function goTo(line) {
    const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    area.current.focus({ preventScroll: true });
    area.current.setSelectionRange(start, start);
    scrollToLine(line);
    editor.current.scrollIntoView({ block: "nearest" });
  }

  const firstOnLine = new Map(marked.filter((p) => p.line).reverse().map((p) => [p.line, p]));
  const mark = (p) => html`<div key=${p.line} class=${tone(p)} style=${{ "--line-number": p.line, "--length": lines[p.line - 1]?.length ?? 0 }}>${p.cause}</div>`;
  const listed = (p) => html`<button class="notice ${tone(p)}" onClick=${() => p.line && goTo(p.line)}>
    <strong>${[dotted(p.line && `Line ${p.line}`, p.key), editorWords(p).cause].filter(Boolean).join(": ")}</strong>${withCode(editorWords(p).fix)}
  </button>`;
  return html`
    <div id="editor" ref=${editor}>
      <pre id="line-numbers" aria-hidden="true">${lines.map((_, n) => n + 1).join("\n")}</pre>
      <div id="sheet">
        <div id="marks" aria-hidden="true">${[...firstOnLine.values()].map(mark)}</div>
        ${colours}
        <textarea id="yaml" ref=${area} aria-label="Config as YAML" wrap="off" autoCorrect="off" ...${PLAIN} value=${text} onInput=${({ target }) => onText(target.value)} />
      </div>
    </div>
    <div id="problems" aria-live="polite">${problems.slice(0, MOST_LISTED).map(listed)}${children}</div>`;
}
