"""One sender's frame in progress, and where it ends. No protocol says so, short of sync and DDP's push.

    EMPTY ─── a part comes ──────────────────────────────────► OPEN
    OPEN ──── every part has come, so the frame is shown ────► EMPTY
    OPEN ──── a packet of the next frame comes ──────────────► shown as it stands, then EMPTY
    OPEN ──── the wait runs out ─────────────────────────────► shown as it stands, then OVERDUE
    OVERDUE ─ the frame's rest comes, and is shown ──────────► EMPTY
    OVERDUE ─ something else comes, which begins a new frame ► OPEN

A packet is the next frame's if its part has come already, if its sequence number shows that a frame's worth
was lost, or if `SenderHabits` has found that the sender begins with its part. Every packet passes through
here, so the state is two bit masks: OPEN has parts in `seen`, OVERDUE in `_overdue`, and EMPTY in neither.
"""

from collections.abc import Callable, Sequence
from math import inf
from operator import attrgetter
from typing import Protocol

from pixelnode.inputs.frames import pace
from pixelnode.inputs.frames.habits import REGULAR_FRAMES, SenderHabits
from pixelnode.inputs.frames.incomplete import Cause, IncompleteFrames
from pixelnode.inputs.frames.pace import UNCOUNTED, Arrival

NEWCOMER_FRAMES = 3  # for which a sender is expected to send the parts that nobody feeds, too


class Waiting(Protocol):
    order: int  # of its target

    @property
    def due(self) -> float: ...

    def stop_waiting(self, now: float) -> None: ...


class OpenFrames(set[Waiting]):
    """The frames of one protocol that wait for a packet."""

    def __init__(self) -> None:
        super().__init__()
        self.fixed_wait: float | None = None  # in place of each sender's own
        self.incomplete = IncompleteFrames()
        self.muted = False  # frames end, but are not shown

    def fix_wait(self, seconds: float | None) -> None:
        self.fixed_wait = seconds

    def mute(self, muted: bool) -> None:
        """While the node catches up. The lanes go out with their next frame that is not muted."""
        self.muted = muted

    @property
    def due(self) -> float:
        return min([frame.due for frame in self], default=inf)

    def show_overdue(self, by: float, now: float) -> None:
        """In the order of the targets, so that control channels act on the frame that they came with."""
        for frame in sorted([frame for frame in self if frame.due <= by], key=attrgetter("order")):
            if frame in self:  # showing an earlier frame may have shown this one too
                frame.stop_waiting(now)


class FrameAssembler:
    """`show` is given the parts that have come, and the time."""

    __slots__ = (
        "_arrivals", "_awaited", "_first_sequence", "_has_loss", "_newcomer_for", "_open", "_overdue",
        "_show", "_silent", "_stall_wait", "_touched", "_unexplained", "check_every_part", "fed", "habits",
        "order", "seen",
    )  # fmt: skip

    def __init__(
        self,
        open_frames: OpenFrames,
        show: Callable[[int, float], None],
        order: int,
        fed: int,
        *,
        unfed: int = 0,
        silent: bool = False,
        refresh: float = 0,
    ) -> None:
        """`fed` are the sender's parts, and `unfed` nobody's. `silent`: the lanes read some unfed parts.

        `refresh` is the footprint's. On such a device half a frame stays for a whole refresh and delays
        the other half, so the frame waits out a stall of a sender that sends every part.
        """
        self._stall_wait = refresh and max(refresh, pace.SHORT_GAP)
        self._open, self._show, self.order = open_frames, show, order
        self.fed, self._awaited, self._silent = fed, fed | unfed, silent
        self._newcomer_for = NEWCOMER_FRAMES
        self.habits = SenderHabits()
        self.seen = 0  # the parts that have come, and are not shown yet
        self._overdue = 0  # the parts that were shown when the wait ran out
        self.check_every_part = False  # call `make_way` before any part, not only before one in `seen`
        self._arrivals: list[Arrival] = []
        self._touched = -inf
        self._first_sequence = UNCOUNTED  # of the last source that began in this frame
        self._has_loss = False
        self._unexplained = False  # the last frame was incomplete, and this one will tell why

    def succeed(self, olds: Sequence["FrameAssembler"], renumber: Callable[[int], int]) -> None:
        """Go on from frames that had some of the same parts, since the senders or the patch have changed.

        `renumber` takes an old frame's parts, and gives those that are now this frame's.
        """
        for old in olds:
            self.seen |= renumber(old.seen)
            self._overdue |= renumber(old._overdue)
            self._arrivals += [(part, n, at) for was, n, at in old._arrivals if (part := renumber(was))]
            self.habits.inherit_missed(old.habits, renumber)
        self._arrivals.sort(key=lambda arrival: arrival[2])
        if overlapping := [old for old in olds if renumber(old._awaited) & self.fed]:
            main = max(overlapping, key=lambda old: (bool(renumber(old.fed)), old.habits.frames))
            self.habits.inherit_pace(main.habits, renumber)
            self._first_sequence = main._first_sequence
        self.check_every_part = bool(self._overdue or self.habits.cut_at or self.habits.missed)
        if self.seen:
            self._open.add(self)

    @property
    def heard(self) -> float:
        """Since when an open frame has been waiting."""
        return self._arrivals[-1][2] if self.seen else self._touched

    @property
    def due(self) -> float:
        """When to show the frame as it stands."""
        wait = self.habits.wait
        if self._stall_wait > wait and self.seen and self.habits.whole_in_a_row >= REGULAR_FRAMES:
            wait = self._stall_wait
        return self.heard + (self._open.fixed_wait or wait)

    @property
    def is_regular(self) -> bool:
        """The frame is EMPTY, and the next is likely to come whole and in the usual order."""
        return not (self.seen or self.check_every_part or self._silent) and self.habits.is_regular

    def make_way(self, part: int, number: int, now: float) -> None:
        """End the frame, if the packet that is about to fill `part` belongs to the next."""
        if part & (self.seen | self.habits.cut_at):
            self.habits.note_cut(part)
            self._end(now)
        elif self._overdue:
            self._follow_overdue(part, number, now)

    def add(self, part: int, number: int, now: float) -> None:
        """A part has been filled."""
        if self.check_every_part and self.habits.take_latecomer(part, number, self._arrivals):
            self._explain("late", now)  # counted in this frame, the old packet would end it too soon
            return
        self._arrivals.append((part, number, now))
        self.seen = seen = self.seen | part
        if seen | self._overdue == self._awaited:
            self._end(now)
        elif seen == part:
            self._open.add(self)

    def touch(self, now: float) -> None:
        """Something has changed without a packet. Show it with the next frame, or after the wait."""
        if self not in self._open:
            self._touched = now
            self._open.add(self)

    def follow_gap(self, part: int, lost: int, now: float) -> None:
        """`lost` packets were lost before the one that is about to fill `part`."""
        if lost > self.habits.missed.get(part, 0):  # so one of them belonged to this frame
            self._explain("lost", now)
            self._end(now)
            self.habits.miss(self.fed, lost - self.habits.missed.get(part, 0))  # frames lost entirely
        self._explain("lost", now)

    def follow_start(self, part: int, sequence: int, now: float) -> None:
        """A source's first packet is about to fill `part`. The node may have started in mid-frame."""
        went_round = self.seen and not self.seen & (part - 1)
        if went_round and pace.follows(sequence, self._first_sequence):
            self._end(now)
        self._first_sequence = sequence

    def note_loss(self, now: float) -> None:
        """A packet was lost, and nothing tells which part it had."""
        self._has_loss = not self._unexplained
        self._explain("lost", now)

    def follow_skip(self) -> None:
        """The node is about to leave packets out."""
        self.habits.cut_at_opener()
        self.check_every_part |= bool(self.habits.cut_at)

    def stop_waiting(self, now: float) -> None:
        seen, self.seen = self.seen, 0
        self._overdue |= seen
        self.check_every_part |= bool(seen)
        self._open.discard(self)
        self._show(seen, now)

    def abandon(self) -> int:
        """Forget the frame, because something else shows or replaces it. Returns the parts that had come."""
        seen, self.seen, self._overdue, self._arrivals = self.seen, 0, 0, []
        self._open.discard(self)
        return seen

    def _follow_overdue(self, part: int, number: int, now: float) -> None:
        last_part, last_number, heard = self._arrivals[-1]
        same_number = number == last_number != UNCOUNTED
        in_turn = part > last_part and not pace.follows(number, last_number)
        if part & self._overdue or not (same_number or in_turn):
            # What has come since the wait ran out was not the frame's rest, but the next one's start.
            begun = [arrival for arrival in self._arrivals if arrival[0] & self.seen]
            del self._arrivals[len(self._arrivals) - len(begun) :]
            # A sender in another order can still teach its pace.
            self._close(self._overdue, now, 0 if part & self._overdue or begun else now - heard)
            self._arrivals = begun
        elif not self.seen:
            sends_all = self.habits.whole_in_a_row >= REGULAR_FRAMES
            surely = same_number or now - heard < pace.SHORT_GAP or sends_all
            self._open.incomplete.note("late" if surely else "unsent", now)

    def _end(self, now: float) -> None:
        seen, self.seen = self.seen, 0
        if self._arrivals:
            self._close(seen | self._overdue, now)
        if seen:
            self._open.discard(self)
            self._show(seen, now)

    def _close(self, parts: int, now: float, gap_after: float = 0) -> None:
        """A frame of these parts is over: count it if it was incomplete, and learn from it."""
        habits, whole = self.habits, parts == self.fed
        if self._unexplained:
            self._explain("unsent", now)
        if not whole:
            self._unexplained = not self._open.muted
            if self._has_loss:
                self._explain("lost", now)
        elif self._silent and not self._newcomer_for and not self._open.muted:
            self._open.incomplete.note("silent", now)
        habits.learn(self._arrivals, whole, 0 if whole else self.fed & ~parts, gap_after)
        self._arrivals, self._overdue, self._has_loss = [], 0, False
        self.check_every_part = bool(habits.cut_at or habits.missed)
        if self._newcomer_for:
            self._newcomer_for -= 1
            if not self._newcomer_for:
                self._awaited = self.fed

    def _explain(self, cause: Cause, now: float) -> None:
        if self._unexplained:
            self._unexplained = False
            self._open.incomplete.note(cause, now)
