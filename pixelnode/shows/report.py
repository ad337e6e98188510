"""Playback's status and hints. It reads the other parts, and changes none."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf

from pixelnode.config.schema.playlists import Item
from pixelnode.config.schema.shows import DAY
from pixelnode.core.clock import ScheduleClock
from pixelnode.core.notices import Notice, Remedy, Severity
from pixelnode.host.clock import clock_synchronised
from pixelnode.shows.conductor import Conductor
from pixelnode.shows.files.availability import Availability
from pixelnode.shows.files.show_files import base_name
from pixelnode.shows.line_up import line_up
from pixelnode.shows.multisync.follower import MASTER_TIMEOUT, Lead
from pixelnode.shows.multisync.sockets import MultisyncLink
from pixelnode.shows.outlook import Grounds, Lifetime, Outlook, next_show_lifetime
from pixelnode.shows.playback.music import ADD_AUDIO, Music
from pixelnode.shows.playback.player import Player
from pixelnode.shows.queue import Queued
from pixelnode.shows.request import Request
from pixelnode.shows.schedule.forecast import Forecast
from pixelnode.shows.schedule.hours import EntryHours
from pixelnode.shows.schedule.schedule import Cue
from pixelnode.shows.status import (
    HoldStatus,
    Hours,
    MultisyncStatus,
    Playing,
    QueuedStatus,
    ScheduleStatus,
    ShowStatus,
    Source,
)

PATIENCE = 2.0  # seconds that a status waits for the next show to be found
WEEK_LASTS = 10.0  # seconds

RESUME = Remedy("Resume", "/api/shows/resume", {"schedule": True})


class Reporter:
    """Describes what the conductor, the player and the follower are doing."""

    def __init__(
        self,
        clock: ScheduleClock,
        conductor: Conductor,
        player: Player,
        music: Music,
        availability: Availability,
        link: MultisyncLink,
    ) -> None:
        self._clock, self._conductor, self._player = clock, conductor, player
        self._music, self._availability, self._link = music, availability, link
        self._agenda = conductor.agenda
        self._found: tuple[object, tuple[Item | None, float]] = None, (None, 0.0)
        asking = clock, self._grounds, self._surveyed_forecast
        self.next_show = Outlook(*asking, Forecast.next_show, next_show_lifetime)
        self.week = Outlook(*asking, Forecast.week, lambda _, now: Lifetime(now + WEEK_LASTS))

    def close(self) -> None:
        self.next_show.close()
        self.week.close()

    async def look_ahead(self) -> None:
        """Call this before `status`, which itself never looks for the next show."""
        if self._agenda.schedule.calendar.entries:
            with suppress(TimeoutError):
                await asyncio.wait_for(self.next_show.ask(), PATIENCE)

    def status(self, now: float) -> ShowStatus:
        follower, role = self._conductor.follower, self._link.role
        master, heard_at = follower.master, follower.heard_at
        if not follower.wanted and self._link.obeyed[1] > heard_at:
            master, heard_at = self._link.obeyed
        age = round(now - heard_at, 1) if master else None
        return ShowStatus(
            playing=self._playing(now),
            schedule=self._schedule() if self._agenda.schedule.calendar.entries else None,
            multisync=MultisyncStatus(role, master, age) if role else None,
            frames=self._player.frames,
            skipped=self._player.skipped,
            volume=self._music.volume,
            holds=tuple(self._holds()),
            queue=tuple(
                QueuedStatus(queued.number, queued.playlist or base_name(queued.name), bool(queued.playlist))
                for queued in self._agenda.queue.waiting
            ),
        )

    def hints(self, now: float) -> list[Notice]:
        conductor, follower, omission = self._conductor, self._conductor.follower, self._agenda.omission
        hints = [self._player.coverage, self._music.problem, conductor.failure, self._link.problem]
        hints += [self.clock_hint(), self._zone_hint(), self._silence_hint(), *self._availability.hints()]
        if omission and omission.reason == "stopped":
            cause = f"the schedule was stopped by hand, until {self._spelled(omission.hold.until)}"
            hints.append(Notice(cause, "press Resume on the node's page", Severity.INFO, actions=(RESUME,)))
        elif omission and omission.reason == "master" and not conductor.turn:
            cause = f"the master {follower.master} has stopped, so this node leaves out its present hours"
            fix = "start the master again, or press Resume on this node's page"
            hints.append(Notice(cause, fix, Severity.INFO, actions=(RESUME,)))
        if follower.rival and now - follower.rival[1] < MASTER_TIMEOUT:
            cause = f"{follower.rival[0]} is a second MultiSync master; this node follows {follower.master}"
            hints.append(Notice(cause, "turn MultiSync off on one of them"))
        return list(dict.fromkeys(hint.about("show") for hint in hints if hint))

    def clock_hint(self) -> Notice | None:
        entries = self._agenda.schedule.calendar.entries
        if all(entry.always for entry in entries) or clock_synchronised() is not False:
            return None
        if self._clock.master_confirmed:
            return None
        cause = "the clock is not synchronised, so the schedule may play at the wrong hours"
        return Notice(cause, "let the node reach a time server; timedatectl shows whether it does")

    def next_item(self) -> Item | None:
        """What plays after the present item. None if the strips go dark, or if only the master knows."""
        return self._coming()[0]

    def _coming(self) -> tuple[Item | None, float]:
        """The next item, and the seconds that requests take after the present one."""
        grounds = self._grounds(), list(self._agenda.queue), id(self._player.on_air)
        if grounds != self._found[0]:  # a long shuffle is not drawn again for each status
            self._found = grounds, self._find_coming()
        return self._found[1]

    def _find_coming(self) -> tuple[Item | None, float]:
        agenda, turn, now = self._agenda, self._conductor.turn, self._clock.wall()
        if not isinstance(turn, Request | Cue):
            return None, 0.0
        left, broken = min(self._left(), DAY), self._availability.unreliable()
        first, seconds = line_up(agenda, turn, now, left, self._availability.lengths, broken)
        if first:
            return first, seconds
        if isinstance(turn, Cue):
            return self._unheld_forecast().next_item(), 0.0
        cue = agenda.schedule.due(now + left, broken, agenda.left_out_at(now + left), agenda.cue)
        return cue.item if cue else None, 0.0

    def _grounds(self) -> Grounds:
        return Grounds((self._agenda.revision, len(self._availability.unreliable())), self._conductor.songs)

    async def _surveyed_forecast(self) -> Forecast:
        """From now. It shares nothing that changes, so it may run on a thread."""
        await self._availability.surveyed()
        forecast, agenda = self._unheld_forecast(), self._agenda
        if hold := agenda.pause or agenda.repeat:
            forecast.schedule.give_up(hold.once, forecast.now)
            return replace(forecast, playing=None, held_until=hold.until if hold.until < inf else -inf)
        if agenda.request and agenda.request.loop:
            return forecast
        if agenda.request or (agenda.queue.playing and not agenda.hours):
            return replace(forecast, held_until=self._requests_end_at())
        return replace(forecast, left=forecast.left + self._coming()[1])  # the queue is part of its show

    def _unheld_forecast(self) -> Forecast:
        agenda, files = self._agenda, self._availability
        schedule = agenda.schedule.at(agenda.schedule.places)
        forecast = Forecast(schedule, self._clock.wall(), files.lengths, files.unreliable())
        if omission := agenda.omission:
            schedule.give_up(omission.given_up, forecast.now)
            forecast = replace(forecast, left_out=omission, left_out_until=omission.hold.until)
        return replace(forecast, playing=agenda.cue, left=self._left()) if agenda.cue else forecast

    def _left(self) -> float:
        """Seconds of the item that plays."""
        if item := self._player.current:
            return max(item.duration - item.timeline.position(self._clock.now()), 0)
        turn = self._conductor.turn
        if isinstance(turn, Request) and turn.step:
            return turn.length_of(turn.step.item, self._availability.lengths)
        return self._availability.lengths.get(turn.item, turn.item.seconds) if isinstance(turn, Cue) else 0.0

    def _requests_end_at(self) -> float:
        return self._clock.wall() + self._left() + self._coming()[1]

    def _holds(self) -> Iterator[HoldStatus]:
        agenda, found = self._agenda, self.next_show.latest
        next_begins = found[0].begin if found and found[0] else inf
        if omission := agenda.omission:
            until = self._iso(omission.hold.until)
            if omission.reason == "requested":
                yield HoldStatus("requested", "hand", until)
            elif omission.reason == "stopped" or not self._conductor.turn:
                yield HoldStatus("stopped", "hand" if omission.reason == "stopped" else "master", until)
        if agenda.pause:
            yield HoldStatus("paused", "hand", self._iso(min(agenda.pause.until, next_begins)))
        if (request := agenda.request) and request.loop and not agenda.repeat:
            yield HoldStatus("requested", "desk", None)
        elif request:
            ends = next_begins if request.loop or agenda.pause else self._requests_end_at()
            yield HoldStatus(
                "requested", "hand", self._iso(min(ends, agenda.pause.until if agenda.pause else inf))
            )

    def _iso(self, instant: float) -> str | None:
        return self._agenda.schedule.calendar.local(instant).isoformat() if 0 < instant < inf else None

    def _spelled(self, instant: float) -> str:
        local = self._agenda.schedule.calendar.local
        return f"{local(instant):%a %H:%M}" if instant < inf else "its next hours"

    def _zone_hint(self) -> Notice | None:
        """`check` cannot see this if the config leaves the zone to the system, which is often on UTC."""
        calendar = self._agenda.schedule.calendar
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

    def _playing(self, now: float) -> Playing | None:
        player, turn, item = self._player, self._conductor.turn, self._player.on_air
        if not (item and turn) or item.duration == inf:
            return None
        source: Source = "multisync"
        playlist, following = None, self.next_item()
        if isinstance(turn, Request):
            source, playlist = "queue" if isinstance(turn, Queued) else "request", turn.playlist
        elif isinstance(turn, Cue):
            source, playlist = "schedule", (self._agenda.cue or turn).hours.show.playlist
        title = (base_name(following.name) if following.is_file else following.title) if following else None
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
            next=title,
        )

    def _schedule(self) -> ScheduleStatus:
        agenda, now = self._agenda, self._clock.wall()
        calendar, omission = agenda.schedule.calendar, agenda.omission

        def described(hours: EntryHours, begin: float, end: float) -> Hours:
            entry = hours.entry
            return Hours(entry.playlist or "", self._iso(begin), self._iso(end), entry.look, entry.outputs)

        looks = self._player.partial_looks
        present = agenda.hours or next(
            iter(agenda.bill(now) or (omission.hold.bill if omission else ())), None
        )
        found = self.next_show.latest
        upcoming = found and found[0]
        return ScheduleStatus(
            time=calendar.local(int(now)).isoformat(),
            timezone=str(calendar.local(now).tzinfo),
            clock_synchronised=clock_synchronised(),
            stopped=omission is not None and omission.reason != "requested",
            now=described(present, present.begin, present.end) if present else None,
            next=described(upcoming.hours, upcoming.begin, upcoming.end) if upcoming else None,
            searching=not found,
            looks=tuple(described(hours, hours.begin, hours.end) for hours in looks),
        )
