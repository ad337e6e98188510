"""When a device is written. It is told the time, and does no I/O.

    CLOSED ──open──► RUNNING ◄──opens again── RETRYING        any state ──fault of ours──► CRASHED
                        └──────device fails──────►┘

A running device is written when there is a new frame. Without one it repeats the last: at once for dither,
soon for a changed power share, and otherwise after `repeat`. A retrying one is opened once a second.
"""

from enum import Enum, auto
from math import inf

from pixelnode.config.plan.devices import IDLE_REPEAT

RETRY = 1.0
NEXT_FRAME_WAIT = 0.035  # a repaint that can wait lets the next frame of a running stream carry the change


class WriterState(Enum):
    CLOSED = auto()
    RUNNING = auto()
    RETRYING = auto()
    CRASHED = auto()


class Scheduler:
    """Only `repaint` may be called from another thread than the writer's."""

    __slots__ = ("_dither_pause", "_next_at", "_repaint_at", "_repeat", "running", "state")

    def __init__(self, dither_pause: float, repeat: float = IDLE_REPEAT) -> None:
        """`dither_pause` paces a device that has no wire to do so."""
        self._dither_pause, self._repeat = dither_pause, repeat
        self.state, self.running = WriterState.CLOSED, False
        self._next_at = self._repaint_at = inf

    def due(self) -> float:
        """When to write or to try again, if no new frame comes first."""
        return self._repaint_at if self._repaint_at < self._next_at and self.running else self._next_at

    def repaint(self, urgent: bool, now: float) -> None:
        self._repaint_at = min(self._repaint_at, now + (0 if urgent else NEXT_FRAME_WAIT))

    def writing(self, now: float) -> None:
        """Before rendering, so that a repaint asked for meanwhile is not forgotten."""
        self._next_at, self._repaint_at = now + self._repeat, inf

    def dither(self, now: float) -> None:
        self._next_at = now + self._dither_pause

    def opened(self, now: float) -> None:
        self._enter(WriterState.RUNNING, now + self._repeat)

    def failed(self, now: float) -> None:
        self._enter(WriterState.RETRYING, now + RETRY)

    def crashed(self) -> None:
        self._enter(WriterState.CRASHED, inf)

    def closed(self) -> None:
        self._enter(WriterState.CLOSED, inf)

    def _enter(self, state: WriterState, next_at: float) -> None:
        self.state, self.running = state, state is WriterState.RUNNING
        self._next_at, self._repaint_at = next_at, inf
