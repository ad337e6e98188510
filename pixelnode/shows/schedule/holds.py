"""How long a stop, a pause or a repeating request keeps the schedule waiting. No I/O, and no clock.

A hold remembers what was due when it began, and ends when something else is. If that would take more than a
day, it ends at the next midnight. So nothing that is done today can keep tomorrow's show off.
"""

from collections.abc import Container
from dataclasses import dataclass, replace
from math import inf

from pixelnode.config.schema.playlists import Item
from pixelnode.config.schema.shows import DAY
from pixelnode.shows.schedule.schedule import Bill, Schedule


@dataclass(frozen=True)
class Hold:
    bill: Bill  # what is due, and is kept waiting
    since: float
    until: float = inf  # inf while nothing is due: the hold then ends when something is

    @classmethod
    def begun(cls, schedule: Schedule, now: float, broken: Container[Item]) -> "Hold":
        return cls(schedule.bill(now, broken), now).timed(schedule, now, broken)

    def timed(self, schedule: Schedule, now: float, broken: Container[Item]) -> "Hold":
        """With its end worked out anew, as after an edit or a jump of the clock."""
        since = min(self.since, now)
        at, before = now, schedule.bill(now, broken)
        if not before:
            return replace(self, since=since, until=inf)
        while (at := schedule.calendar.next_edge(at, before.rank)) <= since + DAY:
            if (bill := schedule.bill(at, broken)).differs_from(before):
                return replace(self, since=since, until=at)
            before = bill
        return replace(self, since=since, until=schedule.calendar.midnight_after(since))

    def at(self, schedule: Schedule, now: float, bill: Bill) -> "Hold | None":
        """The hold as it stands when `bill` is due. None once it is over."""
        main = self.bill.main
        if now >= self.until or bill.differs_from(self.bill) or (main and not schedule.governing(main, now)):
            return None
        return self if bill == self.bill else replace(self, bill=bill)
