"""A node's playback: its parts, its config and its commands."""

import asyncio
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from pixelnode.config.schema.playlists import Item, Playlist
from pixelnode.config.schema.root import Config
from pixelnode.core.change import Change
from pixelnode.core.clock import Alarm, Clock
from pixelnode.core.errors import InputError
from pixelnode.core.feed import Target
from pixelnode.core.notice_log import NoticeLog
from pixelnode.core.notices import Notice
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.shows.conductor import Conductor
from pixelnode.shows.files import uploads
from pixelnode.shows.files.availability import RETRY, Availability
from pixelnode.shows.files.show_files import NotFound, ShowFiles
from pixelnode.shows.multisync.follower import Interlude, Lead
from pixelnode.shows.multisync.leader import Leader
from pixelnode.shows.multisync.sockets import MultisyncLink
from pixelnode.shows.playback.music import ADD_AUDIO, Music
from pixelnode.shows.playback.playback_feed import PlaybackFeed
from pixelnode.shows.playback.player import NamedLooks, Player
from pixelnode.shows.report import Reporter
from pixelnode.shows.request import Request
from pixelnode.shows.schedule.bookmarks import Bookmarks
from pixelnode.shows.schedule.forecast import Forecast
from pixelnode.shows.schedule.schedule import Cue, Schedule

log = logging.getLogger(__name__)


class NotNow(InputError):
    """A command has nothing to act on at this moment."""


class Shows:
    """Everything here runs on the event loop. Until something is to play, it has no timer, task or thread."""

    def __init__(self, clock: Clock, looks: NamedLooks) -> None:
        self._clock, self._notice_log = clock, NoticeLog(log)
        self._link = MultisyncLink(clock, lambda *news: self.conductor.heard(*news), self._warn)
        self._leader = Leader(clock, self._link.announce)
        self._feed, self._music, self._bookmarks = PlaybackFeed(), Music(clock, self._warn), Bookmarks(clock)
        self._player = Player(clock, self._feed, self._music, looks, self._leader, self._warn)
        self.availability = Availability(clock, looks, self._warn, lambda: self.conductor.review())
        self.conductor: Conductor = Conductor(
            clock, self._player, self.availability, self._bookmarks, self._warn
        )
        self.reporter = Reporter(
            clock, self.conductor, self._player, self._music, self.availability, self._link
        )
        self._tick = Alarm(clock, self._keep_time)
        self._swept = False

    @property
    def library(self) -> ShowFiles:
        return self.availability.library

    @property
    def playlists(self) -> Mapping[str, Playlist]:
        return self.conductor.schedule.playlists

    async def prepare(self, config: Config, folder: Path, targets: Sequence[Target]) -> Change:
        """To start, or to take a new config. The song that is playing goes on."""
        schedule, stored = Schedule.of(config), {}
        if config.schedule and not self.conductor.schedule.places:
            stored = await self._bookmarks.places()
        # On a thread, since the first look at the sun imports a library.
        if config.location:
            await asyncio.to_thread(schedule.calendar.around, self._clock.wall())

        def commit() -> None:
            self._feed.attach(targets)
            self._player.outputs_changed()
            if (config.audio and config.audio.volume) != (self._music.audio and self._music.audio.volume):
                self.conductor.set_volume(None)
            self._music.configure(config.audio)
            self.availability.configure(config, folder)
            self._link.configure(config.inputs, config.name, self._feed.spans, config.xlights.enabled)
            places = self.conductor.schedule.places
            placed = schedule.at(places) if places else schedule.restored(stored, self._clock.wall())
            self.conductor.adopt(placed, following=self._link.role == "follower")
            self._keep_time()

        return Change(commit, finish=self._finish)

    async def close(self) -> None:
        """Stop, and tell the followers."""
        self._tick.cancel()
        self.availability.close()
        await self.conductor.close()
        await self._player.close()
        await self._bookmarks.close()
        self._link.close()

    def play(
        self, songs: Sequence[str], start: float = 0.0, loop: bool = False, over_live: bool = False
    ) -> Request:
        """Play sequences or music now. Afterwards the master or the schedule has its turn again."""
        request = Request(Playlist.of(tuple(map(Item.file, songs))), None, start, loop, over_live)
        self.conductor.request(request)
        return request

    def play_playlist(
        self, name: str, start: float = 0.0, loop: bool = False, over_live: bool = False
    ) -> Request:
        if name not in self.playlists:
            fix = (
                suggest(name, self.playlists) if self.playlists else "define it under playlists in the config"
            )
            raise NotFound(f"there is no playlist {quoted(name)}", fix)
        request = Request(self.playlists[name], name, start, loop, over_live)
        self.conductor.request(request)
        return request

    def stop(self) -> None:
        """Go dark, until the schedule's next hours, the master's next start, or `resume`."""
        self._leader.stopped_by_hand()
        self.conductor.stop()

    def resume(self) -> None:
        """Go on after a pause, or else hand back to the master and the schedule."""
        if self._player.paused:
            self._player.pause(False)
        else:
            self.conductor.resume()

    def hand_back(self) -> None:
        """The master or the schedule plays from now on. A paused request ends without another frame."""
        if self._player.paused and not isinstance(self.conductor.turn, Request):
            self._player.pause(False)
        self.conductor.resume()

    def next(self) -> None:
        """Raises NotNow, as do `pause` and `seek`."""
        self._require_own_item()
        self.conductor.skip()

    def pause(self, on: bool) -> None:
        self._require_own_item()
        self._player.pause(on)

    def seek(self, position: float) -> None:
        self._require_own_item()
        if not (item := self._player.current):
            raise NotNow("the next song is just being opened", "try again")
        if position >= item.duration > 0:
            raise InputError(f"{quoted(item.name)} ends at {item.duration:g} s", "give a smaller position")
        self._player.seek(position)

    def set_volume(self, percent: float) -> None:
        """The volume is not saved, and holds until an entry or the master brings a volume of its own."""
        if self._link.role != "master":  # whose followers may have the speakers
            self.require_sound()
        self.conductor.set_volume(percent)

    def require_sound(self) -> None:
        if not self._music.audio:
            raise NotNow("this node plays no sound, as the config has no `audio` section", ADD_AUDIO)

    def files_changed(self) -> None:
        self.availability.files_changed()
        self.conductor.files_changed()

    async def forecast(self) -> Forecast:
        """A forecast from now. It shares no mutable state, so it may run on a thread."""
        await self.availability.surveyed()
        return self.reporter.forecast()

    def _require_own_item(self) -> None:
        turn = self.conductor.turn
        if isinstance(turn, Lead | Interlude):
            raise NotNow(f"this node follows the master {self.conductor.follower.master}", "do it there")
        if not turn or (isinstance(turn, Cue) and turn.window.entry.look):
            raise NotNow("nothing is playing", "start a sequence or a playlist first")

    def _warn(self, hint: Notice) -> None:
        self._notice_log.tell([hint], self._clock.now())

    async def _finish(self) -> None:
        if not self._swept:
            self._swept = True
            await asyncio.to_thread(uploads.remove_drafts)
            self.availability.files_changed()

    def _keep_time(self) -> None:
        """Look at the wall clock as each second begins, since the clock may be set at any moment."""
        self._tick.cancel()
        self.conductor.review()
        if hint := self.reporter.clock_hint():
            self._warn(hint)
        calendar = self.conductor.schedule.calendar
        if calendar.entries:
            self._tick.ring_by(self._clock.now() + 1.001 - self._clock.wall() % 1)
            wall = self._clock.wall()
            if calendar.open_windows(wall) or calendar.open_windows(wall + 2 * RETRY):
                self.availability.look_again()
