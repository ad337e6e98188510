// Talking to the node: reading, changing with the password, and the status that every view follows.

import { toast } from "./dom.js";
import { Cancelled, Failure, send } from "./http.js";
import { lock, password, unlock } from "./password.js";
import { DOUBLE_TAP_MS } from "./taps.js";

const POLL_MS = 1000;
const SLOW_MS = 400; // a change that takes longer is shown as waiting
const LOST_MS = 3000; // a status that takes longer counts as none
const COMMAND_MS = 10000;

export function report(error) {
  if (error instanceof Cancelled) return;
  if (!(error instanceof Failure)) throw error; // a fault of the page's own
  const [first] = error.problems;
  toast("bad", first?.cause ?? error.message, first?.fix ?? error.fix);
}

export const read = (path) => send("GET", path);

/** Like `read`, and asks for the password if need be. It takes the options of `send`. */
export async function change(method, path, options = {}) {
  for (;;) {
    if (password() == null) await unlock();
    const waiting = options.onProgress ? null : setTimeout(() => (slow.add(waiting), tellLink()), SLOW_MS);
    try {
      if (options.onProgress) await send("POST", "api/login", { password: password() }); // before a long upload, not after
      return await send(method, path, { ...options, password: password() });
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

/**
 * A button's listener. The button shows at once that it is busy, and takes no other tap until a moment
 * after `work` has ended: by then it often means the opposite.
 */
export function action(work, rest = () => {}) {
  return async (event) => {
    const button = event.submitter ?? event.currentTarget;
    event.preventDefault();
    if (button.ariaDisabled) return;
    button.ariaDisabled = button.ariaBusy = "true";
    try {
      await work(event);
    } catch (error) {
      report(error);
    } finally {
      button.ariaBusy = null;
      setTimeout(() => (button.ariaDisabled = null), rest() ?? DOUBLE_TAP_MS);
    }
  };
}

/** The listener of a button that sends one live control. */
export const commanding = (name, json) => action(() => command(name, json, { wait: true }));

// The status, and whether the node answers

const followers = [];
const linkFollowers = [];
const slow = new Set();
let heardAt = performance.now();
let lost = false;
let timer = null;
let polling = null;
let again = null;

/** The newest /api/status, or null before the first. */
export let status = null;

/** Calls `follower(status)` with each new status: once a second, and after every change. */
export const onStatus = (follower) => followers.push(follower);

/** Calls `follower()` whenever another config runs, and for the first. */
export function onConfig(follower) {
  let hash = null;
  onStatus(({ config }) => config.hash !== hash && ((hash = config.hash), follower()));
}

/** Calls `follower({state, silent})`. The state is fresh, waiting or lost; `silent` is in seconds. */
export const onLink = (follower) => linkFollowers.push(follower);

function tellLink() {
  const state = lost ? "lost" : slow.size ? "waiting" : "fresh";
  for (const follower of linkFollowers) follower({ state, silent: (performance.now() - heardAt) / 1000 });
}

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
  const wasLost = lost;
  lost = !reply;
  if (reply) [status, heardAt] = [reply.data, performance.now()];
  if (lost || wasLost) tellLink();
  for (const follower of reply ? followers : []) {
    try {
      follower(status);
    } catch (error) {
      reportError(error); // one view's fault must not freeze the others
    }
  }
}

export function mount() {
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  refresh();
}
