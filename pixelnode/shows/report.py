"""Playback's status and hints. It reads the other parts, and changes none."""

from dataclasses import replace
from math import inf

from pixelnode.core.clock import Clock
from pixelnode.core.notices import Notice, Severity
from pixelnode.host.clock import clock_synchronised
from pixelnode.shows.conductor import Conductor
from pixelnode.shows.files.availability import Availability
from pixelnode.shows.multisync.follower import MASTER_TIMEOUT, Lead
from pixelnode.shows.multisync.sockets import MultisyncLink
from pixelnode.shows.playback.music import ADD_AUDIO, Music
from pixelnode.shows.playback.player import Player
from pixelnode.shows.request import Request
from pixelnode.shows.schedule.forecast import Forecast, NextShow
from pixelnode.shows.schedule.hours import EntryHours
from pixelnode.shows.schedule.schedule import Cue
from pixelnode.shows.status import Hours, MultisyncStatus, Playing, ScheduleStatus, ShowStatus, Source

MOST_FILES_NAMED = 10


class Reporter:
    """Describes what the conductor, the player and the follower are doing."""

    def __init__(
        self,
        clock: Clock,
        conductor: Conductor,
        player: Player,
        music: Music,
        availability: Availability,
        link: MultisyncLink,
    ) -> None:
        self._clock, self._conductor, self._player = clock, conductor, player
        self._music, self._availability, self._link = music, availability, link
        self._next_show = NextShow()

    def status(self, now: float) -> ShowStatus:
        follower, role = self._conductor.follower, self._link.role
        age = round(now - follower.heard_at, 1) if follower.master else None
        return ShowStatus(
            playing=self._playing(now),
            schedule=self._schedule() if self._conductor.schedule.calendar.entries else None,
            multisync=MultisyncStatus(role, follower.master, age) if role else None,
            frames=self._player.frames,
            skipped=self._player.skipped,
            volume=self._music.volume,
        )

    def hints(self, now: float) -> list[Notice]:
        conductor, follower = self._conductor, self._conductor.follower
        hints = [self._player.coverage, self._music.problem, conductor.failure, self._link.problem]
        hints += [
            self.clock_hint(),
            self._zone_hint(),
            self._silence_hint(),
            *self._availability.hints()[:MOST_FILES_NAMED],
        ]
        if self._holds(conductor.stopped):
            cause = "the schedule was stopped by hand"
            hints.append(Notice(cause, "press Resume on the node's page", Severity.INFO))
        if self._holds(conductor.yielded) and not conductor.turn:
            cause = f"the master {follower.master} has stopped, so this node leaves out its present hours"
            fix = "start the master again, or press Resume on this node's page"
            hints.append(Notice(cause, fix, Severity.INFO))
        if follower.rival and now - follower.rival[1] < MASTER_TIMEOUT:
            cause = f"{follower.rival[0]} is a second MultiSync master; this node follows {follower.master}"
            hints.append(Notice(cause, "turn MultiSync off on one of them"))
        return list(dict.fromkeys(hint.about("show") for hint in hints if hint))

    def clock_hint(self) -> Notice | None:
        entries = self._conductor.schedule.calendar.entries
        if all(entry.always for entry in entries) or clock_synchronised() is not False:
            return None
        cause = "the clock is not synchronised, so the schedule may play at the wrong hours"
        return Notice(cause, "let the node reach a time server; timedatectl shows whether it does")

    def forecast(self) -> Forecast:
        conductor, now = self._conductor, self._clock.wall()
        cue = conductor.turn if isinstance(conductor.turn, Cue) else None
        schedule = conductor.schedule.at(conductor.schedule.places)
        left_out = conductor.stopped | conductor.yielded
        lengths = self._availability.lengths
        forecast = Forecast(schedule, now, lengths, self._availability.unreliable(), left_out)
        if not cue or cue.window.key in left_out:
            return forecast
        if item := self._player.current:
            left = max(item.duration - item.timeline.position(self._clock.now()), 0)
        else:
            left = lengths.get(cue.item, cue.item.seconds)
        return replace(forecast, playing=Cue(conductor.hours or cue.window, cue.step), left=left)

    def _zone_hint(self) -> Notice | None:
        """`check` cannot see this if the config leaves the zone to the system, which is often on UTC."""
        calendar = self._conductor.schedule.calendar
        if not (
            calendar.location and calendar.location.disagrees_with(now := calendar.local(self._clock.wall()))
        ):
            return None
        cause = (
            f"the time zone, {now.tzinfo}, does not fit the location, so the schedule's hours will be wrong"
        )
        return Notice(cause, "set `timezone`, or check the longitude: west is below zero")

    def _silence_hint(self) -> Notice | None:
        """A follower's music is usually played by its master."""
        item = self._player.on_air
        has_music = self._availability.music_uploaded or (item and item.track and item.track.music)
        if self._music.audio or self._link.role == "follower" or not has_music:
            return None
        return Notice(
            "the node has music, but plays no sound, as the config has no `audio` section", ADD_AUDIO
        )

    def _holds(self, keys: set[str]) -> bool:
        calendar = self._conductor.schedule.calendar
        return bool(keys) and any(window.key in keys for window in calendar.open_windows(self._clock.wall()))

    def _playing(self, now: float) -> Playing | None:
        player, turn, item = self._player, self._conductor.turn, self._player.on_air
        if not (item and turn) or item.duration == inf:
            return None
        source: Source = "multisync"
        playlist = following = None
        if isinstance(turn, Request):
            source, playlist, following = "request", turn.playlist, turn.following and turn.following.item
        elif isinstance(turn, Cue):
            source, playlist, following = "schedule", turn.window.entry.playlist, self.forecast().next_item()
        position = max(item.timeline.position(now), 0)
        duration = item.duration or position
        return Playing(
            sequence=item.name,
            playlist=playlist,
            source=source,
            position=round(min(position, duration), 3),
            duration=duration,
            frame=player.frame,
            sound=self._music.sounding,
            kind=item.kind,
            paused=turn.paused if isinstance(turn, Lead) else player.paused,
            over_live=player.over_live,
            next=following.title if following else None,
        )

    def _schedule(self) -> ScheduleStatus:
        conductor, now = self._conductor, self._clock.wall()
        calendar = conductor.schedule.calendar

        def hours(window: EntryHours, begin: float, end: float) -> Hours:
            times = (calendar.local(t).isoformat() if 0 < t < inf else None for t in (begin, end))
            return Hours(window.entry.playlist or "", next(times), next(times), window.entry.look)

        left_out = conductor.stopped | conductor.yielded
        stopped = next((window for window in calendar.open_windows(now) if window.key in left_out), None)
        present = conductor.hours or ((due := conductor.due(certain=True)) and due.window) or stopped
        upcoming = self._next_show.of(self.forecast())
        return ScheduleStatus(
            time=calendar.local(int(now)).isoformat(),
            timezone=str(calendar.local(now).tzinfo),
            clock_synchronised=clock_synchronised(),
            stopped=stopped is not None,
            now=hours(present, present.begin, present.end) if present else None,
            next=hours(upcoming.window, upcoming.begin, upcoming.end) if upcoming else None,
        )
