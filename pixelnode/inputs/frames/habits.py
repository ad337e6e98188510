"""What one sender's past frames say of the next: how long to wait, where it begins, and what it lacks.

A node that starts in mid-frame takes the end of one frame and the start of the next for a whole frame, and
would do so for ever. So each whole frame is checked for the part with which the sender really begins:

    IN_STEP ─ a whole frame seems to begin with another part ─► SUSPECT (it may only have been delayed)
    SUSPECT ─ the next whole frame begins where it should ────► IN_STEP
    SUSPECT ─ the next whole frame points at the same part ───► CUTTING
    any ───── the node leaves out a steady sender's packets ──► CUTTING, at the sender's usual first part
    CUTTING ─ that part comes, and ends the frame before it ──► IN_STEP
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from math import inf

from pixelnode.inputs.frames import pace
from pixelnode.inputs.frames.layout import bits
from pixelnode.inputs.frames.pace import UNCOUNTED, Arrival

REGULAR_FRAMES = 4  # whole ones in a row, after which a sender is not one that skips universes


class Alignment(Enum):
    IN_STEP = auto()
    SUSPECT = auto()
    CUTTING = auto()


class SenderHabits:
    """A part is one bit: a universe, or a run of DDP channels."""

    def __init__(self) -> None:
        self.frames = self.whole_in_a_row = 0
        self.wait = pace.SHORTEST_WAIT  # for the next packet of a frame
        self.missed: dict[int, int] = {}  # by part: how many more frames than the others it has lacked
        self.cut_at = 0  # the part before which the frame in progress must end
        self._suspect = 0  # the part with which the last whole frame should have begun instead
        self._opener = self._same_opener = 0  # that frame's first part, and how often in a row it was first
        self._history: pace.History = ()
        self._last_heard, self._last_number = -inf, UNCOUNTED

    @property
    def alignment(self) -> Alignment:
        if self.cut_at:
            return Alignment.CUTTING
        return Alignment.SUSPECT if self._suspect else Alignment.IN_STEP

    @property
    def is_regular(self) -> bool:
        """The sender has of late sent whole frames that begin with the same part."""
        steady = min(self.whole_in_a_row, self._same_opener) >= REGULAR_FRAMES
        return steady and self.alignment is Alignment.IN_STEP

    def inherit_pace(self, old: "SenderHabits", renumber: Callable[[int], int]) -> None:
        self._history, self.wait, self.frames = old._history, old.wait, old.frames
        self._opener, self.cut_at = renumber(old._opener), renumber(old.cut_at)
        self._last_heard = old._last_heard

    def inherit_missed(self, old: "SenderHabits", renumber: Callable[[int], int]) -> None:
        self.missed |= {part: count for was, count in old.missed.items() if (part := renumber(was))}

    def learn(self, arrivals: Sequence[Arrival], whole: bool, lacking: int, gap_after: float) -> None:
        """A frame is over. `gap_after` is the silence after it, if that too may teach the sender's pace."""
        first, number, began = arrivals[0]
        _, self._last_number, ended = arrivals[-1]
        if whole:
            self._same_opener = self._same_opener + 1 if first == self._opener else 0
            self._opener, pause = first, began - self._last_heard
            start = first if pause > 3 * (ended - began) else pace.true_start(arrivals, pause)
            if start == first:
                self._suspect = 0
            elif start == self._suspect:
                self.cut_at, self._suspect = start, 0
            else:
                self._suspect = start
            self.whole_in_a_row += 1
            self.missed.clear()
        else:
            self.whole_in_a_row = 0
            if number != UNCOUNTED:
                self.miss(lacking, 1)
        gap = pace.longest_gap(arrivals) if ended - began > pace.BURST_GAP else 0
        if gap or gap_after or self._history:
            self._history = pace.remember(self._history, max(gap, gap_after), whole)
            self.wait = pace.wait_for(self._history)
        self._last_heard = ended
        self.frames += 1

    def miss(self, parts: int, frames: int) -> None:
        """These parts, and no others, are behind by `frames` more."""
        self.missed = {1 << bit: self.missed.get(1 << bit, 0) + frames for bit in bits(parts)}

    def take_latecomer(self, part: int, number: int, arrivals: Sequence[Arrival]) -> bool:
        """Whether a packet is one that the last frame lacked, overtaken by the next frame's `arrivals`."""
        overtaken = arrivals and number == self._last_number and pace.follows(arrivals[0][1], number)
        if overtaken and self.missed.get(part):
            self.missed[part] -= 1
            return True
        return False

    def note_whole(self, heard: float) -> None:
        """A regular frame was shown without its parts being added."""
        self._last_heard = max(heard, self._last_heard)

    def cut_at_opener(self) -> None:
        """Sequence numbers are about to jump. A steady sender's frames can be told apart without them."""
        if self._same_opener >= REGULAR_FRAMES:
            self.cut_at = self._opener

    def note_cut(self, part: int) -> None:
        self.cut_at &= ~part
