"""Where one sender's frames end. No protocol says so, short of sync packets and DDP's push.

A frame is *empty*, *open* (parts have come that are not shown yet) or *overdue* (the wait ran out, so it
was shown as it stood, and its rest may still come). It ends

- when every part has come;
- before a packet that belongs to the next frame: a part repeats, a sequence number shows that a frame's
  worth was lost, or an overdue frame is followed by something other than its rest;
- before the part that the sender turns out to begin with. Without this, the end of one frame and the start
  of the next would pass for a whole frame, and so would every pair after them.
"""

from collections.abc import Callable, Iterable, Sequence
from math import inf
from operator import attrgetter
from typing import Protocol

from pixelnode.inputs.frames import pace
from pixelnode.inputs.frames.incomplete import Cause, IncompleteFrames
from pixelnode.inputs.frames.layout import bits
from pixelnode.inputs.frames.pace import UNCOUNTED, Arrival

NEWCOMER_FRAMES = 3  # for which a sender is expected to send the parts that nobody feeds, too
TRUSTED_FRAMES = 32  # of a regular sender that bursts, between two that are studied
REGULAR_FRAMES = 4  # whole ones in a row, after which a sender is not one that skips universes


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
            if frame in self:  # the one before may have taken it along
                frame.stop_waiting(now)


class FrameAssembler:
    """`show` is given the parts that have come, and the time."""

    __slots__ = (
        "_arrivals", "_awaited", "_cut_at", "_ended", "_first_sequence", "_has_loss", "_history",
        "_last_heard", "_last_number", "_missed", "_newcomer_for", "_open", "_opener", "_overdue",
        "_same_opener", "_show", "_silent", "_suspect", "_touched", "_trusted_for", "_unexplained", "_wait",
        "_whole_in_a_row", "fed", "order", "seen", "wary",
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
    ) -> None:
        """`fed` are the sender's parts, and `unfed` nobody's. `silent`: its lanes read some of those."""
        self._open, self._show, self.order = open_frames, show, order
        self.fed, self._awaited, self._silent = fed, fed | unfed, silent
        self._newcomer_for = NEWCOMER_FRAMES

        self.seen = 0  # the parts that have come, and are not shown yet
        self.wary = False  # `make_way` is due before any part, not only before one that is in `seen`
        self._overdue = 0  # the parts that were shown when the wait ran out
        self._arrivals: list[Arrival] = []
        self._touched = -inf
        self._has_loss = False
        self._cut_at = 0  # the part before which the frame ends
        self._first_sequence = UNCOUNTED  # of the last source that began in this frame

        # Of the frames before.
        self._history: pace.History = ()
        self._wait = pace.SHORTEST_WAIT
        self._last_heard, self._last_number = -inf, UNCOUNTED
        self._opener = 0  # the first part of the last whole one
        self._suspect = 0  # the part that it should have begun with instead
        self._whole_in_a_row = self._same_opener = self._ended = 0
        self._trusted_for = 0  # frames that need no study, if they are like the last
        self._missed: dict[int, int] = {}  # by part: how many more frames than the others it has lacked
        self._unexplained = False  # the last was incomplete, and the next will tell why

    def succeed(self, olds: Sequence["FrameAssembler"], mine: Callable[[int], int]) -> None:
        """Go on from frames that had some of the same parts, since the senders or the patch have changed.

        `mine` gives those of their parts that are now this frame's, as it numbers them.
        """
        for old in olds:
            self.seen |= mine(old.seen)
            self._overdue |= mine(old._overdue)
            self._arrivals += [(part, n, at) for was, n, at in old._arrivals if (part := mine(was))]
            self._missed |= {part: count for was, count in old._missed.items() if (part := mine(was))}
        self._arrivals.sort(key=lambda arrival: arrival[2])
        if kin := [old for old in olds if mine(old._awaited) & self.fed]:
            main = max(kin, key=lambda old: (bool(mine(old.fed)), old._ended))
            self._history, self._wait, self._ended = main._history, main._wait, main._ended
            self._last_heard, self._first_sequence = main._last_heard, main._first_sequence
            self._opener, self._cut_at = mine(main._opener), mine(main._cut_at)
        self.wary = bool(self._overdue or self._cut_at or self._missed)
        if self.seen:
            self._open.add(self)

    @property
    def heard(self) -> float:
        """Since when an open frame has been waiting."""
        return self._arrivals[-1][2] if self.seen else self._touched

    @property
    def due(self) -> float:
        """When to show it as it stands."""
        return self.heard + (self._open.fixed_wait or self._wait)

    @property
    def is_regular(self) -> bool:
        """It is empty, and its sender has of late sent whole frames that begin with one part."""
        settled = not (self.seen or self.wary or self._suspect or self._silent)
        return settled and min(self._whole_in_a_row, self._same_opener) >= REGULAR_FRAMES

    def make_way(self, part: int, number: int, now: float) -> None:
        """End the frame, if the packet that is about to fill `part` belongs to the next."""
        if part & (self.seen | self._cut_at):
            self._cut_at &= ~part
            self._end(now)
        elif self._overdue:
            self._follow_overdue(part, number, now)

    def add(self, part: int, number: int, now: float) -> None:
        """A part has been filled."""
        if self.wary and self._is_latecomer(part, number):
            self._missed[part] -= 1
            self._explain("late", now)
            return
        self._arrivals.append((part, number, now))
        self.seen = seen = self.seen | part
        if seen | self._overdue == self._awaited:
            self._end(now)
        elif seen == part:
            self._open.add(self)

    def note_whole(self, heard: float) -> None:
        """A regular frame was shown without its parts being added."""
        self._last_heard = max(heard, self._last_heard)

    def touch(self, now: float) -> None:
        """Something has changed without a packet. Show it with the next frame, or after the wait."""
        if self not in self._open:
            self._touched = now
            self._open.add(self)

    def follow_gap(self, part: int, lost: int, now: float) -> None:
        """`lost` packets were lost before the one that is about to fill `part`."""
        if lost > self._missed.get(part, 0):  # so one of them belonged to this frame
            self._explain("lost", now)
            self._end(now)
            unseen = lost - self._missed.get(part, 0)  # frames of which nothing came
            self._missed = {each: self._missed.get(each, 0) + unseen for each in _each(self.fed)}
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
        """The node is about to leave packets out. A sender of fixed habits then needs no numbers."""
        if self._same_opener >= REGULAR_FRAMES:
            self._cut_at, self.wary = self._opener, True

    def stop_waiting(self, now: float) -> None:
        seen, self.seen = self.seen, 0
        self._overdue |= seen
        self.wary |= bool(seen)
        self._open.discard(self)
        self._show(seen, now)

    def abandon(self) -> int:
        """Forget the frame, because something else shows or replaces it. Returns the parts that had come."""
        seen, self.seen, self._overdue, self._arrivals = self.seen, 0, 0, []
        self._open.discard(self)
        return seen

    def _is_latecomer(self, part: int, number: int) -> bool:
        """The packet was overtaken by the start of this frame, and belongs to the one before."""
        if not self._missed.get(part) or not self._arrivals or number != self._last_number:
            return False
        return pace.follows(self._arrivals[0][1], number)

    def _follow_overdue(self, part: int, number: int, now: float) -> None:
        last_part, last_number, heard = self._arrivals[-1]
        same_number = number == last_number != UNCOUNTED
        in_turn = part > last_part and not pace.follows(number, last_number)
        if part & self._overdue or not (same_number or in_turn):
            # What has come since the wait ran out was not the frame's rest, but the next one's start.
            begun = [arrival for arrival in self._arrivals if arrival[0] & self.seen]
            del self._arrivals[len(self._arrivals) - len(begun) :]
            # A sender in another order can still teach its pace.
            self._learn(self._overdue, now, 0 if part & self._overdue or begun else now - heard)
            self._arrivals = begun
        elif not self.seen:
            surely = same_number or now - heard < pace.SHORT_GAP or self._whole_in_a_row >= REGULAR_FRAMES
            self._open.incomplete.note("late" if surely else "unsent", now)

    def _end(self, now: float) -> None:
        seen, self.seen, arrivals = self.seen, 0, self._arrivals
        if self._trusted_for and seen == self.fed and not self.wary and self._is_as_usual(arrivals):
            self._trusted_for -= 1
            _, self._last_number, self._last_heard = arrivals[-1]
            arrivals.clear()
        elif arrivals:
            self._learn(seen | self._overdue, now)
        if seen:
            self._open.discard(self)
            self._show(seen, now)

    def _is_as_usual(self, arrivals: Sequence[Arrival]) -> bool:
        first, _, began = arrivals[0]
        return first == self._opener and arrivals[-1][2] - began <= pace.BURST_GAP

    def _learn(self, parts: int, now: float, gap_after: float = 0) -> None:
        """A frame of these parts is over."""
        arrivals, whole = self._arrivals, parts == self.fed
        if self._unexplained:
            self._explain("unsent", now)
        if whole:
            self._check_step(arrivals)
            self._whole_in_a_row += 1
            if self._missed:
                self._missed = {}
            if self._silent and not self._newcomer_for and not self._open.muted:
                self._open.incomplete.note("silent", now)
        else:
            if arrivals[0][1] != UNCOUNTED:
                self._missed = {part: self._missed.get(part, 0) + 1 for part in _each(self.fed & ~parts)}
            self._whole_in_a_row, self._unexplained = 0, not self._open.muted
            if self._has_loss:
                self._explain("lost", now)
        gap = pace.longest_gap(arrivals)
        if gap or gap_after or self._history:
            self._history = pace.remember(self._history, max(gap, gap_after), whole)
            self._wait = pace.wait_for(self._history)
        _, self._last_number, self._last_heard = arrivals[-1]
        self._arrivals, self._overdue, self._has_loss = [], 0, False
        self.wary = bool(self._cut_at or self._missed)
        self._ended += 1
        self._trusted_for = TRUSTED_FRAMES if self.is_regular and not self._history else 0
        if self._newcomer_for:
            self._newcomer_for -= 1
            if not self._newcomer_for:
                self._awaited = self.fed

    def _check_step(self, arrivals: Sequence[Arrival]) -> None:
        """Two whole frames in a row must point at the same part, since one may only have been delayed."""
        self._same_opener = self._same_opener + 1 if arrivals[0][0] == self._opener else 0
        self._opener, _, began = arrivals[0]
        pause, start = began - self._last_heard, self._opener
        if pause <= 3 * (arrivals[-1][2] - began):  # else the pause alone says that it is in step
            start = pace.true_start(arrivals, pause)
        if start == self._opener:
            self._suspect = 0
        elif start == self._suspect:
            self._cut_at, self._suspect = start, 0
        else:
            self._suspect = start

    def _explain(self, cause: Cause, now: float) -> None:
        if self._unexplained:
            self._unexplained = False
            self._open.incomplete.note(cause, now)


def _each(parts: int) -> Iterable[int]:
    return (1 << bit for bit in bits(parts))
