"""Plays one item after another into the feed, in time."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

from pixelnode.config.schema.playlists import Item, Kind
from pixelnode.core.clock import Clock
from pixelnode.core.feed import PLAYBACK, Policy, Rank
from pixelnode.core.notices import Notice
from pixelnode.core.text import printable
from pixelnode.formats.packets.multisync import Direction, PlayState
from pixelnode.shows.files.catalogue import facts_of
from pixelnode.shows.files.show_files import ShowFiles, base_name, is_music
from pixelnode.shows.multisync.follower import Lead, MusicLead
from pixelnode.shows.multisync.leader import MEDIA_SYNC, Leader
from pixelnode.shows.playback.mpv import SoundError
from pixelnode.shows.playback.music import Music, missing_music
from pixelnode.shows.playback.playback_feed import PlaybackFeed
from pixelnode.shows.playback.timeline import JUMP, Timeline
from pixelnode.shows.playback.track import Track, open_track
from pixelnode.shows.schedule.hours import EntryHours

GAPLESS = 0.25  # seconds; a song that is no later than this keeps the beat of the one before
# How long the lights wait for their music. In the dark nobody sees the wait, and mpv may have to start.
PATIENCE, PATIENCE_IN_THE_DARK = 0.5, 3.0
PAUSED_SYNC = 0.25  # between syncs while the picture stands still, for a follower that joins late

log = logging.getLogger(__name__)


class NamedLooks(Protocol):
    """The node's named looks."""

    def __contains__(self, name: object) -> bool: ...

    def put_on(self, look: str, *, by: Literal["player"], over_live: bool, brightness: float) -> None:
        """Raises InputError for an unknown name."""

    def take_off(self, *, by: Literal["player"]) -> None: ...

    def set_scheduled(self, looks: Mapping[str, tuple[str, float]]) -> None:
        """The look and the brightness that the schedule lays over playback, by the output's name."""


@dataclass
class OnAir:
    """The item that plays."""

    kind: Kind
    name: str
    duration: float  # seconds; 0 for music whose file does not say
    timeline: Timeline = field(default_factory=Timeline)
    music: Path | None = None
    track: Track | None = None


class Activity(NamedTuple):
    """What playback is doing, from just before an item starts. It holds through the gap to the next item."""

    playing: bool = False  # anything but a look that has no end
    sound: bool = False
    paused: bool = False


def clock_time(seconds: float) -> str:
    """``3:07`` or ``1:03:07``."""
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes}:{rest:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


class Player:
    """Whatever an item leaves on the strips stays until the next one shows, or until `rest`."""

    def __init__(
        self,
        clock: Clock,
        feed: PlaybackFeed,
        music: Music,
        looks: NamedLooks,
        leader: Leader,
        warn: Callable[[Notice], None],
    ) -> None:
        self._clock, self._feed, self._music, self._looks = clock, feed, music, looks
        self._leader, self._warn = leader, warn
        self.on_air: OnAir | None = None  # what is on the strips
        self.paused = False
        self.frame = self.frames = self.skipped = 0
        self.coverage: Notice | None = None
        self.current: OnAir | None = None  # what `play` is busy with
        self._sound: asyncio.Task[None] | None = None
        self._policy = PLAYBACK
        self._volume: float | None = None
        self.partial_looks: Sequence[EntryHours] = ()
        self._silent = False  # the playlist has taken this sequence's music away
        self._ends_at: float | None = None  # of the song whose last frame is on the strips
        self._logged: str | None = None
        self.activity = Activity()
        self._watchers: list[Callable[[], None]] = []
        self._gates: list[Callable[[], Awaitable[None]]] = []
        self._disk = ThreadPoolExecutor(1, "show-reader")  # its thread starts with the first song

    def watch(self, changed: Callable[[], None], ready: Callable[[], Awaitable[None]] | None = None) -> None:
        """`changed` is called when `activity` or `on_air` may have changed. Each item waits for `ready`."""
        self._watchers.append(changed)
        self._gates += [ready] if ready else []

    async def play(self, item: Item, library: ShowFiles, start: float = 0.0) -> None:
        """Returns as the last frame goes out, so the next file opens while it shows.

        Raises InputError, or SoundError for music alone.
        """
        self._silent = item.music == ""
        if not item.is_file:
            await self._wait_out(OnAir(item.kind, item.title, item.seconds), start)
            return
        loop = asyncio.get_running_loop()
        path = await loop.run_in_executor(self._disk, library.find, item.name)
        if is_music(path.name):
            length = (await loop.run_in_executor(self._disk, facts_of, path)).duration
            await self._play_music(OnAir("music", path.name, length or 0.0, music=path), start, library)
            return
        async with open_track(path, library, self._disk, item.music) as track:
            await self._preload(track, start)
            await self._get_ready(sound=bool(self._music.audio and track.music))
            ended_at = await self.finish()
            with self._busy_with(self._song(track, Timeline())) as song:
                self._direct()
                self._leader.open(track.name, _announced(track.music, track.media, library))
                now = self._clock.now()
                self._run_from(start, ended_at if ended_at and now - ended_at < GAPLESS else now)
                await self._run(song, track)

    async def follow(self, lead: Lead, library: ShowFiles) -> None:
        """Play a master's sequence, to its last frame. Raises InputError."""
        path = await asyncio.get_running_loop().run_in_executor(self._disk, library.masters, lead.name)
        async with open_track(path, library, self._disk) as track:
            lead.opened(track.header.step, track.header.duration)
            with self._busy_with(self._song(track, lead.timeline)) as song:
                self._set_activity(Activity(True, bool(song.music)))  # the master waits for no relay
                if self._music.audio:
                    self._sound = asyncio.create_task(self._follow_sound(lead, song, library))
                await self._preload(track, song.timeline.position(self._clock.now()))
                await self._run(song, track)

    async def follow_music(self, lead: MusicLead, library: ShowFiles) -> None:
        """Play a master's music that has no sequence, to its end. Raises SoundError."""
        if not (path := await self._masters_music(lead.name, library)):
            raise missing_music(lead.name)
        length = (await asyncio.get_running_loop().run_in_executor(self._disk, facts_of, path)).duration
        with self._busy_with(OnAir("music", path.name, length or 0.0, lead.timeline, path)) as item:
            self._music.forget_problem()
            self._set_activity(Activity(True, True))
            self._enter_interlude(item)
            await self._music.follow(path.name, path, lead.timeline)

    async def finish(self) -> float | None:
        """Let the last frame have its time. Returns when that was over, if a song ran to its end."""
        if self._ends_at:
            await asyncio.sleep(self._ends_at - self._clock.now())
        ended_at, self._ends_at = self._ends_at, None
        self._leader.stop()
        return ended_at

    def set_levels(self, policy: Policy, volume: float | None) -> None:
        """For the item that plays, or else for the next. A volume of None is the config's."""
        changed, self._policy, self._volume = policy != self._policy, policy, volume
        self._music.set_volume(volume)
        if (current := self.current) and current is self.on_air:
            if changed:
                self._feed.set_policy(policy)
                self._feed.repeat(self._clock.now())
                if current.kind == "look" and current.name in self._looks:  # it may have been deleted
                    self._put_on(current.name)
            self._direct()

    def set_partial_looks(self, looks: Sequence[EntryHours]) -> None:
        """Scheduled looks on some outputs. Each output shows the first of them that names it."""
        if looks != self.partial_looks:
            self.partial_looks, entries = looks, [hours.entry for hours in reversed(looks)]
            self._looks.set_scheduled(
                {name: (entry.look or "", entry.dimmer) for entry in entries for name in entry.outputs}
            )

    @property
    def over_live(self) -> bool:
        return self._policy.rank is Rank.OVER_LIVE

    def pause(self, paused: bool) -> None:
        """The picture stays. The pause applies to the item under way, or else to the item being opened."""
        changed, self.paused = paused != self.paused, paused
        if self.current and changed:
            self._direct()
            self.seek(self.current.timeline.position(self._clock.now()))
            self._set_activity(self.activity._replace(paused=paused))

    def seek(self, position: float) -> None:
        if item := self.current:
            self._silence()
            item.timeline.hold(position)
            if not self.paused:
                self._run_from(position + (self._music.offset if item.music else 0), self._clock.now())

    def rest(self) -> None:
        """Go dark, and let go of the sound device."""
        self._leader.blank()
        self._leader.direct(Direction())
        self._take_off_look()
        self.on_air = self.coverage = self._ends_at = self._logged = None
        self.paused = False
        self._feed.end(self._clock.now())
        self._music.release()
        self._set_activity(Activity())

    def outputs_changed(self) -> None:
        track = self.on_air and self.on_air.track
        self.coverage = self._feed.coverage(track.name, track.header.ranges) if track else None
        if self.coverage:
            self._warn(self.coverage)

    async def close(self) -> None:
        self.rest()
        await self._music.close()
        self._disk.shutdown(wait=False)

    def _set_activity(self, activity: Activity) -> None:
        self.activity = activity
        for changed in self._watchers:
            changed()

    async def _get_ready(self, playing: bool = True, sound: bool = False) -> None:
        self._set_activity(self.activity._replace(playing=playing, sound=sound))
        for ready in self._gates if playing else ():
            await ready()

    async def _masters_music(self, name: str, library: ShowFiles) -> Path | None:
        """Only music is looked for, so for a video it is music of the same name."""
        name = name if is_music(name) else base_name(name).rpartition(".")[0] + ".mp3"
        beside = library.folder / "any.fseq"
        return await asyncio.get_running_loop().run_in_executor(self._disk, library.music, beside, name)

    async def _follow_sound(self, lead: Lead, song: OnAir, library: ShowFiles) -> None:
        """The music that the master names, if this node has it, and otherwise the sequence's own.

        A node that joins late learns the name only after the song has begun.
        """
        sound: asyncio.Task[None] | None = None
        try:
            while True:
                lead.music_changed.clear()
                named = await self._masters_music(lead.music, library) if lead.music else None
                if (path := named or song.music) and not (sound and path == song.music):
                    if sound:
                        sound.cancel()
                        await asyncio.wait([sound])
                    song.music = path
                    self._music.forget_problem()
                    self._set_activity(self.activity._replace(sound=True))
                    sound = asyncio.create_task(self._music.follow(song.name, path, song.timeline))
                await lead.music_changed.wait()
        finally:
            if sound:
                sound.cancel()

    def _song(self, track: Track, timeline: Timeline) -> OnAir:
        return OnAir(
            "sequence", track.name, track.header.duration, timeline, self._music.file_for(track), track
        )

    @contextmanager
    def _busy_with(self, item: OnAir) -> Iterator[OnAir]:
        self.current = item
        try:
            yield item
        finally:
            self._silence()
            self.current, self.paused = None, False

    def _run_from(self, position: float, since: float) -> None:
        """Start the item's sound, which then sets the time; or else the time alone."""
        item = self.current
        assert item
        if self.paused:
            item.timeline.hold(position)
        elif not item.music:
            item.timeline.set(position, since)
        elif item.kind == "music":
            self._sound = asyncio.create_task(self._music.lead(item.music, item.timeline, position))
            self._sound.add_done_callback(lambda _: item.timeline.wake())
        else:
            patience = PATIENCE if self.on_air and self.on_air.track else PATIENCE_IN_THE_DARK
            sound = self._music.accompany(item.name, item.music, item.timeline, position, patience)
            self._sound = asyncio.create_task(sound)

    def _silence(self) -> None:
        if self._sound:
            self._sound.cancel()
            self._sound = None

    async def _wait_out(self, item: OnAir, start: float) -> None:
        await self._get_ready(playing=item.duration < inf)
        await self.finish()
        with self._busy_with(item):
            self._enter_interlude(item)
            self._run_from(start, self._clock.now())
            while item.timeline.position(now := self._clock.now()) < item.duration - 1e-6:
                await item.timeline.reach(item.duration, now)

    async def _play_music(self, item: OnAir, start: float, library: ShowFiles) -> None:
        await self._get_ready(sound=bool(self._music.audio))
        await self.finish()
        with self._busy_with(item):
            self._enter_interlude(item)
            self._leader.open(None, _announced(item.music, None, library))
            self._run_from(start, self._clock.now())
            timeline = item.timeline
            while not (self._sound and self._sound.done()):  # a pause or a seek replaces the task
                position = max(timeline.position(now := self._clock.now()), 0)
                self._leader.media_position(position, timeline.running)
                await timeline.reach(position - position % MEDIA_SYNC + MEDIA_SYNC + 1e-3, now)
            self._leader.stop()
            self._sound.result()
            if not (start or item.timeline.started.is_set()):  # a looped empty file would spin
                raise SoundError("it has no sound in it", "export the music again")

    async def _preload(self, track: Track, position: float) -> None:
        await track.frame(min(max(_frame_at(position, track), 0), track.header.frames - 1))

    async def _run(self, song: OnAir, track: Track) -> None:
        header, timeline, clock = track.header, song.timeline, self._clock
        await timeline.started.wait()
        shown: int | None = None
        holds, was_running = timeline.holds, True
        while (number := _frame_at(timeline.position(clock.now()), track)) < header.frames:
            # Frames never run backwards for a small correction: the picture waits for the clock.
            moved, holds = holds != timeline.holds, timeline.holds
            jumped = shown is None or moved or (shown - number) * header.step > JUMP
            if number >= 0 and number != shown and (shown is None or jumped or number > shown):
                frame = await track.frame(number)
                self.skipped += 0 if shown is None or jumped else number - shown - 1
                if shown is None:
                    self._feed.set_policy(self._policy)
                    self._feed.load(header.ranges)
                self._feed.show(frame, clock.now())
                if shown is None:
                    self._enter(song)
                self.frames += 1
                self.frame = shown = number
            stands = not timeline.running
            if shown is not None and (moved or stands or not was_running or self._leader.is_due(shown)):
                self._leader.position(shown, max(timeline.position(clock.now()), 0), not stands)
            was_running = not stands
            if holds != timeline.holds:
                continue  # the timeline was moved while the frame was read
            if shown == header.frames - 1 and not stands:
                break
            await timeline.reach((number + 1) * header.step, clock.now(), PAUSED_SYNC)
        self._ends_at = clock.now() + header.duration - timeline.position(clock.now())

    def _enter_interlude(self, item: OnAir) -> None:
        """A pause, music or a look. Followers hear of it before the Blank, so they wait for more."""
        if item.kind == "look":
            self._put_on(item.name)
            self._feed.end(self._clock.now())
        else:
            self._feed.set_policy(self._policy)
            self._feed.black(self._clock.now())
        self.frame = 0
        self._enter(item)
        self._direct()
        self._leader.blank()

    def _enter(self, item: OnAir) -> None:
        """The item is on the strips, so the look before it can go without a blink."""
        if item.kind != "look":
            self._take_off_look()
        self.on_air = item
        if item.kind != "pause" and self._logged != item.name:  # not every round of a short loop
            self._logged = item.name
            length = f" ({clock_time(item.duration)})" if 0 < item.duration < inf else ""
            log.info("playing %s%s", printable(item.name), length)
        self.outputs_changed()
        self._set_activity(self.activity._replace(paused=self.paused))

    def _put_on(self, look: str) -> None:
        self._looks.put_on(look, by="player", over_live=self.over_live, brightness=self._policy.brightness)

    def _take_off_look(self) -> None:
        if self.on_air and self.on_air.kind == "look":
            self._looks.take_off(by="player")

    def _direct(self) -> None:
        assert self.current
        kind, name = self.current.kind, self.current.name
        state = PlayState.PAUSED if self.paused else PlayState.PLAYING
        if kind != "sequence":
            state = PlayState.BETWEEN
        volume = 0 if self._silent else self._volume  # or followers would play the music that the file names
        self._leader.direct(Direction(state, self._policy.brightness, volume, name * (kind == "look")))


def _announced(music: Path | None, media: str | None, library: ShowFiles) -> str | None:
    """The name by which followers look for the music. They may have it even if this node has not."""
    if music and library.host and music.stem.endswith(f"-{library.host}"):
        return music.stem.removesuffix(f"-{library.host}") + music.suffix
    return music.name if music else base_name(media or "") or None


def _frame_at(position: float, track: Track) -> int:
    return int((position + 1e-6) // track.header.step)  # 0.075 / 0.025 is just under 3
