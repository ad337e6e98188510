// The node's recent log.

import { read } from "../parts/api.js";
import { html, useLayoutEffect, useMemo, useRef } from "../parts/preact.js";
import { usePoll } from "../parts/router.js";

const POLL_MS = 2000;
const MOST_LINES = 500;
const TONES = { warning: "warn toned", error: "bad toned" };

const when = (time) => new Date(time * 1000).toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", second: "2-digit" });

const line = ({ id, time, level, text }) => html`<p key=${id}><time>${when(time)}</time><span class=${TONES[level]}>${text}</span></p>`;

export function Log() {
  const [log, atEnd] = [useRef(), useRef(true)];
  const [lines] = usePoll(async () => {
    const { data } = await read(lines?.length ? `api/log?after=${lines.at(-1).id}` : "api/log");
    atEnd.current = log.current.scrollTop + log.current.clientHeight >= log.current.scrollHeight - 8;
    return data.lines.length ? [...(lines ?? []), ...data.lines].slice(-MOST_LINES) : lines;
  }, POLL_MS);
  useLayoutEffect(() => void (atEnd.current && log.current.scrollTo(0, log.current.scrollHeight)), [lines]);
  return html`<div id="log" ref=${log} role="log" aria-live="off" aria-label="The node's recent log" tabindex="0">${useMemo(() => lines?.map(line), [lines])}</div>`;
}
