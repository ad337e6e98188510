"""What a user asked to be played."""

import asyncio
import secrets
from collections import Counter
from collections.abc import Mapping, Set
from math import inf

from pixelnode.config.schema.playlists import Item, Playlist
from pixelnode.core.notices import Notice
from pixelnode.shows.schedule.order import PlaylistPosition, Step, after_edits, next_step, passed_over


class Request:
    """Items that fail are noted in `failures`, and left out of later rounds until files or config change."""

    def __init__(
        self,
        items: Playlist,
        playlist: str | None = None,
        start: float = 0.0,
        loop: bool = False,
        over_live: bool = False,
        length: float | None = None,  # of a single file, which no playlist need have
    ) -> None:
        self.playlist, self.loop, self.over_live = playlist, loop, over_live
        self.start = start  # in the item that begins next
        self.failures: list[Notice] = []
        self.done = asyncio.Event()
        self.expired = False  # new hours have ended it
        self.step: Step | None = None  # the item that has begun
        self._items: Playlist | None = items
        self._position, self._seed = PlaylistPosition(), secrets.token_hex(8)
        self._broken: set[Item] = set()
        self._length = length or 0.0

    @property
    def following(self) -> Step | None:
        """The item after `step`. None if the request ends there."""
        return self._following(self._broken)

    def next_item(self, playing: bool, broken: Set[Item]) -> Item | None:
        """What it will play next. Unless `step` is `playing`, that was interrupted, and goes on."""
        step = (not playing and self.step) or self._following(self._broken.union(broken))
        return step.item if step else None

    def begin(self) -> Step | None:
        """The item to play now. One that was interrupted goes on, if it is still listed."""
        if self.step and not (self._items and self.step.item in self._items.everything):
            self.advance()
        self.step = self.step or self.following
        return self.step

    def advance(self, failure: Notice | None = None) -> None:
        """The item is over."""
        if not (step := self.step):
            return
        if failure:
            self.failures += [failure] * (failure not in self.failures)
            self._broken.add(step.item)
        if self._items:
            self._position = after_edits(self._items, passed_over(step) if failure else step)
        self.start, self.step = 0.0, None

    def interrupt(self, position: float) -> None:
        """Something else plays first, and then the item goes on from here."""
        self.start = position

    def follow(self, name: str, items: Playlist | None) -> None:
        """The playlist has been edited or renamed. If it is gone, the request ends with its item."""
        if self._items:
            self.playlist, self._items = name, items

    def expire(self) -> None:
        self.expired = True

    def end_with_item(self) -> None:
        self._items = None

    def retry_failed(self) -> None:
        self._broken = set()

    def length_of(self, item: Item, lengths: Mapping[Item, float]) -> float:
        """A file whose length is not known takes no time."""
        return lengths.get(item, item.seconds or self._length)

    def seconds_left(self, playing: bool, lengths: Mapping[Item, float]) -> float:
        """How long it lasts from `next_item` on."""
        rest = self.length_of(self.step.item, lengths) - self.start if self.step and not playing else 0.0
        return max(rest, 0.0) + self._seconds_after_step(lengths)

    def _following(self, broken: Set[Item]) -> Step | None:
        if not self._items:
            return None
        position = after_edits(self._items, self.step) if self.step else self._position
        return next_step(self._items, position, self._seed, self.loop, broken)

    def _seconds_after_step(self, lengths: Mapping[Item, float]) -> float:
        if not self._items:
            return 0.0
        if self.loop:
            return inf
        position = after_edits(self._items, self.step) if self.step else self._position
        parts = {"lead_in": self._items.lead_in, "items": self._items.items, "lead_out": self._items.lead_out}
        later = list(parts.values())[list(parts).index(position.part) + 1 :]
        rest = parts[position.part][position.index :]
        if position.part == "items" and self._items.shuffle:
            files = {item.key: item for item in self._items.items if item.is_file}
            owed = Counter(item.key for item in self._items.items if item.is_file) - Counter(position.played)
            rest = (*(item for item in rest if not item.is_file), *map(files.__getitem__, owed.elements()))
        return sum(self.length_of(item, lengths) for part in (rest, *later) for item in part)
