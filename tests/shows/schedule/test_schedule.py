import time
from datetime import UTC, datetime
from itertools import groupby

import pytest

from pixelnode.config.schema.playlists import Item
from pixelnode.core.steps import finish
from pixelnode.shows.schedule.forecast import WEEK, Forecast
from pixelnode.shows.schedule.schedule import Schedule
from pixelnode.shows.schedule.sun import sun_time
from support.playback import show_config

SONG = 7 * 60


def schedule(entries, zone="Europe/Berlin", places=(), place="41.88, -87.63"):
    playlists = "playlists: {show: [s1, s2, s3], late: [l1, l2], chime: [c1], p: [p1]}\n"
    where = f"location: {place}\n" + (f"timezone: {zone}\n" if zone else "")
    return Schedule.of(show_config(f"{playlists}{where}schedule: {entries}")).at(dict(places))


def next_window(node, now):
    return finish(Forecast(node, now, {}).next_show())


def week(node, now, **facts):
    """Each stretch in local time, with songs of seven minutes."""
    lengths = {item: SONG for playlist in node.playlists.values() for item in playlist.items}
    local = node.calendar.local
    return [
        f"{local(s.begin):%a %H:%M}-{local(s.end):%H:%M} {s.hours.entry.playlist or s.hours.entry.look}"
        for s in finish(Forecast(node, utc(now), lengths, **facts).stretches(WEEK))
    ]


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


def spelled(instant):
    return datetime.fromtimestamp(instant, UTC).strftime("%a %H:%M")


def test_a_week_with_a_clock_change_and_a_power_cut():
    """Berlin goes from UTC+2 to UTC+1 on Sunday 25 October 2026, at 01:00 UTC. Times here are UTC."""
    entries = """
      - {playlist: chime, from: "02:30", to: "02:45", days: sun, repeat: false}
      - {playlist: late, from: "23:00", to: "04:00", days: [sat]}
      - {playlist: show, from: "17:30", to: "18:30", days: thu-tue, dates: [2026-10-22..2026-10-26]}
    """
    node, played = schedule(entries), []
    now, power_cut = utc("2026-10-21T00:00"), utc("2026-10-23T15:40")
    playing, ends = None, 0
    while now < utc("2026-10-28T00:00"):
        if now == power_cut:
            node, playing = schedule(entries, places=node.places), None
            now += 20 * 60
        if playing and now >= ends:
            node.mark(playing, finished=True)
            playing = None
        due = node.due(now)
        if due and (not playing or node.interrupts(playing, now)):
            playing, ends = due, now + SONG
            node.mark(due, finished=False)
        played.append((now, playing))
        now += 60

    runs = [list(run) for name, run in groupby(played, lambda p: p[1] and p[1].hours.entry.playlist) if name]
    assert [(run[0][1].item.name, spelled(run[0][0]), spelled(run[-1][0] + 60)) for run in runs] == [
        ("s1", "Thu 15:30", "Thu 16:33"),  # the ninth song finishes
        ("s1", "Fri 15:30", "Fri 16:35"),
        ("s1", "Sat 15:30", "Sat 16:33"),
        ("l1", "Sat 21:00", "Sun 00:30"),
        ("c1", "Sun 00:30", "Sun 00:37"),  # once, though 02:30 comes twice
        ("l1", "Sun 00:37", "Sun 03:04"),  # 04:00 is now an hour later
        ("s1", "Sun 16:30", "Sun 17:33"),
        ("s1", "Mon 16:30", "Mon 17:33"),
    ]
    assert [name for name, _ in groupby(cue.item.name for _, cue in runs[0])] == ["s1", "s2", "s3"] * 3
    songs = dict(played)
    assert songs[power_cut - 60].item.name == songs[power_cut + 20 * 60].item.name == "s2"


def test_hours_that_the_clock_skips_begin_at_the_jump():
    window = next_window(schedule("[{playlist: p, from: '02:30', to: '03:15'}]"), utc("2027-03-28T00:00"))
    assert (window.begin, window.end) == (utc("2027-03-28T01:00"), utc("2027-03-28T01:15"))


def test_without_a_zone_the_systems_holds(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EST5EDT,M3.2.0,M11.1.0")
        time.tzset()
        window = next_window(
            schedule("[{playlist: p, from: '02:30', to: 5pm}]", None), utc("2027-03-14T05:00")
        )
    time.tzset()
    assert (window.begin, window.end) == (utc("2027-03-14T07:00"), utc("2027-03-14T21:00"))


@pytest.mark.parametrize(
    ("keys", "when", "holds"),
    [
        ("", "1970-01-01T00:00", True),
        ("dates: Dec 1 to Jan 6", "2027-01-06T23:59", True),
        ("dates: Dec 1 to Jan 6", "2027-01-07T00:00", False),
        ("dates: 12-31, from: '22:00', to: '01:00'", "2027-01-01T00:59", True),
        ("dates: 12-31, from: '22:00', to: '01:00'", "2026-12-31T00:30", False),
        ("days: fri, from: '22:00', to: '01:00'", "2026-12-05T00:30", True),
        ("days: fri, from: '22:00', to: '01:00'", "2026-12-05T01:00", False),
        ("from: '17:00'", "2026-12-05T23:59", True),
        ("from: '17:00', to: '24:00'", "2026-12-05T00:00", False),
        ("to: '06:00'", "2026-12-05T00:00", True),
    ],
)
def test_when_an_entry_holds(keys, when, holds):
    assert bool(schedule(f"[{{playlist: p, {keys}}}]", "UTC").due(utc(when))) == holds


def test_an_entry_that_always_holds_does_not_start_over_at_midnight():
    node = schedule("[{playlist: show}]", "UTC")
    node.mark(node.due(utc("2026-12-04T23:58")), finished=True)
    assert node.due(utc("2026-12-05T00:02")).item.name == "s2"


def test_a_song_whose_hours_are_over_is_not_cut_by_the_next_entry():
    node = schedule("[{playlist: late, from: '20:00'}, {playlist: show, to: '20:00'}]", "UTC")
    playing, now = node.due(utc("2026-12-04T19:59")), utc("2026-12-04T20:00")
    assert node.due(now).item.name == "l1"
    assert not node.interrupts(playing, now)


def test_bookmarks_do_not_pile_up():
    node = schedule("[{playlist: show, from: '17:00'}]", "UTC")
    for day in range(100):
        node.mark(node.due(utc("2026-10-01T18:00") + day * 86_400), finished=True)
    assert len(node.places) <= 3


@pytest.mark.parametrize(
    ("place", "zone", "day", "hours", "wanted"),
    [
        ("41.88, -87.63", "America/Chicago", "2026-12-21", "from: sunset-30min, to: '22:00'", "15:52-22:00"),
        ("41.88, -87.63", "America/Chicago", "2026-12-21", "from: '22:00', to: sunrise", "22:00-07:15"),
        ("41.88, -87.63", "America/Chicago", "2026-12-21", "from: sunset, to: '01:00'", "16:22-01:00"),
        ("33.87S, 151.21E", "Australia/Sydney", "2026-12-21", "from: sunset, to: sunset+2h", "20:05-22:05"),
        ("1.87, -157.43", "Pacific/Kiritimati", "2026-12-21", "from: sunrise, to: sunset", "06:27-18:28"),
        # The sun sets after midnight, and then after the hours' end.
        ("64.15, -21.94", "Atlantic/Reykjavik", "2026-06-21", "from: sunset, to: sunrise", "00:03-02:56"),
        ("64.15, -21.94", "Atlantic/Reykjavik", "2026-06-21", "from: sunset, to: '23:00'", None),
        ("41.88, -87.63", "America/Chicago", "2026-06-21", "from: '06:00', to: sunrise", None),
        # The sun stays down, or up.
        ("69.65, 18.96", "Europe/Oslo", "2026-12-21", "from: sunset, to: '22:00'", "11:42-22:00"),
        ("69.65, 18.96", "Europe/Oslo", "2026-06-21", "from: sunset, to: sunrise", None),
        ("69.65, 18.96", "Europe/Oslo", "2026-06-21", "from: sunset, to: '22:00'", None),
    ],
)
def test_hours_by_the_sun(place, zone, day, hours, wanted):
    node = schedule(f"[{{playlist: p, dates: {day}, {hours}}}]", zone, place=place)
    found = next_window(node, utc(f"{day}T00:00") - 2 * 86_400)
    local = node.calendar.local
    assert bool(found) == bool(wanted)
    if found:
        minutes = [local(t).hour * 60 + local(t).minute for t in (found.begin, found.end)]
        assert minutes == pytest.approx([int(t[:2]) * 60 + int(t[3:]) for t in wanted.split("-")], abs=1)
        assert local(found.begin - 7200).day == int(day[-2:])


def test_every_day_of_a_polar_year_has_its_sun_times_in_order():
    place, midday = show_config("location: 78.22, 15.65").location, utc("2026-01-01T11:00")
    times = [sun_time(place, midday + n * 86_400, sunset) for n in range(365) for sunset in (False, True)]
    assert times == sorted(times)


def test_the_week_is_what_wins_and_not_what_is_listed():
    entries = """
      - {playlist: chime, from: "18:00", to: "19:00", days: fri, repeat: false}
      - {playlist: show, from: "17:00", to: "20:00", days: fri}
      - {playlist: late, from: "17:30", to: "19:30", days: fri}
      - {playlist: p, from: "12:00", to: "13:00"}
      - {look: warm, from: "16:00", to: "23:00", days: fri}
    """
    assert week(schedule(entries, "UTC"), "2026-12-01T00:00", broken={Item.file("p1")}) == [
        "Fri 16:00-17:00 warm",
        "Fri 17:00-18:00 show",
        "Fri 18:00-18:07 chime",
        "Fri 18:07-20:00 show",
        "Fri 20:00-23:00 warm",
    ]


def test_an_entry_that_can_never_play_is_never_next():
    node = schedule("[{playlist: show}, {playlist: p, from: '17:00'}]", "UTC")
    assert next_window(node, utc("2026-12-01T00:00")) is None


def test_a_quiet_hour_after_midnight_carries_the_evening_on():
    node = schedule("[{playlist: show, from: '20:00'}, {playlist: show, to: '01:00', volume: 20}]", "UTC")
    node.mark(node.due(utc("2026-12-04T23:58")), finished=True)
    cue = node.due(utc("2026-12-05T00:02"))
    assert (cue.item.name, cue.hours.entry.volume) == ("s2", 20)
    assert node.due(utc("2026-12-05T20:00")).item.name == "s1"


@pytest.mark.parametrize(
    ("place", "zone", "day", "hours", "wanted"),
    [
        ("41.88, -87.63", "America/Chicago", "2026-12-21", "from: dusk, to: dawn", "16:54-06:43"),
        ("41.88, -87.63", "America/Chicago", "2026-12-21", "from: sunset, to: dusk", "16:22-16:54"),
        ("41.88, -87.63", "America/Chicago", "2026-12-21", "from: dawn-1h, to: sunrise", "05:43-07:15"),
        # Under the polar night's noon there is twilight, and a white night has none.
        ("69.65, 18.96", "Europe/Oslo", "2026-12-21", "from: dusk, to: dawn", "13:53-09:31"),
        ("64.15, -21.94", "Atlantic/Reykjavik", "2026-06-21", "from: dusk, to: dawn", None),
    ],
)
def test_hours_by_twilight(place, zone, day, hours, wanted):
    test_hours_by_the_sun(place, zone, day, hours, wanted)


@pytest.mark.parametrize("latitude", [-89, 61, 69.65, 78.22])
def test_dawn_and_dusk_lie_around_the_sun_on_every_day_of_a_year(latitude):
    place, midday = show_config(f"location: {latitude}, 15.65").location, utc("2026-01-01T11:00")
    order = (False, True), (False, False), (True, False), (True, True)
    times = [sun_time(place, midday + n * 86_400, *kind) for n in range(365) for kind in order]
    assert times == sorted(times)
