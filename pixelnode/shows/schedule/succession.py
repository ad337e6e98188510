"""Which show of an edited schedule is which show of the one before. No I/O and no clock of its own.

An edit may move a show's hours, make it play once, or rename its playlist. The show that is under way then
keeps its place, and stays stopped if it was.
"""

from dataclasses import replace

from pixelnode.config.plan.mentions import renamed_playlists
from pixelnode.shows.schedule.hours import EntryHours, Show
from pixelnode.shows.schedule.schedule import Bill, Places, Schedule


class Succession:
    """At a start, `old` has only the places from the disk."""

    def __init__(self, old: Schedule, new: Schedule, now: float) -> None:
        self._old, self._new, self._now = old, new, now
        self._renamed = renamed_playlists(old.playlists, new.playlists)

        # A show that plays once is another Show when it is moved, so it is found by its playlist.
        self._open = {hours.show: hours for hours in reversed(new.calendar.open_hours(now))}
        under_way = [show for show, place in old.places.items() if place.begin <= now < place.end]
        under_way += [hours.show for hours in old.calendar.open_hours(now)]
        unchanged = set(map(self._named_anew, under_way))
        spare: dict[str | None, list[Show]] = {}
        for show in self._open:
            if show not in unchanged:
                spare.setdefault(show.playlist, []).append(show)
        self._heirs: dict[Show, Show] = {}
        for show in dict.fromkeys(under_way):
            heir = self._named_anew(show)
            if heir.playlist and heir not in self._open and spare.get(heir.playlist):
                heir = spare[heir.playlist].pop()
            self._heirs[show] = heir

    def playlist(self, name: str) -> str:
        return self._renamed.get(name, name)

    def show(self, show: Show) -> Show:
        return self._heirs.get(show) or self._named_anew(show)

    def hours(self, hours: EntryHours) -> EntryHours:
        """The same show's hours in the new schedule. If it has none now, they have just ended."""
        show = self.show(hours.show)
        return self._open.get(show) or replace(hours, show=show, end=min(hours.end, self._now))

    def bill(self, bill: Bill) -> Bill:
        return Bill(bill.main and self.hours(bill.main), tuple(map(self.hours, bill.partial)))

    def places(self) -> Places:
        """The place of a show that is under way moves to its new hours, or goes if it has none."""
        others, moved = {}, {}
        for show, place in self._old.places.items():
            if not place.begin <= self._now < place.end:
                others[self._named_anew(show)] = place
            elif hours := self._open.get(self.show(show)):
                moved[hours.show] = replace(place, begin=hours.begin, end=hours.end)
        return others | moved

    def _named_anew(self, show: Show) -> Show:
        return show._replace(playlist=show.playlist and self.playlist(show.playlist))
