"""Takes one change of a config back, and keeps the edits that were made after it."""

import json
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pixelnode.config.edit import splice
from pixelnode.config.edit.writing import Value
from pixelnode.core.errors import KeyPath

Names = tuple[str, ...]  # the way to a value, with a list's items by their names


class Undone(NamedTuple):
    text: str
    stays: Sequence[str] = ()  # what the change made and a later edit changed again, in words


def undo(before: str, after: str, now: str, node: str | None) -> Undone:
    """`before` and `after` are the texts around the change. Raises CannotSplice or ConfigError."""
    if now in (before, after):
        return Undone(before)
    old, new, current = (splice.written(text, node, ()) for text in (before, after, now))
    stays: list[Names] = []
    wanted = _undone(old, new, current, (), stays)
    assert isinstance(wanted, dict) and isinstance(current, dict)
    keys = [key for key in current | wanted if wanted.get(key) != current.get(key)]
    changes: dict[KeyPath, Value] = {(key,): wanted.get(key) for key in keys}
    return Undone(
        splice.set_values(now, node, changes) if changes else now, [", ".join(each) for each in stays]
    )


def _undone(before: Value, after: Value, now: Value, names: Names, stays: list[Names]) -> Value:
    if before == after:
        return now
    if now in (before, after):
        return before
    if isinstance(after, dict | None) and isinstance(now, dict) and isinstance(before, dict | None):
        return _undone_keys(before or {}, after or {}, now, names, stays) or None
    if isinstance(after, list | None) and isinstance(now, list) and isinstance(before, list | None):
        return _undone_items(before or [], after or [], now, names, stays) or None
    if now is not None:
        stays.append(names)
    return now


def _undone_keys(
    before: splice.Keys, after: splice.Keys, now: splice.Keys, names: Names, stays: list[Names]
) -> splice.Keys:
    # An output has `pixels` or `segments`. Half of a step from one to the other would be no output.
    had, got, has = (keys.get("segments") for keys in (before, after, now))
    if had != got and has not in (had, got) and None in (had, got, has):
        stays.append(names)
        return now
    merged = {
        key: _undone(before.get(key), after.get(key), now.get(key), (*names, key), stays)
        for key in now | before
    }
    return {key: value for key, value in merged.items() if value is not None}


def _undone_items(
    before: list[Value], after: list[Value], now: list[Value], names: Names, stays: list[Names]
) -> list[Value]:
    in_before, in_after = _pairs(after, before), _pairs(now, after)
    items: list[tuple[int | None, Value]] = []  # each with its place in `before`
    for n, item in enumerate(now):
        place, own = in_after.get(n), (*names, _name(item) or f"number {n + 1}")
        if place is None:
            items.append((None, item))
        elif place in in_before:
            items.append(
                (in_before[place], _undone(before[in_before[place]], after[place], item, own, stays))
            )
        elif item != after[place]:  # the change added it, and someone has worked on it since
            stays.append(own)
            items.append((None, item))
    order = [in_after[n] for n in sorted(in_after)]
    if order == sorted(order):  # no later edit has moved an item, so the old order comes back
        by_place = iter(
            sorted((item for item in items if item[0] is not None), key=lambda item: item[0] or 0)
        )
        items = [item if item[0] is None else next(by_place) for item in items]
    stayed, back = set(in_before.values()), _pairs(before, [item for place, item in items if place is None])
    for place, item in enumerate(before):
        if place not in stayed and place not in back:  # the change removed it
            earlier = (n + 1 for n, (other, _) in enumerate(items) if other is not None and other < place)
            items.insert(max(earlier, default=0), (place, item))
    return [item for _, item in items]


def _name(item: Value) -> str | None:
    return str(item["name"]) if isinstance(item, dict) and "name" in item else None


_LIKENESSES: tuple[Callable[[int, Value], object], ...] = (
    lambda place, item: json.dumps(item, sort_keys=True),
    lambda place, item: _name(item),
    lambda place, item: place if isinstance(item, dict) and _name(item) is None else None,
)


def _pairs(one: list[Value], other: list[Value]) -> dict[int, int]:
    """For the items of `one`, their places in `other`: an equal item, a namesake, or one in that place."""
    pairs: dict[int, int] = {}
    for likeness in _LIKENESSES:
        free, taken = defaultdict[object, deque[int]](deque), set(pairs.values())
        for place, item in enumerate(other):
            if place not in taken and (key := likeness(place, item)) is not None:
                free[key].append(place)
        for place, item in enumerate(one):
            if place not in pairs and (found := free.get(likeness(place, item))):
                pairs[place] = found.popleft()
    return pairs
