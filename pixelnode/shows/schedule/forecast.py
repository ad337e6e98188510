"""What the schedule will play. It runs a copy of the schedule forward, by the rules that play it.

A walk may be long, so each is written as `Steps`. A node runs them on a thread: see `shows/outlook.py`.
"""

from bisect import bisect_right
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from pixelnode.config.schema.playlists import Item
from pixelnode.config.schema.shows import DAY
from pixelnode.core.steps import Steps
from pixelnode.shows.schedule.hours import Calendar, EntryHours, Show
from pixelnode.shows.schedule.order import PlaylistPosition, Step
from pixelnode.shows.schedule.schedule import OVER, Bill, Cue, Schedule

WEEK = 7 * DAY
LOOK_AHEAD = 400 * DAY
MOST_WORK = 2_000_000  # of one walk. A piece costs PIECE_WORK, and 1 for each entry whose hours are open
PIECE_WORK = 40
LONGEST_SHUFFLE = 50  # items; a longer playlist is timed in its order, as each draw goes through all of it
MOST_EDGES_IN_A_SONG = 16

_BEFORE_LEAD_OUT = Step(Item("pause"), OVER, PlaylistPosition("lead_out"))


@dataclass(frozen=True)
class Stretch:
    """A time in which one entry plays."""

    hours: EntryHours
    begin: float
    end: float


class Week(NamedTuple):
    stretches: list[Stretch]
    # For each entry that has hours but never plays, the entry that plays in its place.
    hidden_by: dict[int, int]
    until: float | None = None  # how far the forecast came, if the whole week was too much work


class _Piece(NamedTuple):
    """A time in which nothing changes."""

    bill: Bill
    begin: float
    end: float


@dataclass(frozen=True)
class Forecast:
    """A playlist that repeats is taken to fill its hours exactly. All else is timed item by item."""

    schedule: Schedule  # its own copy, which it never changes
    now: float
    lengths: Mapping[Item, float]  # seconds; a file that is not listed takes no time
    broken: Container[Item] = ()
    playing: Cue | None = None
    left: float = 0.0  # seconds of `playing`
    held_until: float = -inf  # nothing plays until then
    left_out: Container[Show] = ()  # these shows do not play until `left_out_until`
    left_out_until: float = -inf

    def stretches(self, ahead: float) -> Steps[list[Stretch]]:
        """The stretches that begin within `ahead` seconds. One that lasts a week longer has no end."""
        return (yield from self._stretches(ahead))[0]

    def _stretches(self, ahead: float) -> Steps[tuple[list[Stretch], float]]:
        """With the time that the walk has reached."""
        found: list[Stretch] = []
        running: dict[tuple[int, float], int] = {}  # where in `found`, by each entry's rank and beginning
        until, end = self.now + ahead + WEEK, self.now
        for bill, begin, end in self._pieces(until):
            before, running = running, {}
            for hours in bill:
                if (key := (hours.rank, hours.begin)) in before:
                    found[before[key]] = replace(found[before[key]], end=end)
                    running[key] = before[key]
                elif begin < self.now + ahead:
                    running[key] = len(found)
                    found.append(Stretch(hours, begin, end))
            if not running and end >= self.now + ahead:
                break
            yield
        return [replace(each, end=inf) if each.end >= until else each for each in found], end

    def week(self) -> Steps[Week]:
        stretches, reached = yield from self._stretches(WEEK)
        if reached < self.now + WEEK:
            return Week(stretches, {}, reached)
        whole = [each for each in stretches if not each.hours.show.partial]
        playing, hidden_by = {each.hours.rank for each in stretches}, {}
        for hours in self.schedule.calendar.copy().hours_between(self.now, self.now + WEEK):
            begin = max(hours.begin, self.now)
            if hours.rank not in playing and (n := bisect_right(whole, begin, key=lambda each: each.begin)):
                over = whole[n - 1]
                if begin < over.end and over.hours.rank < hours.rank:
                    hidden_by[hours.rank] = over.hours.rank
            yield
        return Week(stretches, hidden_by)

    def next_show(
        self, ahead: float = LOOK_AHEAD, wanted: Callable[[EntryHours], bool] = bool
    ) -> Steps[Stretch | None]:
        """The first `wanted` show to begin after now. It has no end if it lasts over a week."""
        found: Stretch | None = None
        before: set[Show] | None = None
        for bill, begin, end in self._pieces(self.now + ahead + WEEK):
            shows = {hours.show for hours in bill}
            if found and found.hours.show not in shows:
                break
            if found:
                found = replace(found, end=end)
            elif begin > self.now + ahead:
                break
            elif before is not None:
                new = (hours for hours in bill if hours.show not in before and wanted(hours))
                found = next((Stretch(hours, begin, end) for hours in new), None)
            if found and found.end >= found.begin + WEEK:
                return replace(found, end=inf)
            before = shows
            yield
        return found

    def next_item(self) -> Item | None:
        """The item after `playing`. None if the strips go dark. This walk is short."""
        if not self.playing:
            return None
        schedule, now, cue = self.schedule.at(self.schedule.places), self.now, self.playing
        pieces = self._play(schedule, cue, now, now + min(self.left, DAY))
        for count, piece in enumerate(pieces):
            now, cue = piece.end, replace(cue, hours=piece.bill.main or cue.hours)
            if count == MOST_EDGES_IN_A_SONG:
                return None
        following = schedule.due(now, self.broken, self._left_out_at(now), cue)
        return following.item if following else None

    def _left_out_at(self, now: float) -> Container[Show]:
        return self.left_out if now < self.left_out_until else ()

    def _pieces(self, until: float) -> Iterator[_Piece]:
        """One after another from now, with no gap. They stop short of `until` after MOST_WORK."""
        calendar, work = self.schedule.calendar.copy(), 0
        for piece in self._walk(calendar, until):
            yield piece
            if (work := work + PIECE_WORK + len(calendar.open_hours(piece.begin))) >= MOST_WORK:
                return

    def _walk(self, calendar: Calendar, until: float) -> Iterator[_Piece]:
        playlists = {
            name: each.model_copy(update={"shuffle": False}) if len(each.items) > LONGEST_SHUFFLE else each
            for name, each in self.schedule.playlists.items()
        }
        schedule = Schedule(calendar, playlists, self.schedule.places)
        schedule.forget_future(self.now)
        now, cue, last = self.now, self.playing, None
        if now < self.held_until:
            yield _Piece(Bill(), now, self.held_until)
            now, cue = self.held_until, None
        while now < until:
            if last and not schedule.is_over(last.hours, now):
                last = None
            left_out, length = self._left_out_at(now), self.left
            if not cue:
                cue = schedule.overtime(last, self.broken) if last else None
                bill = schedule.bill(now, self.broken, left_out)
                if not cue and not (bill.main and bill.main.show.once_at is not None):
                    # Nothing is due, or a look, or a playlist that repeats until its lead-out.
                    yield _Piece(bill, now, edge := self._next_edge(schedule, now, bill.rank))
                    now, last = edge, Cue(bill.main, _BEFORE_LEAD_OUT) if bill.main else None
                    continue
                cue = cue or schedule.due(now, self.broken, left_out)
                assert cue
                length = self.lengths.get(cue.item, cue.item.seconds)
            last = cue
            for piece in self._play(schedule, cue, now, min(now + length, until)):
                yield piece
                now, last = piece.end, replace(cue, hours=piece.bill.main or cue.hours)
            cue = None

    def _play(self, schedule: Schedule, cue: Cue, now: float, end: float) -> Iterator[_Piece]:
        """One item until `end`, or until it is cut."""
        while not schedule.interrupts(cue, now, self.broken, self._left_out_at(now)):
            cue = replace(cue, hours=schedule.governing(cue.hours, now) or cue.hours)
            edge = min(self._next_edge(schedule, now, cue.hours.rank), end)
            yield _Piece(Bill(cue.hours, schedule.looks_above(cue.hours.rank, now, self.broken)), now, edge)
            if (now := edge) >= end:
                break
        schedule.mark(cue, finished=now >= end)

    def _next_edge(self, schedule: Schedule, now: float, rank: float) -> float:
        edge = schedule.next_edge(now, rank, self.broken)
        return min(edge, self.left_out_until) if now < self.left_out_until else edge
