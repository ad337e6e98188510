import subprocess
import sys
from datetime import date, timedelta

import pytest

from pixelnode.config.schema.holidays import NAMES
from pixelnode.config.schema.shows import ScheduleEntry
from support.plans import mistakes, strip
from support.process import PROJECT


def days(text, year):
    (dates,) = ScheduleEntry.model_validate({"playlist": "p", "dates": text}).dates
    all_days = (date(year, 1, 1) + timedelta(n) for n in range(366))
    return [f"{day:%m-%d}" for day in all_days if day.year == year and day in dates]


@pytest.mark.parametrize(
    ("name", "in_2024", "in_2026"),
    [
        ("thanksgiving", "11-28", "11-26"),
        ("BlackFriday", "11-29", "11-27"),
        ("Thanksgiving + 4 days", "12-02", "11-30"),
        ("canadian-thanksgiving", "10-14", "10-12"),
        ("Easter Sunday", "03-31", "04-05"),
        ("easter-2d", "03-29", "04-03"),
        ("Ash Wednesday", "02-14", "02-18"),
        ("pentecost", "05-19", "05-24"),
        ("MLKDay", "01-15", "01-19"),
        ("President's Day", "02-19", "02-16"),
        ("Mother’s Day", "05-12", "05-10"),
        ("fathers-day", "06-16", "06-21"),
        ("victoria-day", "05-20", "05-18"),
        ("memorial-day", "05-27", "05-25"),
        ("labor day", "09-02", "09-07"),
        ("advent", "12-01", "11-29"),
        ("St. Patrick's Day", "03-17", "03-17"),
        ("Christmas Day", "12-25", "12-25"),
        ("christmas+12d", "01-06", "01-06"),
    ],
)
def test_a_holidays_date(name, in_2024, in_2026):
    assert (days(name, 2024), days(name, 2026)) == ([in_2024], [in_2026])


def test_every_name_is_one_day_a_year_and_is_in_the_manual():
    manual = (PROJECT / "docs/shows.md").read_text()
    assert [name for name in NAMES if len(days(name, 2027)) != 1 or f"`{name}`" not in manual] == []


@pytest.mark.parametrize(
    "text",
    [
        "thanksgiving..01-06",
        "Thanksgiving to Jan 6",
        "thanksgiving - epiphany",
        "Nov 26..epiphany",
        "26 nov..epiphany",
    ],
)
def test_a_range_from_a_holiday_passes_the_new_year(text):
    found = days(text, 2026)
    assert (found[5:7], len(found)) == (["01-06", "11-26"], 6 + 5 + 31)


def test_a_range_is_empty_in_a_year_when_its_holiday_falls_after_its_end():
    assert (len(days("easter..04-10", 2026)), days("easter..04-10", 2025)) == (6, [])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("dates: thanksgivng", "did you mean thanksgiving?"),
        ("dates: easter+90d", "use up to 60d"),
        ("dates: thanksgiving..2027-01-06", "only one end"),
        ("end: '22:00'", "write `to: 22:00`"),
        ("end: rund", "did you mean round?"),
        ("from: dusk", "need a location"),
        ("outputs: [a]", "a playlist plays on all outputs"),
    ],
)
def test_a_mistake_in_an_entry(keys, words):
    assert words in str(mistakes(strip(top=f"playlists: {{p: [a]}}\nschedule: [{{playlist: p, {keys}}}]")))


def test_the_library_is_imported_only_for_a_holiday_that_moves():
    program = """
import datetime, sys
from pixelnode.config.schema.shows import ScheduleEntry
for name in "halloween", "easter":
    datetime.date.today() in ScheduleEntry.model_validate({"playlist": "p", "dates": name}).dates[0]
    print("dateutil" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["False", "True"]
