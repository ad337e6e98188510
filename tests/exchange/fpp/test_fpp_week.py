"""An imported schedule against FPP's own rules, which are worked out here from its JSON alone."""

from datetime import date, datetime, time, timedelta
from math import acos, asin, cos, degrees, radians, sin
from zoneinfo import ZoneInfo

import pytest

from pixelnode.core.steps import finish
from pixelnode.shows.schedule.forecast import WEEK, Forecast
from pixelnode.shows.schedule.schedule import Schedule
from support.fpp_media import hours, imported, playlist, season

ZONE, LATITUDE, LONGITUDE = ZoneInfo("America/Chicago"), 41.88, -87.63
HOLIDAYS = {"Thanksgiving": "0000-11-26", "ChristmasEve": "0000-12-24"}  # in 2026
GROUPS = {7: "0123456", 8: "12345", 9: "06", 10: "135", 11: "24", 12: "01234", 13: "56"}
SCHEDULE = [
    hours("Off", "00:00:00", "24:00:00", enabled=0),
    hours("Eve", "20:00:00", "01:30:00", startDate="ChristmasEve", endDate="ChristmasEve", stopType=1),
    hours("Evening", "SunSet", day=13, startTimeOffset=-30, startDate="Thanksgiving", endDate="0000-01-06"),
    hours("School", "Dusk", "21:00", day="12", startTimeOffset="10",
          startDate="2026-11-24", endDate="2026-12-23"),
    hours("Mask", "07:00:00", "SunRise", day=0x10000 | 0x4000 | 0x800, endTimeOffset=90, stopType=2),
    hours("Odd", "10:00:00", "11:00:00", day=14),
    hours("Even", "10:30:00", "11:30:00", day=15, startDate="0000-12-01", endDate="0000-01-02"),
    hours("Monthly", "13:00:00", "14:00:00", startDate="0000-00-28", endDate="0000-00-02"),
    hours("Weekend", "13:30:00", "15:00:00", day=9, startDate="", endDate=""),
    hours("Night", "23:00:00", "Dawn", day=10, stopType=1),
    hours("Monday", "08:45:00", "09:15:00", day=1, startDate="2020-12-20", endDate="0000-01-05"),
]  # fmt: skip


def instant(day, text, offset):
    """The sun by the sunrise equation, which is good to two minutes."""
    if text[0].isdigit():
        hour, minute = map(int, text.split(":")[:2])
        return (datetime.combine(day, time(), ZONE) + timedelta(hours=hour, minutes=minute)).timestamp()
    noon = (day - date(2000, 1, 1)).days - LONGITUDE / 360
    anomaly = radians(357.5291 + 0.98560028 * noon)
    ecliptic = anomaly + radians(1.9148 * sin(anomaly) + 0.02 * sin(2 * anomaly) + 283.39)
    noon += 0.0053 * sin(anomaly) - 0.0069 * sin(2 * ecliptic)
    tilt, here = asin(sin(ecliptic) * sin(radians(23.44))), radians(LATITUDE)
    height = radians(-6 if text in ("Dawn", "Dusk") else -0.833)
    half = degrees(acos((sin(height) - sin(here) * sin(tilt)) / (cos(here) * cos(tilt)))) / 360
    return 946_728_000 + (noon + (half if text in ("SunSet", "Dusk") else -half)) * 86_400 + int(offset) * 60


def runs_on(entry, day):
    code, weekday = int(entry["day"]), day.isoweekday() % 7
    if code in (14, 15):
        on_day = (day - date(2013, 7, 15)).days % 2 == 15 - code
    else:
        on_day = (
            code & (0x4000 >> weekday) if code >= 0x10000 else str(weekday) in GROUPS.get(code, str(code))
        )
    first, last = (HOLIDAYS.get(entry[key], entry[key]) for key in ("startDate", "endDate"))
    first, last = first or "2019-01-01", last or "2099-12-31"
    ignored = 8 if first.startswith("0000-00") else 5 if "0000" in (first[:4], last[:4]) else 0
    first, today, last = (text[ignored:] for text in (first, str(day), last))
    in_dates = first <= today <= last if first <= last else today >= first or today <= last
    return entry["enabled"] and on_day and in_dates


def fpp_week(begin):
    """Each stretch's playlist, ending, start and end."""
    windows = []
    for entry in SCHEDULE:
        for day in (begin.date() + timedelta(n) for n in range(-1, 8)):
            start = instant(day, entry["startTime"], entry["startTimeOffset"])
            ends = (instant(day + timedelta(n), entry["endTime"], entry["endTimeOffset"]) for n in (0, 1))
            windows += [(entry, start, next(end for end in ends if end >= start))] * bool(runs_on(entry, day))
    week = []
    for now in range(int(begin.timestamp()), int(begin.timestamp()) + WEEK, 60):
        if entry := next((entry for entry, start, end in windows if start <= now < end), None):
            if week and week[-1][0] == entry["playlist"] and week[-1][3] == now:
                week[-1][3] += 60
            else:
                week.append([entry["playlist"], ("song", "cut", "round")[entry["stopType"]], now, now + 60])
    return week


def config_for(schedule):
    files = {
        f"playlists/{each['playlist']}.json": playlist({"type": "pause", "duration": 1}) for each in schedule
    }
    plan, report = imported(files | {"settings": season()["settings"], "config/schedule.json": schedule})
    return plan.config, report


def week_of(config, begin):
    forecast = Forecast(Schedule.of(config), begin.timestamp(), {}, {})
    return finish(forecast.stretches(WEEK))


@pytest.mark.parametrize("first_day", ["2026-11-19", "2026-11-23", "2026-12-21", "2026-12-31", "2027-01-05"])
def test_the_week_is_fpps(first_day):
    begin = datetime.fromisoformat(f"{first_day}T12:00").replace(tzinfo=ZONE)
    ours, theirs = week_of(config_for(SCHEDULE)[0], begin), fpp_week(begin)
    assert len(theirs) > 10
    assert [[each.hours.entry.playlist, each.hours.entry.ending] for each in ours] == [
        each[:2] for each in theirs
    ]
    edges = [edge for each in ours for edge in (each.begin, each.end)]
    assert edges == pytest.approx([edge for each in theirs for edge in each[2:]], abs=150)


def test_an_interval_starts_anew_each_time_and_past_midnight():
    config, _ = config_for([hours("Chime", "23:00:00", "00:15:00", day=5, repeat=3000)])
    week = week_of(config, datetime(2026, 12, 1, tzinfo=ZONE))
    starts = [f"{datetime.fromtimestamp(each.begin, ZONE):%a %H:%M}" for each in week]
    assert starts == ["Fri 23:00", "Fri 23:30", "Sat 00:00"]
    assert not any(entry.repeat for entry in config.schedule)


@pytest.mark.parametrize(
    ("keys", "kept", "words"),
    [
        ({"startTime": "SunSet", "repeat": 1500}, 1, "not every 15 minutes"),
        ({"endDate": "2022-12-31"}, 1, "ended on 2022-12-31"),
        ({"startDate": "Festivus"}, 0, "neither a date nor a holiday"),
        ({"startDate": "2026-13-01"}, 0, "is not a date"),
        ({"endTime": "17:00"}, 0, "ends when it starts"),
        ({"day": 99}, 0, "its day"),
    ],
)
def test_the_report_names_what_differs(keys, kept, words):
    config, report = config_for([hours("Show") | keys])
    assert len(config.schedule) == kept and words in report
