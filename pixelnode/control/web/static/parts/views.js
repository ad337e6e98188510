// Which view is shown. It is in the address, as #/shows/schedule, so that Back and a reload keep it.

import { tab } from "./storage.js";

const RESTORE_MS = 3000; // a view's content may take this long to come back after a reload

const views = [...document.querySelectorAll("[data-view]")];
const names = views.map((view) => view.dataset.view);
const places = tab.get("places") ?? {}; // how far each view is scrolled
const panes = tab.get("panes") ?? {}; // the last one of each view that has several
const watchers = [];

let route = null;
let restoreUntil = 0;

const within = (name) => `${route}/`.startsWith(`${name}/`);

export const isShown = (name) => within(name) && !document.hidden;

/** Calls `work` when the view is shown, and `pause` ms after each call while it stays. Returns a function that calls it now. */
export function whileShown(name, work, pause = null) {
  let [timer, running, due] = [null, false, false];
  async function run() {
    clearTimeout(timer);
    if (!isShown(name)) return;
    if (running) return void (due = true);
    [running, due] = [true, false];
    try {
      await work();
    } catch (error) {
      if (error.status == null) reportError(error); // the top bar tells of a node that is gone
    }
    running = false;
    if (due || pause != null) timer = setTimeout(run, due ? 0 : pause);
  }
  watchers.push(run);
  return run;
}

/** The browser asks before the page is left while `unsaved()` is true. */
export const guardWork = (unsaved) => addEventListener("beforeunload", (event) => unsaved() && event.preventDefault());

function restore() {
  if (performance.now() > restoreUntil) return;
  scrollTo(0, places[route] ?? 0);
  if (scrollY >= (places[route] ?? 0) - 1) restoreUntil = 0;
}

function follow() {
  const asked = location.hash.replace(/^#\/?/, "");
  const name = names.includes(asked) ? asked : names[0];
  const before = route;
  route = panes[name] ?? names.find((other) => other.startsWith(`${name}/`)) ?? name;
  if (route.includes("/")) panes[route.split("/")[0]] = route;
  tab.set("panes", panes);
  if (before?.split("/")[0] === route.split("/")[0]) places[route] ??= scrollY; // the tabs stay under the finger
  history.replaceState(null, "", `#/${route}`);
  for (const view of views) view.hidden = !within(view.dataset.view);
  for (const link of document.querySelectorAll("nav a, .tabs a")) link.ariaCurrent = within(link.hash.slice(2)) ? "page" : null;
  restoreUntil = performance.now() + RESTORE_MS;
  restore();
  for (const run of watchers) run();
}

export function mount() {
  history.scrollRestoration = "manual";
  addEventListener("hashchange", follow);
  addEventListener("scroll", () => {
    if (performance.now() < restoreUntil || location.hash !== `#/${route}`) return;
    places[route] = scrollY;
    tab.set("places", places);
  });
  for (const own of ["wheel", "touchstart", "keydown"]) addEventListener(own, () => (restoreUntil = 0), { passive: true });
  new ResizeObserver(restore).observe(document.body);
  document.addEventListener("visibilitychange", () => watchers.forEach((run) => run()));
  follow();
}
