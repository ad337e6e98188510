"""A node's playback: its config, its commands, its status and its hints."""

import asyncio
import logging
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from math import inf
from pathlib import Path

from pixelnode.config.schema import Config
from pixelnode.config.values import quoted, suggest
from pixelnode.errors import InputError
from pixelnode.feed import Target
from pixelnode.hints import Hint
from pixelnode.host.clock import clock_synchronised
from pixelnode.net.hint_log import HintLog
from pixelnode.net.multisync import MultisyncLink
from pixelnode.protocols.multisync import Blank, Sync
from pixelnode.show.conductor import Conductor, Request, skipped
from pixelnode.show.follower import MASTER_TIMEOUT, Lead
from pixelnode.show.library import Library, NotFound, inspect
from pixelnode.show.player import Player
from pixelnode.show.schedule import Cue, Schedule, Window
from pixelnode.show.status import Hours, MultisyncStatus, Playing, ScheduleStatus, ShowStatus, Source

MOST_FILES_NAMED = 10

log = logging.getLogger(__name__)


class ShowRunner:
    """Everything here runs on the event loop. Until something is to play, it has no timer, task or thread."""

    def __init__(self, wall_clock: Callable[[], float] = time.time) -> None:
        self.playlists: Mapping[str, Sequence[str]] = {}
        self._hint_log = HintLog(log)
        self._link = MultisyncLink(self._heard, self._warn)
        self._player = Player(self._link.announce, self._warn)
        self._conductor = Conductor(self._player, wall_clock)
        self._wall_clock = wall_clock
        self._tick: asyncio.TimerHandle | None = None
        self._survey: asyncio.Task[None] | None = None
        self._next: tuple[float, Window | None] | None = None  # when it was worked out, and the next hours

    @property
    def library(self) -> Library:
        return self._conductor.library

    def configure(self, config: Config, folder: Path, targets: Sequence[Target]) -> None:
        """Start, or take a new config. The song that is playing goes on."""
        conductor = self._conductor
        self.playlists, conductor.library = config.playlists, Library(folder.absolute())
        self._player.feed.attach(targets)
        self._player.check_coverage()
        self._player.music.audio = config.audio

        zone = None
        if config.timezone:
            from zoneinfo import ZoneInfo

            zone = ZoneInfo(config.timezone)
        places = conductor.schedule.bookmarks or (conductor.bookmarks.load() if config.schedule else {})
        conductor.schedule, self._next = Schedule(config.schedule, config.playlists, zone, places), None

        self._link.configure(config.inputs, config.name, self._player.feed.spans)
        if self._link.role != "follower":
            conductor.follower.leave(0)
        self.files_changed()
        self._keep_time()

    async def close(self) -> None:
        """Stop, and tell the followers."""
        for pending in self._tick, self._survey:
            if pending:
                pending.cancel()
        await self._conductor.close()
        self._link.close()

    def play(self, songs: Sequence[str], start: float = 0.0, loop: bool = False) -> Request:
        """Play sequences now. Afterwards the master or the schedule has its turn again."""
        request = Request(list(songs), None, start, loop)
        self._conductor.request(request)
        return request

    def play_playlist(self, name: str, start: float = 0.0, loop: bool = False) -> Request:
        if name not in self.playlists:
            fix = (
                suggest(name, self.playlists) if self.playlists else "define it under playlists in the config"
            )
            raise NotFound(f"there is no playlist {quoted(name)}", fix)
        request = Request(list(self.playlists[name]), name, start, loop)
        self._conductor.request(request)
        return request

    def stop(self) -> None:
        """Go dark, until the schedule's next hours, the master's next start, or `resume`."""
        self._conductor.stop()

    def resume(self) -> None:
        self._conductor.resume()

    def files_changed(self) -> None:
        """Look the playlists over, so that a missing file is known before the evening."""
        if self._survey:
            self._survey.cancel()
        if self.playlists:
            self._survey = asyncio.create_task(self._look_over())
        else:
            self._conductor.broken = {}
        self._conductor.files_changed()

    def status(self, now: float) -> ShowStatus:
        player, follower, role = self._player, self._conductor.follower, self._link.role
        age = round(now - follower.heard_at, 1) if follower.master else None
        return ShowStatus(
            playing=self._playing(now),
            schedule=self._schedule_status() if self._conductor.schedule.entries else None,
            multisync=MultisyncStatus(role, follower.master, age) if role else None,
            frames=player.frames,
            skipped=player.skipped,
        )

    def hints(self, now: float) -> list[Hint]:
        conductor, player = self._conductor, self._player
        hints = [
            player.coverage,
            player.music.problem,
            conductor.failure,
            self._link.problem,
            self._clock_hint(),
        ]
        hints += list(conductor.broken.values())[:MOST_FILES_NAMED]
        if conductor.stopped and self._stopped():
            hints.append(Hint("the schedule was stopped by hand", "press Resume on the node's page"))
        if (rival := conductor.follower.rival) and now - rival[1] < MASTER_TIMEOUT:
            cause = f"{rival[0]} is a second MultiSync master; this node follows {conductor.follower.master}"
            hints.append(Hint(cause, "turn MultiSync off on one of them"))
        return [hint for hint in hints if hint]

    def _warn(self, hint: Hint) -> None:
        self._hint_log.tell([hint], time.monotonic())

    def _clock_hint(self) -> Hint | None:
        if (
            all(entry.always for entry in self._conductor.schedule.entries)
            or clock_synchronised() is not False
        ):
            return None
        cause = "the clock is not synchronised, so the schedule may play at the wrong hours"
        return Hint(cause, "let the node reach a time server; timedatectl shows whether it does")

    def _heard(self, packet: Sync | Blank, sender: str, now: float) -> None:
        follower = self._conductor.follower
        before = follower.lead
        follower.receive(packet, sender, now)
        if follower.lead is not before:
            self._conductor.review()

    def _keep_time(self) -> None:
        """Look at the wall clock as each of its seconds begins. It may be set at any moment."""
        if self._tick:
            self._tick.cancel()
        self._conductor.review()
        if hint := self._clock_hint():
            self._warn(hint)
        if self._conductor.schedule.entries:
            self._tick = asyncio.get_running_loop().call_later(
                1.001 - self._wall_clock() % 1, self._keep_time
            )

    async def _look_over(self) -> None:
        broken = {}
        for name in dict.fromkeys(name for songs in self.playlists.values() for name in songs):
            try:
                await asyncio.to_thread(lambda name: inspect(self.library.sequence(name)), name)
            except InputError as error:
                broken[name] = skipped(name, error)
                self._warn(broken[name])
        self._conductor.broken = broken

    def _playing(self, now: float) -> Playing | None:
        player, turn = self._player, self._conductor.turn
        if not (player.track and turn):
            return None
        source: Source = (
            "multisync" if isinstance(turn, Lead) else "schedule" if isinstance(turn, Cue) else "request"
        )
        playlist = turn.window.playlist if isinstance(turn, Cue) else getattr(turn, "playlist", None)
        duration = player.track.header.duration
        position = round(min(max(player.timeline.position(now), 0), duration), 3)
        return Playing(
            player.track.name, playlist, source, position, duration, player.frame, player.music.sounding
        )

    def _stopped(self) -> bool:
        windows = self._conductor.schedule.open_windows(self._wall_clock())
        return any(window.key in self._conductor.stopped for window in windows)

    def _schedule_status(self) -> ScheduleStatus:
        schedule, now = self._conductor.schedule, self._wall_clock()

        def local(instant: float) -> datetime:
            return datetime.fromtimestamp(int(instant), UTC).astimezone(schedule.zone)

        def hours(window: Window | None) -> Hours | None:
            if not window:
                return None
            if window.end == inf:
                return Hours(window.playlist, None, None)
            return Hours(window.playlist, *(local(t).isoformat() for t in (window.begin, window.end)))

        # Out of season the search goes through a whole year, so its answer is kept for an hour.
        since, upcoming = self._next or (inf, None)
        if not since <= now < min(since + 3600, upcoming.begin if upcoming else inf):
            upcoming = schedule.next_window(now)
            self._next = now, upcoming
        return ScheduleStatus(
            time=local(now).isoformat(),
            timezone=str(local(now).tzinfo),
            clock_synchronised=clock_synchronised(),
            stopped=self._stopped(),
            now=hours(next(iter(schedule.open_windows(now)), None)),
            next=hours(upcoming),
        )
