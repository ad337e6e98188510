// The segments in the output form. A segment's key overrides its output's, so the two are kept in step:
// a value that is typed for the output clears the segments' own, or it would do nothing.

import { button, el, fill } from "../parts/dom.js";
import { changed, fieldset, fold, same } from "../parts/fields.js";
import { counted } from "../parts/format.js";
import { ADDRESS_KEYS, SEGMENT, SEGMENT_MORE } from "./keys.js";

const SHARED = [...SEGMENT, ...SEGMENT_MORE].map(({ key }) => key).filter((key) => key !== "name" && key !== "pixels");

/** The output's keys as they act: a value that every segment has is the output's. */
export function inEffect(written) {
  const [first, ...others] = written.segments ?? [];
  const agreed = (key) => first?.[key] != null && !ADDRESS_KEYS.includes(key) && others.every((other) => same(other[key], first[key]));
  return { ...written, ...Object.fromEntries(SHARED.filter(agreed).map((key) => [key, first[key]])) };
}

/** `outputRow(key)` is the output's own field. `draft` is what `draft()` gave in an earlier form. */
export function segmentList(written, outputRow, draft) {
  const [sets, list] = [[], el("div")];
  const owners = (key) => (ADDRESS_KEYS.includes(key) ? sets.slice(0, 1) : sets).map((set) => set.row(key)).filter((row) => row.value());

  function show() {
    outputRow("pixels").element.hidden = sets.length > 0;
    for (const key of SHARED) {
      const { length } = owners(key);
      const who = length === sets.length ? "Every segment has" : `${counted(length, "segment")} ${length > 1 ? "have" : "has"}`;
      fill(outputRow(key).note, length > 0 && `${who} its own. A change here replaces it.`);
    }
  }

  function add(origin, keys, changes = {}) {
    const [main, more] = [fieldset(SEGMENT, keys, changes), fieldset(SEGMENT_MORE, keys, changes)];
    const set = { origin, keys, row: (key) => main.row(key) ?? more.row(key), changes: () => ({ ...main.changes(), ...more.changes() }) };
    const remove = () => (sets.splice(sets.indexOf(set), 1), box.remove(), show());
    const rest = fold("Address and layout", false, more.element);
    const box = el("div", { class: "segment", oninput: show }, main.element, rest, button("Remove segment", remove, { class: "quiet" }));
    sets.push(set);
    list.append(box);
  }

  function addBlank() {
    if (!sets.length && outputRow("pixels").value()) add(null, { pixels: outputRow("pixels").value() });
    add(null, {});
    show();
  }

  // Someone else's changes to the segments are taken over as long as their number has stayed.
  const current = ({ origin, keys }) => (draft.count === written.length ? (written[origin] ?? keys) : keys);
  if (draft) for (const set of draft.sets) add(set.origin, current(set), set.changes);
  else written.forEach((keys, n) => add(n, keys));
  for (const key of SHARED) {
    outputRow(key).input.addEventListener("input", () => {
      for (const row of owners(key)) row.input.value = "";
      show();
    });
  }
  show();

  const now = () => sets.map((set) => changed(set.keys, set.changes()));
  const untouched = () => same(now(), written);
  return {
    sets,
    element: fold(sets.length ? `Segments (${sets.length})` : "Segments", sets.length > 0, list, button("Add segment", addBlank)),
    draft: () => !untouched() && { count: written.length, sets: sets.map(({ origin, keys, changes }) => ({ origin, keys, changes: changes() })) },
    changes() {
      if (untouched()) return {};
      if (!sets.length) return { segments: null };
      // A field that was typed in and set back has still cleared the segments, so its value goes on the output.
      const cleared = SHARED.filter((key) => !owners(key).length && written.some((keys) => key in keys) && outputRow(key).value());
      return { ...Object.fromEntries(cleared.map((key) => [key, outputRow(key).value()])), segments: now(), pixels: null };
    },
  };
}
