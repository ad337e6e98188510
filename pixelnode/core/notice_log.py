"""Keeps the log readable: a hint is logged when it appears, and not again while it lasts."""

import logging
from collections.abc import Iterable
from math import inf

from pixelnode.core.allowance import Allowance
from pixelnode.core.notices import Notice

REMEMBERED = 1024


class NoticeLog:
    """For many hints at a time.

    One that has been gone for `forget_after` seconds is logged again if it returns. The network can provoke
    any number of different hints, so after `burst` lines the log gets only one in 20 seconds.
    """

    def __init__(self, log: logging.Logger, forget_after: float = inf, burst: int = 30) -> None:
        self._log, self._forget_after = log, forget_after
        self._last_seen: dict[Notice, float] = {}
        self._lines = Allowance(burst, per_second=1 / 20)

    def tell(self, hints: Iterable[Notice], now: float) -> None:
        """A hint that finds the allowance used up is logged later, if it still holds."""
        for hint in hints:
            if now - self._last_seen.pop(hint, -inf) >= self._forget_after:
                if not self._lines.take(1, now):
                    continue
                self._log.log(hint.severity.log_level, "%s", hint)
            self._last_seen[hint] = now
            if len(self._last_seen) > REMEMBERED:
                del self._last_seen[next(iter(self._last_seen))]
