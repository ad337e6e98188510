"""Whatever is done by hand, the schedule comes back, and the status says when."""

import asyncio

import pytest

from support.clock import simulated
from support.evening import AMBIENT, EVENING, PLAYLISTS, day
from support.playback import hints, status

QUIET = "{playlist: evening, from: '21:00', to: '22:00', volume: 20}"
CHIME = "{playlist: chime, from: '18:00', to: '19:00', repeat: false}"
DAY_AND_NIGHT = (
    "{playlist: evening, from: '06:00', to: '22:00'}",
    "{playlist: evening, from: '22:00', to: '06:00'}",
)


@pytest.mark.parametrize(
    ("entries", "stopped", "until", "then"),
    [
        ([EVENING, AMBIENT], "21:00", "22:00", "ambient"),
        ([EVENING, AMBIENT], "10:00", "17:00", "evening"),
        ([EVENING, AMBIENT], "22:30", "+1 17:00", "evening"),
        ([QUIET, EVENING, AMBIENT], "20:00", "22:00", "ambient"),
        ([EVENING, "{playlist: ambient, from: '21:30', to: '23:00'}"], "21:00", "22:00", "ambient"),
        ([CHIME, EVENING], "18:00", "19:00", "evening"),
        (["{playlist: chime, from: '12:00', repeat: false}", EVENING], "12:00", "17:00", "evening"),
        (
            [f"{{playlist: chime, from: {hour}pm, repeat: false}}" for hour in (6, 7)],
            "18:00",
            "19:00",
            "chime",
        ),
        ([CHIME, EVENING], "17:30", "18:00", "chime"),
        (["{playlist: evening, from: '20:00', to: '02:00'}"], "21:00", "+1 02:00", None),
        ([AMBIENT], "21:00", "+1 00:00", "ambient"),
        (DAY_AND_NIGHT, "21:00", "+1 00:00", "evening"),
        (["{playlist: ambient, dates: 12-01..12-31}"], "21:00", "+1 00:00", "ambient"),
        (["{playlist: evening, from: '17:00', days: mon}", AMBIENT], "21:00", "+1 00:00", "ambient"),
    ],
)
@simulated
async def test_a_stop_lasts_until_something_else_is_due(tmp_path, entries, stopped, until, then):
    async with day(tmp_path, stopped, *entries) as node:
        node.shows.stop()
        await node.settle()
        assert await node.holds() == [("stopped", until)]
        assert f"{until[-5:]}: press Resume" in hints(node.shows)
        if then:
            assert await node.upcoming() == (then, until)
        node.heard.clear()
        await node.until(node.shows.conductor.agenda.omission.hold.until - 5, stride=900)
        assert node.heard == []
        await node.until(until)
        assert (node.playlist, await node.holds(), "by hand" in hints(node.shows)) == (then, [], False)


@simulated
async def test_a_stop_ends_at_a_scheduled_look(tmp_path):
    async with day(tmp_path, "21:00", EVENING, "{look: warm}") as node:
        node.shows.stop()
        await node.skip_to("22:00")
        assert node.heard[-1] == "warm"


@simulated
async def test_a_stop_outside_the_hours_holds_nothing(tmp_path):
    async with day(tmp_path, "15:00", EVENING) as node:
        node.shows.stop()
        assert await node.holds() == []
        await node.skip_to("17:00")
        assert node.song == "hello"


@pytest.mark.parametrize(
    ("entry", "until"),
    [
        (EVENING.replace("17:00", "16:00"), "22:00"),
        (EVENING.replace("17:00", "21:02"), "22:00"),
        (EVENING.replace("22:00", "23:00"), "23:00"),
        (EVENING.replace("}", ", repeat: false}"), "22:00"),
        (EVENING.replace("}", ", days: fri, volume: 5}"), "22:00"),
        (f"{CHIME}, {EVENING}", "22:00"),
    ],
)
@simulated
async def test_an_edit_does_not_start_a_stopped_show(tmp_path, entry, until):
    async with day(tmp_path, "21:00", EVENING, AMBIENT) as node:
        node.shows.stop()
        await node.until("21:05")
        await node.edit(entry, AMBIENT)
        await node.until("21:10")
        assert (node.song, await node.holds()) == (None, [("stopped", until)])
        await node.skip_to(until)
        assert node.playlist == "ambient"


@pytest.mark.parametrize("items", ["a, b, c", "a, b, wish"])
@simulated
async def test_a_renamed_playlist_stays_stopped_and_keeps_its_place(tmp_path, items):
    async with day(tmp_path, "17:00", EVENING) as node:
        await node.until("17:05")
        node.shows.stop()
        playlists = PLAYLISTS.replace("evening", "gala").replace("a, b, c", items)
        await node.edit(EVENING.replace("evening", "gala"), playlists=playlists)
        assert node.song is None
        node.shows.resume()
        await node.settle()
        assert (node.playlist, node.song) == ("gala", "b")


@simulated
async def test_hours_that_are_moved_to_later_play_then_though_they_were_stopped(tmp_path):
    async with day(tmp_path, "18:00", EVENING) as node:
        node.shows.stop()
        await node.edit(EVENING.replace("17:00", "19:00"))
        assert (await node.holds(), await node.upcoming()) == ([], ("evening", "19:00"))
        await node.skip_to("19:00")
        assert node.song == "hello"


@pytest.mark.parametrize("entries", [[EVENING], [EVENING, AMBIENT]])
@pytest.mark.parametrize("left", ["paused", "on repeat", "a playlist on repeat"])
@simulated
async def test_new_hours_end_a_request_that_would_not_end(tmp_path, entries, left):
    async with day(tmp_path, "15:00", *entries) as node:
        if left == "a playlist on repeat":
            request = node.shows.play_playlist("chime", loop=True)
        else:
            request = node.shows.play(["wish"], loop=left == "on repeat")
        await node.settle()
        node.shows.pause(left == "paused")
        assert await node.holds() == [("paused", "17:00")] * (left == "paused") + [("requested", "17:00")]
        assert await node.upcoming() == ("evening", "17:00")
        await node.skip_to("16:59:50")
        assert node.song in ("wish", "bell")
        await node.until("17:00")
        assert (node.song, request.done.is_set(), await node.holds()) == ("hello", True, [])
        await node.until("17:03")
        assert node.song == "a"


@simulated
async def test_a_repeat_goes_on_after_the_hours_until_the_next_ones(tmp_path):
    async with day(tmp_path, "21:00", EVENING) as node:
        node.shows.play(["wish"], loop=True)
        assert await node.holds() == [("requested", "+1 17:00")]
        await node.skip_to("+1 16:00")
        assert node.song == "wish"
        await node.skip_to("+1 17:00")
        assert node.song == "hello"


@simulated
async def test_a_request_that_ends_by_itself_finishes_and_the_status_says_when(tmp_path):
    async with day(tmp_path, "16:59", EVENING) as node:
        node.shows.play_playlist("evening")  # five songs
        await node.settle()
        assert (await node.holds(), await node.upcoming()) == ([("requested", "17:09")], ("evening", "17:09"))
        await node.until("17:09:30", stride=10)
        assert node.heard == ["hello", "a", "b", "c", "bye", "hello"]


@simulated
async def test_a_desk_keeps_its_show_until_it_is_lost(tmp_path):
    async with day(tmp_path, "15:00", EVENING) as node:
        request = node.shows.play(["wish"], loop=True, over_live=True, attended=True)
        await node.skip_to("18:00")
        assert (node.song, (await status(node.shows)).holds[0].by) == ("wish", "desk")
        node.shows.conductor.attend(request, False)
        await node.skip_to("+1 17:00")
        assert (node.song, request.expired) == ("hello", True)


@pytest.mark.parametrize(
    ("entries", "until", "then"),
    [([EVENING], "22:00", None), ([EVENING, AMBIENT], "22:00", "glow"), ([AMBIENT], "+1 00:00", "glow")],
)
@simulated
async def test_a_paused_show_ends_like_a_stopped_one(tmp_path, entries, until, then):
    async with day(tmp_path, "21:00", *entries) as node:
        node.shows.pause(True)
        assert await node.holds() == [("paused", until)]
        await node.skip_to(until)
        now = await status(node.shows)
        assert (node.song, now.holds, now.playing and now.playing.paused) == (then, (), then and False)


@simulated
async def test_a_pause_never_reaches_what_is_played_next(tmp_path):
    async with day(tmp_path, "17:00", EVENING) as node:
        node.shows.next()
        node.shows.pause(True)  # while the next song is being opened
        node.shows.play(["wish"])
        await node.settle()
        assert (node.song, (await status(node.shows)).playing.paused) == ("wish", False)


@pytest.mark.parametrize("repeat", ["true", "false"])
@pytest.mark.parametrize("edited", ["17:07", "17:20"], ids=["in the lead-out", "after it"])
@simulated
async def test_hours_that_are_extended_play_on(tmp_path, edited, repeat):
    entry = f"{{playlist: evening, from: '17:00', to: '17:05', repeat: {repeat}}}"
    async with day(tmp_path, "17:00", entry) as node:
        await node.until(edited, stride=20)
        assert node.heard == ["hello", "a", "b", "bye"]
        await node.edit(entry.replace("17:05", "18:00"))
        await node.until(node.clock.wall() + 90, stride=20)
        assert node.heard[4:] == ["c"]


@simulated
async def test_hours_that_are_shortened_end_with_their_lead_out(tmp_path):
    async with day(tmp_path, "17:00", EVENING) as node:
        await node.until("17:03")
        await node.edit(EVENING.replace("22:00", "17:02"))
        await node.until("17:20")
        assert (node.heard, node.song) == (["hello", "a", "bye"], None)


@pytest.mark.parametrize("entry", [EVENING.replace("17:00", "16:00"), EVENING.replace("17:00", "17:02")])
@simulated
async def test_a_show_whose_start_is_moved_does_not_begin_again(tmp_path, entry):
    async with day(tmp_path, "17:00", EVENING) as node:
        await node.until("17:03")
        await node.edit(entry)
        await node.until("17:05")
        await node.restart()
        assert node.heard == ["hello", "a", "b", "b"]


@pytest.mark.parametrize(
    ("entry", "playlists", "again"),
    [
        (CHIME.replace("18:00", "17:45"), PLAYLISTS, False),
        (CHIME, PLAYLISTS.replace("[bell]", "[bell, wish]"), False),
        (CHIME.replace("18:00", "18:45"), PLAYLISTS, True),
    ],
)
@simulated
async def test_an_edit_replays_a_show_that_plays_once_only_at_a_new_time(tmp_path, entry, playlists, again):
    async with day(tmp_path, "18:00", CHIME) as node:
        await node.until("18:30")
        await node.edit(entry, playlists=playlists)
        await node.until("18:40")
        await node.restart()
        assert node.heard == ["bell"]
        await node.until("18:50")
        assert node.heard == ["bell"] * (1 + again)


@pytest.mark.parametrize(
    "entries",
    [DAY_AND_NIGHT, ["{playlist: evening, dates: 12-01..12-31}"], ["{playlist: evening, days: fri-wed}"]],
)
@simulated
async def test_hours_without_a_break_have_one_lead_in_for_days(tmp_path, entries):
    async with day(tmp_path, "12:00", *entries) as node:
        await node.skip_to("+3 05:00")
        await node.restart("+3 07:00")
        await node.skip_to("+5 12:00")
        assert (node.heard.count("hello"), node.heard.count("bye")) == (1, 0)


@pytest.mark.parametrize(
    "entries", [[QUIET, EVENING], [EVENING], [QUIET, "{playlist: evening}"], [EVENING, AMBIENT]]
)
@simulated
async def test_a_volume_that_is_set_by_hand_ends_with_its_hours(tmp_path, entries):
    async with day(tmp_path, "21:10", *entries) as node:
        node.shows.set_volume(5)
        await node.edit(*entries)
        await node.skip_to("21:59")
        assert node.volume == 5
        await node.skip_to("+1 17:00")
        assert node.volume == 80


@simulated
async def test_under_one_endless_entry_the_volume_stays(tmp_path):
    async with day(tmp_path, "21:10", AMBIENT) as node:
        node.shows.set_volume(5)
        await node.skip_to("+2 12:00")
        assert node.volume == 5


@pytest.mark.parametrize(
    ("playlists", "then"),
    [
        (PLAYLISTS.replace("[glow]", "[wish, other]"), ["wish", "other", "wish"]),
        (PLAYLISTS.replace("[glow]", "[wish, glow]"), ["wish", "glow", "wish"]),
        (PLAYLISTS.replace("ambient", "renamed"), ["glow"] * 3),
        (PLAYLISTS.replace("  ambient: [glow]\n", ""), []),
    ],
)
@simulated
async def test_a_request_follows_the_edits_of_its_playlist(tmp_path, playlists, then):
    async with day(tmp_path, "12:00", EVENING) as node:
        node.shows.play_playlist("ambient", loop=True, over_live=True, attended=True)
        await node.settle()
        await node.edit(EVENING, playlists=playlists)
        await node.until("12:07:30", stride=20)
        assert node.heard == ["glow", *then]


@simulated
async def test_a_repeating_request_tries_a_file_again_once_it_is_mended(tmp_path):
    async with day(tmp_path, "12:00", EVENING, playlists=PLAYLISTS.replace("[glow]", "[late, glow]")) as node:
        node.shows.play_playlist("ambient", loop=True)
        await node.until("12:01")
        (tmp_path / "wish.fseq").rename(tmp_path / "late.fseq")
        node.shows.files_changed()
        await node.until("12:03")
        assert node.heard == ["glow", "late"]


@simulated
async def test_play_lifts_a_hidden_show_until_the_hours_above_it_end(tmp_path):
    async with day(tmp_path, "18:00", EVENING, AMBIENT) as node:
        assert node.shows.conductor.resume_playlist("ambient")
        await node.settle()
        assert (node.playlist, await node.holds()) == ("ambient", [("requested", "22:00")])
        assert not (await status(node.shows)).schedule.stopped
        await node.skip_to("+1 17:00")
        assert node.song == "hello"


@pytest.mark.parametrize(
    ("to", "song"), [("+1 03:00", None), ("03:00", None), ("+1 18:00", "hello"), ("19:00", "a")]
)
@simulated
async def test_a_clock_that_is_set_out_of_the_hours_cuts_the_song(tmp_path, to, song):
    async with day(tmp_path, "17:00", EVENING) as node:
        await node.until("17:02:30")
        await node.set_clock(to)
        assert node.song == song


@pytest.mark.parametrize("restart", [False, True])
@simulated
async def test_what_played_by_a_wrong_clock_plays_again_at_its_true_time(tmp_path, restart):
    async with day(tmp_path, "+1 18:00", CHIME, EVENING) as node:
        await node.until("+1 18:10")
        await (node.restart if restart else node.set_clock)("+1 12:00")
        node.heard.clear()
        await node.skip_to("+1 17:00")
        await node.skip_to("+1 18:00")
        assert (node.heard[0], node.heard[-1]) == ("hello", "bell")


@pytest.mark.parametrize("wrong", ["-9000 00:00", "16:17"])
@simulated
async def test_a_place_outlasts_a_start_with_a_clock_that_is_behind(tmp_path, wrong):
    async with day(tmp_path, "17:00", EVENING) as node:
        await node.until("17:05")
        await node.restart(wrong)
        await asyncio.sleep(30)
        await node.set_clock("17:08")
        assert node.song == "b"


@pytest.mark.parametrize(
    ("to", "holds"), [("20:00", [("stopped", "22:00")]), ("-3 21:00", []), ("+1 21:00", [])]
)
@simulated
async def test_a_stop_belongs_to_its_evening_whatever_the_clock_does(tmp_path, to, holds):
    async with day(tmp_path, "21:00", EVENING) as node:
        node.shows.stop()
        await node.set_clock(to)
        assert (await node.holds(), node.playlist) == (holds, None if holds else "evening")


@simulated
async def test_a_stop_names_its_true_end_on_a_day_of_25_hours(tmp_path):
    entry, playlists = "{playlist: evening, to: '23:30'}", PLAYLISTS.replace("UTC", "America/Chicago")
    async with day(tmp_path, "-33 05:10", entry, playlists=playlists) as node:  # 00:10 on 1 November
        node.shows.stop()
        assert await node.holds() == [("stopped", "-33 23:30")]
