"""The node's one source of time. It is passed to whatever needs it, so a test can pass a simulated one."""

import asyncio
import time
from collections.abc import Callable


class Clock:
    """The system's clocks, and timers on the running event loop."""

    now: Callable[[], float] = staticmethod(time.monotonic)  # for deadlines and ages; any thread may ask
    wall: Callable[[], float] = staticmethod(time.time)  # Unix time, which may be set at any moment

    def wall_at(self, now: float) -> float:
        """The Unix time at a recent value of `now`."""
        return self.wall() + (now - self.now())

    def call_at(self, when: float, callback: Callable[[], None]) -> asyncio.TimerHandle:
        """Call back on the event loop when `now` has reached `when`."""
        return asyncio.get_running_loop().call_later(when - self.now(), callback)


class Alarm:
    """A timer for work that looks up for itself what is due.

    Ringing early then costs only that look. So the alarm is never put off, and a stream of frames
    that keeps moving a deadline sets no timers.
    """

    __slots__ = ("_callback", "_clock", "_timer", "when")

    def __init__(self, clock: Clock, callback: Callable[[], None]) -> None:
        self._clock, self._callback = clock, callback
        self._timer: asyncio.TimerHandle | None = None
        self.when = float("inf")

    def ring_by(self, when: float) -> None:
        if when < self.when:
            self.cancel()
            self.when, self._timer = when, self._clock.call_at(when, self._ring)

    def cancel(self) -> None:
        if self._timer:
            self._timer.cancel()
        self.when, self._timer = float("inf"), None

    def _ring(self) -> None:
        self.when, self._timer = float("inf"), None
        self._callback()
