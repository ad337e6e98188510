"""What the queue and Play have lined up behind the present item. No I/O and no clock of its own."""

from collections.abc import Mapping, Set
from math import inf
from typing import NamedTuple

from pixelnode.config.schema.playlists import Item
from pixelnode.config.schema.shows import DAY
from pixelnode.shows.agenda import Agenda
from pixelnode.shows.queue import Queued
from pixelnode.shows.request import Request
from pixelnode.shows.schedule.schedule import Bill, Cue


class LineUp(NamedTuple):
    first: Item | None = None  # None if the schedule has the next turn
    seconds: float = 0.0  # from the end of the present item, until the schedule has its turn


def line_up(
    agenda: Agenda,
    turn: Request | Cue,
    now: float,
    left: float,
    lengths: Mapping[Item, float],
    broken: Set[Item],
) -> LineUp:
    """The present item has `left` seconds. Each request is judged by the hours in which its turn comes."""
    schedule = agenda.schedule.at(agenda.schedule.places)
    if isinstance(turn, Cue) and agenda.cue:
        schedule.mark(agenda.cue, finished=True)  # a show that plays once may end with it

    def bill(when: float) -> Bill:
        return schedule.bill(when, broken, agenda.left_out_at(when))

    def plays(request: Request, when: float) -> bool:
        when = min(when, now + DAY)  # the calendar has no later day ready
        if isinstance(request, Queued):
            standing = request.standing(schedule, when, bill(when))
            return standing == "due" or (standing == "waits" and agenda.request is not None)
        return not (agenda.repeat and not agenda.repeat.at(schedule, when, broken) and bill(when))

    first, seconds = None, 0.0
    for request in filter(None, [*agenda.queue, agenda.request]):
        begin, begun = now + left + seconds, request is turn
        if plays(request, begin) and (item := request.next_item(begun, broken)):
            first, length = first or item, request.seconds_left(begun, lengths)
            if isinstance(request, Queued) and not plays(request, begin + length):
                rank = request.hours.rank if request.hours else inf
                ends = schedule.next_change(min(begin, now + DAY), rank, broken)
                length = min(length, max(ends - begin, request.length_of(item, lengths)))
            seconds += length
    return LineUp(first, seconds)
