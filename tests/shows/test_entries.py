"""How hours end, looks on some outputs, and a sequence with other music."""

import asyncio
from unittest import mock

import pytest

from pixelnode.shows.files.show_files import uploads_folder
from support.clock import simulated
from support.evening import EVENING, PLAYLISTS, day
from support.fseq import write_fseq
from support.looks import look_bench
from support.playback import Looks, hints, playing, running, status, write_wav

WARM, BLUE, SONG, BLACK = (255, 136, 0), (0, 0, 200), (7, 7, 7), (0, 0, 0)


@pytest.mark.parametrize(
    ("end", "items", "heard", "dark_from"),
    [
        ("cut", "[a, b, c]", ["hello", "a"], "17:03"),
        ("song", "[a, b, c]", ["hello", "a", "bye"], "17:06"),
        ("song", "[{pause: 10min}, a]", ["hello", "pause", "bye"], "17:05"),
        ("round", "[a, b, c]", ["hello", "a", "b", "c", "bye"], "17:10"),
        ("round", "[{pause: 2min}, a]", ["hello", "pause", "a", "bye"], "17:08"),
        ("round", "[a, a, a], shuffle: true", ["hello", "a", "a", "a", "bye"], "17:10"),
    ],
)
@simulated
async def test_how_the_hours_end(tmp_path, end, items, heard, dark_from):
    entry = f"{{playlist: evening, from: '17:00', to: '17:03', end: {end}}}"
    after = "{look: warm, from: '17:00', to: '18:00'}"
    async with day(tmp_path, "17:00", entry, after, playlists=PLAYLISTS.replace("[a, b, c]", items)) as node:
        await node.until("17:02:30", stride=5)
        assert await node.upcoming() == ("warm", dark_from)
        assert playing(node.shows).next == [*heard, "warm"][2]
        await node.until(f"{dark_from}:40", stride=5)
        assert node.heard == [*heard, "warm"]


@simulated
async def test_the_week_and_the_status_have_looks_on_some_outputs(tmp_path):
    porch = "{look: warm, outputs: porch, from: '16:00', to: '23:00', days: fri}"
    tree = "{look: sea, outputs: [tree, porch], from: '16:30', to: '23:30', days: fri}"
    hidden = "{playlist: ambient, from: '18:00', to: '19:00', days: fri}"
    async with day(
        tmp_path, "12:00", porch, EVENING.replace("}", ", days: fri, end: cut}"), tree, hidden
    ) as node:
        stretches, hidden_by, _ = await node.shows.reporter.week.ask()
        local = node.shows.conductor.agenda.schedule.calendar.local
        said = [(each.hours.rank, f"{local(each.begin):%H:%M}-{local(each.end):%H:%M}") for each in stretches]
        assert said == [(0, "16:00-23:00"), (2, "16:30-17:00"), (1, "17:00-22:00"), (2, "22:00-23:30")]
        assert (hidden_by, await node.upcoming()) == ({3: 1}, ("warm", "16:00"))
        for when, looks in [
            ("16:45", {"porch": "warm", "tree": "sea"}),
            ("17:10", {"porch": "warm"}),
            ("23:10", {"porch": "sea", "tree": "sea"}),
            ("23:40", {}),
        ]:
            await node.skip_to(when)
            assert {name: look for name, (look, _) in node.strip.scheduled.items()} == looks
            assert {hours.look for hours in (await status(node.shows)).schedule.looks} == set(looks.values())


@simulated
async def test_a_stop_takes_a_partial_look_off_until_the_show_under_it_ends(tmp_path):
    async with day(tmp_path, "21:00", "{look: warm, outputs: porch}", EVENING) as node:
        node.shows.stop()
        await node.settle()
        assert (node.strip.scheduled, await node.holds()) == ({}, [("stopped", "22:00")])
        await node.skip_to("22:00")
        assert node.strip.scheduled == {"porch": ("warm", 1.0)}


@simulated
async def test_a_partial_look_lies_over_every_item_and_follows_a_reload(state_dir):
    write_fseq(uploads_folder() / "song.fseq", [bytes(SONG) * 3] * 40)

    def node(names, looked_at):
        outputs = ", ".join(f"{{name: {name}, chip: SK6813, driver: virtual, pixels: 1}}" for name in names)
        return f"""
        outputs: [{outputs}]
        looks: {{warm: ff8800, blue: 0000c8}}
        playlists: {{p: [song.fseq, {{look: blue, for: 1s}}, {{pause: 1s}}]}}
        schedule: [{{look: warm, outputs: [{looked_at}]}}, {{playlist: p}}]
        """

    async with look_bench(node("ab", "a")) as bench:
        await asyncio.sleep(0.5)
        for under in SONG, BLUE, BLACK, SONG:
            assert (bench.color("a"), bench.color("b")) == (WARM, under)
            await asyncio.sleep(1)
        await bench.apply(node("abc", "b, c"))
        await asyncio.sleep(0.1)
        assert [bench.color(name) for name in "abc"] == [BLUE, WARM, WARM]
        bench.shows.stop()
        await asyncio.sleep(0.1)
        assert [bench.color(name) for name in "abc"] == [BLACK] * 3


class NotingMpv:
    """Notes each file, and finds it empty."""

    proven, loaded = True, None

    def __init__(self, device, after):
        self.device = device

    async def load(self, path, start, volume):
        self.loaded.append(path.name)
        return False

    def tell(self, *words):
        pass

    async def close(self, at_once):
        pass


@simulated
async def test_a_sequence_plays_with_other_music_or_none(tmp_path, monkeypatch):
    monkeypatch.setattr("pixelnode.shows.playback.music.Mpv", NotingMpv)
    monkeypatch.setattr(NotingMpv, "loaded", [])
    write_fseq(tmp_path / "a.fseq", [b"abc"] * 40, media="own.wav")
    (tmp_path / "far").mkdir()
    for name in "own.wav", "Mr. Live.flac", "far/off.wav":
        write_wav(tmp_path / name, 1)
    music = ["Mr. Live", "null", "far/off.wav", "gone.mp3"]
    items = ", ".join(f"{{sequence: a, music: {name}}}" for name in music)
    async with running(tmp_path, f"audio: {{device: 'null'}}\nplaylists: {{p: [{items}, a]}}") as (
        runner,
        strip,
    ):
        await asyncio.sleep(1)
        assert "'a' plays without sound, as its music 'gone.mp3' is missing" in hints(runner)
        await runner.play_playlist("p").done.wait()
    assert (NotingMpv.loaded, len(strip.shown)) == (["Mr. Live.flac", "off.wav", "own.wav"], 5 * 40 + 1)


@simulated
async def test_a_look_that_is_deleted_as_it_plays_does_not_stop_the_schedule(tmp_path, monkeypatch):
    playlists = PLAYLISTS.replace("[glow]", "[{look: warm, for: 10min}]")
    late = "{playlist: ambient, from: '21:00', to: '22:00', brightness: 50}"
    async with day(
        tmp_path, "20:55", late, EVENING.replace("evening", "ambient"), playlists=playlists
    ) as node:
        with monkeypatch.context() as deleted:
            deleted.setattr(Looks, "__contains__", lambda *_: False)
            await node.until("21:06")
        await node.skip_to("+1 17:01")
        assert node.song == "warm"


@pytest.mark.parametrize("by_hand", [False, True])
@simulated
async def test_a_playlist_goes_on_when_the_look_that_it_shows_is_deleted(tmp_path, monkeypatch, by_hand):
    playlists = PLAYLISTS.replace("[glow]", "[{look: warm, for: 10min}, glow]")
    async with day(tmp_path, "12:00", "{playlist: ambient}", playlists=playlists) as node:
        if by_hand:
            node.shows.play_playlist("ambient")
        await node.settle()
        monkeypatch.setattr(Looks, "__contains__", lambda *_: False)
        await node.settle(2)
        assert node.song == "glow"


@simulated
async def test_a_fault_in_one_look_at_the_clock_does_not_end_the_schedule(tmp_path):
    async with day(tmp_path, "16:59", "{playlist: evening, from: '17:00', to: '18:00'}") as node:
        faults = []
        asyncio.get_running_loop().set_exception_handler(lambda _, about: faults.append(about["exception"]))
        with mock.patch.object(node.shows.conductor, "review", side_effect=KeyError):
            await node.until("16:59:05", stride=1)
        await node.until("17:00:10", stride=5)
        assert node.heard == ["hello"] and isinstance(faults[0], KeyError)
