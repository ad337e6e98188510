"""The node's one source of time. It is passed to whatever needs it, so a test can pass a simulated one."""

import asyncio
import time
from collections.abc import Callable


class Clock:
    """The system's clocks, and timers on the running event loop."""

    now: Callable[[], float] = staticmethod(time.monotonic)  # for deadlines and ages; any thread may ask
    wall: Callable[[], float] = staticmethod(time.time)  # Unix time, which may be set at any moment

    master_ahead: float | None = None  # a MultiSync master's Unix time, less `now`

    def effect_time(self, now: float) -> float:
        """The Unix time that effects are drawn for, at a recent value of `now`. A master's comes first."""
        return self.wall() + (now - self.now()) if self.master_ahead is None else now + self.master_ahead

    def call_at(self, when: float, callback: Callable[[], None]) -> asyncio.TimerHandle:
        """Call back on the event loop when `now` has reached `when`."""
        return asyncio.get_running_loop().call_later(when - self.now(), callback)


class ScheduleClock(Clock):
    """The node's clock, or a master's time of day while the node's own is unconfirmed."""

    def __init__(self, own: Clock) -> None:
        self._own = own
        self._borrowed: float | None = None
        self.master_confirmed = False  # the time is borrowed, from a master whose clock is confirmed
        self.now = lambda: own.now()
        self.wall = lambda: own.wall() if self._borrowed is None else own.now() + self._borrowed

    @property
    def is_borrowed(self) -> bool:
        return self._borrowed is not None

    def borrow(self, ahead: float | None, confirmed: bool = False) -> None:
        """`ahead` is the master's Unix time less `now`. None gives the node's own time back."""
        # The estimate wavers by milliseconds, which must not take the schedule back over an hour's start.
        if ahead is None or self._borrowed is None or not 0 < self._borrowed - ahead < 0.5:
            self._borrowed = ahead
        self.master_confirmed = confirmed and ahead is not None

    def call_at(self, when: float, callback: Callable[[], None]) -> asyncio.TimerHandle:
        return self._own.call_at(when, callback)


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
