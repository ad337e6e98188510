"""The schedule, the place and time zone that it goes by, and the sound."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from pixelnode.config.schema.holidays import NAMES, Holiday
from pixelnode.config.schema.quantities import Percent, duration, parse_number, parse_quantity
from pixelnode.config.schema.scalars import Flag, Name, OneOrMore, choice, scalar
from pixelnode.config.schema.section import Section
from pixelnode.config.schema.takes import Takes
from pixelnode.core.errors import Mistake
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted

DAY = 86_400
LARGEST_OFFSET = 12 * 3600
SMALL_HOURS = 3 * 3600  # hours that begin at sunrise and end by this time go through the night
EASTER_SPREAD = 35  # days between the earliest Easter and the latest; no holiday moves further
LEAP_YEAR = 2000

_SUN_TIMES = {
    "dawn": (False, True), "sunrise": (False, False), "sunset": (True, False), "dusk": (True, True),
}  # fmt: skip
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_GROUPS = {"weekdays": range(5), "weekends": range(5, 7), "weekend": range(5, 7), "daily": range(7)}
_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_OFFSET_UNITS = dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60.0)
_OFFSET_UNITS |= dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0) | {"s": 1.0}
_THROUGH = r"\s*(?:\.{2,3}|–|\s-\s|\bto\b)\s*"


DayOfYear = tuple[int, ...] | Holiday  # (year, month, day), or else (month, day) or a holiday of every year


@dataclass(frozen=True)
class Dates:
    """Days from `first` to `last`, both included."""

    first: DayOfYear
    last: DayOfYear

    def __contains__(self, day: date) -> bool:
        first, last = _in_year(self.first, day.year), _in_year(self.last, day.year)
        place = (day.year, day.month, day.day)[-len(first) :]
        if first <= last:
            return first <= place <= last
        if any(isinstance(end, Holiday) and end.moves for end in (self.first, self.last)):
            overlap = date(LEAP_YEAR, *first) - date(LEAP_YEAR, *last)
            if overlap.days <= EASTER_SPREAD:  # `easter..04-10`, in a year when Easter is later than that
                return False
        return place >= first or place <= last  # over the new year


def _in_year(day: DayOfYear, year: int) -> tuple[int, ...]:
    return day.month_and_day(year) if isinstance(day, Holiday) else day


class SunTime(NamedTuple):
    evening: bool  # sunset or dusk; or else sunrise or dawn
    offset: int  # seconds after it
    twilight: bool = False  # dusk or dawn, when the sun is 6° below the horizon


def _time_of_day(value: object) -> int:
    text = scalar(value)
    plain = {"midnight": "0:00", "noon": "12:00"}.get(text.lower(), text.lower())
    match = re.fullmatch(r"(\d{1,2})(?:[:.h](\d\d)(?::(\d\d))?)?\s*(?:([ap])\.?m\.?)?", plain)
    if match and (match[2] or match[4]):
        hour, minute, second = (int(part or 0) for part in match.groups()[:3])
        possible = minute < 60 and second < 60 and (1 <= hour <= 12 or not match[4])
        if match[4]:
            hour = hour % 12 + (12 if match[4] == "p" else 0)
        seconds = hour * 3600 + minute * 60 + second
        if possible and seconds <= DAY:
            return seconds % DAY
    raise Mistake(f"{quoted(text)} is not a time of day", "write it like 17:30, 5:30pm or sunset-30min")


def _abbreviated(word: str, names: Sequence[str]) -> int | None:
    word = word.removesuffix(".")
    return next((n for n, name in enumerate(names) if len(word) >= 3 and name.startswith(word)), None)


def _weekday(word: str) -> int:
    day = _abbreviated(word, _DAYS)
    if day is None:
        known = [*_DAYS, "weekdays", "weekends"]
        raise Mistake(f"{quoted(word)} is not a day of the week", suggest(word, known))
    return day


def _days(value: object) -> frozenset[int]:
    days: set[int] = set()
    for item in value if isinstance(value, list | tuple | frozenset) else [value]:
        text = re.sub(r"[,/&]|\band\b", " ", re.sub(r"every ?day", "daily", scalar(item).lower()))
        for word in re.sub(rf"{_THROUGH}|\s*-\s*", "-", text).split():
            if word in _DAY_GROUPS:
                days.update(_DAY_GROUPS[word])
            else:
                start, _, end = word.partition("-")
                first, last = _weekday(start), _weekday(end or start)
                days.update((first + n) % 7 for n in range((last - first) % 7 + 1))
    if not days:
        raise Mistake("no day is listed", "list days, as in [fri, sat], or leave the key out for every day")
    return frozenset(days)


def _date(text: str) -> DayOfYear:
    if holiday := Holiday.named(text):
        return holiday
    parts: tuple[int, ...] = ()
    if re.fullmatch(r"(\d{4}-)?\d{1,2}-\d{1,2}|\d{4}/\d{1,2}/\d{1,2}", text):
        parts = tuple(map(int, re.split("[-/]", text)))
    elif match := re.fullmatch(r"(?:([a-z.]+) ?(\d{1,2})|(\d{1,2}) ?([a-z.]+))(?:,? (\d{4}))?", text):
        month = _abbreviated(match[1] or match[4], _MONTHS)
        if month is not None:
            parts = (*map(int, filter(None, [match[5]])), month + 1, int(match[2] or match[3]))
    try:
        date(*(LEAP_YEAR, *parts)[-3:])  # so that 02-29 passes
    except (TypeError, ValueError):
        fix = suggest(text, NAMES)
        if not fix.startswith("did you mean"):
            fix = "write 2026-12-24; 12-24, Dec 24 or thanksgiving for every year; 12-01..01-06 for a range"
        raise Mistake(f"{quoted(text)} is not a date", fix) from None
    return parts


@Takes("text")
def _dates(value: object) -> Dates:
    text = scalar(value)
    plain = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()[:100])
    plain = re.sub(r"^([a-z]+\.? ?)(\d+) ?[-–] ?(\d+)$", r"\1\2..\1\3", plain)  # Dec 24-26
    plain = re.sub(r"^([a-z]+\.? ?\d+|\d+ ?[a-z]+\.?)-(?=.*[a-z])", r"\1..", plain)  # Nov 27-Jan 6
    ends = [_date(part) for part in re.split(_THROUGH, plain, maxsplit=1)]
    first, last = ends[0], ends[-1]
    with_year = [len(end) == 3 for end in (first, last)]
    if any(with_year) and not all(with_year):
        raise Mistake(f"only one end of {quoted(text)} has a year", "give both a year, or neither")
    if all(with_year) and tuple(last) < tuple(first):
        raise Mistake(f"{quoted(text)} ends before it starts", "put the earlier date first")
    return Dates(first, last)


def _date_list(value: object) -> object:
    if value in ([], ()):
        raise Mistake("no date is listed", "list dates, or leave the key out for the whole year")
    return value if isinstance(value, list | tuple) else [value]


def _time_zone(value: object) -> str:
    from zoneinfo import ZoneInfo, available_timezones

    text = scalar(value)
    try:
        return ZoneInfo(text).key
    except (KeyError, ValueError, OSError):
        zones = {zone.lower(): zone for zone in sorted(available_timezones())}
    wanted = text.lower().replace(" ", "_")
    if wanted in zones:
        return zones[wanted]
    city = next((zone for key, zone in zones.items() if key.endswith(f"/{wanted}")), None)
    fix = f"did you mean {city}?" if city else suggest(wanted, zones.values())
    if not fix.startswith("did you mean"):  # there are too many to list
        fix = "use a name such as Europe/London or America/Chicago"
    raise Mistake(f"{quoted(text)} is not a time zone", fix)


def _moment(value: object) -> int | SunTime:
    text = scalar(value)
    match = re.fullmatch(r"(sun\w*|dawn|dusk)\s*(?:([+−–-])\s*(.*))?", text.lower()[:80])
    if not match:
        return _time_of_day(value)
    word, sign, amount = match.groups()
    if word not in _SUN_TIMES:
        raise Mistake(
            f"{quoted(text)} is not a time of day", "write it like sunset, sunrise+1h or sunset-30min"
        )
    offset = 0.0
    if sign and (clock := re.fullmatch(r"(\d\d?)\s*[:h]\s*([0-5]\d)\s*(m|min)?", amount)):
        offset = int(clock[1]) * 3600 + int(clock[2]) * 60
    elif sign:
        offset = parse_quantity(amount, _OFFSET_UNITS, f"{word}{sign}30min or {word}{sign}1.5h")
    if not 0 <= offset <= LARGEST_OFFSET:
        raise Mistake(f"the offset in {quoted(text)} is out of range", "use up to 12h")
    evening, twilight = _SUN_TIMES[word]
    return SunTime(evening, round(offset if sign == "+" else -offset), twilight)


def _degrees(most: int, above: str, below: str) -> BeforeValidator:
    @Takes("text")  # a phone's number pad has no minus sign
    def parse(value: object) -> float:
        text = scalar(value).upper()
        found = parse_number(text.rstrip(above + below).strip().removesuffix("°"), "41.88 or -87.63")
        if abs(found) > most:
            fix = f"use degrees from -{most} to {most}; {below} is below zero"
            raise Mistake(f"{quoted(value)} is out of range", fix)
        return -abs(found) if text.endswith(below) else found

    return BeforeValidator(parse)


def _pair(value: object) -> object:
    """Maps copy a place as `41.88, -87.63`."""
    parts = value.split(",") if isinstance(value, str) else value
    if isinstance(parts, list) and len(parts) == 2:
        return {"latitude": parts[0], "longitude": parts[1]}
    return value


Moment = Annotated[int | SunTime, PlainValidator(_moment)]  # a number is seconds after midnight
TimeZone = Annotated[str, BeforeValidator(_time_zone)]


class Location(Section):
    """Where the node stands, for the times that go by the sun."""

    latitude: Annotated[float, _degrees(90, "N", "S")] = Field(
        description="Degrees north; south is below zero."
    )
    longitude: Annotated[float, _degrees(180, "E", "W")] = Field(
        description="Degrees east; west is below zero."
    )

    def disagrees_with(self, local: datetime) -> bool:
        """The sun is further off these clocks than anywhere on earth; in western China it is 3 hours."""
        ahead = (local.utcoffset() or timedelta()) / timedelta(hours=1) - self.longitude / 15
        return abs((ahead + 12) % 24 - 12) > 4


LocationSetting = Annotated[Location, BeforeValidator(_pair)]


@Takes(names="outputs")
def _some_outputs(value: object) -> object:
    if value in ([], ()):
        raise Mistake("no output is listed", "list outputs, or leave the key out for all of them")
    return value


def _not_a_time(value: object) -> object:
    if re.match(r"\d|sun|dawn|dusk", scalar(value).lower()):
        raise Mistake("`end` says how the hours end, not when", f"write `to: {scalar(value)[:20]}`")
    return value


Ending = Annotated[
    Literal["cut", "song", "round"], choice("cut", "song", "round"), BeforeValidator(_not_a_time)
]


class ScheduleEntry(Section):
    """When a playlist plays or a look shows. Hours that pass midnight belong to the day they begin on."""

    playlist: Annotated[Name, Takes(names="playlists")] | None = Field(
        default=None, description="The playlist that plays in these hours."
    )
    look: Annotated[Name, Takes(names="looks")] | None = Field(
        default=None, description="The look that shows in these hours, in place of a playlist."
    )
    start: Moment = Field(
        default=0,
        alias="from",
        description="When the hours begin, as in 17:30 or sunset-30min. By default midnight.",
    )
    end: Moment = Field(
        default=0,
        alias="to",
        title="Until",
        description="When the hours end, as in 22:00 or sunrise. By default midnight.",
    )
    days: Annotated[frozenset[int], BeforeValidator(_days)] = Field(
        default=frozenset(range(7)),
        description="The days of the week, as in fri, mon-thu or weekends. By default all.",
    )
    dates: Annotated[tuple[Annotated[Dates, BeforeValidator(_dates)], ...], BeforeValidator(_date_list)] = (
        Field((), description="Days or ranges, as in 12-24 or thanksgiving..01-06. By default all year.")
    )
    repeat: Flag = Field(
        default=True, description="Play the list again and again in these hours, and not just once."
    )
    ending: Ending = Field(
        default="song",
        alias="end",
        title="Ending",
        description="When the hours are over: finish the song, finish the round, or cut at once.",
    )
    outputs: Annotated[tuple[Name, ...], OneOrMore, BeforeValidator(_some_outputs)] = Field(
        default=(), description="For a look: the outputs that show it. By default all."
    )
    volume: Percent | None = Field(
        default=None, description="For what this entry plays. By default the node's."
    )
    brightness: Percent | None = Field(
        default=None, description="For what this entry plays. By default 100%."
    )

    @model_validator(mode="after")
    def _has_one_thing_to_do(self) -> Self:
        if self.playlist is None and self.look is None:
            raise Mistake("playlist is missing", "add `playlist:` or `look:` with its name", "playlist")
        if self.playlist is not None and self.look is not None:
            raise Mistake("an entry has a playlist or a look, not both", "make it two entries", "look")
        if self.playlist is not None and self.outputs:
            fix = "remove `outputs`; a look on some outputs may be listed above this entry"
            raise Mistake("a playlist plays on all outputs", fix, "outputs")
        return self

    @property
    def always(self) -> bool:
        """It holds whatever the clock says."""
        return self.start == self.end and len(self.days) == 7 and not self.dates

    @property
    def dimmer(self) -> float:
        """Its brightness, from 0 to 1."""
        return 1.0 if self.brightness is None else self.brightness / 100

    @cached_property
    def endless(self) -> bool:
        """Its hours never begin or end. An entry that plays once does so each day."""
        return self.always and self.repeat

    @cached_property
    def overnight(self) -> bool:
        """Its hours end on the day after they begin.

        With the sun this must not depend on the season. Otherwise `sunset` to `22:00` would last almost a
        whole day as soon as the sun set at 22:01.
        """
        start, end = self.start, self.end
        if isinstance(start, int) and isinstance(end, int):
            return end <= start
        if isinstance(start, SunTime) and isinstance(end, SunTime) and start.evening == end.evening:
            in_order = start.twilight != end.twilight and end.twilight == end.evening  # as sunset to dusk
            return end.offset <= start.offset and not in_order
        return (_is_late(start) and not _is_late(end)) or (isinstance(end, int) and end <= SMALL_HOURS)


def _is_late(moment: int | SunTime) -> bool:
    return moment.evening if isinstance(moment, SunTime) else moment >= DAY // 2


class Audio(Section):
    """Music through mpv."""

    device: Name = Field(
        default="auto",
        title="Sound device",
        description="The sound device, as mpv names it. null plays silently.",
    )
    offset: Annotated[float, duration(-10, 10)] = Field(
        default=0.0, description="Above zero delays the lights, for a Bluetooth or FM link."
    )
    volume: Percent = Field(default=100.0, description="How loud music plays.")
