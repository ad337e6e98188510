// Two people's edits of one thing: putting them together, and saying what the other one changed.

import { same } from "./fields.js";

const isMapping = (value) => value != null && typeof value === "object" && !Array.isArray(value);

/** The part of their keys in which two mappings agree. */
function agreement(a, b) {
  const keys = Object.keys({ ...a, ...b });
  return keys.filter((key) => same(a[key], b[key])).length / keys.length;
}

const ofMappings = (alike) => (a, b, samePlace) => isMapping(a) && isMapping(b) && alike(a, b, samePlace);
const LIKENESSES = [
  same,
  ofMappings((a, b) => a.name != null && a.name === b.name),
  ofMappings((a, b, samePlace) => samePlace && agreement(a, b) > 0),
  ofMappings((a, b) => agreement(a, b) >= 0.5 && ["playlist", "look", "sequence"].every((key) => a[key] === b[key])),
  ofMappings((a, b, samePlace) => samePlace && same(Object.keys(a), Object.keys(b))),
];

/** For each item of `old`, its place in `now`, or -1: an equal item, a namesake, or else a mapping that is much like it. */
export function follow(old, now) {
  const places = old.map(() => -1);
  for (const alike of LIKENESSES) {
    for (const [n, item] of old.entries()) {
      const samePlace = (place) => place === n && old.length === now.length;
      if (places[n] < 0) places[n] = now.findIndex((other, place) => alike(item, other, samePlace(place)) && !places.includes(place));
    }
  }
  return places;
}

export const rowsOf = (items) => items.map((keys, place) => ({ place, keys }));

const isSorted = (places) => places.every((place, n) => n === 0 || places[n - 1] < place);

/**
 * The user's `rows` of the list `base`, carried over to `now`, the same list as someone else has saved it.
 * A row has an item as its `keys`, and that item's `place` in the list, which is no number for a row that the user added.
 * Both people's additions and removals hold. A row with `typed` stays even if the other has removed its item.
 */
export function rebase(base, rows, now) {
  if (same(base, now)) return rows;
  const [places, isOld] = [follow(base, now), (row) => typeof row.place === "number"];
  let carried = rows.flatMap((row) => {
    if (!isOld(row)) return [row];
    const [place, edited] = [places[row.place], !same(row.keys, base[row.place])];
    if (place >= 0) return [{ ...row, place, keys: edited ? row.keys : now[place] }];
    return edited || row.typed ? [{ ...row, place: `was ${row.place}` }] : [];
  });
  if (isSorted(rows.filter(isOld).map(({ place }) => place))) {
    const theirOrder = carried.filter(isOld).sort((a, b) => a.place - b.place);
    carried = carried.map((row) => (isOld(row) ? theirOrder.shift() : row));
  }
  for (const row of rowsOf(now).filter(({ place }) => !places.includes(place))) {
    if (carried.some((own) => !isOld(own) && same(own.keys, row.keys))) continue; // both have added it
    carried.splice(carried.findLastIndex((other) => isOld(other) && other.place < row.place) + 1, 0, row);
  }
  return carried;
}

/** The same for a list of plain items. */
export function merged(base, mine, now) {
  const rows = follow(mine, base).map((place, n) => ({ place: place < 0 ? "new" : place, keys: mine[n] }));
  return rebase(base, rows, now).map(({ keys }) => keys);
}

/** Whether `whole` has all that `part` has. A null in `part` stands for a key that is left out. */
export function holds(whole, part) {
  if (part == null || typeof part !== "object") return String(whole ?? null) === String(part ?? null);
  return whole != null && whole.length === part.length && Object.keys(part).every((key) => holds(whole[key], part[key]));
}

const words = (value) =>
  isMapping(value) ? Object.entries(value).map(([key, each]) => `${key} ${words(each)}`).join(", ") : Array.isArray(value) ? value.map(words).join("; ") : (value ?? "not set");

/** A line for each way in which `now` differs from `old`. */
export function differences(old, now, path = []) {
  const line = (text) => [path.join(" "), text].filter(Boolean).join(": ");
  if (same(old, now)) return [];
  if (isMapping(old) && isMapping(now)) {
    // Single values come first: the user's own may hide them, while a list shows both people's items.
    const keys = Object.keys({ ...old, ...now }).sort((a, b) => Array.isArray(now[a]) - Array.isArray(now[b]));
    return keys.flatMap((key) => differences(old[key], now[key], [...path, key]));
  }
  if (!Array.isArray(old ?? []) || !Array.isArray(now ?? [])) return [line(`${words(old)} → ${words(now)}`)];
  const places = follow((old ??= []), (now ??= []));
  return [
    ...old.flatMap((item, n) => (places[n] < 0 ? [line(`${words(item)} removed`)] : differences(item, now[places[n]], [...path, item.name ?? n + 1]))),
    ...now.filter((_, n) => !places.includes(n)).map((item) => line(`${words(item)} added`)),
    ...(isSorted(places.filter((place) => place >= 0)) ? [] : [line(`now in the order ${now.map((item) => item.name ?? words(item)).join("; ")}`)]),
  ];
}
