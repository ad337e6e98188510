"""What the schedule will play. It runs a copy of the schedule forward, by the rules that play it."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from math import inf

from pixelnode.config.schema.playlists import Item
from pixelnode.config.schema.shows import DAY
from pixelnode.shows.schedule.hours import EntryHours
from pixelnode.shows.schedule.schedule import Cue, Schedule

WEEK = 7 * DAY
LOOK_AHEAD = 400 * DAY
MOST_STEPS = 20_000


@dataclass(frozen=True)
class Stretch:
    """A time in which one entry plays."""

    window: EntryHours
    begin: float
    end: float


@dataclass(frozen=True)
class Forecast:
    """A playlist that repeats is taken to fill its hours exactly. All else is timed item by item."""

    schedule: Schedule  # its own copy, which it never changes
    now: float
    lengths: Mapping[Item, float]  # seconds; a file that is not listed takes no time
    broken: Container[Item] = ()
    stopped: Container[str] = ()
    playing: Cue | None = None
    left: float = 0.0  # seconds of `playing`

    def stretches(self, ahead: float) -> list[Stretch]:
        """The stretches that begin within `ahead` seconds. A show's last may have no end."""
        found: list[Stretch] = []
        for stretch in self._pieces(self.now + ahead + WEEK):
            last = found[-1] if found else None
            if last and last.window == stretch.window and last.end == stretch.begin:
                found[-1] = replace(last, end=stretch.end)
            elif stretch.begin >= self.now + ahead:
                break
            else:
                found.append(stretch)
        if found and found[-1].end >= self.now + ahead + WEEK:
            found[-1] = replace(found[-1], end=inf)
        return found

    def next_show(self, ahead: float = LOOK_AHEAD) -> Stretch | None:
        """The first stretch of a show other than the present one. It has no end if it lasts over a week."""
        present, found = None, None
        for stretch in self._pieces(self.now + ahead + WEEK):
            if found and (stretch.window.key, stretch.begin) != (found.window.key, found.end):
                break
            if found:
                found = replace(found, end=stretch.end)
            elif stretch.begin > self.now + ahead:
                break
            elif stretch.begin == self.now or (stretch.window.key, stretch.begin) == present:
                present = stretch.window.key, stretch.end
            else:
                found = stretch
            if found and found.end >= found.begin + WEEK:
                return replace(found, end=inf)
        return found

    def next_item(self) -> Item | None:
        """The item after `playing`. None if the strips go dark."""
        if not self.playing:
            return None
        schedule, cue, window = self.schedule.at(self.schedule.places), self.playing, self.playing.window
        now, end = self.now, self.now + min(self.left, DAY)
        for piece in self._play(schedule, cue, now, end):
            now, window = piece.end, piece.window
        following = schedule.due(now, self.broken, self.stopped, window)
        return following.item if following else None

    def _pieces(self, until: float) -> Iterator[Stretch]:
        schedule, now = self.schedule.at(self.schedule.places), self.now
        cue, after = self.playing, None
        # A repeating show, and the windows that it won among.
        steady: tuple[list[EntryHours], Cue] | None = None
        for _ in range(MOST_STEPS):
            if now >= until:
                return
            under_way, windows = cue is not None, schedule.calendar.open_windows(now)
            if steady and steady[0] == windows:
                cue = steady[1]  # this spares a shuffle for each day of the year
            steady = None
            if not (cue := cue or schedule.due(now, self.broken, self.stopped, after)):
                now, after = self._next_edge(now, None), None
                continue
            window = after = schedule.governing(cue.window, now) or cue.window
            if under_way:
                length = self.left
            elif window.entry.repeat and not cue.closing:
                length, steady = self._next_edge(now, window) - now, (windows, cue)
            else:
                length = self.lengths.get(cue.item, cue.item.seconds)
            for piece in self._play(schedule, replace(cue, window=window), now, min(now + length, until)):
                yield piece
                now, after = piece.end, piece.window
            cue = None

    def _play(self, schedule: Schedule, cue: Cue, now: float, end: float) -> Iterator[Stretch]:
        """One item until `end`, or until it is cut. Another piece begins wherever its entry may change."""
        window = cue.window
        while now < end:
            edge = min(self._next_edge(now, window), end)
            yield Stretch(window, now, edge)
            now, window = edge, schedule.governing(window, edge) or window
            if now < end and schedule.interrupts(schedule.due(now, self.broken, self.stopped), cue, now):
                schedule.mark(cue, finished=False)
                return
        schedule.mark(cue, finished=True)

    def _next_edge(self, now: float, playing: EntryHours | None) -> float:
        """The next moment at which something else may be due, and within a day."""
        windows = self.schedule.calendar.around(now)
        rivals = [window.begin for window in windows if not playing or window.rank <= playing.rank]
        edges = [*rivals, playing.end if playing else inf, now + DAY]
        return min(edge for edge in edges if edge > now)


class NextShow:
    """Caches `Forecast.next_show`, which the status asks for all the time, on the event loop.

    A new song has the next two days searched again. The search of the whole year outlasts the songs.
    """

    def __init__(self) -> None:
        self._soon = self._later = _Answer()

    def of(self, forecast: Forecast) -> Stretch | None:
        now, schedule = forecast.now, forecast.schedule
        season = schedule.calendar, forecast.lengths, forecast.broken, forecast.stopped
        ends_at = round(now + forecast.left) if 0 < forecast.left < inf else None
        evening = season, schedule.places, forecast.playing, ends_at, schedule.calendar.open_windows(now)
        if not self._soon.holds(evening, now):
            self._soon = _Answer(evening, now, now + DAY / 24, forecast.next_show(2 * DAY))
        if not self._soon.found and not self._later.holds(season, now):
            tomorrow = replace(forecast, now=now + DAY, playing=None)
            self._later = _Answer(season, now, now + 4 * WEEK, tomorrow.next_show())
        return self._soon.found or self._later.found


@dataclass(frozen=True)
class _Answer:
    grounds: object = None
    since: float = inf
    until: float = inf
    found: Stretch | None = None

    def holds(self, grounds: object, now: float) -> bool:
        until = min(self.until, self.found.begin if self.found else inf)
        return grounds == self.grounds and self.since <= now < until
