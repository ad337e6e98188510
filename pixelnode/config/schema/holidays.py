"""Holidays by name, for the schedule's `dates`. dateutil is imported only for one that moves."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from pixelnode.core.errors import Mistake
from pixelnode.core.text import quoted

MONDAY, THURSDAY, SUNDAY = 0, 3, 6
LARGEST_SHIFT = 60  # days


class _Rule(NamedTuple):
    """The first `weekday` on or after a day of the year, and then `shift` days on. Month 0 is Easter."""

    month: int
    day: int = 0
    weekday: int | None = None
    shift: int = 0


# Where countries differ, the plain name is the USA's.
_RULES = {
    "new-years-day": _Rule(1, 1),
    "epiphany": _Rule(1, 6),
    "mlk-day": _Rule(1, 15, MONDAY),
    "valentines-day": _Rule(2, 14),
    "presidents-day": _Rule(2, 15, MONDAY),
    "st-patricks-day": _Rule(3, 17),
    "mardi-gras": _Rule(0, shift=-47),
    "ash-wednesday": _Rule(0, shift=-46),
    "palm-sunday": _Rule(0, shift=-7),
    "maundy-thursday": _Rule(0, shift=-3),
    "good-friday": _Rule(0, shift=-2),
    "easter-saturday": _Rule(0, shift=-1),
    "easter": _Rule(0),
    "easter-monday": _Rule(0, shift=1),
    "ascension-day": _Rule(0, shift=39),
    "pentecost": _Rule(0, shift=49),
    "whit-monday": _Rule(0, shift=50),
    "trinity-sunday": _Rule(0, shift=56),
    "corpus-christi": _Rule(0, shift=60),
    "mothers-day": _Rule(5, 8, SUNDAY),
    "victoria-day": _Rule(5, 18, MONDAY),
    "memorial-day": _Rule(5, 25, MONDAY),
    "fathers-day": _Rule(6, 15, SUNDAY),
    "canada-day": _Rule(7, 1),
    "independence-day": _Rule(7, 4),
    "labor-day": _Rule(9, 1, MONDAY),
    "canadian-thanksgiving": _Rule(10, 8, MONDAY),
    "halloween": _Rule(10, 31),
    "veterans-day": _Rule(11, 11),
    "remembrance-day": _Rule(11, 11),
    "thanksgiving": _Rule(11, 22, THURSDAY),
    "black-friday": _Rule(11, 22, THURSDAY, 1),
    "advent": _Rule(11, 27, SUNDAY),
    "christmas-eve": _Rule(12, 24),
    "christmas": _Rule(12, 25),
    "boxing-day": _Rule(12, 26),
    "new-years-eve": _Rule(12, 31),
}
NAMES = tuple(_RULES)


def _letters(name: str) -> str:
    """`New Year's Day`, `NewYearsDay` and `new-years` are one name."""
    return re.sub(r"[\s'’._-]", "", name.lower()).removesuffix("day")


_BY_LETTERS = {_letters(name): name for name in NAMES} | {"eastersun": "easter"}


class Holiday(NamedTuple):
    name: str  # one of NAMES
    shift: int = 0  # days after it

    @classmethod
    def named(cls, text: str) -> "Holiday | None":
        """`thanksgiving`, or `easter-2d`. None if the text names no holiday."""
        found = re.fullmatch(r"(\D+?) ?(?:([+-]) ?(\d{1,9}) ?(?:d|days?))?", text)
        if not found or not (name := _BY_LETTERS.get(_letters(found[1]))):
            return None
        shift = int(found[2] + found[3]) if found[2] else 0
        if abs(shift) > LARGEST_SHIFT:
            raise Mistake(f"{quoted(text)} is too far from its holiday", f"use up to {LARGEST_SHIFT}d")
        return cls(name, shift)

    @property
    def moves(self) -> bool:
        return not _RULES[self.name].month or _RULES[self.name].weekday is not None

    def month_and_day(self, year: int) -> tuple[int, int]:
        day = _date_of(self, year)
        return day.month, day.day


@lru_cache(1024)
def _date_of(holiday: Holiday, year: int) -> date:
    """The day that falls in `year`, though a shift may carry it there from the year before or after."""
    rule = _RULES[holiday.name]
    days = [_unshifted(rule, year + n) + timedelta(rule.shift + holiday.shift) for n in (0, -1, 1)]
    return next((day for day in days if day.year == year), days[0])


def _unshifted(rule: _Rule, year: int) -> date:
    if not rule.month:
        from dateutil.easter import easter

        return easter(year)
    day = date(year, rule.month, rule.day)
    if rule.weekday is None:
        return day
    from dateutil.relativedelta import relativedelta

    return day + relativedelta(weekday=rule.weekday)
