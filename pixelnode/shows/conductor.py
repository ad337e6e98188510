"""Decides what plays: a user's request, then a MultiSync master, then the schedule."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf

from pixelnode.config.schema.playlists import Item
from pixelnode.core.clock import Alarm, Clock
from pixelnode.core.errors import InputError
from pixelnode.core.feed import PLAYBACK, Policy, Rank
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import quoted
from pixelnode.formats.packets.multisync import FromMaster
from pixelnode.shows.files.availability import RETRY, Availability, skipped
from pixelnode.shows.files.show_files import base_name, same_name, sequence_name
from pixelnode.shows.multisync.follower import (
    ECHO,
    MASTER_TIMEOUT,
    START_TIMEOUT,
    Ending,
    Follower,
    Interlude,
    Lead,
)
from pixelnode.shows.playback.mpv import SoundError
from pixelnode.shows.playback.player import Player
from pixelnode.shows.playback.timeline import JUMP
from pixelnode.shows.request import Request
from pixelnode.shows.schedule.bookmarks import Bookmarks
from pixelnode.shows.schedule.hours import EntryHours
from pixelnode.shows.schedule.order import passed_over
from pixelnode.shows.schedule.schedule import Cue, Schedule

LINGER = 0.2  # after a master's stop, so that the strips do not blink before its next sequence

log = logging.getLogger(__name__)

Turn = Request | Lead | Interlude | Cue


class Conductor:
    """Plays one turn after another, each a single item. With nothing to play, no task runs.

    `review` cuts short a turn that must give way. The owner calls `review` each second and on changes.
    """

    def __init__(
        self,
        clock: Clock,
        player: Player,
        availability: Availability,
        bookmarks: Bookmarks,
        warn: Callable[[Notice], None],
    ) -> None:
        self._clock, self._player, self._availability = clock, player, availability
        self._bookmarks, self._warn = bookmarks, warn
        self.schedule, self.follower = Schedule(), Follower()
        self.turn: Turn | None = None
        self.hours: EntryHours | None = None  # the hours in which the schedule's latest turn played
        self.stopped: set[str] = set()  # keys of the windows that a user has stopped
        self.yielded: set[str] = set()  # keys of the windows that the MultiSync master has ended
        self.failure: Notice | None = None  # of the last request or the master's last sequence
        self._request: Request | None = None
        self._live_volume: float | None = None
        self._volume_from: object = None  # the entry or the master's word that last set the volume
        self._conducting: asyncio.Task[None] | None = None
        self._song: asyncio.Task[None] | None = None
        self._changed = asyncio.Event()
        self._waiting_for_master = Alarm(clock, self._advance_follower)
        self._closed = False

    def adopt(self, schedule: Schedule, following: bool) -> None:
        """Take a new config. The song that is playing goes on."""
        self.schedule, self.failure = schedule, None
        if not following:
            self.follower, self.yielded = Follower(), set()
        self.review()

    def request(self, request: Request | None) -> None:
        """Play this at once, in place of any earlier request."""
        if self._request:
            self._request.done.set()
        self._request, self.failure = request, None
        self.review()

    def cancel(self, request: Request) -> None:
        if request is self._request:
            self.request(None)

    def stop(self) -> None:
        """Go dark, until the schedule's next hours or the master's next start."""
        self.stopped = {window.key for window in self._open_windows()}
        if self.hours:  # these hours may be over while their last song plays
            self.stopped.add(self.hours.key)
        self.follower.stop()
        self.request(None)

    def resume(self) -> None:
        """Hand back to the master and the schedule."""
        self.stopped, self.yielded = set(), set()
        self.follower.rejoin()
        self.request(None)

    def resume_playlist(self, name: str) -> bool:
        """Have the schedule play a playlist for the rest of its hours. False outside its hours."""
        windows = self._open_windows()
        own = next((window for window in windows if window.entry.playlist == name), None)
        if not own or self.follower.wanted:
            return False
        self.stopped = {window.key for window in windows if window.rank < own.rank}
        if self.hours and self.hours.key != own.key and self.hours.key not in {w.key for w in windows}:
            self.stopped.add(self.hours.key)  # those hours' last song is still playing
        self.yielded = set()
        self.schedule.replay(own)
        self.request(None)
        return True

    def skip(self) -> None:
        """End the item as if it had played."""
        if isinstance(self.turn, Request):
            self.turn.advance()
        elif isinstance(self.turn, Cue):
            self._mark(self.turn, finished=True)
        if self._song:
            self._song.cancel()

    def set_volume(self, percent: float | None) -> None:
        """Until an entry or the master brings a volume of its own."""
        self._live_volume = percent
        self._set_levels()

    def files_changed(self) -> None:
        self.failure = None
        self.review()

    def heard(self, packet: FromMaster, sender: str) -> None:
        self._advance_follower(partial(self.follower.receive, packet, sender, self._clock.now()))

    def review(self) -> None:
        """Start what is due, and cut short what must give way."""
        self._changed.set()
        if self._conducting and not self._conducting.done():
            if self._song and self.turn and self._must_yield(self.turn):
                self._song.cancel()
            else:
                self._set_levels()
        elif self._choose():
            self._conducting = asyncio.create_task(self._conduct())

    def due(self, certain: bool = False) -> Cue | None:
        """What the schedule wants now. Unless it must be `certain`, an item that failed gets another try."""
        broken = self._availability.unreliable() if certain else self._availability.skip_now()
        return self.schedule.due(self._clock.wall(), broken, self.stopped | self.yielded, self.hours)

    async def close(self) -> None:
        self._closed = True
        self._waiting_for_master.cancel()
        self.request(None)
        if self._conducting:
            await self._conducting

    def _open_windows(self) -> list[EntryHours]:
        return self.schedule.calendar.open_windows(self._clock.wall())

    def _choose(self) -> Turn | None:
        return None if self._closed else self._request or self.follower.wanted or self.due()

    def _must_yield(self, turn: Turn) -> bool:
        if not isinstance(turn, Cue) or self._closed or self._request or self.follower.wanted:
            return self._choose() is not turn
        now = self._clock.wall()
        if self._player.paused and not turn.closing and not self.schedule.governing(turn.window, now):
            self.stopped.add(turn.window.key)  # a pause would otherwise outlast its hours by a night
        left_out = turn.window.key in self.stopped | self.yielded
        return left_out or self.schedule.interrupts(self.due(certain=True), turn, now)

    def _set_levels(self) -> None:
        policy, volume = PLAYBACK, None
        source: object = None
        if isinstance(self.turn, Request) and self.turn.over_live:
            policy = Policy(Rank.OVER_LIVE)
        elif isinstance(self.turn, Lead | Interlude):
            policy = replace(PLAYBACK, brightness=self.follower.direction.brightness)
            volume = source = self.follower.direction.volume
        elif isinstance(self.turn, Cue) and self.hours:
            self.hours = self.schedule.governing(self.hours, self._clock.wall()) or self.hours
            entry = self.hours.entry
            policy = replace(PLAYBACK, brightness=1.0 if entry.brightness is None else entry.brightness / 100)
            volume, source = entry.volume, (self.hours.begin, entry.volume)
        if volume is not None and source != self._volume_from:
            self._live_volume, self._volume_from = None, source
        self._player.set_levels(policy, volume if self._live_volume is None else self._live_volume)

    async def _conduct(self) -> None:
        while turn := self._choose():
            self.turn, self.hours = turn, turn.window if isinstance(turn, Cue) else None
            self._set_levels()
            self._song = asyncio.create_task(self._play(turn))
            await asyncio.wait([self._song])
            if not self._song.cancelled() and (fault := self._song.exception()):
                log.error("playback has a fault; please report it", exc_info=fault)
                self.request(None)
                await asyncio.sleep(1)
            if isinstance(turn, Lead | Interlude):
                await self._linger()
            if not self._choose():
                await self._player.finish()
        self.turn = self.hours = None
        self._set_levels()
        self._player.rest()

    async def _play(self, turn: Turn) -> None:
        if isinstance(turn, Request):
            await self._play_request(turn)
        elif isinstance(turn, Cue):
            await self._play_cue(turn)
        elif isinstance(turn, Lead):
            await self._follow(turn)
        else:
            with suppress(InputError):  # a follower that lacks the look is dark
                await self._play_item(Item("look" if turn.look else "pause", turn.look, inf))
            await self._play_item(Item("pause", "", inf))

    async def _play_item(self, item: Item, start: float = 0.0) -> None:
        await self._player.play(item, self._availability.library, start)

    async def _play_request(self, request: Request) -> None:
        if step := request.step:
            try:
                await self._play_item(step.item, request.start)
                request.advance()
            except (InputError, SoundError) as error:
                self.failure = skipped(step.item, error)
                self._warn(self.failure)
                request.advance(self.failure)
        if not request.step:
            await self._player.finish()
            self._request = None
            request.done.set()

    async def _play_cue(self, cue: Cue) -> None:
        self._mark(cue, finished=False)
        try:
            await self._play_item(cue.item)
            self._availability.played(cue.item)
        except (InputError, SoundError) as error:
            self._availability.failed(cue.item, error)
            cue = replace(cue, step=passed_over(cue.step))
        self._mark(cue, finished=True)

    def _mark(self, cue: Cue, finished: bool) -> None:
        self.schedule.mark(cue, finished)
        self._bookmarks.save(dict(self.schedule.places))

    def _advance_follower(self, news: Callable[[], None] = lambda: None) -> None:
        follower = self.follower
        before = follower.wanted, follower.direction, follower.blanked, (ending := follower.ending)
        news()
        self._waiting_for_master.ring_by(follower.advance(self._clock.now()))
        if follower.ending is not ending:
            self.yielded = self._ended_by(follower.ending) if follower.ending else set()
        if before != (follower.wanted, follower.direction, follower.blanked, follower.ending):
            self.review()

    def _ended_by(self, ending: Ending) -> set[str]:
        """The hours that a follower leaves out: all after a Stop, or else any with the ended song."""
        ended = sequence_name(ending.name or "")

        def shared(window: EntryHours) -> bool:
            playlist = self.schedule.playlists.get(window.entry.playlist or "")
            return bool(playlist and any(same_name(sequence_name(name), ended) for name in playlist.files))

        return {window.key for window in self._open_windows() if ending.cut_off or shared(window)}

    async def _linger(self) -> None:
        """Keep the picture for a moment, unless something else is wanted or the master has gone dark."""
        deadline = self._clock.now() + LINGER
        while not (self._request or self.follower.wanted or self.follower.blanked or self._closed):
            self._changed.clear()
            try:
                await asyncio.wait_for(self._changed.wait(), deadline - self._clock.now())
            except TimeoutError:
                return

    async def _follow(self, lead: Lead) -> None:
        """Play until the master stops or starts another sequence. If it falls silent, the song plays out."""
        watchdog = self._clock.call_at(self._clock.now() + START_TIMEOUT, partial(self._drop_unstarted, lead))
        try:
            while True:
                began_at, self.failure = self._clock.now(), None
                try:
                    await self._player.follow(lead, self._availability.library)
                    await self._player.finish()
                except InputError as error:
                    cause = f"the master plays {quoted(base_name(lead.name))}, but {error.cause}"
                    self.failure = Notice(cause, error.fix, Severity.ERROR)
                    self._warn(self.failure)
                if not await self._sit_out(lead, began_at + RETRY if self.failure else inf):
                    self.follower.leave(0)
                    return
        finally:
            watchdog.cancel()

    async def _sit_out(self, lead: Lead, retry_at: float) -> bool:
        """Stay dark while the master plays what this node cannot. True at a seek back, or at `retry_at`."""
        await asyncio.sleep(LINGER)
        self._player.rest()
        while (now := self._clock.now()) - self.follower.heard_at < MASTER_TIMEOUT:
            if now >= retry_at or (retry_at == inf and lead.timeline.position(now) < lead.duration - JUMP):
                return True
            await asyncio.sleep(ECHO)
        return False

    def _drop_unstarted(self, lead: Lead) -> None:
        if lead.started_at is None and self.follower.lead is lead:
            self.follower.leave(0)
            self.review()
