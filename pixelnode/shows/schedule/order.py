"""Which item of a playlist comes next.

A playlist goes through its lead-in, then round after round of its items, then its lead-out. A
`PlaylistPosition` says how far it has come. The next item depends on nothing else but the seed, so what is
announced is what plays, also after a power cut.
"""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import Literal

from pixelnode.config.schema.playlists import Item, Playlist

Part = Literal["lead_in", "items", "lead_out", "over"]


@dataclass(frozen=True)
class PlaylistPosition:
    part: Part = "lead_in"
    index: int = 0
    round: int = 0
    played: tuple[str, ...] = ()  # the keys of this round's files so far, if it is shuffled
    last: str | None = None  # the file that played last

    @property
    def closing(self) -> "PlaylistPosition":
        """Where the playlist goes on once the hours are over."""
        return self if self.part in ("lead_out", "over") else PlaylistPosition("lead_out")


@dataclass(frozen=True)
class Step:
    item: Item
    at: PlaylistPosition  # from which this item is the next one
    after: PlaylistPosition


def next_step(
    playlist: Playlist, place: PlaylistPosition, seed: str, repeat: bool, broken: Container[Item] = ()
) -> Step | None:
    """None when the playlist is over, or has only `broken` items left."""
    if place.part == "over":
        return None
    if place.part == "lead_in":
        if step := _in_order(playlist.lead_in, place, broken):
            return step
        place = PlaylistPosition("items", last=place.last)
    if place.part == "items":
        if step := _in_round(playlist, place, seed, broken):
            return step
        if repeat:
            return _in_round(
                playlist, PlaylistPosition("items", round=place.round + 1, last=place.last), seed, broken
            )
    return _in_order(playlist.lead_out, place.closing, broken)


def passed_over(step: Step) -> Step:
    """For an item that failed. The song before it is still the last that was heard."""
    return replace(step, after=replace(step.after, last=step.at.last))


def after_edits(playlist: Playlist, step: Step) -> PlaylistPosition:
    """The place after a step, though the items may have been reordered while it played."""
    part, index = step.at.part, step.at.index
    if part == "over" or (part == "items" and playlist.shuffle):
        return step.after
    items: tuple[Item, ...] = getattr(playlist, part)
    if step.item in items[index : index + 1]:
        return step.after
    return replace(step.after, index=items.index(step.item) + 1 if step.item in items else index)


def _in_round(playlist: Playlist, place: PlaylistPosition, seed: str, broken: Container[Item]) -> Step | None:
    items = playlist.items
    if not playlist.shuffle:
        return _in_order(items, place, broken)
    # The files trade places. Pauses and looks keep theirs, so they stay between songs.
    files = [item for item in items if item.is_file and item not in broken]
    left = Counter(item.key for item in files) - Counter(place.played)
    for index in range(place.index, len(items)):
        if items[index].is_file and left:
            break
        if not items[index].is_file and items[index] not in broken:
            return _step(items[index], place, index, place.played)
    else:
        index = len(items)  # for a file that was added or mended during the round
    if not left:
        return None
    key = _draw(left, place, seed)
    return _step(next(item for item in files if item.key == key), place, index, (*place.played, key))


def _draw(left: Counter[str], place: PlaylistPosition, seed: str) -> str:
    """One of the files that this round still owes, and not the one that has just played."""
    names = [name for name in left if name != place.last] or list(left)
    most = max(names, key=left.__getitem__)
    if left[most] > 1 and 2 * left[most] >= left.total():  # any later, and it would play twice in a row
        return most
    salt = f"{seed} {place.round} {len(place.played)} "
    return min(
        names, key=lambda name: blake2b((salt + name).encode(errors="replace"), digest_size=8).digest()
    )


def _in_order(items: tuple[Item, ...], place: PlaylistPosition, broken: Container[Item]) -> Step | None:
    index = next((n for n in range(place.index, len(items)) if items[n] not in broken), None)
    return None if index is None else _step(items[index], place, index, ())


def _step(item: Item, place: PlaylistPosition, index: int, played: tuple[str, ...]) -> Step:
    last = item.key if item.is_file else place.last
    return Step(item, replace(place, index=index), replace(place, index=index + 1, played=played, last=last))
