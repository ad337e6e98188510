"""Exceptions in our own code that a part survives. They are counted, so that none can hide."""

import logging
from collections import deque
from collections.abc import Iterator

from pixelnode.core.notices import Notice, Severity

# One odd packet must not have the node restarted. A fault that keeps coming back should.
REPEATS, WITHIN = 3, 10.0

log = logging.getLogger(__name__)


class Faults:
    """Counts one part's faults, and tells when they repeat, so that its health check can fail."""

    def __init__(self, part: str) -> None:
        self.count = 0
        self._part = part
        self._times: deque[float] = deque(maxlen=REPEATS)
        self._logged: set[tuple[type, str]] = set()

    def note(self, error: Exception, doing: str, now: float) -> None:
        """Each kind is logged once, with its traceback."""
        self.count += 1
        self._times.append(now)
        if (type(error), doing) not in self._logged:
            self._logged.add((type(error), doing))
            log.error("%s failed to %s, and goes on", self._part, doing, exc_info=error)

    def repeating(self, now: float) -> bool:
        return len(self._times) == REPEATS and now - self._times[0] < WITHIN

    def hints(self, now: float) -> Iterator[Notice]:
        if self.repeating(now):
            cause = f"{self._part} keeps hitting a fault in pixelnode"
            yield Notice(cause, "restart the node, and report its log", Severity.ERROR, "node")
