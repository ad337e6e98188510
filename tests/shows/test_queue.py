"""Requests between the songs of a show."""

import pytest

from pixelnode.shows.files.show_files import NotFound
from pixelnode.shows.queue import MOST_QUEUED
from pixelnode.shows.shows import NotNow
from support.clock import simulated
from support.evening import AMBIENT, EVENING, PLAYLISTS, SONG, day
from support.playback import hints, playing, status

SHORT = "{playlist: evening, from: '17:00', to: '17:05'}"


async def waiting(node):
    return [queued.name for queued in (await status(node.shows)).queue]


@simulated
async def test_requests_play_next_at_the_shows_levels_and_the_playlist_goes_on(tmp_path):
    async with day(tmp_path, "17:00", EVENING.replace("}", ", volume: 30, brightness: 50}")) as node:
        await node.until("17:03")
        node.shows.enqueue("wish")
        node.shows.enqueue("chime", is_playlist=True)
        assert (await waiting(node), playing(node.shows).next) == (["wish", "chime"], "wish")
        await node.until("17:05", stride=10)
        now = playing(node.shows)
        assert (now.source, now.next, await waiting(node)) == ("queue", "bell", ["chime"])
        assert (node.volume, node.strip.policy.brightness) == (30, 0.5)
        await node.until("17:07", stride=10)
        assert playing(node.shows).next == "b"
        await node.until("17:11", stride=10)
        assert node.heard == ["hello", "a", "wish", "bell", "b", "c"]


@pytest.mark.parametrize("by_hand", [False, True])
@simulated
async def test_after_a_request_at_once_the_song_goes_on_where_it_was(tmp_path, by_hand):
    async with day(tmp_path, "12:00" if by_hand else "17:00", EVENING) as node:
        if by_hand:
            node.shows.play_playlist("evening")
        await node.until(node.clock.wall() + 170, stride=10)
        position = playing(node.shows).position
        node.shows.enqueue("other")
        node.shows.enqueue("wish", at_once=True)
        await node.settle()
        assert node.song == "wish"
        while node.song != "a":
            await node.settle(5)
        assert node.heard == ["hello", "a", "wish", "other", "a"]
        assert playing(node.shows).position == pytest.approx(position + 2.5, abs=2.6)
        await node.until(node.clock.wall() + 90, stride=10)
        assert (node.song, playing(node.shows).position < 30) == ("b", True)


@simulated
async def test_the_queue_ends_with_the_hours_and_cannot_prolong_them(tmp_path):
    async with day(tmp_path, "17:00", SHORT) as node:
        await node.until("17:03")
        for name in "wish", "other":
            node.shows.enqueue(name)
        await node.until("17:04:30", stride=10)
        assert playing(node.shows).next == "bye"
        for when, song in ("17:05:30", "wish"), ("17:07", "bye"):
            await node.until(when, stride=10)
            assert (node.song, await waiting(node)) == (song, [])
            with pytest.raises(NotNow, match="hours are over"):
                node.shows.enqueue("other")
        await node.until("17:20")
        assert node.heard == ["hello", "a", "wish", "bye"]


@simulated
async def test_hours_that_are_cut_cut_a_request(tmp_path):
    async with day(tmp_path, "17:04", SHORT.replace("}", ", end: cut}")) as node:
        node.shows.enqueue("wish", at_once=True)
        await node.until("17:05", stride=10)
        assert (node.heard, node.song) == (["hello", "wish"], None)


@pytest.mark.parametrize("beneath", [[], [AMBIENT], ["{look: warm}"]])
@simulated
async def test_a_new_show_waits_for_one_song_at_most(tmp_path, beneath):
    async with day(tmp_path, "16:59", EVENING, *beneath) as node:
        node.shows.enqueue("wish", at_once=beneath == [AMBIENT])
        node.shows.enqueue("other")
        node.heard.clear()
        await node.until("17:04", stride=10)
        assert node.heard == ["wish", "hello", "a"]


@simulated
async def test_a_show_that_plays_once_goes_first_and_the_requests_stay(tmp_path):
    async with day(tmp_path, "17:59", "{playlist: chime, from: '18:00', repeat: false}", EVENING) as node:
        node.shows.enqueue("wish")
        await node.until("18:05", stride=10)
        assert node.heard == ["hello", "bell", "wish", "hello"]


@simulated
async def test_a_scheduled_look_returns_after_a_request(tmp_path):
    async with day(tmp_path, "12:00", "{look: warm}") as node:
        node.shows.enqueue("wish")
        await node.until("12:05")
        assert node.heard == ["warm", "wish", "warm"]


@simulated
async def test_the_queue_is_bounded_and_a_stop_empties_and_closes_it(tmp_path):
    async with day(tmp_path, "17:00", EVENING) as node:
        first, *_ = [node.shows.enqueue("wish") for _ in range(MOST_QUEUED)]
        with pytest.raises(NotNow, match="full"):
            node.shows.enqueue("wish", at_once=True)
        node.shows.unqueue(first.number)
        assert len(await waiting(node)) == MOST_QUEUED - 1
        with pytest.raises(NotFound):
            node.shows.unqueue(first.number)
        node.shows.stop()
        with pytest.raises(NotNow, match="stopped"):
            node.shows.enqueue("wish")
        node.shows.resume()
        await node.until("17:03")
        assert node.heard == ["hello", "hello", "a"]


@simulated
async def test_a_request_waits_for_a_pause_and_one_whose_file_has_gone_is_passed_over(tmp_path):
    async with day(tmp_path, "17:00", EVENING) as node:
        node.shows.pause(True)
        for name in "other", "wish":
            node.shows.enqueue(name)
        (tmp_path / "other.fseq").unlink()
        await node.until("17:30")
        node.shows.next()
        await node.settle()
        assert (node.heard, playing(node.shows).paused) == (["hello", "wish"], False)
        assert "'other' is skipped" in hints(node.shows)


@simulated
async def test_a_request_during_a_chime_plays_at_the_volume_of_the_show_beneath(tmp_path):
    chime = "{playlist: chime, from: '18:00', repeat: false, volume: 100}"
    async with day(tmp_path, "18:00", chime, EVENING.replace("}", ", volume: 30}")) as node:
        node.shows.enqueue("wish")
        await node.until("18:03", stride=10)
        assert (node.song, node.volume) == ("wish", 30)


@simulated
async def test_play_on_a_hidden_show_does_not_wait_for_the_queue(tmp_path):
    async with day(tmp_path, "17:00", EVENING, AMBIENT) as node:
        node.shows.enqueue("wish", at_once=True)
        node.shows.enqueue("other")
        await node.settle()
        assert node.shows.conductor.resume_playlist("ambient")
        await node.settle()
        assert (node.song, await waiting(node)) == ("glow", [])


@simulated
async def test_a_request_leaves_the_queue_with_its_playlist(tmp_path):
    async with day(tmp_path, "17:00", EVENING) as node:
        for name in "chime", "ambient":
            node.shows.enqueue(name, is_playlist=True)
        playlists = PLAYLISTS.replace("  chime: [bell]\n", "").replace("ambient", "calm")
        await node.edit(EVENING, playlists=playlists)
        assert await waiting(node) == ["calm"]


@pytest.mark.parametrize("beneath", [[], [AMBIENT]])
@pytest.mark.parametrize("loop", [False, True])
@simulated
async def test_what_new_hours_will_end_is_not_announced_as_next(tmp_path, beneath, loop):
    async with day(tmp_path, "16:59", EVENING, *beneath) as node:
        node.shows.play(["wish"], loop=loop)
        await node.settle()
        node.shows.enqueue("other")
        assert playing(node.shows).next == "hello"
        await node.until("17:01:30", stride=10)
        assert node.heard[-2:] == ["wish", "hello"]


@simulated
async def test_a_request_that_waits_for_a_show_is_next_only_at_its_end(tmp_path):
    async with day(tmp_path, "16:59", EVENING.replace("}", ", repeat: false}"), AMBIENT) as node:
        node.shows.enqueue("wish")
        await node.until("17:07", stride=10)
        assert (node.song, playing(node.shows).next) == ("c", "bye")
        await node.until("17:09", stride=10)
        assert (node.song, playing(node.shows).next) == ("bye", "wish")


@simulated
async def test_a_missing_file_is_not_announced_as_next(tmp_path):
    async with day(tmp_path, "12:00", playlists=PLAYLISTS.replace("[a, b", "[lost, b")) as node:
        node.shows.play_playlist("evening")
        await node.settle()
        assert playing(node.shows).next == "b"


@simulated
async def test_the_status_counts_the_queue_in_when_the_schedule_returns(tmp_path):
    async with day(tmp_path, "18:00", EVENING) as node:
        node.shows.play(["wish"], length=SONG)
        await node.settle()
        assert await node.upcoming() == ("evening", "18:02")
        node.shows.enqueue("chime", is_playlist=True)
        last = node.shows.enqueue("other", length=SONG)
        assert (await node.holds(), await node.upcoming()) == ([("requested", "18:06")], ("evening", "18:06"))
        node.shows.unqueue(last.number)
        assert await node.upcoming() == ("evening", "18:04")


@simulated
async def test_the_next_show_is_announced_for_when_a_request_outside_the_hours_ends(tmp_path):
    async with day(tmp_path, "16:59", EVENING) as node:
        for name in "wish", "other":
            node.shows.enqueue(name, length=SONG)
        await node.settle()
        assert await node.upcoming() == ("evening", "17:01")
