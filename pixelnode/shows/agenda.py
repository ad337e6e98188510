"""What is to play, as a function of the time, the schedule, the files and a few holds. It does no I/O.

Besides the schedule's places, this is all that playback remembers:

| What | Begun by | Ends |
|---|---|---|
| `omission` | Stop; the master's end; Play for a show that another hides | as `schedule/holds.py` says |
| `pause` | Pause | likewise |
| `request` | Play | by itself. If it repeats, `repeat` ends it when other hours begin. |
| `queue` | Queue | as `queue.py` says |
| the live volume | Volume | when other hours play |

`advance` ends each on time, and each of them is a `Hold` or has hours, so none can be left behind.
"""

from collections.abc import Container
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Protocol

from pixelnode.config.schema.playlists import Item, Playlist
from pixelnode.shows.queue import Queued, SongQueue
from pixelnode.shows.request import Request
from pixelnode.shows.schedule.holds import Hold
from pixelnode.shows.schedule.hours import EntryHours, Show
from pixelnode.shows.schedule.schedule import OVER, Bill, Cue, Places, Schedule
from pixelnode.shows.schedule.succession import Succession

OVERTIME_AFTER_A_JUMP = 3600.0  # seconds; a clock that is set further past the hours cuts the song


class Fitness(Protocol):
    """Which items cannot play. `files/availability.py` explains the three."""

    def unfit(self) -> Container[Item]: ...
    def unreliable(self) -> Container[Item]: ...
    def skip_now(self) -> Container[Item]: ...


@dataclass(frozen=True)
class Omission:
    """Shows that the schedule leaves out for a while."""

    reason: Literal["stopped", "master", "requested"]
    hold: Hold
    shows: frozenset[Show] | None = None  # None is all of them

    def __contains__(self, show: object) -> bool:
        return self.shows is None or show in self.shows

    @property
    def given_up(self) -> set[Show]:
        """The shows that will not play when it ends."""
        return {show for show in self.hold.once if show in self}


class _LiveVolume(NamedTuple):
    percent: float
    hours: EntryHours | None  # in which it was set


class Agenda:
    """`now` is always the Unix time. `revision` changes whenever a forecast may have gone wrong."""

    def __init__(self, files: Fitness) -> None:
        self._files = files
        self.schedule, self.queue = Schedule(), SongQueue()
        self.omission: Omission | None = None
        self.pause: Hold | None = None
        self.request: Request | None = None
        self.repeat: Hold | None = None  # of a request that repeats, unless a desk is there to end it
        self.cue: Cue | None = None  # the schedule's item that plays, or has played last
        self.revision = 0
        self._volume: _LiveVolume | None = None
        self._advanced_at: float | None = None

    @property
    def left_out(self) -> Container[Show]:
        return self.omission or ()

    def left_out_at(self, when: float) -> Container[Show]:
        return self.left_out if self.omission and when < self.omission.hold.until else ()

    @property
    def hours(self) -> EntryHours | None:
        """The hours whose volume and brightness hold."""
        if self.request:
            return None
        playing = self.queue.playing or self.cue
        return playing.hours if playing else None

    def bill(self, now: float) -> Bill:
        """What the schedule plays now, as far as that is certain."""
        return self.schedule.bill(now, self._files.unreliable(), self.left_out)

    def partial_looks(self, now: float) -> tuple[EntryHours, ...]:
        if self.request or (self.omission and self.omission.shows is None):
            return ()
        rank = self.hours.rank if self.hours else self.bill(now).rank
        return self.schedule.looks_above(rank, now, self._files.unfit())

    def is_closing(self, now: float) -> bool:
        """A show's last songs are playing, after its hours."""
        return bool(self.hours and self.schedule.is_over(self.hours, now))

    def choose(self, now: float) -> Request | Cue | None:
        """The queue, then a request, then the schedule."""
        chosen = self.next_queued(now) or self.request
        return chosen or self.schedule.due(now, self._files.skip_now(), self.left_out, self.cue)

    def next_queued(self, now: float) -> Queued | None:
        if not (self.queue.playing or self.queue.waiting):
            return None
        return self.queue.next(Bill() if self.request else self.bill(now))

    def begin(self, turn: Request | Cue) -> None:
        """This plays now. A scheduled playlist lasts through the queue, so that its lead-out still comes."""
        self.queue.begin(turn if isinstance(turn, Queued) else None)
        if isinstance(turn, Cue):
            self.cue = turn
        elif self.request or (self.cue and self.cue.hours.show.look):
            self.cue = None

    def give_way(self) -> None:
        """The master plays now."""
        self.queue.clear()
        self.rest()

    def rest(self) -> None:
        """Nothing plays now."""
        self.cue = self.pause = None

    def finish(self, request: Request) -> None:
        if isinstance(request, Queued):
            self.queue.finish(request)
        elif request is self.request:
            self._replace_request(None)

    def must_yield(self, turn: Request | Cue, now: float) -> bool:
        """Whether to cut the item that plays."""
        if isinstance(turn, Request):
            return turn is not self.request and turn is not self.queue.playing
        cue = self.cue
        if not cue or self.request or cue.hours.show in self.left_out:
            return True
        if cue.hours.show.look and self.next_queued(now):  # a look has no end to wait for
            return True
        return self.schedule.interrupts(cue, now, self._files.unreliable(), self.left_out)

    def advance(self, now: float, jumped: float = 0.0) -> None:
        """End what is over. The clock may have been set since the last call, by `jumped` seconds."""
        schedule, before, self._advanced_at = self.schedule, self._advanced_at, now
        if before is not None and (jumped < 0 or (not jumped and schedule.calendar.next_edge(before) <= now)):
            # Only a clock that has been set back, or runs into their hours, shows places to be from a wrong
            # clock. After a start the clock may be the wrong one.
            schedule.forget_future(now if jumped else before)
        if self.cue and (hours := schedule.governing(self.cue.hours, now)):
            self.cue = self.cue if hours is self.cue.hours else replace(self.cue, hours=hours)
        left = self.hours if jumped and self.hours and not schedule.governing(self.hours, now) else None
        if left and not 0 <= now - left.end < OVERTIME_AFTER_A_JUMP:
            self.cue = None
            self.queue.clear()
        if self.omission or self.pause or self.repeat:
            self._end_holds(now)
        if self.queue.playing or self.queue.waiting:
            self.queue.advance(schedule, now, self.bill(now))
        if jumped:
            self._retime(now)

    def restore(self, places: Places) -> None:
        """From the disk, before the first schedule is adopted."""
        self.schedule = self.schedule.at(places)

    def adopt(self, schedule: Schedule, now: float) -> None:
        """Take a new config's schedule. What is under way goes on, and what is held stays so."""
        succession = Succession(self.schedule, schedule, now)
        self.schedule = schedule.at(succession.places())
        if self.cue:
            hours = succession.hours(self.cue.hours)
            scheduled = any(entry.playlist == hours.show.playlist for entry in schedule.calendar.entries)
            # A playlist that has left the schedule has its song played out, and no more.
            step = self.cue.step if scheduled else replace(self.cue.step, at=OVER, after=OVER)
            self.cue = replace(self.cue, hours=hours, step=step)
        self.queue.adopt(succession, schedule.playlists)
        for request in filter(None, [self.request, *self.queue]):
            if request.playlist is not None:
                request.follow(name := succession.playlist(request.playlist), schedule.playlists.get(name))
        if self._volume and (old := self._volume.hours):
            hours = succession.hours(old)
            self._volume = (
                self._volume._replace(hours=hours) if hours.entry.volume == old.entry.volume else None
            )
        self.pause, self.repeat = (hold and hold.after(succession) for hold in (self.pause, self.repeat))
        if omission := self.omission:
            shows = omission.shows and frozenset(map(succession.show, omission.shows))
            self.omission = Omission(omission.reason, omission.hold.after(succession), shows)
        self.files_changed(now)

    def files_changed(self, now: float) -> None:
        for request in filter(None, [self.request, *self.queue]):
            request.retry_failed()
        self._retime(now)

    def play(self, request: Request | None, now: float, attended: bool = False) -> None:
        """Play this in place of any earlier request. One that is `attended` has a desk to end it."""
        if request:
            self.queue.clear()
        if request or (self.request and not self.queue.playing):
            self.pause = None
        self._replace_request(request)
        if request:
            self.attend(request, attended, now)

    def attend(self, request: Request, attended: bool, now: float) -> None:
        if request is self.request and request.loop:
            self.repeat, self.revision = None if attended else self._hold(now), self.revision + 1

    def enqueue(
        self, items: Playlist, playlist: str | None, now: float, at_once: bool, length: float | None
    ) -> Queued:
        if at_once:
            self.set_paused(False, now)
        self.revision += 1
        return self.queue.add(items, playlist, self.bill(now).main, at_once, length)

    def unqueue(self, number: int | None) -> None:
        self.queue.remove(number)
        self.revision += 1

    def stop(self, now: float) -> None:
        self._drop_all()
        hold = self._hold(now)
        self.omission = Omission("stopped", hold) if hold.bill else None

    def resume(self) -> None:
        """Hand back to the schedule."""
        self.omission = None
        if self.request and not self.queue.playing:
            self.pause = None
        self._replace_request(None)

    def resume_playlist(self, name: str, now: float) -> bool:
        """Have the schedule play a playlist, even under higher entries. False outside its hours."""
        open_hours = self.schedule.calendar.open_hours(now)
        own = next((hours for hours in open_hours if hours.show.playlist == name), None)
        if not own:
            return False
        self.schedule.replay(own, now)
        self.resume()
        if any(not queued.hours or queued.hours.show != own.show for queued in self.queue):
            self._drop_all()
        if self.cue and self.cue.hours.show != own.show:
            self.cue = self.pause = None
        hold = self._hold(now)
        if hold.bill.rank < own.rank:
            above = (hours.show for hours in open_hours if hours.rank < own.rank and not hours.show.partial)
            self.omission = Omission("requested", hold, frozenset(above))
        return True

    def master_ended(self, shows: frozenset[Show] | None, now: float) -> None:
        """The MultiSync master has ended these shows, or with None has been stopped."""
        if not (self.omission and self.omission.reason == "stopped"):
            hold = self._hold(now)
            self.omission = Omission("master", hold, shows) if hold.bill and shows != frozenset() else None

    def master_began(self) -> None:
        if self.omission and self.omission.reason == "master":
            self.omission, self.revision = None, self.revision + 1

    def set_paused(self, paused: bool, now: float) -> None:
        if paused != bool(self.pause):
            self.pause, self.revision = self._hold(now) if paused else None, self.revision + 1

    def set_volume(self, percent: float | None, now: float) -> None:
        self._volume = None if percent is None else _LiveVolume(percent, self.hours or self.bill(now).main)

    def live_volume(self, now: float) -> float | None:
        """The volume that was set by hand, while the same hours play. It never jumps in a request."""
        if self._volume and not (self.request or (self.queue.playing and not self.hours)):
            own, present = self._volume.hours, self.hours or self.schedule.bill(now, self._files.unfit()).main
            same_entry = (own and own.rank) == (present and present.rank)
            if not same_entry or (own and own != present and not self.schedule.governing(own, now)):
                self._volume = None
            else:
                self._volume = self._volume._replace(hours=present)
        return self._volume.percent if self._volume else None

    def _hold(self, now: float) -> Hold:
        self.revision += 1
        return Hold.begun(self.schedule, now, self._files.unfit())

    def _end_holds(self, now: float) -> None:
        schedule, broken = self.schedule, self._files.unfit()
        omission, repeat, pause = self.omission, self.repeat, self.pause
        omitting = omission.hold.at(schedule, now, broken) if omission else None
        self.repeat, self.pause = (hold and hold.at(schedule, now, broken) for hold in (repeat, pause))
        if omission:
            self.omission = replace(omission, hold=omitting) if omitting else None
        if omission and not omitting:
            schedule.give_up(omission.given_up, now)
            self.revision += 1
        if pause and not self.pause:
            schedule.give_up(pause.once, now)
            self._drop_all()
        elif repeat and not self.repeat and self.request:
            schedule.give_up(repeat.once, now)
            if schedule.bill(now, broken):
                self.request.expire()
                self._replace_request(None)
            else:  # the hours are over, and no others have begun
                self.repeat = self._hold(now)

    def _retime(self, now: float) -> None:
        broken = self._files.unfit()
        if self.omission:
            self.omission = replace(self.omission, hold=self.omission.hold.timed(self.schedule, now, broken))
        self.pause = self.pause and self.pause.timed(self.schedule, now, broken)
        self.repeat = self.repeat and self.repeat.timed(self.schedule, now, broken)
        self.revision += 1

    def _drop_all(self) -> None:
        """Whatever plays is cut, with no lead-out."""
        self.cue = self.pause = None
        self.queue.clear()
        self._replace_request(None)

    def _replace_request(self, request: Request | None) -> None:
        if self.request:
            self.request.done.set()
        self.request, self.repeat, self.revision = request, None, self.revision + 1
