"""A node's playback: its parts, its config and its commands."""

import asyncio
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from pixelnode.config.schema.playlists import Item, Playlist
from pixelnode.config.schema.root import Config
from pixelnode.config.schema.shows import DAY
from pixelnode.core.change import Change
from pixelnode.core.clock import Alarm, Clock, ScheduleClock
from pixelnode.core.errors import InputError
from pixelnode.core.feed import Target
from pixelnode.core.notice_log import NoticeLog
from pixelnode.core.notices import Notice
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.shows.conductor import Conductor
from pixelnode.shows.files import uploads
from pixelnode.shows.files.availability import RETRY, Availability, items_of
from pixelnode.shows.files.show_files import NotFound, ShowFiles, same_name
from pixelnode.shows.multisync.follower import Interlude, Lead
from pixelnode.shows.multisync.leader import Leader
from pixelnode.shows.multisync.sockets import MultisyncLink
from pixelnode.shows.playback.music import ADD_AUDIO, Music
from pixelnode.shows.playback.playback_feed import PlaybackFeed
from pixelnode.shows.playback.player import Activity, NamedLooks, OnAir, Player
from pixelnode.shows.queue import MOST_QUEUED, Queued
from pixelnode.shows.report import Reporter
from pixelnode.shows.request import Request
from pixelnode.shows.schedule.bookmarks import Bookmarks
from pixelnode.shows.schedule.hours import Calendar
from pixelnode.shows.schedule.schedule import Cue, Schedule

log = logging.getLogger(__name__)


class NotNow(InputError):
    """A command has nothing to act on at this moment."""


class Shows:
    """Everything here runs on the event loop. Until something is to play, it has no timer, task or thread."""

    def __init__(self, clock: Clock, looks: NamedLooks) -> None:
        self.clock = clock = ScheduleClock(clock)
        self._notice_log = NoticeLog(log)
        self.link = MultisyncLink(clock, lambda *news: self.conductor.heard(*news), self._warn)
        self._leader = Leader(clock, self.link.announce)
        self._feed, self._music, self._bookmarks = PlaybackFeed(), Music(clock, self._warn), Bookmarks(clock)
        self._player = Player(clock, self._feed, self._music, looks, self._leader, self._warn)
        self.availability = Availability(clock, looks, self._warn, lambda: self.conductor.files_changed())
        self.conductor: Conductor = Conductor(
            clock, self._player, self.availability, self._bookmarks, self._warn
        )
        self.reporter = Reporter(
            clock, self.conductor, self._player, self._music, self.availability, self.link
        )
        self.watch = self._player.watch
        self._tick = Alarm(clock, self._keep_time)
        self._swept = self._places_read = False
        self._before_sound: OnAir | None = None  # the last item for which `sound_is_near` held
        self._filled_on = 0.0  # the UTC day on which the calendar last worked out the next one

    @property
    def library(self) -> ShowFiles:
        return self.availability.library

    @property
    def playlists(self) -> Mapping[str, Playlist]:
        return self.conductor.agenda.schedule.playlists

    @property
    def activity(self) -> Activity:
        return self._player.activity

    @property
    def on_air(self) -> OnAir | None:
        return self._player.on_air

    async def prepare(self, config: Config, folder: Path, targets: Sequence[Target]) -> Change:
        """To start, or to take a new config. The song that is playing goes on."""
        places = None
        if config.schedule and not self._places_read:
            places = await self._bookmarks.load()

        def work_out() -> tuple[Schedule, Mapping[Item, None]]:
            schedule = Schedule.of(config)
            _fill(schedule.calendar, self.clock.wall())
            return schedule, items_of(config)

        # On a thread, since playlists may be long, and the sun and the holidays each import a library.
        schedule, items = (
            await asyncio.to_thread(work_out) if config.schedule or config.playlists else work_out()
        )

        def commit() -> None:
            self._feed.attach(targets)
            self._player.outputs_changed()
            if (config.audio and config.audio.volume) != (self._music.audio and self._music.audio.volume):
                self.conductor.set_volume(None)
            self._music.configure(config.audio)
            self.availability.configure(config, folder, items)
            self.link.configure(config.inputs, config.name, self._feed.spans, config.xlights.enabled)
            if places is not None:
                self._places_read = True
                self.conductor.agenda.restore(places)
            self.conductor.adopt(schedule, self.link.role == "follower", has_sound=bool(config.audio))
            self._keep_time()

        return Change(commit, finish=self._finish)

    async def close(self) -> None:
        """Stop, and tell the followers."""
        self._tick.cancel()
        self.availability.close()
        self.reporter.close()
        await self.conductor.close()
        await self._player.close()
        await self._bookmarks.close()
        self.link.close()

    def play(
        self,
        songs: Sequence[str],
        start: float = 0.0,
        loop: bool = False,
        over_live: bool = False,
        attended: bool = False,
        length: float | None = None,
    ) -> Request:
        """Play sequences or music now. Afterwards the master or the schedule has its turn again.

        New hours end a `loop`, unless it is `attended` by a desk.
        """
        request = Request(Playlist.of(tuple(map(Item.file, songs))), None, start, loop, over_live, length)
        self.conductor.request(request, attended)
        return request

    def play_playlist(
        self,
        name: str,
        start: float = 0.0,
        loop: bool = False,
        over_live: bool = False,
        attended: bool = False,
    ) -> Request:
        request = Request(self._playlist(name), name, start, loop, over_live)
        self.conductor.request(request, attended)
        return request

    def enqueue(
        self, name: str, is_playlist: bool = False, at_once: bool = False, length: float | None = None
    ) -> Queued:
        """Play a file of this `length`, or a playlist, between two songs. Raises NotNow."""
        items = self._playlist(name) if is_playlist else Playlist.of((Item.file(name),))
        conductor, agenda = self.conductor, self.conductor.agenda
        conductor.review()
        if conductor.led:
            raise NotNow(f"this node follows the master {conductor.follower.master}", "ask there")
        if agenda.omission and agenda.omission.shows is None and not agenda.request:
            raise NotNow("the show is stopped", "resume it first")
        if agenda.is_closing(self.clock.wall()):  # or one request after another could keep it going all night
            raise NotNow("the show's hours are over", "ask again when it has ended")
        if len(agenda.queue.waiting) >= MOST_QUEUED:
            raise NotNow(f"the queue is full, with {MOST_QUEUED} requests", "ask again after this song")
        return conductor.enqueue(items, name if is_playlist else None, at_once, length)

    def unqueue(self, number: int | None) -> None:
        """Take out a request that waits, or with None all of them."""
        queue = self.conductor.agenda.queue
        if number is not None and number not in (queued.number for queued in queue.waiting):
            raise NotFound("this request is not in the queue any more", "it has played, or was taken out")
        self.conductor.agenda.unqueue(number)

    def file_deleted(self, name: str) -> None:
        """The requests that wait for it go too."""
        for queued in list(self.conductor.agenda.queue.waiting):
            if queued.playlist is None and same_name(queued.name, name):
                self.unqueue(queued.number)

    def stop(self) -> None:
        """Go dark, until another show or look is due, the master's next start, or `resume`."""
        self._leader.stopped_by_hand()
        self.conductor.stop()

    def resume(self) -> None:
        """Go on after a pause, or else hand back to the master and the schedule."""
        if self._player.paused:
            self.conductor.pause(False)
        else:
            self.conductor.resume()

    def hand_back(self) -> None:
        """The master or the schedule plays from now on. A paused request ends without another frame."""
        if self._player.paused and self.conductor.turn is not self.conductor.agenda.request:
            self.conductor.pause(False)
        self.conductor.resume()

    def next(self) -> None:
        """Raises NotNow, as do `pause` and `seek`."""
        self._require_own_item()
        self.conductor.skip()

    def pause(self, on: bool) -> None:
        self._require_own_item()
        self.conductor.pause(on)

    def seek(self, position: float) -> None:
        self._require_own_item()
        if not (item := self._player.current):
            raise NotNow("the next song is just being opened", "try again")
        if position >= item.duration > 0:
            raise InputError(f"{quoted(item.name)} ends at {item.duration:g} s", "give a smaller position")
        self.conductor.seek(position)

    def set_volume(self, percent: float) -> None:
        """The volume is not saved, and holds until other hours play or the master brings another."""
        if self.link.role != "master":  # whose followers may have the speakers
            self.require_sound()
        self.conductor.set_volume(percent)

    def require_sound(self) -> None:
        if not self._music.audio:
            raise NotNow("this node plays no sound, as the config has no `audio` section", ADD_AUDIO)

    def files_changed(self) -> None:
        self.availability.files_changed()
        self.conductor.forget_failure()
        self.conductor.files_changed()

    def sound_is_near(self, ahead: float) -> bool:
        """The item on air ends within `ahead` seconds, and the next one has sound.

        The answer holds through the gap to the next item, so that an amplifier does not drop out there.
        """
        item = self.on_air
        if not (item and self.activity.playing):
            return False
        if item is not self._player.current:
            return item is self._before_sound
        if item.duration - item.timeline.position(self.clock.now()) > ahead:
            return False
        is_near = self.reporter.next_item() in self.availability.sounding
        self._before_sound = item if is_near else None
        return is_near

    def within_hours(self, ahead: float = 0.0) -> bool:
        """An entry's hours hold now or within `ahead` seconds, or a show's last songs play.

        A stop or a request changes nothing. Beside other entries, a look at all hours does not count.
        """
        agenda, now = self.conductor.agenda, self.clock.wall()
        calendar = agenda.schedule.calendar
        found = [*calendar.hours_between(now, now + ahead + 1e-3), *filter(None, [agenda.hours])]
        has_times = not all(entry.always for entry in calendar.entries)
        return any(not (has_times and hours.entry.look and hours.entry.always) for hours in found)

    def _playlist(self, name: str) -> Playlist:
        if name not in self.playlists:
            known = self.playlists
            fix = suggest(name, known) if known else "define it under playlists in the config"
            raise NotFound(f"there is no playlist {quoted(name)}", fix)
        return self.playlists[name]

    def _require_own_item(self) -> None:
        turn = self.conductor.turn
        if isinstance(turn, Lead | Interlude):
            raise NotNow(f"this node follows the master {self.conductor.follower.master}", "do it there")
        if not turn or (isinstance(turn, Cue) and turn.hours.show.look):
            raise NotNow("nothing is playing", "start a sequence or a playlist first")

    def _warn(self, hint: Notice) -> None:
        self._notice_log.tell([hint], self.clock.now())

    async def _finish(self) -> None:
        if not self._swept:
            self._swept = True
            await asyncio.to_thread(uploads.remove_drafts)
            self.availability.files_changed()

    def _keep_time(self) -> None:
        """Look at the wall clock as each second begins, since the clock may be set at any moment."""
        self._tick.cancel()
        calendar, wall = self.conductor.agenda.schedule.calendar, self.clock.wall()
        if calendar.entries:  # first, so that no fault below can end the schedule
            self._tick.ring_by(self.clock.now() + 1.001 - wall % 1)
        self.conductor.review()
        if hint := self.reporter.clock_hint():
            self._warn(hint)
        if calendar.entries:
            if calendar.open_hours(wall) or calendar.open_hours(wall + 2 * RETRY):
                self.availability.look_again()
            if self._filled_on != wall // DAY:
                self._filled_on = wall // DAY
                asyncio.get_running_loop().run_in_executor(None, _fill, calendar, wall)


def _fill(calendar: Calendar, now: float) -> None:
    """Have the calendar work out the days around now, so that the event loop finds them ready."""
    for days in -1, 0, 1:
        calendar.open_hours(now + days * DAY)
