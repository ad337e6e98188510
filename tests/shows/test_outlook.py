"""The forecast costs the event loop nothing, however large the schedule is."""

import asyncio
import threading
import weakref

import pytest

from pixelnode.core import steps
from pixelnode.shows import report
from pixelnode.shows.schedule import forecast, order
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


def _calls(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args: calls.append(args) or real(*args))
    return calls


@simulated
async def test_stop_takes_touching_entries_of_one_show_as_one(tmp_path, monkeypatch):
    touching = [f"{{playlist: evening, from: '12:{n:02}', to: '12:{n + 1:02}'}}" for n in range(59)]
    async with day(tmp_path, "12:00", *touching) as node:
        bills = _calls(monkeypatch, Schedule, "bill")
        node.shows.stop()
        assert len(bills) < 20
        assert (await status(node.shows)).holds[0].until[11:16] == "12:59"


@simulated
async def test_a_week_that_is_too_much_work_says_how_far_it_came(tmp_path, monkeypatch):
    monkeypatch.setattr(steps, "REST_SECONDS", 0)
    monkeypatch.setattr(forecast, "MOST_WORK", 20_000)
    once = [f"{{playlist: evening, from: '13:{n:02}', to: '23:00', repeat: false}}" for n in range(40)]
    async with day(tmp_path, "12:00", *once) as node:
        cues = _calls(monkeypatch, Schedule, "_cue")
        week = await node.shows.reporter.week.ask()
        assert week.stretches[-1].end <= week.until < node.clock.wall() + forecast.WEEK
        assert week.hidden_by == {}
        assert len(cues) < 3 * forecast.MOST_WORK / forecast.PIECE_WORK  # none for a show that is over
