"""Whether this node's clock has been set, without asking the system for each packet."""

from math import inf

from pixelnode.host.clock import clock_source

ASK_EVERY = 5.0  # seconds


class OwnClock:
    def __init__(self) -> None:
        self._confirmed, self._asked_at = False, -inf

    def is_confirmed(self, now: float) -> bool:
        if now >= self._asked_at + ASK_EVERY:
            self._confirmed, self._asked_at = clock_source() not in ("none", None), now
        return self._confirmed
