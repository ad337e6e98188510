"""Counts the frames that went out without all their packets, by cause."""

from collections import deque
from math import inf
from typing import Literal, get_args

# late: the rest came after the wait was over, or after the next frame had begun.
# lost: sequence numbers show that the rest was sent, and it never came.
# unsent: they show no such thing, as when a sender skips the universes that have not changed.
# silent: a lane has a universe, or DDP channels, that nobody sends.
Cause = Literal["late", "lost", "unsent", "silent"]
CAUSES: tuple[Cause, ...] = get_args(Cause)


class Recurrence:
    """Whether something keeps happening. One event is not worth a hint, however many frames it spoils."""

    TIMES, APART, WITHIN = 3, 0.4, 5.0

    def __init__(self) -> None:
        self._times = deque([-inf] * self.TIMES, maxlen=self.TIMES)

    def note(self, now: float) -> None:
        if now - self._times[-1] >= self.APART:
            self._times.append(now)

    def lasts(self, now: float) -> bool:
        return now - self._times[0] < self.WITHIN


class IncompleteFrames:
    def __init__(self) -> None:
        self.counts = dict.fromkeys(CAUSES, 0)
        self._recurrences = {cause: Recurrence() for cause in CAUSES}

    def note(self, cause: Cause, now: float, frames: int = 1) -> None:
        self.counts[cause] += frames
        self._recurrences[cause].note(now)

    def lasts(self, cause: Cause, now: float) -> bool:
        return self._recurrences[cause].lasts(now)
