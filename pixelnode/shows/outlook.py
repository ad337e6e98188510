"""Forecasts. Each walk runs on a thread that gives way to the lights, and serves all who ask."""

import asyncio
import threading
from collections.abc import Awaitable, Callable
from math import inf
from typing import Generic, NamedTuple, TypeVar

from pixelnode.config.schema.shows import DAY
from pixelnode.core.clock import Clock
from pixelnode.core.steps import Steps, finish_gently
from pixelnode.shows.schedule.forecast import Forecast, Stretch

T = TypeVar("T")


class Grounds(NamedTuple):
    """Counts the changes that a forecast cannot foresee."""

    agenda: tuple[int, int]  # of the config, the holds and the clock; and the items that cannot play
    songs: int  # a song has begun, or was moved in


class Lifetime(NamedTuple):
    until: float  # Unix time
    outlasts_songs: bool = False


class _Result(NamedTuple, Generic[T]):
    value: T
    grounds: Grounds
    lifetime: Lifetime


class Outlook(Generic[T]):
    """One question to the forecast. Nothing is worked out until someone asks."""

    def __init__(
        self,
        clock: Clock,
        grounds: Callable[[], Grounds],
        forecast: Callable[[], Awaitable[Forecast]],
        question: Callable[[Forecast], Steps[T]],
        lifetime: Callable[[T, float], Lifetime],
    ) -> None:
        """`lifetime` says how long an answer holds, given the time."""
        self._clock, self._grounds, self._forecast = clock, grounds, forecast
        self._question, self._lifetime_of = question, lifetime
        self._result: _Result[T] | None = None
        self._walk: asyncio.Task[T] | None = None
        self._closed = threading.Event()

    @property
    def latest(self) -> tuple[T] | None:
        """The last answer, unless more than a song has changed since."""
        if self._result and self._result.grounds.agenda == self._grounds().agenda:
            return (self._result.value,)
        return None

    async def ask(self) -> T:
        """An answer that takes account of all that has happened before this call."""
        if self._walk and not self._walk.done():
            await asyncio.wait([self._walk])
        if self._result and self.latest:
            value, grounds, lifetime = self._result
            if self._clock.wall() < lifetime.until and (
                lifetime.outlasts_songs or grounds == self._grounds()
            ):
                return value
        if not self._walk or self._walk.done():
            self._walk = asyncio.create_task(self._find())
        return await asyncio.shield(self._walk)

    def close(self) -> None:
        self._closed.set()
        if self._walk:
            self._walk.cancel()

    async def _find(self) -> T:
        forecast, grounds = await self._forecast(), self._grounds()
        answer = await asyncio.to_thread(finish_gently, self._question(forecast), self._closed)
        self._result = _Result(answer, grounds, self._lifetime_of(answer, forecast.now))
        return answer


def next_show_lifetime(found: Stretch | None, now: float) -> Lifetime:
    """No song can move a show that is days away, so a year is not searched again for each song."""
    begin = found.begin if found else inf
    if begin > now + 2 * DAY:
        return Lifetime(now + DAY, outlasts_songs=True)
    return Lifetime(min(begin, now + DAY / 24))
