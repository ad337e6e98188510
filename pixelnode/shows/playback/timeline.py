"""A song's position as a function of monotonic time, steered by the music or by a master."""

import asyncio
from math import inf

JUMP = 0.5  # seconds; a larger step back is a seek, a smaller one is waited out


class Timeline:
    """A song's position. The timeline waits until it is first set, and then runs or is held.

    It runs by itself between reports, so frames never drift with the time that they take to show.
    """

    def __init__(self) -> None:
        self._origin: float | None = None  # the time of position 0, while the timeline runs
        self._held_at = 0.0
        self._was_ahead = False
        self._waiter: asyncio.Future[None] | None = None
        self.started = asyncio.Event()
        self.holds = 0  # a hold may jump anywhere, so a reader treats a change of this count as a seek

    @property
    def running(self) -> bool:
        return self._origin is not None

    def position(self, now: float) -> float:
        """Seconds into the song, and below 0 before its time."""
        return self._held_at if self._origin is None else now - self._origin

    def set(self, position: float, now: float) -> None:
        """Run on from here."""
        if not self.running:
            self.wake()
        self._origin, self._was_ahead = now - position, False
        self.started.set()

    def hold(self, position: float) -> None:
        self._origin, self._held_at = None, position
        self.holds += 1
        self.started.set()
        self.wake()

    def steer(self, position: float, now: float, step: float) -> None:
        """Follow a reported position. Reports can be delayed, so a single one that lags is ignored."""
        ahead = self.position(now) - position
        if not (self.running and step < ahead < JUMP and not self._was_ahead):
            self.set(position, now)
        self._was_ahead = ahead > step / 2

    async def reach(self, position: float, now: float, longest: float = inf) -> None:
        """Wait for `position`, a hold, a release or `wake`; `longest` seconds at most."""
        loop = asyncio.get_running_loop()
        self._waiter = loop.create_future()
        delay = min(position - self.position(now) if self.running else inf, longest)
        timer = loop.call_later(delay, self.wake) if delay < inf else None
        try:
            await self._waiter
        finally:
            if timer:
                timer.cancel()

    def wake(self) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(None)
