// The node's recent log.

import { read } from "../parts/api.js";
import { byId, el } from "../parts/dom.js";
import { whileShown } from "../parts/views.js";

const POLL_MS = 2000;
const MOST_LINES = 500;
const TONES = { warning: "warn toned", error: "bad toned" };

let last = null;

const when = (time) => new Date(time * 1000).toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", second: "2-digit" });

async function load() {
  const { lines } = (await read(last == null ? "api/log" : `api/log?after=${last}`)).data;
  const log = byId("log");
  const atEnd = last == null || log.scrollTop + log.clientHeight >= log.scrollHeight - 8;
  log.append(...lines.map(({ time, level, text }) => el("p", {}, el("time", {}, when(time)), el("span", { class: TONES[level] }, text))));
  while (log.children.length > MOST_LINES) log.firstChild.remove();
  if (atEnd) log.scrollTop = log.scrollHeight;
  last = lines.at(-1)?.id ?? last;
}

export const mount = () => whileShown("config/log", load, POLL_MS);
