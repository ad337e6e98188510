"""Whole days of a schedule in simulated time. A `Day` passes time in strides, so a day costs little."""

import asyncio
import time
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta

from pixelnode.shows.shows import Shows
from support.clock import LoopClock
from support.fseq import write_fseq
from support.playback import Looks, Strip, configure, playing, status

FRIDAY = datetime(2026, 12, 4, tzinfo=UTC)
SONG = 120  # seconds
SONGS = ["hello", "a", "b", "c", "bye", "glow", "bell", "wish", "other"]
PLAYLISTS = """
timezone: UTC
audio: {device: 'null', volume: 80}
playlists:
  evening: {lead_in: [hello], items: [a, b, c], lead_out: [bye]}
  ambient: [glow]
  chime: [bell]
"""
EVENING = "{playlist: evening, from: '17:00', to: '22:00'}"
AMBIENT = "{playlist: ambient}"


def write_songs(folder):
    for number, name in enumerate(SONGS, 1):
        write_fseq(folder / f"{name}.fseq", [bytes([number, 0, 0])] * SONG * 4, step_ms=250)


def at(text):
    """The Unix time of `21:00`, on the Friday, or of `+2 21:00`."""
    days, _, clock = text.rpartition(" ")
    hours, minutes, seconds = map(int, [*clock.split(":"), 0][:3])
    return (FRIDAY + timedelta(int(days or 0), hours=hours, minutes=minutes, seconds=seconds)).timestamp()


def spelled(iso):
    """The reverse of `at`, to the minute."""
    when = iso and datetime.fromisoformat(iso)
    days = when and (when.date() - FRIDAY.date()).days
    return when and f"{f'{days:+} ' if days else ''}{when:%H:%M}"


class SettableClock(LoopClock):
    def __init__(self, wall):
        super().__init__(wall)
        self.set(wall)

    def set(self, wall):
        ahead = wall - self.now()
        self.wall = lambda: self.now() + ahead


class Day:
    """A node's playback. `heard` has each item as it comes on the strips, without its suffix."""

    def __init__(self, folder, wall):
        self.folder, self.clock, self.heard = folder, SettableClock(wall), []
        self._on_air = None

    async def start(self):
        self.strip = Strip()
        self.shows = Shows(self.clock, Looks(self.strip))
        await configure(self.shows, self.folder, self.text, self.strip)
        await self.settle()

    async def restart(self, when=None):
        await self.shows.close()
        if when is not None:
            self.clock.set(at(when) if isinstance(when, str) else when)
        await self.start()

    def write(self, *entries, playlists=PLAYLISTS):
        self.text = f"{playlists}schedule: [{', '.join(entries)}]\n"

    async def edit(self, *entries, playlists=PLAYLISTS):
        self.write(*entries, playlists=playlists)
        await configure(self.shows, self.folder, self.text, self.strip)
        await self.settle()

    async def set_clock(self, when):
        self.clock.set(at(when) if isinstance(when, str) else when)
        await self.settle(1.1)

    async def settle(self, seconds=0.3):
        await asyncio.sleep(seconds)
        if (on_air := self.shows._player.on_air) is not self._on_air and on_air:
            self.heard.append(on_air.name.removesuffix(".fseq"))
        self._on_air = on_air

    async def until(self, when, stride=SONG / 2):
        """Time passes as if the node stalled for each stride. So an item lasts at least one stride."""
        goal = at(when) if isinstance(when, str) else when
        while (left := goal - self.clock.wall()) > 0:
            asyncio.get_running_loop().clock.now += min(stride, left)
            await self.settle(0.01)
            self.strip.shown.clear()
        await self.settle(1.1)

    async def skip_to(self, when):
        await self.until(when, stride=3600)

    @property
    def song(self):
        item = playing(self.shows)
        return item and item.sequence.removesuffix(".fseq")

    @property
    def playlist(self):
        item = playing(self.shows)
        return item and (item.playlist or item.source)

    @property
    def volume(self):
        return self.shows.reporter.status(time.monotonic()).volume

    async def holds(self):
        return [(hold.kind, spelled(hold.until)) for hold in (await status(self.shows)).holds]

    async def upcoming(self):
        found = (await status(self.shows)).schedule.next
        return found and (found.playlist or found.look, spelled(found.begin))


@asynccontextmanager
async def day(folder, when, *entries, playlists=PLAYLISTS):
    write_songs(folder)
    node = Day(folder, at(when))
    node.write(*entries, playlists=playlists)
    await node.start()
    try:
        yield node
    finally:
        await node.shows.close()
