"""Plays what the agenda wants, or what a MultiSync master does. A user's request comes before the master."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf

from pixelnode.config.schema.playlists import Item, Playlist
from pixelnode.core.clock import Alarm, Clock
from pixelnode.core.errors import InputError
from pixelnode.core.feed import PLAYBACK, Policy, Rank
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import quoted
from pixelnode.formats.packets.multisync import FromMaster
from pixelnode.shows.agenda import Agenda
from pixelnode.shows.files.availability import RETRY, Availability, skipped
from pixelnode.shows.files.show_files import base_name, folded, sequence_name
from pixelnode.shows.multisync.follower import (
    ECHO,
    MASTER_TIMEOUT,
    START_TIMEOUT,
    Ending,
    Follower,
    Interlude,
    Lead,
    MusicLead,
)
from pixelnode.shows.playback.mpv import SoundError
from pixelnode.shows.playback.player import Player
from pixelnode.shows.playback.timeline import JUMP
from pixelnode.shows.queue import Queued
from pixelnode.shows.request import Request
from pixelnode.shows.schedule.bookmarks import Bookmarks
from pixelnode.shows.schedule.hours import Show
from pixelnode.shows.schedule.order import Step, passed_over
from pixelnode.shows.schedule.schedule import Cue, Schedule

LINGER = 0.2  # after a master's stop, so that the strips do not blink before its next sequence
CLOCK_SET = 30.0  # seconds; the wall clock has been set if it gains or loses this much between two reviews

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
        self.agenda, self.follower = Agenda(availability), Follower()
        self.turn: Turn | None = None
        self.songs = 0  # counts the items that have begun, and the seeks
        self.failure: Notice | None = None  # of the last request or the master's last sequence
        self._masters_volume: float | None = None
        self._interrupted: tuple[Step, float] | None = None  # a scheduled item, and where a request cut in
        self._wall_ahead = clock.wall() - clock.now()
        self._conducting: asyncio.Task[None] | None = None
        self._song: asyncio.Task[None] | None = None
        self._changed = asyncio.Event()
        self._waiting_for_master = Alarm(clock, self._advance_follower)
        self._closed = False

    def adopt(self, schedule: Schedule, following: bool, has_sound: bool) -> None:
        """Take a new config. The song that is playing goes on."""
        self.agenda.adopt(schedule, self._now())
        self.failure = None
        if not following:
            self.follower = Follower()
            self.agenda.master_began()
        self.follower.has_sound = has_sound
        self.review()

    def request(self, request: Request | None, attended: bool = False) -> None:
        """Play this at once, in place of any earlier request. `Agenda.play` explains `attended`."""
        self.agenda.play(request, self._now(), attended)
        self.failure = None
        self.review()

    def cancel(self, request: Request) -> None:
        if request is self.agenda.request:
            self.request(None)

    def attend(self, request: Request, attended: bool) -> None:
        self.agenda.attend(request, attended, self._now())

    def enqueue(self, items: Playlist, playlist: str | None, at_once: bool, length: float | None) -> Queued:
        """Play this after the present item. Or else at once, and then that item goes on where it was."""
        turn, cue, on_air = self.turn, self.agenda.cue, self._player.current
        queued = self.agenda.enqueue(items, playlist, self._now(), at_once, length)
        self.failure = None
        if at_once and self._song and not self._song.done():
            position = max(on_air.timeline.position(self._clock.now()), 0) if on_air else 0
            if position and isinstance(turn, Request):
                turn.interrupt(position)
            elif position and cue:
                self._interrupted = cue.step, position
            self._song.cancel()
        self.review()
        return queued

    def stop(self) -> None:
        """Go dark, until another show or look is due, or the master's next start."""
        self.agenda.stop(self._now())
        self.follower.stop()
        self.failure = None
        self.review()

    def resume(self) -> None:
        """Hand back to the master and the schedule."""
        self.agenda.resume()
        self.follower.rejoin()
        self.failure = None
        self.review()

    def resume_playlist(self, name: str) -> bool:
        """Have the schedule play a playlist for the rest of its hours. False outside its hours."""
        if self.follower.wanted or not self.agenda.resume_playlist(name, self._now()):
            return False
        if self.agenda.cue and self.agenda.pause:
            self.pause(False)
        self.failure = None
        self.review()
        return True

    def pause(self, paused: bool) -> None:
        self.agenda.set_paused(paused, self._now())
        self._player.pause(paused)

    def seek(self, position: float) -> None:
        self._player.seek(position)
        self.songs += 1

    def skip(self) -> None:
        """End the item as if it had played."""
        self.agenda.set_paused(False, self._now())
        if isinstance(self.turn, Request):
            self.turn.advance()
        elif self.agenda.cue:
            self._mark(self.agenda.cue, finished=True)
        if self._song:
            self._song.cancel()

    def set_volume(self, percent: float | None) -> None:
        """Until other hours play, or the master brings another volume."""
        self.agenda.set_volume(percent, self._now())
        self._set_levels()

    def files_changed(self) -> None:
        self.agenda.files_changed(self._now())
        self.review()

    def forget_failure(self) -> None:
        self.failure = None

    def heard(self, packet: FromMaster, sender: str) -> None:
        self._advance_follower(partial(self.follower.receive, packet, sender, self._clock.now()))

    def review(self) -> None:
        """Start what is due, and cut short what must give way."""
        now = self._now()
        self._changed.set()
        if self._conducting and not self._conducting.done():
            if self._song and self.turn and self._must_yield(self.turn, now):
                self._song.cancel()
            else:
                self._set_levels()
        elif self._choose():
            self._conducting = asyncio.create_task(self._conduct())
        else:
            self._set_levels()

    async def close(self) -> None:
        self._closed = True
        self._waiting_for_master.cancel()
        self.request(None)
        if self._conducting:
            await self._conducting

    def _now(self) -> float:
        """The Unix time, which the agenda has been brought up to."""
        now = self._clock.wall()
        ahead, self._wall_ahead = self._wall_ahead, now - self._clock.now()
        jumped = self._wall_ahead - ahead
        self.agenda.advance(now, jumped if abs(jumped) > CLOCK_SET else 0.0)
        return now

    @property
    def led(self) -> bool:
        """The master has the say."""
        return bool(self.follower.wanted) and not self.agenda.request

    def _choose(self) -> Turn | None:
        now = self._now()
        return None if self._closed else self.follower.wanted if self.led else self.agenda.choose(now)

    def _must_yield(self, turn: Turn, now: float) -> bool:
        if self._closed or self.led or isinstance(turn, Lead | Interlude):
            return self._choose() is not turn
        item = self._player.current
        if item and item.kind == "look" and not self._availability.has_look(item.name):
            return True
        return self.agenda.must_yield(turn, now)

    def _set_levels(self) -> None:
        agenda, now = self.agenda, self._clock.wall()
        policy, volume = PLAYBACK, None
        if isinstance(self.turn, Lead | Interlude):
            policy = replace(PLAYBACK, brightness=self.follower.direction.brightness)
            volume = self.follower.direction.volume
            if volume is not None and volume != self._masters_volume:
                self._masters_volume = volume
                agenda.set_volume(None, now)
        elif agenda.request and agenda.request.over_live:
            policy = Policy(Rank.OVER_LIVE)
        elif agenda.hours:
            policy, volume = (
                replace(PLAYBACK, brightness=agenda.hours.entry.dimmer),
                agenda.hours.entry.volume,
            )
        live = agenda.live_volume(now)
        self._player.set_levels(policy, volume if live is None else live)
        if not self._closed:
            self._player.set_partial_looks(() if self.led else agenda.partial_looks(now))

    async def _conduct(self) -> None:
        while turn := self._choose():
            self.turn, self.songs = turn, self.songs + 1
            if isinstance(turn, Lead | Interlude):
                self.agenda.give_way()
            else:
                self.agenda.begin(turn)
            self._player.pause(self.agenda.pause is not None)  # a pause between two songs holds the second
            self._set_levels()
            self._song = asyncio.create_task(self._play(turn))
            await asyncio.wait([self._song])
            if not self._song.cancelled() and (fault := self._song.exception()):
                log.error("playback has a fault; please report it", exc_info=fault)
                self.agenda.give_way()
                self.request(None)
                await asyncio.sleep(1)
            if isinstance(turn, Lead | Interlude):
                await self._linger()
            if not self._choose():
                await self._player.finish()
        self.turn, self.songs, self._interrupted = None, self.songs + 1, None
        self.agenda.rest()
        self._bookmarks.save()
        self._set_levels()
        self._player.rest()

    async def _play(self, turn: Turn) -> None:
        if isinstance(turn, Request):
            await self._play_request(turn)
        elif isinstance(turn, Cue):
            await self._play_cue(turn)
        elif isinstance(turn, Lead):
            await self._follow(turn)
        elif turn.music:
            await self._follow_music(turn.music)
        else:
            with suppress(InputError):  # a follower that lacks the look is dark
                await self._play_item(Item("look" if turn.look else "pause", turn.look, inf))
            await self._play_item(Item("pause", "", inf))

    async def _play_item(self, item: Item, start: float = 0.0) -> None:
        await self._player.play(item, self._availability.library, start)

    async def _play_request(self, request: Request) -> None:
        if step := request.begin():
            try:
                await self._play_item(step.item, request.start)
                request.advance()
            except (InputError, SoundError) as error:
                self.failure = skipped(step.item, error)
                self._warn(self.failure)
                request.advance(self.failure)
        if not request.following:
            if not isinstance(request, Queued):  # whoever waits for the request sees its last frame out
                await self._player.finish()
            self.agenda.finish(request)

    async def _play_cue(self, cue: Cue) -> None:
        interrupted, self._interrupted = self._interrupted, None
        self._mark(cue, finished=False)
        self._bookmarks.save_for(cue, self._availability.lengths.get(cue.item, cue.item.seconds))
        failed = False
        try:
            await self._play_item(
                cue.item, interrupted[1] if interrupted and interrupted[0] == cue.step else 0
            )
            self._availability.played(cue.item)
        except (InputError, SoundError) as error:
            self._availability.failed(cue.item, error)
            failed = True
        if latest := self.agenda.cue:  # with the hours that hold by now
            self._mark(replace(latest, step=passed_over(latest.step)) if failed else latest, finished=True)

    def _mark(self, cue: Cue, finished: bool) -> None:
        if self.agenda.schedule.mark(cue, finished):
            self._bookmarks.note(self.agenda.schedule.places)

    def _advance_follower(self, news: Callable[[], None] = lambda: None) -> None:
        follower = self.follower
        before = follower.wanted, follower.direction, follower.blanked, (ending := follower.ending)
        news()
        self._waiting_for_master.ring_by(follower.advance(self._clock.now()))
        if follower.ending is not ending and follower.ending:
            self.agenda.master_ended(self._ended_by(follower.ending), self._now())
        elif follower.ending is not ending:
            self.agenda.master_began()
        if before != (follower.wanted, follower.direction, follower.blanked, follower.ending):
            self.review()

    def _ended_by(self, ending: Ending) -> frozenset[Show] | None:
        """The shows that a follower leaves out: those with the ended song, or None for all after a Stop."""
        schedule, ended = self.agenda.schedule, folded(sequence_name(ending.name or ""))
        if ending.cut_off:
            return None
        shows = {hours.show for hours in schedule.calendar.open_hours(self._clock.wall())}
        sharing = {
            name
            for name in {show.playlist for show in shows}
            if (playlist := schedule.playlists.get(name or ""))
            and any(folded(sequence_name(song)) == ended for song in playlist.files)
        }
        return frozenset(show for show in shows if show.playlist in sharing)

    async def _linger(self) -> None:
        """Keep the picture for a moment, unless something else is wanted or the master has gone dark."""
        deadline = self._clock.now() + LINGER
        while not (self.agenda.request or self.follower.wanted or self.follower.blanked or self._closed):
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

    async def _follow_music(self, lead: MusicLead) -> None:
        """The strips are dark until the master stops its music, as they are for the node's own."""
        try:
            self.failure = None
            await self._player.follow_music(lead, self._availability.library)
        except SoundError as error:
            cause = f"the master plays {quoted(base_name(lead.name))}, which this node does not have"
            self.failure = Notice(cause, error.fix)
            self._warn(self.failure)
        await self._play_item(Item("pause", "", inf))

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
