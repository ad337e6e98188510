"""Counts the frames of a device's lanes. A lane has a new frame when it has another `LaneFrame` object."""

from collections.abc import Sequence
from itertools import repeat
from operator import add, and_, is_not, lt
from typing import NamedTuple

from pixelnode.outputs.render.renderer import Dimming, LaneFrame


class LaneTally(NamedTuple):
    frames: int
    skipped: int  # replaced before the worker took them
    limited: int
    fps: float


class Tallies:
    """The worker calls `take` and `count`, and the event loop the rest.

    Each counter is a list with an item for each lane, so that `map` does a frame's counting in C.
    """

    __slots__ = ("_counted", "_counted_at", "_fps", "_frames", "_limited", "_posted", "_skipped", "_taken")

    def __init__(self, first: Sequence[LaneFrame], now: float) -> None:
        self._posted = self._taken = first
        self._frames, self._skipped, self._limited, self._counted = ([0] * len(first) for _ in range(4))
        self._fps, self._counted_at = [0.0] * len(first), now

    def of(self, lane: int) -> LaneTally:
        return LaneTally(self._frames[lane], self._skipped[lane], self._limited[lane], self._fps[lane])

    def is_news(self, frames: Sequence[LaneFrame]) -> bool:
        return any(map(is_not, frames, self._posted))

    def post(self, frames: Sequence[LaneFrame], failing: bool) -> None:
        """A device that is failing shows no frame, so it skips none either."""
        if self._posted is not self._taken and not failing:
            waiting, replaced = map(is_not, self._posted, self._taken), map(is_not, frames, self._posted)
            self._skipped = list(map(add, self._skipped, map(and_, waiting, replaced)))
        self._posted = frames

    def take(self, frames: Sequence[LaneFrame]) -> list[bool]:
        """Returns for each lane whether its frame is new."""
        before, self._taken = self._taken, frames
        return list(map(is_not, frames, before))

    def count(self, new: list[bool], dimming: Dimming | None) -> None:
        """The frames that were taken last have gone out."""
        self._frames = list(map(add, self._frames, new))
        if dimming:
            dimmed = map(lt, dimming.factors, repeat(1.0))
            self._limited = list(map(add, self._limited, map(and_, new, dimmed)))

    def measure(self, now: float) -> None:
        if (seconds := now - self._counted_at) > 0.5:
            frames = self._frames
            self._fps = [(total - old) / seconds for total, old in zip(frames, self._counted, strict=True)]
            self._counted, self._counted_at = frames, now
