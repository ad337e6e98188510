"""FPP's schedule as the config's. In both, the first entry that holds wins."""

import re
from calendar import monthrange
from collections.abc import Iterator
from datetime import date, timedelta

from pydantic import ValidationError

from pixelnode.config.edit.splice import Keys
from pixelnode.config.edit.writing import Text, Value
from pixelnode.config.read.keys import MOST_ITEMS
from pixelnode.config.schema.holidays import Holiday
from pixelnode.config.schema.playlists import MUSIC_SUFFIXES, SEQUENCE_SUFFIX
from pixelnode.config.schema.shows import DAY, LEAP_YEAR, ScheduleEntry
from pixelnode.config.schema.wording import first_mistake
from pixelnode.core.errors import InputError, Mistake
from pixelnode.core.text import quoted
from pixelnode.exchange.fpp.bodies import FppJson, FppText
from pixelnode.exchange.fpp.media import SCHEDULE, Media, is_on, validated
from pixelnode.exchange.fpp.playlists import Playlists
from pixelnode.exchange.xlights.report import Report

SUN_TIMES = ("dawn", "sunrise", "sunset", "dusk")
MOST_STARTS = 144  # a day, of an entry that starts anew at intervals; each becomes an entry
MOST_ALTERNATING = 50  # entries for odd or even days, each of which lists half a year's dates

_WEEK = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")  # in FPP's order
_DAY_GROUPS = {7: range(7), 8: range(1, 6), 9: (6, 0), 10: (1, 3, 5), 11: (2, 4), 12: range(5), 13: (5, 6)}
_ODD_DAYS, _EVEN_DAYS, _COUNTED_FROM = 14, 15, date(2013, 7, 15)
_DAY_MASK, _SUNDAY_BIT = 0x10000, 0x4000
_EARLIEST, _LATEST = "2019-01-01", "2099-12-31"  # FPP's defaults
# As FPP wrote them when it first kept the schedule as JSON.
_OLD_TIMES = {"25:00:00": "sunrise", "26:00:00": "sunset"}
_OLD_DATES = {"20190101": _EARLIEST, "20991231": _LATEST}
_ENDINGS = {1: "cut", 2: "round"}
_HOLIDAYS = {
    "MemorialDayFri": "memorial-day-3d", "LaborDayFri": "labor-day-3d",
    "LabourDay": "labor-day", "LabourDayFri": "labor-day-3d",
}  # fmt: skip


class _Entry(FppJson):
    playlist: FppText = ""
    command: FppText = ""  # its arguments may hold a password, and are never read
    day: int = 7
    start_time: FppText = "00:00:00"
    start_time_offset: int = 0
    end_time: FppText = "24:00:00"
    end_time_offset: int = 0
    repeat: int = 0
    start_date: FppText = _EARLIEST
    end_date: FppText = _LATEST
    stop_type: int = 0


def read_schedule(media: Media, playlists: Playlists, today: date, report: Report) -> list[Keys]:
    """A file that is scheduled by itself is added to `playlists`. Raises InputError."""
    given, entries = media.entries(SCHEDULE, None, report), list[Keys]()
    _require(len(given), MOST_ITEMS["schedule"], "schedule entries")
    alternating = sum(str(each.get("day")) in (str(_ODD_DAYS), str(_EVEN_DAYS)) for each in given)
    _require(alternating, MOST_ALTERNATING, "schedule entries for odd or even days")
    if given and (mode := media.settings.get("fppMode")) in ("remote", "bridge"):
        report.leave_out("the schedule", f"FPP runs none on a {mode}")
        return []
    if given and media.settings.get("DisableScheduler") == "1":
        report.leave_out("the schedule", "FPP's scheduler is turned off")
        return []
    for number, each in enumerate(given, 1):
        if not (entry := validated(_Entry, each, f"schedule entry {number}", report)):
            continue
        name = f"schedule entry {number}, {quoted(entry.playlist or entry.command)}"
        try:
            if not is_on(each):
                raise Mistake("it is turned off in FPP", "")
            keys = _keys(entry, media.settings.get("Locale", ""))
            keys = _on_its_dates(
                entry, {"playlist": _playlist(entry, playlists), **keys}, name, today, report
            )
        except Mistake as mistake:
            report.leave_out(name, mistake.cause)
        else:
            entries += _at_intervals(entry, keys, name, report) if entry.repeat >= 100 else [keys]
        _require(len(entries), MOST_ITEMS["schedule"], "schedule entries")
    return entries


def _require(number: int, most: int, things: str) -> None:
    if number > most:
        raise InputError(f"an import takes {most:,} {things} at most", "remove those not in use")


def _playlist(entry: _Entry, playlists: Playlists) -> str:
    name = entry.playlist
    if not name:
        raise Mistake("it runs a command, and a schedule here has only playlists and looks", "")
    if name not in playlists.names and name.lower().endswith((SEQUENCE_SUFFIX, *MUSIC_SUFFIXES)):
        playlists.add(name, [Text(name)])
    if not (known := playlists.names.get(name) or playlists.names.get(name.removesuffix(".json"))):
        raise Mistake("its playlist is missing, or was left out", "")
    return known


def _keys(entry: _Entry, locale: str) -> Keys:
    start, end = (
        _time(entry.start_time, entry.start_time_offset),
        _time(entry.end_time, entry.end_time_offset),
    )
    if start == end:  # here that would be the whole day
        raise Mistake("it ends when it starts", "")
    keys: Keys = {"from": start, "to": end}
    if len(days := _days(entry.day)) < len(_WEEK):
        keys["days"] = [_WEEK[day] for day in days]
    if dates := _dates(entry.start_date.strip(), entry.end_date.strip(), locale):
        keys["dates"] = dates if len(dates) > 1 else dates[0]
    if not 0 < entry.repeat < 100:
        keys["repeat"] = "false"
    return keys | ({"end": _ENDINGS[entry.stop_type]} if entry.stop_type in _ENDINGS else {})


def _time(text: str, offset: int) -> str:
    if (word := _OLD_TIMES.get(text, text).strip().lower()) in SUN_TIMES:
        return f"{word}{offset:+}min" if offset else word
    return re.sub(r"^(\d\d?:\d\d):00$", r"\1", word)


def _days(code: int) -> list[int]:
    """From 0 for Sunday."""
    if code >= _DAY_MASK:
        return [day for day in range(7) if code & _SUNDAY_BIT >> day]
    if not 0 <= code <= _EVEN_DAYS:
        raise Mistake("its day is not one that FPP knows", "")
    return [code] if code < 7 else list(_DAY_GROUPS.get(code, range(7)))


def _dates(first: str, last: str, locale: str) -> list[Value]:
    """Empty for always. A holiday, or year 0000 at either end, makes both ends yearly."""
    first, last = _OLD_DATES.get(first, first), _OLD_DATES.get(last, last)
    ends = [re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", each, re.ASCII) for each in (first, last)]
    years = [int(end[1]) if end else 0 for end in ends]
    if all(years):
        return [] if first <= _EARLIEST and last >= _LATEST else [f"{first}..{last}"]
    if ends[0] and ends[1] and not (int(ends[0][2]) and int(ends[1][2])):
        return list(_monthly(int(ends[0][3]), int(ends[1][3])))
    first, last = (
        f"{end[2]}-{end[3]}" if end else _holiday(text, locale)
        for end, text in zip(ends, (first, last), strict=True)
    )
    return [] if (first, last) == ("01-01", "12-31") else [first if first == last else f"{first}..{last}"]


def _monthly(first: int, last: int) -> Iterator[str]:
    for month in range(1, 13):
        length = monthrange(LEAP_YEAR, month)[1]
        for start, end in [(first, last)] if first <= last else [(1, last), (first, length)]:
            if start <= length:
                yield f"{month:02}-{start:02}..{month:02}-{min(end, length):02}"


def _holiday(name: str, locale: str) -> str:
    if (name, locale) == ("Thanksgiving", "Canada"):
        return "canadian-thanksgiving"
    if known := _HOLIDAYS.get(name) or ((holiday := Holiday.named(name)) and holiday.name):
        return known
    raise Mistake(f"{quoted(name)} is neither a date nor a holiday that pixelnode knows", "")


def _checked(keys: Keys) -> ScheduleEntry:
    try:
        return ScheduleEntry.model_validate(keys)
    except ValidationError as error:
        raise Mistake(first_mistake(error).cause, "") from None


def _on_its_dates(entry: _Entry, keys: Keys, name: str, today: date, report: Report) -> Keys:
    """A schedule here has no odd and even days, so those of one year are listed."""
    ranges = _checked(keys).dates
    has_years = len(ranges) == 1 and len(ranges[0].last) == 3
    if has_years and (last := date.fromisoformat("{:04}-{:02}-{:02}".format(*ranges[0].last))) < today:
        report.warnings.append(
            f"{name} ended on {last}; take the years out of its dates to play it every year"
        )
    if entry.day not in (_ODD_DAYS, _EVEN_DAYS):
        return keys
    start = date.fromisoformat("{:04}-{:02}-{:02}".format(*ranges[0].first)) if has_years else today
    if has_years and start < today <= last:
        start = today
    year = [start + timedelta(n) for n in range(min(366, (date.max - start).days))]
    days = [
        day
        for day in year
        if (day - _COUNTED_FROM).days % 2 == (entry.day == _ODD_DAYS)
        and (not ranges or any(day in each for each in ranges))
    ]
    if not days:
        raise Mistake("none of its dates is one of its odd or even days", "")
    report.warnings.append(f"{name} plays every other day, so its dates are listed, up to {days[-1]}")
    return keys | {"dates": [str(day) for day in days]}


def _at_intervals(entry: _Entry, keys: Keys, name: str, report: Report) -> list[Keys]:
    """An entry for each start."""
    hours, minutes = _checked(keys), entry.repeat // 100
    start, end, starts = hours.start, hours.end, range(0)
    if isinstance(start, int) and isinstance(end, int):
        starts = range(start, end + DAY * hours.overnight, minutes * 60)
    if not 0 < len(starts) <= MOST_STARTS:
        report.warnings.append(
            f"{name} plays once, and not every {minutes} minutes: "
            f"that needs times by the clock, and {MOST_STARTS} starts a day at most"
        )
        return [keys]
    next_day: Keys = {"days": [_WEEK[(day + 1) % 7] for day in _days(entry.day)]} if "days" in keys else {}
    if starts[-1] >= DAY and hours.dates:
        report.warnings.append(f"{name}: its starts after midnight go by their own date, not the evening's")
    return [
        keys
        | {"from": _clock(at), "to": _clock(min(at + starts.step, starts.stop))}
        | (next_day if at >= DAY else {})
        for at in starts
    ]


def _clock(seconds: int) -> str:
    return _time(f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}", 0)
