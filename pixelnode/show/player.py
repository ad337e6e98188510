"""Plays one song after another into the feed, in time."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pixelnode.hints import Hint
from pixelnode.protocols.multisync import Action, Blank, Sync
from pixelnode.show.follower import Lead
from pixelnode.show.music import Music
from pixelnode.show.playback_feed import PlaybackFeed
from pixelnode.show.timeline import JUMP, Timeline
from pixelnode.show.track import Track, open_track
from pixelnode.text import printable

GAPLESS = 0.25  # seconds; a song that is no later than this keeps the beat of the one before

log = logging.getLogger(__name__)


def clock_time(seconds: float) -> str:
    """``3:07`` or ``1:03:07``."""
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes}:{rest:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


class Player:
    """`announce` gets the packets of a MultiSync master."""

    def __init__(self, announce: Callable[[Sync | Blank], None], warn: Callable[[Hint], None]) -> None:
        self.feed, self.music, self.warn = PlaybackFeed(), Music(warn), warn
        self.track: Track | None = None
        self.timeline = Timeline()
        self.frame = self.frames = self.skipped = 0
        self.coverage: Hint | None = None
        self._announce = announce
        self._announced: str | None = None
        self._ends_at: float | None = None  # of the song whose last frame is on the strips
        self._logged: str | None = None
        self._disk = ThreadPoolExecutor(1, "show-reader")  # its thread starts with the first song

    async def play(self, locate: Callable[[], Path], start: float = 0.0, lead: Lead | None = None) -> None:
        """Returns as the last frame goes out, so the next file opens while it shows. Raises InputError."""
        async with open_track(locate, self._disk) as track:
            timeline = lead.timeline if lead else Timeline()
            sound = None
            try:
                if lead:
                    lead.opened(track.header.step)
                    sound = asyncio.create_task(self.music.follow(track, timeline))
                    await self._preload(track, timeline.position(time.monotonic()))
                else:
                    await self._preload(track, start)
                    sound = await self._begin(track, timeline, start)
                await timeline.started.wait()
                await self._run(track, timeline)
            finally:
                if sound:
                    sound.cancel()

    async def finish(self) -> float | None:
        """Let the last frame have its time. Returns when that was over, if a song ran to its end."""
        if self._ends_at:
            await asyncio.sleep(self._ends_at - time.monotonic())
        ended_at, self._ends_at = self._ends_at, None
        self._announce_stop()
        return ended_at

    def rest(self) -> None:
        """Go dark, and let go of the sound device."""
        self._announce_stop()
        if self.track:
            self._announce(Blank())
        self.track = self.coverage = self._ends_at = self._logged = None
        self.feed.end(time.monotonic())
        self.music.release()

    def check_coverage(self) -> None:
        track = self.track
        self.coverage = self.feed.coverage(track.name, track.header.ranges) if track else None
        if self.coverage:
            self.warn(self.coverage)

    async def close(self) -> None:
        self.rest()
        await self.music.close()
        self._disk.shutdown(wait=False)

    async def _preload(self, track: Track, position: float) -> None:
        await track.frame(min(max(_frame_at(position, track), 0), track.header.frames - 1))

    async def _begin(self, track: Track, timeline: Timeline, start: float) -> asyncio.Task[None] | None:
        ended_at = await self.finish()
        self._announced = track.name
        self._announce(Sync(Action.OPEN, track.name))
        if await self.music.cue(track, start):
            return asyncio.create_task(self.music.lead(timeline, start))
        now = time.monotonic()
        timeline.set(start, ended_at if ended_at and now - ended_at < GAPLESS else now)
        return None

    async def _run(self, track: Track, timeline: Timeline) -> None:
        header = track.header
        shown: int | None = None
        announced = -1
        while (number := _frame_at(timeline.position(time.monotonic()), track)) < header.frames:
            # Frames never run backwards for a small correction: the picture waits for the clock.
            if number >= 0 and (shown is None or number > shown or (shown - number) * header.step > JUMP):
                frame = await track.frame(number)
                if shown is None:
                    self._enter(track, timeline)
                elif number > shown:
                    self.skipped += number - shown - 1
                self.feed.show(frame, time.monotonic())
                self.frames += 1
                # As FPP does: every 4 frames at first, then every 10.
                if shown is None or not 0 <= number - announced < (4 if number <= 32 else 10):
                    self._announce_position(track, timeline, number, first=shown is None)
                    announced = number
                self.frame = shown = number
                if number == header.frames - 1:
                    break
            await asyncio.sleep((number + 1) * header.step - timeline.position(time.monotonic()))
        now = time.monotonic()
        self._ends_at = now + header.duration - timeline.position(now)

    def _enter(self, track: Track, timeline: Timeline) -> None:
        self.track, self.timeline = track, timeline
        self.feed.load(track.header.ranges)
        if self._logged != track.name:  # not every round of a short loop
            self._logged = track.name
            log.info("playing %s (%s)", printable(track.name), clock_time(track.header.duration))
        self.check_coverage()

    def _announce_position(self, track: Track, timeline: Timeline, number: int, first: bool) -> None:
        position = timeline.position(time.monotonic())
        for action in (Action.START, Action.SYNC) if first else (Action.SYNC,):
            self._announce(Sync(action, track.name, number, position))

    def _announce_stop(self) -> None:
        if self._announced:
            self._announce(Sync(Action.STOP, self._announced))
            self._announced = None


def _frame_at(position: float, track: Track) -> int:
    return int((position + 1e-6) // track.header.step)  # 0.075 / 0.025 is just under 3
