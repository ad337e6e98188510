// Which view is shown. It is in the address, as #/shows/schedule, so that Back and a reload keep it.

import { VIEWS } from "../views.js";
import { status } from "./api.js";
import { Cancelled } from "./http.js";
import { createContext, html, useContext, useLayoutEffect, useRef, useState } from "./preact.js";
import { tab } from "./storage.js";
import { Store, useStore } from "./store.js";

const RESTORE_MS = 3000; // a view's content may take this long to come back after a reload

const places = tab.get("places") ?? {}; // how far each view is scrolled
const panes = tab.get("panes") ?? {}; // the last tab of each view that has tabs
const Shown = createContext(true);
const awake = new Store(!document.hidden);
let restoreUntil = 0;

export const route = new Store("");

export const within = (path) => `${route.value}/`.startsWith(`${path}/`);

/** A view, or one tab of a view. It is first drawn when the address has `path`, and then keeps its state while hidden. */
export function Pane({ path, as = "div", children, ...props }) {
  useStore(route);
  const [shown, opened] = [within(path), useRef(false)];
  opened.current ||= shown;
  return html`<${as} hidden=${!shown} ...${props}><${Shown.Provider} value=${shown}>${opened.current && children}<//><//>`;
}

export function Tabs({ view, children }) {
  useStore(route);
  const link = ([name, title]) => html`<a key=${name} href="#/${view}/${name}" aria-current=${within(`${view}/${name}`) ? "page" : null}>${title}</a>`;
  return html`<div class="tabs">${Object.entries(VIEWS.find(({ name }) => name === view).tabs).map(link)}${children}</div>`;
}

/**
 * Calls `load` while the component's pane is shown: at once, `pause` ms after each call, and when another config
 * runs. Returns what `load` last resolved to, and a function that calls it now.
 */
export function usePoll(load, pause) {
  const [inPane, isAwake, hash] = [useContext(Shown), useStore(awake), useStore(status).config.hash];
  const [[data, setData], poll] = [useState(), useRef({}).current];
  Object.assign(poll, { load, shown: inPane && isAwake });
  poll.run ??= async () => {
    clearTimeout(poll.timer);
    if (!poll.shown) return;
    if (poll.running) return void (poll.due = true);
    [poll.running, poll.due] = [true, false];
    try {
      setData(await poll.load());
    } catch (error) {
      if (error.status == null && !(error instanceof Cancelled)) reportError(error); // the top bar tells of a node that is gone
    }
    poll.running = false;
    poll.timer = setTimeout(poll.run, poll.due ? 0 : pause);
  };
  useLayoutEffect(() => void poll.run(), [poll.shown, hash]);
  useLayoutEffect(() => () => (poll.shown = false), []);
  return [data, poll.run];
}

/** The browser asks before the page is left while `unsaved` is true. */
export function useUnsaved(unsaved) {
  useLayoutEffect(() => {
    const stay = (event) => unsaved && event.preventDefault();
    addEventListener("beforeunload", stay);
    return () => removeEventListener("beforeunload", stay);
  }, [unsaved]);
}

function restore() {
  if (performance.now() > restoreUntil) return;
  const place = places[route.value] ?? 0;
  scrollTo(0, place);
  if (scrollY >= place - 1) restoreUntil = 0;
}

function follow() {
  const [asked, askedTab] = location.hash.replace(/^#\/?/, "").split("/");
  const { name, tabs } = VIEWS.find((view) => view.name === asked) ?? VIEWS[0];
  if (tabs) panes[name] = [askedTab, panes[name], ...Object.keys(tabs)].find((each) => Object.hasOwn(tabs, each));
  tab.set("panes", panes);
  const path = tabs ? `${name}/${panes[name]}` : name;
  if (within(name)) places[path] ??= scrollY; // the tabs stay under the finger
  history.replaceState(null, "", `#/${path}`);
  route.set(path);
  restoreUntil = performance.now() + RESTORE_MS;
  requestAnimationFrame(restore);
}

history.scrollRestoration = "manual";
addEventListener("hashchange", follow);
addEventListener("scroll", () => {
  if (performance.now() < restoreUntil || location.hash !== `#/${route.value}`) return;
  places[route.value] = scrollY;
  tab.set("places", places);
});
for (const own of ["wheel", "touchstart", "keydown"]) addEventListener(own, () => (restoreUntil = 0), { passive: true });
new ResizeObserver(restore).observe(document.body);
document.addEventListener("visibilitychange", () => awake.set(!document.hidden));
follow();
