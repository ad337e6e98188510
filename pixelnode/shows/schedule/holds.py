"""How long a stop, a pause or a repeating request keeps the schedule waiting. No I/O, and no clock.

A hold remembers what was due when it began, and ends when something else is. If that would take more than a
day, it ends at the next midnight. So nothing that is done today can keep tomorrow's show off.

A show that plays once stays due for as long as it is held, though it would soon have been over. So hours
that begin under such a show end the hold too, and that show is then given up.
"""

from collections.abc import Container
from dataclasses import dataclass, replace
from math import inf

from pixelnode.config.schema.playlists import Item
from pixelnode.config.schema.shows import DAY
from pixelnode.shows.schedule.hours import Show
from pixelnode.shows.schedule.schedule import Bill, Schedule
from pixelnode.shows.schedule.succession import Succession


@dataclass(frozen=True)
class Hold:
    since: float
    bill: Bill  # what is due, and is kept waiting
    once: frozenset[Show]  # the shows that play once and were due at `since`
    beneath: Bill  # what would be due without those
    until: float = inf  # inf while nothing is due: the hold then ends when something is

    @classmethod
    def begun(cls, schedule: Schedule, now: float, broken: Container[Item]) -> "Hold":
        open_once = [hours for hours in schedule.calendar.open_hours(now) if hours.show.once_at is not None]
        beneath = schedule.bill(now, broken, {hours.show for hours in open_once})
        once = frozenset(hours.show for hours in open_once if hours.rank < beneath.rank)
        return cls(now, schedule.bill(now, broken), once, beneath).timed(schedule, now, broken)

    def at(self, schedule: Schedule, now: float, broken: Container[Item]) -> "Hold | None":
        """The hold as it stands now. None once it is over."""
        if now >= self.until or (self.bill.main and not schedule.governing(self.bill.main, now)):
            return None
        bill = schedule.bill(now, broken)
        beneath = schedule.bill(now, broken, self.once) if self.once else bill
        if bill.differs_from(self.bill) or (beneath and beneath.differs_from(self.beneath)):
            return None
        return (
            self
            if (bill, beneath) == (self.bill, self.beneath)
            else replace(self, bill=bill, beneath=beneath)
        )

    def timed(self, schedule: Schedule, now: float, broken: Container[Item]) -> "Hold":
        """With its end worked out anew, as after an edit or a jump of the clock."""
        anew = replace(self, since=min(self.since, now), until=inf)
        if not self.bill:
            return anew
        hold, midnight = anew.at(schedule, now, broken), schedule.calendar.midnight_after(anew.since)
        latest = max(anew.since + DAY, midnight)  # a day may have 25 hours
        while hold and (now := schedule.next_change(now, hold.beneath.rank, broken)) <= latest:
            hold = hold.at(schedule, now, broken)
        return replace(anew, until=midnight if hold else now)

    def after(self, edit: Succession) -> "Hold":
        once = frozenset(map(edit.show, self.once))
        return replace(self, bill=edit.bill(self.bill), once=once, beneath=edit.bill(self.beneath))
