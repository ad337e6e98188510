"""Requests that play between the songs of whatever is playing. No I/O and no clock of its own."""

from collections.abc import Container, Iterator
from itertools import count
from typing import Literal

from pixelnode.config.schema.playlists import Playlist
from pixelnode.shows.request import Request
from pixelnode.shows.schedule.hours import EntryHours
from pixelnode.shows.schedule.schedule import Bill, Schedule
from pixelnode.shows.schedule.succession import Succession

MOST_QUEUED = 20


class Queued(Request):
    """A request in the queue. It belongs to the show in whose `hours` it was made, or to none."""

    def __init__(
        self,
        number: int,
        items: Playlist,
        playlist: str | None,
        hours: EntryHours | None,
        length: float | None,
    ) -> None:
        super().__init__(items, playlist, length=length)
        self.number, self.hours = number, hours
        self.name = playlist or items.items[0].title  # a button's file may be a path

    def move_to(self, hours: EntryHours) -> None:
        self.hours = hours

    def waits_for(self, bill: Bill) -> bool:
        """A show that is listed higher is due."""
        return bool(bill.main and self.hours and bill.main.rank < self.hours.rank)

    def hours_at(self, schedule: Schedule, now: float, bill: Bill) -> EntryHours | None:
        """None once they are over. A show that has played once leaves its requests to the one beneath."""
        own = self.hours and schedule.governing(self.hours, now)
        played_out = own and own.show.once_at is not None and bill.main and bill.rank > own.rank
        return bill.main if played_out else own

    def standing(self, schedule: Schedule, now: float, bill: Bill) -> Literal["due", "waits", "over"]:
        if not (hours := self.hours_at(schedule, now, bill)):
            return "over" if self.hours or bill.main else "due"
        if bill.main and bill.rank < hours.rank:
            return "over" if bill.main.show.once_at is None else "waits"
        return "due"


class SongQueue:
    """A request leaves the queue when its show's hours end, or when another show takes over for good.

    A show that plays once, such as a chime, only goes first.
    """

    def __init__(self) -> None:
        self.playing: Queued | None = None
        self.waiting: list[Queued] = []
        self._numbers = count(1)

    def __iter__(self) -> Iterator[Queued]:
        return iter([self.playing, *self.waiting] if self.playing else self.waiting)

    def add(
        self,
        items: Playlist,
        playlist: str | None,
        hours: EntryHours | None,
        at_once: bool,
        length: float | None,
    ) -> Queued:
        queued = Queued(next(self._numbers), items, playlist, hours, length)
        if at_once:
            self.playing, self.waiting = None, [queued, *self]
        else:
            self.waiting.append(queued)
        return queued

    def remove(self, number: int | None) -> None:
        """A request that waits, or with None all of them."""
        self.waiting = [queued for queued in self.waiting if number not in (None, queued.number)]

    def clear(self) -> None:
        self.playing, self.waiting = None, []

    def next(self, bill: Bill) -> Queued | None:
        return next((queued for queued in self if not queued.waits_for(bill)), None)

    def begin(self, queued: Queued | None) -> None:
        """This request plays now, or else none of them does."""
        self.playing, self.waiting = queued, [other for other in self if other is not queued]

    def finish(self, queued: Queued) -> None:
        if self.playing is queued:
            self.playing = None

    def advance(self, schedule: Schedule, now: float, bill: Bill) -> None:
        """Drop the requests whose time is over. The song that plays ends as its entry's `end` says."""
        for queued in list(self):
            if hours := queued.hours_at(schedule, now, bill):
                queued.move_to(hours)
            if queued.standing(schedule, now, bill) != "over":
                continue
            if queued is not self.playing:
                self.waiting.remove(queued)
            elif queued.hours and not hours and queued.hours.entry.ending == "cut":
                self.playing = None
            else:
                queued.end_with_item()

    def adopt(self, succession: Succession, playlists: Container[str]) -> None:
        """A request that waits for a playlist goes with that playlist."""
        self.waiting = [
            queued
            for queued in self.waiting
            if queued.playlist is None or succession.playlist(queued.playlist) in playlists
        ]
        for queued in self:
            if queued.hours:
                queued.move_to(succession.hours(queued.hours))
