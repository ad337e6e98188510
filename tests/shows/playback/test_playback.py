import asyncio
import os
import threading
import time
from datetime import UTC, datetime

import pytest

from pixelnode.core.errors import InputError
from pixelnode.core.feed import Rank
from pixelnode.formats.fseq.frames import FrameReader
from pixelnode.shows.schedule.hours import Calendar
from pixelnode.shows.shows import NotNow
from support.clock import simulated
from support.fseq import fseq, numbered, write_fseq
from support.playback import Strip, configure, hints, playing, running, status

EVENING = """
timezone: UTC
playlists: {evening: [a.fseq, b.fseq], ambient: [long.fseq]}
schedule:
  - {playlist: evening, from: "17:00", to: "17:01"}
"""


def at(clock):
    return datetime.fromisoformat(f"2026-12-04T{clock}").replace(tzinfo=UTC).timestamp()


@pytest.fixture
def songs(tmp_path):
    """At four frames a second: a and b last 25 s and count from 0 and 1000; long counts from 2000."""
    frames = numbered(5000)
    for name, part in ("a", frames[:100]), ("b", frames[1000:1100]), ("long", frames[2000:]):
        write_fseq(tmp_path / f"{name}.fseq", part, step_ms=250)
    return tmp_path


@simulated
async def test_late_timers_add_up_to_no_drift_across_songs(tmp_path):
    write_fseq(tmp_path / "a.fseq", numbered(400))
    asyncio.get_running_loop().clock.lateness = 0.003
    async with running(tmp_path) as (runner, strip):
        await runner.play(["a.fseq"] * 10).done.wait()
    assert strip.numbers == [*range(400)] * 10 + [None]
    began = strip.shown[0][0]
    assert all(0 <= when - began - n * 0.025 + 1e-6 < 0.01 for n, (when, _) in enumerate(strip.shown))


@simulated
async def test_frames_are_skipped_after_a_stall(tmp_path):
    write_fseq(tmp_path / "a.fseq", numbered(100))
    async with running(tmp_path) as (runner, strip):
        request = runner.play(["a"])
        await asyncio.sleep(0.51)
        asyncio.get_running_loop().clock.now += 1
        await request.done.wait()
        assert runner.reporter.status(0).skipped == 39
    assert strip.numbers == [*range(21), *range(60, 100), None]


@simulated
async def test_start_applies_once_and_a_loop_never_goes_dark(songs):
    async with running(songs) as (runner, strip):
        runner.play(["a.fseq"], start=20, loop=True)
        await asyncio.sleep(6.1)
        assert strip.numbers == [*range(80, 100), *range(5)]
        song = playing(runner)
        assert (song.sequence, song.source, song.position) == ("a.fseq", "request", 1.1)
        runner.stop()
        await asyncio.sleep(0.01)
        assert strip.latest is None


@simulated
async def test_channels_that_a_sequence_lacks_are_dark_and_named(tmp_path, caplog):
    write_fseq(tmp_path / "full.fseq", [b"\xff" * 2000])
    write_fseq(tmp_path / "sparse.fseq", [b"abcdef"] * 40, sparse=[(1004, 4), (999, 2)])
    async with running(tmp_path, strip=Strip(range(1000, 1006), name="arch")) as (runner, strip):
        runner.play(["full.fseq", "sparse.fseq"])
        await asyncio.sleep(0.5)
        assert strip.shown[0][1] == b"\xff" * 6
        assert strip.shown[1][1] == b"f\0\0\0ab"
        assert "does not cover show channels 1002-1004 of 'arch'" in hints(runner)
    assert caplog.text.count("does not cover") == 1


@simulated
async def test_bad_files_are_skipped_and_the_show_goes_on(tmp_path, caplog):
    write_fseq(tmp_path / "good.fseq", numbered(105)[100:])
    (tmp_path / "cut.fseq").write_bytes(fseq(numbered(50))[:-9])
    (tmp_path / "rotten.fseq").write_bytes(fseq(numbered(20), compression="zlib")[:-9] + bytes(9))
    os.mkfifo(tmp_path / "pipe.fseq")
    text = "playlists: {p: [cut.fseq, gone.fseq, pipe, rotten.fseq, good]}\nschedule: [{playlist: p}]"
    async with running(tmp_path, text) as (runner, strip):
        await asyncio.sleep(20)
        assert strip.numbers[:20] == [*range(10), *range(100, 105), *range(100, 105)]
        assert None not in strip.numbers
        assert "'cut.fseq' is skipped, as the file is truncated" in hints(runner)
        assert "'rotten.fseq' is skipped, as the file is corrupt" in hints(runner)
    assert caplog.text.count("'gone.fseq' is skipped") == 1


@simulated
async def test_a_playlist_of_missing_files_waits_for_them(tmp_path):
    async with running(tmp_path, "playlists: {p: [a.fseq]}\nschedule: [{playlist: p}]") as (runner, strip):
        await asyncio.sleep(60)
        assert "no such sequence" in hints(runner)
        write_fseq(tmp_path / "A.FSEQ", numbered(10))
        await asyncio.sleep(7)
        assert strip.numbers[:3] == [0, 1, 2]
        assert not hints(runner)


@simulated
async def test_the_last_song_finishes_and_then_the_strips_go_dark(songs):
    async with running(songs, EVENING, wall=at("16:59:50")) as (runner, strip):
        began = time.monotonic()
        schedule = (await status(runner)).schedule
        assert (schedule.now, schedule.next.begin) == (None, "2026-12-04T17:00:00+00:00")
        await asyncio.sleep(200)
    assert strip.numbers == [*range(100), *range(1000, 1100), *range(100), None]
    assert (strip.shown[0][0] - began, strip.shown[-1][0] - began) == pytest.approx((10, 85), abs=0.01)


@simulated
async def test_a_restart_resumes_with_the_song_that_was_playing(songs):
    async with running(songs, EVENING, wall=at("17:00:00")):
        await asyncio.sleep(30)
    async with running(songs, EVENING, wall=at("17:00:50")) as (_, strip):
        await asyncio.sleep(60)
    assert strip.numbers == [*range(1000, 1100), None]


@pytest.mark.parametrize("stored", ["", "[]", '{"bookmarks": 3}', '{"bookmarks": {"x": "y"}}', "\0\0"])
@simulated
async def test_damaged_bookmarks_start_from_the_top(songs, state_dir, stored):
    state_dir.mkdir()
    (state_dir / "schedule.json").write_text(stored)
    async with running(songs, EVENING, wall=at("17:00:00")) as (_, strip):
        await asyncio.sleep(0.1)
        assert strip.numbers == [0]


@simulated
async def test_a_show_cuts_into_the_ambient_loop_on_time(songs):
    async with running(songs, EVENING + "  - {playlist: ambient}", wall=at("16:59:58.1")) as (_, strip):
        await asyncio.sleep(77.2)
        assert strip.numbers == [*range(2000, 2008), *range(100), *range(1000, 1100), *range(100), 2000, 2001]


@simulated
async def test_a_request_and_a_stop_outrank_the_schedule(songs):
    async with running(songs, EVENING, wall=at("17:00:00")) as (runner, strip):
        await asyncio.sleep(0.1)
        runner.play(["b.fseq"], start=24.5)
        await asyncio.sleep(0.6)
        runner.stop()
        await asyncio.sleep(10)
        assert strip.numbers == [0, 1098, 1099, 0, None]
        assert "stopped by hand" in hints(runner)
        runner.resume()
        await asyncio.sleep(0.1)
        assert strip.latest == 0


@simulated
async def test_a_reload_moves_the_song_to_the_new_outputs(songs):
    async with running(songs, EVENING, wall=at("17:00:00")) as (runner, old):
        await asyncio.sleep(1.1)
        new = Strip()
        await configure(runner, songs, EVENING.replace("17:01", "18:00"), new)
        await asyncio.sleep(24)
        assert old.numbers + new.numbers == [*range(100), 1000]


@pytest.mark.parametrize(("synchronised", "warned"), [(False, True), (True, False), (None, False)])
@simulated
async def test_an_unsynchronised_clock_is_warned_of(songs, monkeypatch, caplog, synchronised, warned):
    monkeypatch.setattr("pixelnode.shows.report.clock_synchronised", lambda: synchronised)
    async with running(songs, EVENING) as (runner, _):
        await asyncio.sleep(5)
        assert ("not synchronised" in hints(runner)) == warned == caplog.text.count("not synchronised")


async def test_a_node_without_shows_spends_nothing(tmp_path, state_dir):
    threads, tasks = set(threading.enumerate()), asyncio.all_tasks()
    async with running(tmp_path) as (runner, _):
        assert set(threading.enumerate()) <= threads
        assert asyncio.all_tasks() == tasks
        assert not asyncio.get_running_loop()._scheduled
        assert not hints(runner)
    assert not state_dir.exists()


async def test_a_stuck_disk_does_not_hold_the_event_loop(songs, monkeypatch):
    reading, release, read = threading.Event(), threading.Event(), FrameReader.read

    def stuck(self, first):
        reading.set()
        assert release.wait(30)
        return read(self, first)

    monkeypatch.setattr(FrameReader, "read", stuck)
    async with running(songs) as (runner, strip):
        request = runner.play(["a.fseq"], start=24.75)
        await asyncio.to_thread(reading.wait)
        assert not strip.shown
        release.set()
        await request.done.wait()
        assert not request.failures


@simulated
async def test_pause_seek_and_next(songs):
    async with running(songs, EVENING, wall=at("17:00:00")) as (runner, strip):
        await asyncio.sleep(0.6)
        runner.pause(True)
        await asyncio.sleep(10)
        assert (playing(runner).paused, playing(runner).position, playing(runner).next) == (
            True,
            0.6,
            "b.fseq",
        )
        runner.seek(20)
        await asyncio.sleep(1)
        runner.pause(False)
        await asyncio.sleep(0.3)
        runner.seek(20)
        await asyncio.sleep(0.1)
        with pytest.raises(InputError, match="ends at 25 s"):
            runner.seek(25)
        runner.next()
        await asyncio.sleep(0.1)
        assert strip.numbers == [0, 1, 2, 80, 81, 80, 1000]
        assert runner.reporter.status(0).skipped == 0
        runner.pause(True)
        await asyncio.sleep(60)  # past the end of the hours
        assert strip.latest is None
        with pytest.raises(NotNow):
            runner.pause(False)


@simulated
async def test_what_comes_next_is_what_then_plays(songs):
    text = EVENING + '  - {playlist: ambient, from: "16:00", to: "23:00"}'
    async with running(songs, text, wall=at("17:00:00")) as (runner, strip):
        await asyncio.sleep(55)
        upcoming = (await status(runner)).schedule.next
        assert (upcoming.playlist, upcoming.begin[11:19]) == ("ambient", "17:01:15")
        assert playing(runner).next == "long.fseq"
        await asyncio.sleep(20.1)
        assert strip.numbers[-2:] == [99, 2000]
        assert (await status(runner)).schedule.next.begin == "2026-12-05T16:00:00+00:00"


@simulated
async def test_an_entry_whose_files_are_missing_cuts_into_nothing(songs):
    text = EVENING.replace("a.fseq, b.fseq", "gone.fseq") + "  - {playlist: ambient}"
    async with running(songs, text, wall=at("16:59:50")) as (runner, strip):
        await asyncio.sleep(40)
        assert (await status(runner)).schedule.next is None
        assert strip.numbers == list(range(2000, 2000 + len(strip.shown)))


@pytest.mark.parametrize(("when", "handed_back"), [("17:00:00", True), ("12:00:00", False)])
@simulated
async def test_a_playlist_that_is_started_again_ends_with_its_hours(songs, when, handed_back):
    async with running(songs, EVENING, wall=at(when)) as (runner, strip):
        await asyncio.sleep(1)
        runner.stop()
        await asyncio.sleep(1)
        assert runner.conductor.resume_playlist("evening") == handed_back
        await asyncio.sleep(500)
        assert strip.numbers[-301:] == [*range(100), *range(1000, 1100), *range(100), None] * handed_back
        assert "by hand" not in hints(runner)


@simulated
async def test_over_live_ends_with_its_request_and_leaves_the_schedule_alone(songs):
    async with running(songs, EVENING, wall=at("17:00:00")) as (runner, strip):
        first, second = runner.play(["b"], over_live=True), runner.play(["long"], over_live=True)
        runner.conductor.cancel(first)
        await asyncio.sleep(0.1)
        assert (strip.latest, strip.policy.rank) == (2000, Rank.OVER_LIVE)
        runner.conductor.cancel(second)
        await asyncio.sleep(0.1)
        assert (strip.latest, strip.policy.rank) == (0, Rank.PLAYBACK)


LATE = '  - {playlist: evening, from: "17:01", to: "17:02"}\n'


@pytest.mark.parametrize(
    ("config", "bookmarks", "now", "first_frame"),
    [
        (EVENING, '"1796403600 evening": 1', "17:00:30", 1000),
        (EVENING.replace(', from: "17:00", to: "17:01"', ""), '"0 evening": 1', "17:00:30", 1000),
        (EVENING.replace('01"}', '01", repeat: false}'), '"1796403600 evening": 2', "17:00:55", None),
        (EVENING + LATE, '"1796403600 evening": 0, "1796403660 evening": 1', "17:01:30", 1000),
    ],
    ids=["in its hours", "always", "played out", "in the second of two entries"],
)
@simulated
async def test_the_released_bookmarks_are_read(songs, state_dir, config, bookmarks, now, first_frame):
    state_dir.mkdir()
    (state_dir / "schedule.json").write_text(f'{{"version": 1, "bookmarks": {{{bookmarks}}}}}')
    for _ in range(2):  # the second start reads what the first has written
        async with running(songs, config, wall=at(now)) as (_, strip):
            await asyncio.sleep(0.1)
            assert strip.latest == first_frame


@simulated
async def test_a_playlist_that_is_reordered_goes_on_after_the_song_that_plays(songs):
    async with running(songs, EVENING, wall=at("17:00:00")) as (runner, strip):
        await asyncio.sleep(1)
        await configure(runner, songs, EVENING.replace("a.fseq, b.fseq", "b, a.fseq, long"), strip)
        assert playing(runner).next == "long"
        await asyncio.sleep(24.1)
        assert strip.numbers == [*range(100), 2000]


@simulated
async def test_a_pause_between_two_songs_holds_the_second(songs):
    async with running(songs, EVENING, wall=at("17:00:00")) as (runner, strip):
        await asyncio.sleep(24.9)
        runner.pause(True)
        await asyncio.sleep(5)
        assert (strip.numbers[-2:], playing(runner).paused) == ([99, 1000], True)


@simulated
async def test_out_of_season_the_next_show_is_found_once_and_not_for_every_song(songs, monkeypatch):
    text = EVENING.replace('"17:01"', '"17:01", dates: 10-31') + "  - {playlist: loop}"
    async with running(songs, text.replace("ambient: [long", "loop: [b"), wall=at("12:00:00")) as (runner, _):
        await asyncio.sleep(1)
        assert (await status(runner)).schedule.next.begin == "2027-10-31T17:00:00+00:00"
        asked, find = [], Calendar.open_hours
        monkeypatch.setattr(Calendar, "open_hours", lambda self, now: asked.append(now) or find(self, now))
        await asyncio.sleep(30)
        assert (await status(runner)).schedule.next.playlist == "evening"
        assert max(asked) < at("12:00:00") + 5 * 86_400


@pytest.mark.parametrize(("longitude", "warned"), [(-87.63, True), (-0.1, False)])
@simulated
async def test_a_time_zone_that_does_not_fit_the_location_is_named(songs, longitude, warned):
    async with running(songs, EVENING + f"location: [45, {longitude}]") as (runner, _):
        assert ("does not fit the location" in hints(runner)) == warned
