"""A weekend of a season through the real runner, in simulated time. Chicago's clocks go back on Sunday."""

import asyncio
import time
from datetime import datetime
from itertools import groupby, pairwise
from zoneinfo import ZoneInfo

from support.clock import simulated
from support.fseq import write_fseq
from support.playback import hints, playing, running, write_wav

ZONE = ZoneInfo("America/Chicago")
SONGS = ["a.fseq", "b.fseq", "c.fseq", "d.fseq"]
SEASON = """
timezone: America/Chicago
location: {latitude: 41.88, longitude: -87.63}
audio: {device: 'null', volume: 90}
playlists:
  evening:
    shuffle: true
    lead_in: [welcome.wav, {pause: 5s}]
    items: [a.fseq, b.fseq, c.fseq, d.fseq]
    lead_out: [{look: sea, for: 20s}]
schedule:
  - {playlist: evening, from: sunset-20min, to: sunset, volume: 20, brightness: 50}
  - {playlist: evening, from: sunset-30min, to: sunset, volume: 60}
  - {look: warm, from: sunset-40min, to: sunset+2min}
"""


class TimedMpv:
    """Plays every file for 12 s of the loop's time. The real one cannot keep simulated time."""

    proven = True

    def __init__(self, device, after):
        self.device = device

    async def load(self, path, start, volume):
        self._began = time.monotonic() - start
        return True

    async def position(self):
        position = time.monotonic() - self._began
        return position if position < 12 else None

    async def command(self, *words):
        pass

    def is_over(self):
        return time.monotonic() - self._began >= 12

    def tell(self, *words):
        pass

    async def close(self, at_once):
        pass


async def watch(folder, start, minutes):
    """Run a node from a local time. Returns what it foretold, and what it did in each second."""
    wall, seen = datetime.fromisoformat(start).replace(tzinfo=ZONE).timestamp(), []
    async with running(folder, SEASON, wall=wall) as (runner, strip):
        foretold = (await runner.reporter.week.ask()).stretches
        await asyncio.sleep(0.5)
        for second in range(minutes * 60):
            item, look = playing(runner), strip.looks[-1][1] if strip.looks else None
            levels = (runner.reporter.status(0).volume, strip.policy.brightness) if item else None
            seen.append((wall + second, item.sequence if item else look, levels, item and item.next))
            await asyncio.sleep(1)
        assert not hints(runner)
    return foretold, seen


def items(seen):
    """(local time, name) of each item as it begins."""
    starts = [next(run) for _, run in groupby(seen, lambda second: second[1])]
    return [(f"{datetime.fromtimestamp(when, ZONE):%H:%M:%S}", name) for when, name, *_ in starts]


@simulated
async def test_a_weekend_with_a_clock_change_and_a_power_cut(tmp_path, monkeypatch):
    monkeypatch.setattr("pixelnode.shows.playback.music.Mpv", TimedMpv)
    monkeypatch.setattr("pixelnode.shows.report.clock_synchronised", lambda: True)
    write_wav(tmp_path / "welcome.wav", 12)
    for name in SONGS:
        write_fseq(tmp_path / name, [b"\1\2\3"] * 560, step_ms=250)  # 2:20

    foretold, saturday = await watch(tmp_path, "2026-10-31T17:04", 46)
    played = items(saturday)
    assert [name for _, name in played[:4]] == [None, "warm", "welcome.wav", "pause"]
    assert [name for _, name in played[-3:]] == ["sea", "warm", None]
    songs = [name for _, name in played[4:-3]]
    assert len(songs) == 13  # the last begins before sunset, and finishes
    assert all(sorted(songs[at : at + 4]) == SONGS for at in (0, 4, 8))
    assert all(one != other for one, other in pairwise(songs))

    # The sun sets at 17:45 on Saturday, and at 16:44 on Sunday.
    begins = [f"{datetime.fromtimestamp(stretch.begin, ZONE):%a %H:%M}" for stretch in foretold[:7]]
    assert begins == [
        *("Sat 17:05", "Sat 17:15", "Sat 17:25", "Sat 17:45"),
        "Sun 16:04",
        "Sun 16:14",
        "Sun 16:24",
    ]
    changes = [next(run) for _, run in groupby(saturday, lambda second: second[2])]
    assert [(when, levels) for when, _, levels, _ in changes[1:3]] == [
        (foretold[1].begin, (60, 1.0)),
        (foretold[2].begin, (20, 0.5)),  # in the middle of a song
    ]
    assert len(changes) == 4
    announced = [(before[3], after[1]) for before, after in pairwise(saturday) if before[1] != after[1]]
    assert all(said == done for said, done in announced[2:-1])

    _, before = await watch(tmp_path, "2026-11-01T16:14", 7)
    _, after = await watch(tmp_path, "2026-11-01T16:25", 5)
    assert [name for _, name in items(before)[:3]] == ["warm", "welcome.wav", "pause"]
    heard, resumed = [name for _, name in items(before)[3:]], [name for _, name in items(after)]
    assert resumed[0] == heard[-1]
    assert sorted(heard + resumed[1:2]) == SONGS
    assert after[0][2] == (20, 0.5)
