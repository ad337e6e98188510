// The segments in the output form. A segment's key overrides its output's, so the two are kept in step:
// a value that is typed for the output clears the segments' own, or it would do nothing.

import { changed, fieldset, same } from "../parts/fields.js";
import { counted } from "../parts/format.js";
import { rebase, rowsOf } from "../parts/merge.js";
import { html } from "../parts/preact.js";
import { Button, Fold } from "../parts/widgets.js";
import { ADDRESS_KEYS, SEGMENT, SEGMENT_MORE } from "./keys.js";

const SHARED = [...SEGMENT, ...SEGMENT_MORE].map(({ key }) => key).filter((key) => key !== "name" && key !== "pixels");

/** The output's keys as they act: a value that every segment has is the output's. */
export function inEffect(written) {
  const [first, ...others] = written.segments ?? [];
  const agreed = (key) => first?.[key] != null && !ADDRESS_KEYS.includes(key) && others.every((other) => same(other[key], first[key]));
  return { ...written, ...Object.fromEntries(SHARED.filter(agreed).map((key) => [key, first[key]])) };
}

let added = 0;

/** `draft` is what `onDraft` was last given. Each of its rows has the written `keys`, their `place` there, and what was `typed`. */
export function segmentList(written, draft, onDraft) {
  const rows = draft ? rebase(draft.base, draft.rows, written) : rowsOf(written);
  const setRows = (next) => onDraft({ base: written, rows: next });
  const sets = rows.map((row, n) =>
    [SEGMENT, SEGMENT_MORE].map((fields) => fieldset(fields, row.keys, row.typed, (typed) => setRows(rows.with(n, { ...row, typed })), `segments[${n}].`)),
  );
  const now = sets.map(([main, more], n) => changed(rows[n].keys, { ...main.changes, ...more.changes }));
  const owns = (key, n) => SHARED.includes(key) && key in now[n] && (n === 0 || !ADDRESS_KEYS.includes(key));
  const owners = (key) => rows.filter((_, n) => owns(key, n)).length;
  const blank = (keys) => ({ place: `new ${++added}`, keys });
  const box = ([main, more], n) => html`<div key=${rows[n].place} class="segment">
    ${main.element}<${Fold} title="Address and layout">${more.element}<//>
    <${Button} class="quiet" onClick=${() => setRows(rows.toSpliced(n, 1))}>Remove segment<//>
  </div>`;

  return {
    count: rows.length,
    /** The first segment to be added takes over the output's `pixels`. */
    element: (pixels) => html`<${Fold} title=${rows.length ? `Segments (${rows.length})` : "Segments"} open=${rows.length > 0}>
      <div>${sets.map(box)}</div>
      <${Button} onClick=${() => setRows([...(rows.length || !pixels ? rows : [blank({ pixels })]), blank({})])}>Add segment<//>
    <//>`,
    note(key) {
      const count = owners(key);
      const who = count === rows.length ? "Every segment has" : `${counted(count, "segment")} ${count > 1 ? "have" : "has"}`;
      return count > 0 && `${who} its own. A change here replaces it.`;
    },
    clear: (key) => owners(key) && setRows(rows.map((row, n) => (owns(key, n) ? { ...row, typed: { ...row.typed, [key]: "" } } : row))),
    /** `value(key)` is the text in the output's own field. */
    changes(value) {
      if (same(now, written)) return {};
      if (!rows.length) return { segments: null };
      // A field that was typed in and set back has still cleared the segments, so its value goes on the output.
      const cleared = SHARED.filter((key) => !owners(key) && written.some((keys) => key in keys) && value(key));
      return { ...Object.fromEntries(cleared.map((key) => [key, value(key)])), segments: now, pixels: null };
    },
  };
}
