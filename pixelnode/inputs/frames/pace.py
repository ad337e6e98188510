"""The arithmetic of a sender's habits: how long to wait for its next packet, and where a frame begins."""

from collections.abc import Sequence
from itertools import pairwise

# A part, the packet's sequence number, and the time. The number is UNCOUNTED unless the sender is known
# to count the packets of each universe.
Arrival = tuple[int, int, float]
UNCOUNTED = -1

SHORTEST_WAIT, LONGEST_WAIT = 0.004, 0.1
MARGIN = 3  # the wait, in gaps
BURST_GAP = 0.003  # a shorter gap needs no longer wait, and may be the node's own doing
# Up to 60 frames a second, a gap under SHORT_GAP cannot be the pause between two frames. A longer one
# can, from a sender that sends only the universes that have changed.
SHORT_GAP, LONG_GAP = 0.015, 0.06
REMEMBERED = 32  # frames

History = tuple[float, ...]  # the longest gap inside each of the last frames


def remember(history: History, gap: float, whole: bool) -> History:
    """The history after one more frame. It is empty for a sender that bursts."""
    if gap > (LONG_GAP if whole else SHORT_GAP):
        gap = 0
    history = (*history[1 - REMEMBERED :], gap)
    return history if max(history) > BURST_GAP else ()


def wait_for(history: History) -> float:
    """A short gap counts once it has come twice, and a long one when most frames have it.

    So neither a stall nor a sender that skips universes makes the node wait longer.
    """
    long = sorted(gap for gap in history if gap > SHORT_GAP)
    if len(long) >= max(3, len(history) / 2):
        gap = long[len(long) // 2]
    else:
        gap = sorted([0, 0, *(gap for gap in history if gap <= SHORT_GAP)])[-2]
    return min(max(MARGIN * gap, SHORTEST_WAIT), LONGEST_WAIT)


def longest_gap(arrivals: Sequence[Arrival]) -> float:
    return max(later[2] - earlier[2] for earlier, later in pairwise(arrivals))


def follows(number: int, before: int) -> bool:
    """Whether a sequence number is the next one. Art-Net and QLC+ skip 0."""
    return before != UNCOUNTED and (number == (before + 1) % 256 or (before, number) == (255, 1))


def true_start(arrivals: Sequence[Arrival], pause: float) -> int:
    """Every part has come once, after `pause` seconds of silence. With which does the sender begin?

    If not with the first to come, the arrivals were the end of one frame and the start of the next.
    """
    parts, numbers, times = zip(*arrivals, strict=True)
    first: int = parts[0]
    counted = UNCOUNTED not in numbers
    if counted and numbers.count(numbers[0]) == len(numbers):
        return first
    gaps = [pause, *(later - earlier for earlier, later in pairwise(times))]
    if max(gaps) > max(sum(gaps) * 0.7, BURST_GAP):
        return int(parts[gaps.index(max(gaps))])
    steps = [n for n in range(1, len(numbers)) if numbers[n] != numbers[n - 1]]
    if counted and len(steps) == 1 and follows(numbers[steps[0]], numbers[0]):
        return int(parts[steps[0]])
    # With neither numbers nor a pause, a sender that goes up or down begins where it turns back.
    falls = [n for n in range(len(parts)) if parts[n] < parts[n - 1]]
    rises = [n for n in range(len(parts)) if parts[n] > parts[n - 1]]
    return next((int(parts[turns[0]]) for turns in (falls, rises) if len(turns) == 1), first)
