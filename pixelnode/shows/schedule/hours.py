"""The schedule's entries, laid out on the calendar. No I/O and no clock of its own."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from math import inf

from pixelnode.config.schema.shows import DAY, Location, ScheduleEntry, SunTime


@dataclass(frozen=True)
class EntryHours:
    """One entry's hours on one day."""

    rank: int  # the entry's place; the lowest that holds wins
    entry: ScheduleEntry
    begin: float
    end: float
    since: float  # when its show began: earlier than `begin`, if it carries on another entry's

    @property
    def key(self) -> str:
        """Names this show across a reload or a restart. A quiet hour shares it with its evening."""
        return f"{self.since:.0f} {self.entry.playlist or f'look: {self.entry.look}'}"

    def carries_on(self, other: "EntryHours") -> bool:
        mine, theirs = self.entry, other.entry
        same_show = mine.playlist and mine.playlist == theirs.playlist and mine.repeat and theirs.repeat
        return bool(same_show) and self.rank != other.rank and other.begin <= self.begin <= other.end


class Calendar:
    def __init__(
        self,
        entries: Sequence[ScheduleEntry] = (),
        zone: tzinfo | None = None,  # None is the system's
        location: Location | None = None,
    ) -> None:
        self.entries, self._zone, self.location = entries, zone, location
        self._endless = [
            EntryHours(rank, entry, 0, inf, 0)
            for rank, entry in enumerate(entries)
            if entry.always and entry.repeat
        ]
        # The node asks every second.
        self._entries_on = lru_cache(16)(lambda day: list(self._each_entry(day)))
        self._windows_on = lru_cache(16)(self._join_up)

    def local(self, instant: float) -> datetime:
        return datetime.fromtimestamp(round(instant), UTC).astimezone(self._zone)

    def around(self, now: float) -> list[EntryHours]:
        """The windows that hold at `now` or begin within a day, and more: an offset can move one far."""
        today = self.local(now).date()
        return [*self._endless, *(w for n in range(-2, 3) for w in self._windows_on(today + timedelta(n)))]

    def open_windows(self, now: float) -> list[EntryHours]:
        """The windows that hold at `now`, the winner first."""
        holding = [window for window in self.around(now) if window.begin <= now < window.end]
        return sorted(holding, key=lambda window: window.rank)

    def _join_up(self, day: date) -> list[EntryHours]:
        """A day's windows. They look only one day back, so each has the same key whenever it is asked."""
        latest: dict[str | None, EntryHours] = {}  # of each playlist, the window that reaches furthest so far
        days = [*self._entries_on(day - timedelta(1)), *(own := self._entries_on(day))]
        joined = {}
        for window in sorted([*self._endless, *days], key=lambda window: window.begin):
            before = latest.get(window.entry.playlist)
            since = before.since if before and window.carries_on(before) else window.begin
            joined[window.rank, window.begin] = window = replace(window, since=since)
            if window.entry.repeat and not (before and before.end >= window.end):
                latest[window.entry.playlist] = window
        return [joined[window.rank, window.begin] for window in own]

    def _each_entry(self, day: date) -> Iterator[EntryHours]:
        for rank, entry in enumerate(self.entries):
            on_this_day = day.weekday() in entry.days and (
                not entry.dates or any(day in d for d in entry.dates)
            )
            if on_this_day and not (entry.always and entry.repeat):
                begin = self._instant(day, entry.start)
                end = self._instant(day + timedelta(entry.overnight), entry.end)
                if begin < end:
                    yield EntryHours(rank, entry, begin, end, begin)

    def _instant(self, day: date, moment: int | SunTime) -> float:
        """When the wall clock first reaches a time: one that comes twice counts once, one that is skipped
        at the jump."""
        if isinstance(moment, SunTime):
            from pixelnode.shows.schedule.sun import sun_time

            assert self.location
            return sun_time(self.location, self._instant(day, DAY // 2), moment.sunset) + moment.offset
        wall = datetime.combine(day, time(), self._zone) + timedelta(seconds=moment)
        first, second = int(wall.timestamp()), int(wall.replace(fold=1).timestamp())
        if first <= second:
            return first
        around = range(second, first + 1)
        return around[bisect_left(around, True, key=lambda t: datetime.fromtimestamp(t, self._zone) >= wall)]
