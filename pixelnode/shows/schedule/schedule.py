"""What the schedule wants played at a given Unix time. No I/O and no clock of its own.

The only memory is each show's `Place`. A place counts only while the show's hours have gone on without a
break since it was noted, which the calendar tells. So no place can outlive its evening.
"""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

from pixelnode.config.schema.playlists import Item, Playlist
from pixelnode.config.schema.root import Config
from pixelnode.shows.schedule.hours import Calendar, EntryHours, Show
from pixelnode.shows.schedule.order import PlaylistPosition, Step, after_edits, next_step

TOP, OVER = PlaylistPosition(), PlaylistPosition("over")


@dataclass(frozen=True)
class Place:
    """How far a show has come, and in which hours."""

    position: PlaylistPosition  # of the item that plays, or is to play next
    seed: str  # of its shuffle
    begin: float
    end: float


Places = Mapping[Show, Place]


@dataclass(frozen=True)
class Cue:
    """An item that is due."""

    hours: EntryHours
    step: Step
    seed: str = ""
    overtime: bool = False  # it was chosen after the hours

    @property
    def item(self) -> Item:
        return self.step.item

    @property
    def closing(self) -> bool:
        return self.step.at.part == "lead_out"


@dataclass(frozen=True)
class Bill:
    """The hours that win at some moment."""

    main: EntryHours | None = None
    partial: tuple[EntryHours, ...] = ()  # looks on some outputs, which are listed above `main`

    def __iter__(self) -> Iterator[EntryHours]:
        return iter((self.main, *self.partial) if self.main else self.partial)

    def __bool__(self) -> bool:
        return bool(self.main or self.partial)

    @property
    def rank(self) -> float:
        """The hours of the entries after this rank cannot change the bill."""
        return self.main.rank if self.main else inf

    def differs_from(self, before: "Bill") -> bool:
        """Another show or look is due, or all are over. A partial look that ends is no such change."""
        if bool(self) != bool(before) or (self.main and self.main.show) != (before.main and before.main.show):
            return True
        return not {hours.show for hours in self.partial} <= {hours.show for hours in before.partial}


class _Fit(NamedTuple):
    """What can play while some items are `broken`."""

    broken: Container[Item]
    with_items: Container[str | None]  # the playlists that have more than a lead-in and a lead-out
    unplayable: Container[int]  # the ranks of the entries that have nothing


def look_item(name: str) -> Item:
    return Item("look", name, inf)


class Schedule:
    """Its methods pass over the items that are `broken`, and the shows that are `left_out`."""

    def __init__(
        self,
        calendar: Calendar | None = None,
        playlists: Mapping[str, Playlist] | None = None,
        places: Places | None = None,
    ) -> None:
        self.calendar, self.playlists = calendar or Calendar(), playlists or {}
        self.places = dict(places or {})
        self._fit: _Fit | None = None

    @classmethod
    def of(cls, config: Config) -> "Schedule":
        zone = None
        if config.timezone:
            from zoneinfo import ZoneInfo

            zone = ZoneInfo(config.timezone)
        return cls(Calendar(config.schedule, zone, config.location), config.playlists)

    def at(self, places: Places) -> "Schedule":
        """A copy that goes on from these places."""
        return Schedule(self.calendar, self.playlists, places)

    def bill(self, now: float, broken: Container[Item] = (), left_out: Container[Show] = ()) -> Bill:
        """The first entry that holds and has something to play, and the partial looks above it."""
        partial: list[EntryHours] = []
        for hours in self.calendar.open_hours(now):
            if hours.show not in left_out and self._has_more(hours, now, broken):
                if not hours.show.partial:
                    return Bill(hours, tuple(partial))
                partial.append(hours)
        return Bill(None, tuple(partial))

    def looks_above(self, rank: float, now: float, broken: Container[Item] = ()) -> tuple[EntryHours, ...]:
        """The partial looks that lie over a show of this rank, though its own hours may be over."""
        above = (hours for hours in self.calendar.open_hours(now) if hours.show.partial and hours.rank < rank)
        return tuple(hours for hours in above if self._has_more(hours, now, broken))

    def due(
        self,
        now: float,
        broken: Container[Item] = (),
        left_out: Container[Show] = (),
        after: Cue | None = None,
    ) -> Cue | None:
        """The item to start now. If the hours of the cue before are over, its show first comes to an end."""
        if after and self.is_over(after.hours, now) and (cue := self.overtime(after, broken)):
            return cue
        main = self.bill(now, broken, left_out).main
        return self._cue(main, now, broken) if main else None

    def overtime(self, last: Cue, broken: Container[Item]) -> Cue | None:
        """What follows `last` after the hours: the rest of the round if the entry asks, and the lead-out."""
        playlist, ending = self._playlist(last.hours), last.hours.entry.ending
        if not playlist or ending == "cut":
            return None
        position = after_edits(playlist, last.step)
        step = next_step(
            playlist, position if ending == "round" else position.closing, last.seed, False, broken
        )
        return replace(last, step=step, overtime=True) if step else None

    def next_edge(self, now: float, rank: float, broken: Container[Item]) -> float:
        """The next moment at which the entries up to `rank` may want something else."""
        return self.calendar.next_edge(now, rank, self._fitness(broken).unplayable)

    def next_change(self, now: float, rank: float, broken: Container[Item]) -> float:
        """The next moment at which the entries up to `rank` may want another show."""
        return self.calendar.next_edge(now, rank, self._fitness(broken).unplayable, of_shows=True)

    def governing(self, hours: EntryHours, now: float) -> EntryHours | None:
        """The hours that set the volume, brightness and end of this show now. None outside its hours."""
        return self.calendar.carrying_on(hours.show, hours.begin, hours.end, now)

    def is_over(self, hours: EntryHours, now: float) -> bool:
        return now >= hours.end and not self.governing(hours, now)

    def interrupts(
        self, playing: Cue, now: float, broken: Container[Item] = (), left_out: Container[Show] = ()
    ) -> bool:
        """Whether to cut the item: for a show that is listed higher, or as its entry's `end` says."""
        own, item = self.governing(playing.hours, now), playing.item
        if item.seconds == inf:  # a scheduled look has no end to wait for
            main = self.bill(now, broken, left_out).main
            return not main or main.show != playing.hours.show
        if not own:
            ending = playing.hours.entry.ending
            return ending == "cut" or (ending == "song" and not (item.is_file or playing.closing))
        main = self.bill(now, broken, left_out).main
        return bool(main and main.rank < own.rank and main.show.playlist != own.show.playlist)

    def mark(self, cue: Cue, finished: bool) -> bool:
        """Note that an item has begun, or has ended. Returns whether that is news.

        After a restart, an item that had only begun plays again. A lead-out after the hours leaves no mark,
        so if the hours are then extended, the playlist goes on where it was.
        """
        hours, playlist = cue.hours, self._playlist(cue.hours)
        if not playlist or (cue.overtime and cue.closing):
            return False
        position = after_edits(playlist, cue.step) if finished else cue.step.at
        if finished and not hours.entry.repeat and not next_step(playlist, position, cue.seed, False):
            position = OVER  # a song that is added later must not start the show again
        place = Place(position, cue.seed, hours.begin, hours.end)
        before = self.places.pop(hours.show, None)
        self.places[hours.show] = place
        # Keep the places that were noted last. Going by their date would lose them to a wrong clock.
        while len(self.places) > 2 * len(self.calendar.entries) + 1:
            del self.places[next(iter(self.places))]
        return place != before

    def give_up(self, shows: Container[Show], now: float) -> None:
        """These shows, which play once, count as played."""
        for hours in self.calendar.open_hours(now):
            if hours.show in shows and hours.show.once_at is not None:
                self.places[hours.show] = Place(OVER, "", hours.begin, hours.end)

    def replay(self, hours: EntryHours, now: float) -> None:
        """Start a show again that has played to its end in these hours."""
        if not self._has_more(hours, now, ()):
            self.places.pop(hours.show, None)

    def forget_future(self, now: float) -> None:
        """Drop the places of hours that are yet to come. A wrong clock has left them."""
        self.places = {
            show: place
            for show, place in self.places.items()
            if place.begin <= now or self.calendar.carrying_on(show, place.begin, place.end, now)
        }

    def _playlist(self, hours: EntryHours) -> Playlist | None:
        return self.playlists.get(hours.show.playlist or "")

    def _fitness(self, broken: Container[Item]) -> _Fit:
        if self._fit and self._fit.broken is broken:
            return self._fit
        if self._fit and self._fit.broken == broken:
            self._fit = self._fit._replace(broken=broken)
            return self._fit
        with_items, playable = set(), set()
        for name in {entry.playlist for entry in self.calendar.entries} & self.playlists.keys():
            playlist = self.playlists[name or ""]
            if any(item not in broken for item in playlist.items):
                with_items.add(name)
            if name in with_items or any(item not in broken for item in playlist.everything):
                playable.add(name)
        unplayable = {
            rank
            for rank, entry in enumerate(self.calendar.entries)
            if (look_item(entry.look) in broken if entry.look else entry.playlist not in playable)
        }
        self._fit = _Fit(broken, with_items, unplayable)
        return self._fit

    def _has_more(self, hours: EntryHours, now: float, broken: Container[Item]) -> bool:
        """As a rule this needs no look through a playlist that is shuffled, or whose files are missing."""
        fit = self._fitness(broken)
        if hours.rank in fit.unplayable:
            return False
        place = None if hours.entry.repeat else self.places.get(hours.show)
        if place and place.position.part == "over":
            return False
        if not place and hours.show.playlist in fit.with_items:
            return True
        return self._cue(hours, now, broken) is not None

    def _cue(self, hours: EntryHours, now: float, broken: Container[Item]) -> Cue | None:
        if look := hours.show.look:
            return None if look_item(look) in broken else Cue(hours, Step(look_item(look), TOP, TOP))
        position, seed = TOP, f"{hours.begin:.0f} {hours.show.playlist}"
        place = self.places.get(hours.show)
        if place and hours.entry.repeat:
            ended = place.position.part not in ("lead_in", "items")  # when it played once, before an edit
            if ended or not self.calendar.carrying_on(hours.show, place.begin, place.end, now):
                place = None
        if place:
            position, seed = place.position, place.seed
        playlist = self._playlist(hours)
        step = playlist and next_step(playlist, position, seed, hours.entry.repeat, broken)
        return Cue(hours, step, seed) if step else None
