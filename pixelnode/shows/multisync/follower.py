"""What a MultiSync master wants played. It takes packets and a time, and does no I/O.

The master opens, starts and stops one sequence after another: each is a `Lead`. A pixelnode master also
sends a `Direction`, with its levels, its pause, and the `Interlude`s in which it plays no sequence.
Music has packets of its own. It goes with the `Lead`, or without one makes an `Interlude`.
"""

import asyncio
from dataclasses import dataclass, replace
from math import inf

from pixelnode.formats.packets.multisync import (
    Action,
    Blank,
    Direction,
    FromMaster,
    MasterSync,
    MediaSync,
    PlayState,
)
from pixelnode.shows.playback.timeline import JUMP, Timeline

MASTER_TIMEOUT = 3.0  # seconds of silence before another master is heeded
START_TIMEOUT = 10.0  # from open to start; a master may be waiting for its music
ECHO = 0.1  # a master may send each packet by several routes, and one copy can trail this far
RESUME_WAIT = 0.15  # FPP resumes with a start at frame 0, and tells the true position 50 ms later
# A resume may send a sync at 0 too. The next sync comes four frames later at the latest.
WAIT_AFTER_ZERO = 0.3
MEDIA_STEP = 0.05  # music has no frames, so this much lag in one report is ignored
LONGEST_PAUSE = 3600.0  # after this, the start of a sequence that was cut off is believed again
MOST_CUT_OFF = 8


class Lead:
    """One playing of one sequence by the master."""

    def __init__(self, name: str, may_resume: bool = False) -> None:
        self.name = name
        self.timeline = Timeline()
        self.started_at: float | None = None
        self.duration = 0.0  # of this node's copy of the sequence, once that is open
        self.paused = False
        self.music: str | None = None  # that the master plays with it, as far as it has said
        self.music_changed = asyncio.Event()
        self._doubtful = may_resume  # a start at 0 is not shown until a later position confirms it
        self._patience = RESUME_WAIT
        self._step: float | None = None
        self._latest: tuple[MasterSync, float] | None = None

    @property
    def doubt_ends_at(self) -> float:
        return self.started_at + self._patience if self._doubtful and self.started_at is not None else inf

    def opened(self, step: float, duration: float) -> None:
        """The file is open. Only now can a frame number be turned into a time."""
        self._step, self.duration = step, duration
        if not self.timeline.running:
            self._steer()

    def report(self, sync: MasterSync, now: float) -> None:
        self._latest = sync, now
        if self.started_at is None:
            self.started_at = now
        if sync.frame or sync.seconds > 0 or sync.held:
            self._doubtful = False
        elif sync.action is Action.SYNC:
            self._patience = WAIT_AFTER_ZERO
        self._steer()

    def pair(self, music: str) -> None:
        if music != self.music:
            self.music = music
            self.music_changed.set()

    def believe_start(self) -> None:
        self._doubtful = False
        self._steer()

    def pause(self, paused: bool, now: float) -> None:
        if paused != self.paused and self.timeline.started.is_set():
            position = self.timeline.position(now)
            if paused:
                self.timeline.hold(position)
            else:
                self.timeline.set(position, now)
        self.paused = paused

    def _steer(self) -> None:
        if self._step is None or not self._latest or self._doubtful:
            return
        sync, now = self._latest
        if self.paused:
            self.timeline.hold(sync.position(self._step))
        else:
            self.timeline.steer(sync.position(self._step), now, self._step)


class MusicLead:
    """One playing of one piece of music by the master."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.timeline = Timeline()
        self.started_at: float | None = None
        self.lapses_at = inf
        self.interlude = Interlude("", self)  # the turn that plays it, if no sequence comes with it

    def report(self, sync: MediaSync, now: float) -> None:
        self.lapses_at = now + (START_TIMEOUT if sync.action is Action.OPEN else MASTER_TIMEOUT)
        if sync.action is not Action.OPEN:
            self.started_at = now if self.started_at is None else self.started_at
            self.timeline.steer(sync.seconds, now, MEDIA_STEP)


@dataclass(frozen=True)
class Interlude:
    """The master is in a pause, music or a look."""

    look: str
    music: MusicLead | None = None


@dataclass(frozen=True)
class Ending:
    """How the master ended its latest sequence."""

    name: str | None
    cut_off: bool  # before its end, which is what Stop does


class Follower:
    """`wanted` is what should be playing. Call `advance` at the time that `advance` last returned."""

    def __init__(self) -> None:
        self.lead: Lead | None = None
        self.direction = Direction()
        self.ending: Ending | None = None  # until the master starts another sequence
        self.blanked = False  # the master has gone dark, so no sequence is about to follow
        self.master: str | None = None
        self.heard_at = -MASTER_TIMEOUT
        self.rival: tuple[str, float] | None = None  # a second master, and when it was last heard
        self.has_sound = False  # without it, music alone is no reason to leave the node's own schedule
        self._music: MusicLead | None = None
        self._music_stopped_at = -inf
        self._directed_at = -inf
        self._interlude: Interlude | None = None
        self._left: tuple[str, float] | None = None  # a sequence whose syncs are ignored, and until when
        self._stopped = False  # by hand on this node
        self._cut_off: dict[str, float] = {}  # sequences that the master may resume, and until when

    @property
    def wanted(self) -> Lead | Interlude | None:
        if self.lead or self._stopped:
            return self.lead
        if self.has_sound and self._music and self._music.started_at is not None:
            return self._music.interlude
        return self._interlude

    def receive(self, packet: FromMaster, sender: str, now: float) -> None:
        if sender != self.master and self.wanted and now - self.heard_at < MASTER_TIMEOUT:
            # Another address that syncs the same sequence is most likely our master's other interface.
            name = self.lead and self.lead.name
            if isinstance(packet, MasterSync) and packet.action is not Action.STOP and packet.name != name:
                self.rival = sender, now
            return
        self.master, self.heard_at = sender, now
        if isinstance(packet, Blank):
            self._blank(now)
        elif isinstance(packet, Direction):
            self._directed_at = now
            self._direct(packet, now)
        elif isinstance(packet, MediaSync):
            self._media_sync(packet, now)
        else:
            self._sync(packet, now)

    def advance(self, now: float) -> float:
        """Give up waiting for what has not come. Returns when to call again."""
        if self.lead and now >= self.lead.doubt_ends_at:
            self.lead.believe_start()
        lapses_at = inf if self.direction.state is PlayState.PLAYING else self._directed_at + MASTER_TIMEOUT
        if now >= lapses_at:
            self.ending, lapses_at = None, inf  # the master has died, so the node's own schedule is due
            self._direct(replace(self.direction, state=PlayState.PLAYING), now)
        if self._music and now >= self._music.lapses_at:
            self._music = None
        lapses_at = min(lapses_at, self._music.lapses_at if self._music else inf)
        return min(lapses_at, self.lead.doubt_ends_at if self.lead else inf)

    def leave(self, until: float) -> None:
        """Stop following this playing. A new start is heeded at once, and syncs again after `until`."""
        if self.lead:
            self._left, self.lead = (self.lead.name, until), None

    def stop(self) -> None:
        """Follow nothing until the master's next start."""
        self.leave(inf)
        self._stopped = True

    def rejoin(self) -> None:
        """Heed the next sync, whatever was left."""
        self._left, self._stopped = None, False

    def _direct(self, direction: Direction, now: float) -> None:
        if direction.state is PlayState.STOPPED:
            self._end(now)
            self._music = None
            self.ending, self.blanked, direction = Ending(None, cut_off=True), True, Direction()
        elif direction.state is PlayState.BETWEEN:
            self._end(now)
        elif self.lead:
            self.lead.pause(direction.state is PlayState.PAUSED, now)
        if direction.state is not PlayState.BETWEEN:
            self._interlude = None
        elif self._interlude != Interlude(direction.look):
            self._interlude, self.blanked, self._stopped = Interlude(direction.look), False, False
        self.direction = direction

    def _blank(self, now: float) -> None:
        self._end(now)
        # Only a pixelnode has interludes, and it never resumes from 0.
        may_resume = not (self.blanked or self._interlude)
        if self.ending and self.ending.name and self.ending.cut_off and may_resume:
            recent = list(self._cut_off.items())[1 - MOST_CUT_OFF :]
            self._cut_off = dict([*recent, (self.ending.name, now + LONGEST_PAUSE)])
        self.blanked = True

    def _end(self, now: float) -> None:
        if lead := self.lead:
            self.ending = Ending(lead.name, lead.timeline.position(now) < lead.duration - JUMP)
            self.leave(now + ECHO)

    def _sync(self, packet: MasterSync, now: float) -> None:
        current = self.lead if self.lead and self.lead.name == packet.name else None
        if packet.action is Action.STOP:
            if current:
                self._end(now)
            return
        if packet.action is not Action.SYNC:
            if current and current.started_at is not None and now - current.started_at > ECHO:
                current = None  # the same sequence, once more
        elif not current and self._left and self._left[0] == packet.name and now < self._left[1]:
            return
        self.lead = current or self._new_lead(packet.name, now)
        if packet.action is not Action.OPEN:
            self.lead.report(packet, now)

    def _media_sync(self, packet: MediaSync, now: float) -> None:
        music = self._music if self._music and self._music.name == packet.name else None
        if packet.action is Action.STOP:
            if music:
                self._music, self._music_stopped_at = None, now
            return
        if packet.action is not Action.SYNC:
            if music and music.started_at is not None and now - music.started_at > ECHO:
                music = None  # the same music, once more
            if packet.action is Action.START:
                self._stopped = False
        elif not music and now < self._music_stopped_at + ECHO:
            return
        music = self._music = music or MusicLead(packet.name)
        music.report(packet, now)
        if self.lead and packet.action is not Action.OPEN:
            self.lead.pair(music.name)

    def _new_lead(self, name: str, now: float) -> Lead:
        self._left = self._left and (self._left[0], min(self._left[1], now + ECHO))
        self.ending, self.blanked, self._stopped = None, False, False
        if now > self._directed_at + MASTER_TIMEOUT:
            self.direction = Direction()
        lead = Lead(name, may_resume=now < self._cut_off.pop(name, -inf))
        lead.pause(self.direction.state is PlayState.PAUSED, now)
        if self._music and self._music.started_at is None:
            lead.pair(self._music.name)  # music is opened just before its sequence
        return lead
