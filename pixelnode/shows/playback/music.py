"""A song's sound: it is the lights' clock, or on a MultiSync follower it keeps to the master's.

The lights never depend on mpv. They wait for it only briefly, and sound that comes later joins them.
"""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pixelnode.config.schema.shows import Audio
from pixelnode.core.clock import Clock
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import quoted
from pixelnode.shows.files.show_files import base_name
from pixelnode.shows.playback.mpv import Mpv, MpvLost, SoundError
from pixelnode.shows.playback.timeline import JUMP, Timeline
from pixelnode.shows.playback.track import Track

POLL = 0.1  # seconds
STALL = 3.0  # sound that stands still this long is given up
SEEK_BEYOND = 0.25  # a follower's sound that is further off seeks; nearer, it changes speed
CLOSE_ENOUGH = 0.01
MOST_SPEED_CHANGE = 0.05

ADD_AUDIO = "choose a sound device on the node's page, or add `audio: {device: auto}` to the config"


def missing_music(media: str) -> SoundError:
    cause = f"its music {quoted(base_name(media))} is missing"
    return SoundError(cause, "upload it, or put it beside the sequence")


def without_sound(sequence: str, error: SoundError) -> Notice:
    return Notice(f"{quoted(sequence)} plays without sound, as {error.cause}", error.fix, Severity.ERROR)


class Music:
    """Keeps one mpv for a whole playlist, since starting it would leave a gap between songs."""

    def __init__(self, clock: Clock, warn: Callable[[Notice], None]) -> None:
        self._clock, self._warn = clock, warn
        self.audio: Audio | None = None
        self.problem: Notice | None = None
        self.sounding = False
        self._volume: float | None = None  # in place of the config's
        self._mpv: Mpv | None = None
        self._closing: set[asyncio.Task[None]] = set()

    @property
    def volume(self) -> float | None:
        if not self.audio:
            return None
        return self.audio.volume if self._volume is None else self._volume

    @property
    def offset(self) -> float:
        return self.audio.offset if self.audio else 0.0

    def configure(self, audio: Audio | None) -> None:
        """Another device holds from the next song."""
        self.audio = audio
        self._tell_volume()

    def set_volume(self, percent: float | None) -> None:
        if percent != self._volume:
            self._volume = percent
            self._tell_volume()

    def forget_problem(self) -> None:
        self.problem = None

    def file_for(self, track: Track) -> Path | None:
        """The music to play with a sequence. `problem` says why, if it should have some and gets none."""
        self.problem = None
        if self.audio and track.media and not track.music:
            self._note(track.name, missing_music(track.media))
        return track.music if self.audio else None

    async def accompany(
        self, name: str, path: Path, timeline: Timeline, start: float, patience: float
    ) -> None:
        """Lead a sequence. Its `timeline` runs on by itself after `patience` seconds, and after any fault."""

        def go_on() -> None:
            if not timeline.running:
                timeline.set(start - self.offset, self._clock.now())

        timer = self._clock.call_at(self._clock.now() + patience, go_on)
        try:
            await self.lead(path, timeline, start)
        except SoundError as error:
            self._note(name, error)
        finally:
            timer.cancel()
        go_on()

    async def lead(self, path: Path, timeline: Timeline, start: float) -> None:
        """Play from `start` to the end, and keep `timeline` on the sound. Raises SoundError."""
        now, offset = self._clock.now, self.offset
        with self._faults():
            mpv = await self._cue(path, start)
            if mpv and timeline.running:  # the lights have gone ahead
                mpv = await self._cue(path, timeline.position(now()) + offset)
            if not mpv:
                return
            with self._sound():
                if not timeline.running:
                    timeline.set(start - offset, now())
                await mpv.command("set", "pause", "no")
                last, moved_at = None, now()
                while True:
                    asked = now()
                    heard = await mpv.position()
                    if heard is None:
                        if mpv.is_over():
                            return
                    elif heard != last:
                        # mpv read its clock somewhere between the question and the answer.
                        least, at = heard - offset, now()
                        timeline.set(min(max(timeline.position(at), least), least + at - asked), at)
                        last, moved_at = heard, at
                    elif now() - moved_at < JUMP:  # a sound card that is slow to start is waited for
                        timeline.set(heard - offset, now())
                    if now() - moved_at > STALL:
                        raise SoundError("the sound has stalled", "check the sound device and its cable")
                    await asyncio.sleep(POLL)

    async def follow(self, name: str, path: Path, timeline: Timeline) -> None:
        """Play in step with a timeline that somebody else steers."""
        try:
            with self._faults():
                if mpv := await self._cue(path, timeline.position(self._clock.now())):
                    await timeline.started.wait()
                    with self._sound():
                        await self._keep_up(mpv, timeline)
        except SoundError as error:
            self._note(name, error)

    async def close(self) -> None:
        self.release()
        if self._closing:
            await asyncio.wait(self._closing)

    def release(self, at_once: bool = False) -> None:
        """Let go of mpv and the sound device, until the next song."""
        if self._mpv:
            closing = asyncio.create_task(self._mpv.close(at_once))
            self._closing.add(closing)
            closing.add_done_callback(self._closing.discard)
            self._mpv = None

    async def _keep_up(self, mpv: Mpv, timeline: Timeline) -> None:
        speed, playing = 1.0, False
        while not mpv.is_over():
            heard = await mpv.position()
            due = timeline.position(self._clock.now()) + self.offset
            behind = 0.0 if heard is None else due - heard
            if abs(behind) > SEEK_BEYOND or (timeline.running and not playing and due > SEEK_BEYOND):
                await mpv.command("seek", max(due, 0), "absolute")
            if playing != timeline.running:
                playing = timeline.running
                await mpv.command("set_property", "pause", not playing)
            self.sounding = playing
            change = 0 if abs(behind) < CLOSE_ENOUGH else round(behind, 2)
            wanted = 1 + min(max(change, -MOST_SPEED_CHANGE), MOST_SPEED_CHANGE)
            if wanted != speed:
                speed = wanted
                await mpv.command("set_property", "speed", speed)
            await asyncio.sleep(POLL)

    async def _cue(self, path: Path, start: float) -> Mpv | None:
        """An mpv that is ready to play from `start`. None if the music is over by then."""
        if not self.audio:
            raise SoundError("the config has no `audio` section", ADD_AUDIO)
        if self._mpv and self._mpv.device != self.audio.device:
            self.release()
        used = self._mpv is not None and self._mpv.proven
        mpv = self._mpv = self._mpv or Mpv(self.audio.device, after=self._closing)
        try:
            ready = await mpv.load(path, start, self.volume or 0)
        except MpvLost:
            if not used:
                raise
            self.release(at_once=True)  # mpv has hung or quit since its last song
            return await self._cue(path, start)
        self._tell_volume()  # the volume may have changed meanwhile
        return mpv if ready else None

    def _tell_volume(self) -> None:
        if self._mpv:
            self._mpv.tell("set_property", "volume", self.volume or 0)

    def _note(self, name: str, error: SoundError) -> None:
        self.problem = without_sound(name, error)
        self._warn(self.problem)

    @contextmanager
    def _sound(self) -> Iterator[None]:
        self.sounding = True
        try:
            yield
        finally:
            self.sounding = False
            if self._mpv:
                self._mpv.tell("stop")

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except SoundError:
            self.release(at_once=True)
            raise
