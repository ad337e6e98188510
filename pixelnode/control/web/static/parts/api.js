// Talking to the node: reading, changing with the password, and the status that every view follows.

import { Cancelled, Failure, send } from "./http.js";
import { lock, password, unlock } from "./password.js";
import { Store } from "./store.js";
import { toast } from "./widgets.js";

const POLL_MS = 1000;
const SLOW_MS = 400; // a change that takes longer is shown as waiting
const LOST_MS = 3000; // a status that takes longer counts as none
const COMMAND_MS = 10000;
const SAVING_MS = 60000; // for the browser to begin saving a download

export function report(error) {
  if (error instanceof Cancelled) return;
  if (!(error instanceof Failure)) throw error; // a fault of the page's own
  const [first] = error.problems;
  toast("bad", first?.cause ?? error.message, first?.fix ?? error.fix);
}

/** It asks for the password if the node wants one. What polls a private route belongs inside `Private`. */
export async function read(path, options = {}) {
  for (;;) {
    const offered = password();
    try {
      return await send("GET", path, { ...options, password: offered });
    } catch (error) {
      if (error.status !== 401) throw error;
      if (offered != null && offered === password()) lock();
      if (password() == null) await unlock();
    }
  }
}

async function save(path, name) {
  const href = URL.createObjectURL((await read(path, { blob: true, timeout: 0 })).data);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
}

/** The attributes of a link to a private file. A link can carry no password, so the page fetches the file. */
export const download = (path, name) => ({ href: path, download: name, onClick: (event) => (event.preventDefault(), save(path, name).catch(report)) });

/**
 * A change whose connection breaks is sent once more. Its key makes the node answer as it did, if it has made the
 * change. A failure is `unsure` if the change may have been made all the same.
 */
async function sendOnce(method, path, options) {
  const keyed = { ...options, headers: { "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-"), ...options.headers } };
  const unsure = (error) => Promise.reject(Object.assign(error, { unsure: true }));
  try {
    return await send(method, path, keyed);
  } catch (error) {
    if (![0, 502, 504].includes(error.status)) throw error; // the last two are a proxy's words for no answer
    return error.late || options.onProgress ? unsure(error) : send(method, path, keyed).catch(unsure);
  }
}

/** It asks for the password first. It takes the options of `send`. */
export async function change(method, path, options = {}) {
  for (;;) {
    if (password() == null) await unlock();
    const waiting = options.onProgress ? null : setTimeout(() => (slow.add(waiting), tellLink()), SLOW_MS);
    try {
      if (options.onProgress) await send("POST", "api/login", { password: password() }); // before a long upload, not after
      return await sendOnce(method, path, { ...options, password: password() });
    } catch (error) {
      if (error.status !== 401) throw error;
      lock();
    } finally {
      clearTimeout(waiting);
      if (slow.delete(waiting)) tellLink();
      refresh();
    }
  }
}

/**
 * A live control, whose failure is shown and not thrown. Resolves to whether it worked: at once, or with
 * `wait` when the page shows the result.
 */
export async function command(name, json, { wait = false } = {}) {
  try {
    await change("POST", `api/${name}`, { json, timeout: COMMAND_MS });
    if (wait) await refresh();
    return true;
  } catch (error) {
    if (error.status === 0) error.fix = "It may still carry out the command when it comes back.";
    report(error);
    return false;
  }
}

/** The newest /api/status, or null before the first. It is read once a second, and after every change. */
export const status = new Store(null);

/** Whether the node answers. The state is fresh, waiting or lost; `silent` is in seconds. */
export const link = new Store({ state: "fresh" });

const slow = new Set();
let heardAt = performance.now();
let lost = false;
let timer = null;
let polling = null;
let again = null;

const tellLink = () => link.set({ state: lost ? "lost" : slow.size ? "waiting" : "fresh", silent: (performance.now() - heardAt) / 1000 });

/** Resolves once a status that was asked for after this call is shown. One request is under way at most. */
export function refresh() {
  if (polling) return (again ??= polling.then(() => ((again = null), refresh())));
  clearTimeout(timer);
  return (polling = poll().finally(() => {
    polling = null;
    if (!document.hidden) timer = setTimeout(refresh, POLL_MS);
  }));
}

async function poll() {
  const late = setTimeout(() => ((lost = true), tellLink()), LOST_MS);
  const reply = await send("GET", "api/status", { timeout: 2 * LOST_MS }).catch(() => null);
  clearTimeout(late);
  lost = !reply;
  if (reply) heardAt = performance.now();
  if (reply) status.set(reply.data);
  tellLink();
}

document.addEventListener("visibilitychange", () => document.hidden || refresh());
