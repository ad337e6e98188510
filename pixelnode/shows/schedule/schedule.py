"""What the schedule wants played at a given Unix time. No I/O and no clock of its own."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from math import inf

from pixelnode.config.schema.playlists import Item, Playlist
from pixelnode.config.schema.root import Config
from pixelnode.shows.schedule.hours import Calendar, EntryHours
from pixelnode.shows.schedule.order import PlaylistPosition, Step, after_edits, next_step


@dataclass(frozen=True)
class Cue:
    """An item that is due."""

    window: EntryHours
    step: Step

    @property
    def item(self) -> Item:
        return self.step.item

    @property
    def closing(self) -> bool:
        return self.step.at.part == "lead_out"


class Schedule:
    """`places` holds, by window key, where the item stands that plays or is to play next."""

    def __init__(
        self,
        calendar: Calendar | None = None,
        playlists: Mapping[str, Playlist] | None = None,
        places: Mapping[str, PlaylistPosition] | None = None,
    ) -> None:
        self.calendar, self.playlists = calendar or Calendar(), playlists or {}
        self.places = dict(places or {})

    @classmethod
    def of(cls, config: Config) -> "Schedule":
        zone = None
        if config.timezone:
            from zoneinfo import ZoneInfo

            zone = ZoneInfo(config.timezone)
        return cls(Calendar(config.schedule, zone, config.location), config.playlists)

    def at(self, places: Mapping[str, PlaylistPosition]) -> "Schedule":
        """A copy that goes on from these places."""
        return Schedule(self.calendar, self.playlists, places)

    def restored(self, stored: Mapping[str, PlaylistPosition], now: float) -> "Schedule":
        """As `at`, for places from the disk.

        Version 1 of that file kept a place for each entry, also for those that are now one show.
        """
        places = dict(stored)
        for window in reversed(self.calendar.open_windows(now)):
            if place := stored.get(own := replace(window, since=window.begin).key):
                places.pop(own, None)
                places[window.key] = place
        return self.at(places)

    def due(
        self,
        now: float,
        broken: Container[Item] = (),
        stopped: Container[str] = (),
        after: EntryHours | None = None,
    ) -> Cue | None:
        """The item to start now. It passes over `broken` items, and windows whose key is `stopped`.

        `after` is the window that has played until now. If its hours are over, its lead-out comes first.
        """
        over = after and now >= after.end and after.key not in stopped and not self.governing(after, now)
        if after and over and (cue := self._cue(after, self._place(after).closing, broken)):
            return cue
        for window in self.calendar.open_windows(now):
            if window.key not in stopped and (cue := self._cue(window, self._place(window), broken)):
                return cue
        return None

    def governing(self, window: EntryHours, now: float) -> EntryHours | None:
        """The window that sets the volume and brightness of `window`'s show now. None after its hours."""
        return next((other for other in self.calendar.open_windows(now) if other.key == window.key), None)

    def interrupts(self, due: Cue | None, playing: Cue, now: float) -> bool:
        """Whether to cut `playing`: for a show listed higher, or after its hours, unless it is a song."""
        own = self.governing(playing.window, now)
        if own is None:
            return not (playing.item.is_file or playing.closing)
        if due is None or due.window.key == own.key:
            return False
        if playing.item.seconds == inf:  # a look has no end to wait for
            return True
        return due.window.rank < own.rank and due.window.entry.playlist != own.entry.playlist

    def mark(self, cue: Cue, finished: bool) -> None:
        """Note that an item has begun, or has ended. After a restart, one that had only begun plays again."""
        if not (playlist := self.playlists.get(cue.window.entry.playlist or "")):
            return
        place = after_edits(playlist, cue.step) if finished else cue.step.at
        # Keep only the places that were written last. Going by date would lose them to a wrong clock.
        self.places.pop(cue.window.key, None)
        kept = list(self.places.items())[-2 * len(self.calendar.entries) :]
        self.places = dict([*kept, (cue.window.key, place)])

    def replay(self, window: EntryHours) -> None:
        """Start a show again that has played to its end in these hours."""
        if not self._cue(window, self._place(window), ()):
            self.places.pop(window.key, None)

    def _place(self, window: EntryHours) -> PlaylistPosition:
        return self.places.get(window.key, PlaylistPosition())

    def _cue(self, window: EntryHours, place: PlaylistPosition, broken: Container[Item]) -> Cue | None:
        entry = window.entry
        if entry.look is not None:
            look = Item("look", entry.look, inf)
            return (
                None if place.part == "lead_out" or look in broken else Cue(window, Step(look, place, place))
            )
        playlist = self.playlists.get(entry.playlist or "")
        step = playlist and next_step(playlist, place, window.key, entry.repeat, broken)
        return Cue(window, step) if step else None
