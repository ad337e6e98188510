"""The forecast costs the event loop nothing, however large the schedule is."""

import asyncio
import threading
import weakref

import pytest

from pixelnode.core import steps
from pixelnode.shows import report
from pixelnode.shows.schedule import order
from pixelnode.shows.schedule.hours import Calendar
from pixelnode.shows.schedule.schedule import Schedule
from support.clock import simulated
from support.evening import AMBIENT, EVENING, PLAYLISTS, day, write_songs
from support.playback import running, show_config, status

HALLOWEEN = [f"{{playlist: evening, from: '{n}:00', to: '{n}:30', dates: 10-31}}" for n in range(24)]


@pytest.fixture
def days_on_the_loop(monkeypatch):
    """The days that the event loop's thread lays out."""
    days, lay_out = [], Calendar._each_entry

    def noted(self, day):
        if self.entries and threading.current_thread() is threading.main_thread():
            days.append(day)
        return lay_out(self, day)

    monkeypatch.setattr(Calendar, "_each_entry", noted)
    monkeypatch.setattr(steps, "REST_SECONDS", 0)
    return days


@simulated
async def test_the_event_loop_lays_out_no_day(tmp_path, days_on_the_loop):
    async with day(tmp_path, "12:00", *HALLOWEEN, AMBIENT) as node:
        assert await node.upcoming() == ("evening", "+331 00:00")
        assert len((await node.shows.reporter.week.ask()).stretches) == 1
        node.shows.stop()
        assert await node.upcoming() == ("ambient", "+1 00:00")
        await node.skip_to("+3 12:00")
        assert await node.upcoming() == ("evening", "+331 00:00")
    assert days_on_the_loop == []


@simulated
async def test_many_readers_share_one_walk(tmp_path, monkeypatch):
    walks, copy = [], Calendar.copy
    monkeypatch.setattr(Calendar, "copy", lambda self: walks.append(self) or copy(self))
    async with day(tmp_path, "12:00", EVENING) as node:
        assert set(await asyncio.gather(*(node.upcoming() for _ in range(20)))) == {("evening", "17:00")}
        assert len(walks) == 1


async def test_a_slow_search_holds_up_neither_the_status_nor_a_stop(tmp_path, monkeypatch):
    ended = threading.Event()

    def endless(forecast):
        try:
            while True:
                yield
        finally:
            ended.set()

    monkeypatch.setattr(report.Forecast, "next_show", endless)
    monkeypatch.setattr(report, "PATIENCE", 0.05)
    write_songs(tmp_path)
    async with running(tmp_path, f"playlists: {{evening: [a]}}\nschedule: [{EVENING}]") as (runner, _):
        await runner.availability.surveyed()
        schedule = (await status(runner)).schedule
        assert (schedule.searching, schedule.next) == (True, None)
    assert await asyncio.to_thread(ended.wait, 60)


@simulated
async def test_entries_that_cannot_play_and_long_shuffles_add_no_work(tmp_path, monkeypatch):
    asked, draws, bill, draw = [], [], Schedule.bill, order._draw
    monkeypatch.setattr(Schedule, "bill", lambda *given: asked.append(1) or bill(*given))
    monkeypatch.setattr(order, "_draw", lambda *given: draws.append(1) or draw(*given))
    playlists = f"{PLAYLISTS}  gone: [gone]\n  long: {{shuffle: true, items: {['a', 'b'] * 30}}}\n"
    entries = [f"{{playlist: gone, from: '{n // 4}:{n % 4 * 15:02}', repeat: false}}" for n in range(96)]
    async with day(tmp_path, "12:00", *entries, AMBIENT, playlists=playlists) as node:
        assert (await node.upcoming(), len(asked) < 500) == (None, True)
        await node.edit("{playlist: long, from: '11:00', repeat: false}", playlists=playlists)
        week = await node.shows.reporter.week.ask()
        for _ in range(50):
            await node.upcoming()
        assert [round(each.end - each.begin, -1) for each in week.stretches[2:]] == [7200] * 7
        assert len(draws) < 10


def test_a_walk_leaves_nothing_to_the_garbage_collector():
    calendar = Schedule.of(show_config(f"schedule: [{EVENING}]")).calendar.copy()
    calendar.open_hours(1.8e9)
    left = weakref.ref(calendar)
    del calendar
    assert left() is None
