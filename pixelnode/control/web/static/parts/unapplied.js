// The YAML edit that is not applied yet. The page's shell loads this, so the edit is guarded in every view.
//
// The tab keeps its edit through a reload. The device keeps a copy, since a browser does not always ask before
// it closes a tab: a phone never does, and no browser does on a page that has not been touched since its reload.

import { device, tab } from "./storage.js";

const MOST_KEPT = 5;

let edit = tab.get("edit"); // {base, text, id, time}

const onDevice = () => device.get("edits") ?? [];

export function forgetEdit({ id }, replacement) {
  const edits = [...(replacement ? [replacement] : []), ...onDevice().filter((other) => other.id !== id)];
  device.set("edits", edits.length ? edits.slice(0, MOST_KEPT) : null);
}

export const ownEdit = () => edit;

/** The edits of other tabs, open or closed, newest first. */
export const otherEdits = () => onDevice().filter(({ id }) => id !== edit?.id);

/** Null when there is none any more. */
export function keepEdit(now) {
  if (now?.text === edit?.text && now?.base.tag === edit?.base.tag) return;
  const id = edit?.id ?? Math.random();
  edit = now && { ...now, id, time: Date.now() };
  tab.set("edit", edit);
  forgetEdit({ id }, edit);
}

addEventListener("beforeunload", (event) => edit && event.preventDefault());
