"""`schedule.json`. The files in `stored/` were written by the releases that had versions 1 and 2."""

import json
import shutil
from pathlib import Path

import pytest

from pixelnode.host.state import state_file
from support.clock import simulated
from support.evening import EVENING, day
from support.fseq import write_fseq

PLAYLIST = {
    1: "[a, b, c, d, e]",
    2: "{lead_in: [hello], items: [a, b, c, d, e], lead_out: [bye], shuffle: true}",
}
SCHEDULES = {
    "evening": ("17:10", EVENING),
    "always": ("17:10", "{playlist: evening}"),
    "quiet-hour": ("21:10", "{playlist: evening, from: '21:00', to: '22:00'}", EVENING),
    "day-and-night": (
        "23:10",
        "{playlist: evening, from: 6am, to: 10pm}",
        "{playlist: evening, from: 10pm, to: 6am}",
    ),
    "played-once": ("18:10", "{playlist: chime, from: '18:00', repeat: false}", EVENING),
}


@pytest.mark.parametrize(
    ("version", "name", "songs"),  # the songs that the release itself went on with
    [
        *((1, name, "cdeab") for name in ("evening", "always", "quiet-hour", "day-and-night")),
        (1, "played-once", "bcdea"),
        (2, "evening", "cdaed"),
        (2, "always", "ecdbe"),
        (2, "quiet-hour", "cdaed"),
        (2, "day-and-night", "dabca"),
        (2, "played-once", "bcdae"),
    ],
)
@simulated
async def test_a_show_goes_on_from_an_older_releases_file(tmp_path, state_dir, version, name, songs):
    state_dir.mkdir()
    shutil.copy(Path(__file__).with_name("stored") / f"{version}-{name}.json", state_dir / "schedule.json")
    for song in "de":
        write_fseq(tmp_path / f"{song}.fseq", [b"abc"] * 480, step_ms=250)
    playlists = f"timezone: UTC\nplaylists: {{evening: {PLAYLIST[version]}, chime: [bell]}}\n"
    async with day(tmp_path, *SCHEDULES[name], playlists=playlists) as node:
        await node.until(node.clock.wall() + 300, stride=20)
        await node.restart()
        assert json.loads((state_dir / "schedule.json").read_text())["version"] == 3
        await node.until(node.clock.wall() + 300, stride=20)
        assert "".join(node.heard) == songs[:3] + songs[2:]


@pytest.mark.parametrize(
    "text",
    [
        '{"version": 2, "places": {"": {}, "x y": {}, "²1 evening": {}, "99999999999999999999 evening": {}}}',
        '{"version": 2, "places": {"1796403600 evening": {"part": "lead_out", "index": 1}}}',
        '{"version": 2, "places": {"1796317200 evening": {"part": "items", "index": 1}}}',
        '{"version": 3, "shows": [{"playlist": "evening", "once": false, "begin": 1e300, "end": null}]}',
        '{"version": 4}',
    ],
    ids=["odd keys", "stuck after its lead-out", "yesterday", "damaged", "newer"],
)
@simulated
async def test_a_place_that_does_not_fit_starts_the_show_from_its_top(tmp_path, state_dir, text):
    state_dir.mkdir()
    (state_dir / "schedule.json").write_text(text)
    async with day(tmp_path, "18:00", EVENING) as node:
        assert node.song == "hello"


@pytest.mark.parametrize(
    ("playlist", "most"),
    [("[short]", 1), ("{items: [short, {pause: 1s}, brief], shuffle: true}", 3), ("[half, {pause: 1s}]", 40)],
)
@simulated
async def test_an_hour_of_short_songs_spares_the_card(tmp_path, monkeypatch, playlist, most):
    writes, write = [], state_file.write_atomic
    monkeypatch.setattr(state_file, "write_atomic", lambda *file: writes.append(write(*file)))
    for name, frames in ("short", 20), ("brief", 20), ("half", 120):
        write_fseq(tmp_path / f"{name}.fseq", [b"abc"] * frames, step_ms=250)
    async with day(
        tmp_path, "17:00", EVENING, playlists=f"timezone: UTC\nplaylists: {{evening: {playlist}}}\n"
    ) as node:
        await node.until("18:00", stride=15)
        assert 1 <= len(writes) <= most


@pytest.mark.parametrize(("cut_at", "song"), [("17:05", "b"), ("18:01", "c")])
@simulated
async def test_after_a_power_cut_the_song_that_played_starts_again(tmp_path, state_dir, cut_at, song):
    async with day(tmp_path, "17:00", EVENING) as node:
        await node.until(cut_at, stride=10)
        on_disk = (state_dir / "schedule.json").read_bytes()
        assert node.song == song
    (state_dir / "schedule.json").write_bytes(on_disk)
    async with day(tmp_path, "19:00", EVENING) as node:
        assert node.song == song


@simulated
async def test_a_show_that_has_played_once_is_not_played_again_after_a_power_cut(tmp_path, state_dir):
    entries = "{playlist: chime, from: '18:00', repeat: false}", "{look: warm}"
    async with day(tmp_path, "18:00", *entries) as node:
        await node.until("18:05")
        on_disk = (state_dir / "schedule.json").read_bytes()
    (state_dir / "schedule.json").write_bytes(on_disk)
    async with day(tmp_path, "19:00", *entries) as node:
        assert node.heard == ["warm"]
