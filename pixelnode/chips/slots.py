"""Slot plans: how a clock that only divides can draw a chip's 0 and 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import ceil

from pixelnode.chips.chip import Timing, Window

LEAST_MARGIN_NS = 25
MOST_SLOTS = 24
NARROWEST_SLOT_NS = 55
# The widest margin often lies at a longer period. It may cost this much of the chip's top frame rate.
LEAST_SPEED = 0.92


@dataclass(frozen=True)
class Pulse:
    """One width on the wire against its window, in ns. `most` is infinite where there is no upper limit."""

    name: str
    actual: float
    least: float
    most: float

    @property
    def window(self) -> Window:
        return Window(self.least, self.most)

    @property
    def margin(self) -> float:
        return self.window.margin(self.actual)


@dataclass(frozen=True)
class SlotPlan:
    """A bit is `slots` slots, of which the first `high0` or `high1` are high."""

    slot_ns: float
    slots: int
    high0: int
    high1: int

    @property
    def period_ns(self) -> float:
        return self.slots * self.slot_ns

    def pulses(self, timing: Timing) -> tuple[Pulse, ...]:
        widths = (
            ("T0H", self.high0, timing.t0h),
            ("T0L", self.slots - self.high0, timing.t0l),
            ("T1H", self.high1, timing.t1h),
            ("T1L", self.slots - self.high1, timing.t1l),
            ("period", self.slots, timing.period),
        )
        return tuple(Pulse(name, count * self.slot_ns, w.least, w.most) for name, count, w in widths if w)

    def tightest(self, timing: Timing) -> Pulse:
        """The pulse with the least margin."""
        return min(self.pulses(timing), key=lambda pulse: pulse.margin)


class NoSlotPlan(Exception):
    """No divider fits. `pulse` is the worst one of the nearest plan, and belongs to timing number `lane`."""

    def __init__(self, lane: int, pulse: Pulse) -> None:
        super().__init__(
            f"its {pulse.name} must be {pulse.window} ns with {LEAST_MARGIN_NS} ns to spare, "
            f"and the nearest waveform has {pulse.actual:.0f} ns"
        )
        self.lane, self.pulse = lane, pulse


def _best_high(high: Window, low: Window, slot_ns: float, slots: int, one: bool) -> int:
    def rank(count: int) -> tuple[bool, float]:
        margin = min(high.margin(count * slot_ns), low.margin((slots - count) * slot_ns))
        # Logic analysers read a bit by its duty cycle, so where it fits, a 1 is mostly high.
        return one and margin >= LEAST_MARGIN_NS and 2 * count > slots, margin

    return max(range(1, slots), key=rank)


def best_plan(timing: Timing, slot_ns: float, slots: int) -> SlotPlan:
    """At this slot width and period. It may not fit."""
    high0 = _best_high(timing.t0h, timing.t0l, slot_ns, slots, one=False)
    return SlotPlan(slot_ns, slots, high0, _best_high(timing.t1h, timing.t1l, slot_ns, slots, one=True))


@lru_cache(maxsize=1024)
def _nearest(timing: Timing, slot_ns: float, lengths: Sequence[int]) -> tuple[float, SlotPlan]:
    """The plan with the fewest slots that fits at this slot width, or else the nearest; and its margin."""
    tried = []
    for slots in lengths:
        plan = best_plan(timing, slot_ns, slots)
        tried.append((plan.tightest(timing).margin, plan))
        if tried[-1][0] >= LEAST_MARGIN_NS:
            break
    return max(tried, key=lambda found: found[0])


def derive(
    timings: Sequence[Timing], clock_hz: int, preferred: int | None = None, whole_bytes: bool = False
) -> tuple[int, tuple[SlotPlan, ...]]:
    """One divider of `clock_hz` for all the timings, and a plan for each. Raises NoSlotPlan.

    The `preferred` divider wins if it fits. Otherwise the fewest slots win, then the widest margin.
    With `whole_bytes` every byte ends low, so that a pause between two bytes stretches only a low.
    """
    lengths = (4, 8) if whole_bytes else range(3, MOST_SLOTS + 1)

    def at(divider: int) -> list[tuple[float, SlotPlan]]:
        return [_nearest(timing, 1e9 * divider / clock_hz, lengths) for timing in timings]

    def least_margin(divider: int) -> float:
        return min(margin for margin, _ in at(divider))

    def rank(divider: int) -> tuple[int, bool, float]:
        plans = [plan for _, plan in at(divider)]
        slow = any(p.period_ns * LEAST_SPEED > t.shortest_bit_ns for p, t in zip(plans, timings, strict=True))
        return sum(plan.slots for plan in plans), slow, -least_margin(divider)

    if preferred and least_margin(preferred) >= LEAST_MARGIN_NS:
        return preferred, tuple(plan for _, plan in at(preferred))
    first = ceil(NARROWEST_SLOT_NS * clock_hz / 1e9)
    last = max(first, int(min(timing.t0h.most for timing in timings) * clock_hz / 1e9))
    dividers = range(first, last + 1)
    if fitting := [divider for divider in dividers if least_margin(divider) >= LEAST_MARGIN_NS]:
        best = min(fitting, key=rank)
        return best, tuple(plan for _, plan in at(best))
    nearest = at(max(dividers, key=least_margin))
    lane = min(range(len(timings)), key=lambda number: nearest[number][0])
    raise NoSlotPlan(lane, nearest[lane][1].tightest(timings[lane]))
