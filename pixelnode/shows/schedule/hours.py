"""The schedule's entries, laid out on the calendar. No I/O and no clock of its own."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import groupby
from math import inf
from typing import NamedTuple, TypeVar

from pixelnode.config.schema.shows import DAY, Location, ScheduleEntry, SunTime

LONGEST_SEARCH = 3 * DAY  # hours that are further apart count as two shows, whatever lies between them
DAYS_KEPT = 12
QUARTER = 900  # seconds; a day's hours are sorted into quarters of an hour

K = TypeVar("K")
V = TypeVar("V")
Suns = dict[tuple[date, bool, bool], float]  # the times of the sun that have been worked out


def _kept(days: dict[K, V], day: K, work_out: Callable[[K], V]) -> V:
    """Two threads may ask at once."""
    if (found := days.get(day)) is None:
        found = days[day] = work_out(day)
        for old in list(days)[:-DAYS_KEPT]:
            days.pop(old, None)
    return found


class Show(NamedTuple):
    """What some hours play. Hours that have the same Show, and touch or overlap, play as one."""

    playlist: str | None
    look: str | None = None
    partial: bool = False  # the look is on some outputs only
    once_at: float | None = None  # the hours' beginning, for a playlist that does not repeat


@dataclass(frozen=True)
class EntryHours:
    """One entry's hours on one day."""

    rank: int  # the entry's place in the schedule; the lowest that holds wins
    entry: ScheduleEntry
    begin: float
    end: float
    show: Show

    @classmethod
    def of(cls, rank: int, entry: ScheduleEntry, begin: float, end: float) -> "EntryHours":
        once_at = None if entry.repeat or entry.look else begin
        return cls(rank, entry, begin, end, Show(entry.playlist, entry.look, bool(entry.outputs), once_at))


class _Day(NamedTuple):
    hours: list[EntryHours]  # by rank
    edges: list[tuple[float, int]]  # when hours begin or end, and their rank
    changes: list[tuple[float, int]]  # those at which a show does not simply go on in other hours
    quarters: dict[float, list[EntryHours]]  # the hours that reach into each; filled as they are asked for


def _changes(by_rank: Sequence[EntryHours]) -> Iterator[tuple[float, int]]:
    """Where one show's hours begin and end, with those that touch and are listed together taken as one."""
    for _, group in groupby(by_rank, lambda hours: hours.show):
        together = list(group)
        rank, reached = together[0].rank, None
        for hours in sorted(together, key=lambda hours: hours.begin):
            if reached is None or reached < hours.begin:
                yield from ((when, rank) for when in (reached, hours.begin) if when is not None)
            reached = max(reached or hours.end, hours.end)
        yield reached or inf, rank


class Calendar:
    """Each day is worked out once, since the node asks every second."""

    def __init__(
        self,
        entries: Sequence[ScheduleEntry] = (),
        zone: tzinfo | None = None,  # None is the system's
        location: Location | None = None,
    ) -> None:
        self.entries, self._zone, self.location = entries, zone, location
        self._endless = [
            EntryHours.of(rank, entry, 0, inf) for rank, entry in enumerate(entries) if entry.endless
        ]
        # Not lru_cache, whose cycle would leave each copy to a full collection, which stalls the frames.
        self._by_date: dict[date, list[EntryHours]] = {}
        self._by_utc_day: dict[float, _Day] = {}

    def copy(self) -> "Calendar":
        """For a walk through many days, which would push today out of this calendar's caches."""
        return Calendar(self.entries, self._zone, self.location)

    def local(self, instant: float) -> datetime:
        return datetime.fromtimestamp(round(instant), UTC).astimezone(self._zone)

    def midnight_after(self, instant: float) -> float:
        return self._instant(self.local(int(instant)).date() + timedelta(1), 0, {})

    def open_hours(self, now: float) -> list[EntryHours]:
        """The hours that hold at `now`, the first entry's first."""
        day, begin = self._during(now // DAY), now // QUARTER * QUARTER
        if (near := day.quarters.get(begin)) is None:
            end = begin + QUARTER
            near = day.quarters[begin] = [each for each in day.hours if each.begin < end and begin < each.end]
        return [hours for hours in near if hours.begin <= now < hours.end]

    def hours_between(self, begin: float, end: float) -> Iterator[EntryHours]:
        """The hours that hold at some time between these two. Those that span days come more than once."""
        for utc_day in range(int(begin // DAY), int(end // DAY) + 1):
            yield from (
                hours for hours in self._during(utc_day).hours if hours.begin < end and begin < hours.end
            )

    def next_edge(
        self, now: float, rank: float = inf, ignored: Container[int] = (), of_shows: bool = False
    ) -> float:
        """When the hours of an entry up to `rank` next begin or end, or else when the UTC day ends.

        `of_shows` may pass over the edges at which the same show goes on.
        """
        day = self._during(now // DAY)
        edges = day.changes if of_shows else day.edges
        later = (edges[n] for n in range(bisect_right(edges, (now, inf)), len(edges)))
        return next(
            (when for when, its in later if its <= rank and its not in ignored), (now // DAY + 1) * DAY
        )

    def carrying_on(self, show: Show, begin: float, end: float, now: float) -> EntryHours | None:
        """The hours in which a show that ran from `begin` to `end` goes on now. None after a break."""
        own = next((hours for hours in self.open_hours(now) if hours.show == show), None)
        if not own:
            return None
        reached, goal = min(end, own.end), max(begin, own.begin)
        if goal - reached > LONGEST_SEARCH:
            return None
        while reached < goal:
            ends = [hours.end for hours in self.open_hours(reached) if hours.show == show]
            if not ends:
                return None
            reached = max(ends)
        return own

    def _during(self, utc_day: float) -> _Day:
        return _kept(self._by_utc_day, utc_day, self._overlapping)

    def _beginning_on(self, day: date) -> list[EntryHours]:
        return _kept(self._by_date, day, lambda day: list(self._each_entry(day)))

    def _overlapping(self, utc_day: float) -> _Day:
        """Hours may begin two days earlier or a day later by the calendar, as an offset can move them far."""
        begin, end = utc_day * DAY, (utc_day + 1) * DAY
        first = self.local(begin).date()
        near = (hours for n in range(-2, 3) for hours in self._beginning_on(first + timedelta(n)))
        found = [*self._endless, *(hours for hours in near if hours.begin < end and begin < hours.end)]
        edges = [(when, hours.rank) for hours in found for when in (hours.begin, hours.end) if when < end]
        found.sort(key=lambda hours: hours.rank)
        return _Day(found, sorted(edges), sorted(edge for edge in _changes(found) if edge[0] < end), {})

    def _each_entry(self, day: date) -> Iterator[EntryHours]:
        weekday, next_day = day.weekday(), day + timedelta(1)
        suns: Suns = {}
        for rank, entry in enumerate(self.entries):
            in_dates = not entry.dates or any(day in dates for dates in entry.dates)
            if in_dates and weekday in entry.days and not entry.endless:
                begin = self._instant(day, entry.start, suns)
                end = self._instant(next_day if entry.overnight else day, entry.end, suns)
                if begin < end:
                    yield EntryHours.of(rank, entry, begin, end)

    def _instant(self, day: date, moment: int | SunTime, suns: Suns) -> float:
        """When the wall clock first reaches a time.

        A time that comes twice counts the first time, and one that is skipped counts at the jump.
        """
        if isinstance(moment, SunTime):
            if (key := (day, moment.evening, moment.twilight)) not in suns:
                from pixelnode.shows.schedule.sun import sun_time

                assert self.location
                suns[key] = sun_time(self.location, self._instant(day, DAY // 2, suns), *key[1:])
            return suns[key] + moment.offset
        wall = datetime.combine(day, time(), self._zone) + timedelta(seconds=moment)
        first, second = int(wall.timestamp()), int(wall.replace(fold=1).timestamp())
        if first <= second:
            return first
        around = range(second, first + 1)
        return around[bisect_left(around, True, key=lambda t: datetime.fromtimestamp(t, self._zone) >= wall)]
