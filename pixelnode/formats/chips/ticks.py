"""Tick plans: how a clock that only divides can draw a chip's 0 and 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import ceil

from pixelnode.formats.chips.chip import Timing, Window

LEAST_MARGIN_NS = 25
MOST_TICKS = 24
NARROWEST_TICK_NS = 55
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
class TickPlan:
    """A bit is `ticks` ticks, of which the first `high0` or `high1` are high."""

    tick_ns: float
    ticks: int
    high0: int
    high1: int

    @property
    def period_ns(self) -> float:
        return self.ticks * self.tick_ns

    def pulses(self, timing: Timing) -> tuple[Pulse, ...]:
        widths = (
            ("T0H", self.high0, timing.t0h),
            ("T0L", self.ticks - self.high0, timing.t0l),
            ("T1H", self.high1, timing.t1h),
            ("T1L", self.ticks - self.high1, timing.t1l),
            ("period", self.ticks, timing.period),
        )
        return tuple(Pulse(name, count * self.tick_ns, w.least, w.most) for name, count, w in widths if w)

    def tightest(self, timing: Timing) -> Pulse:
        """The pulse with the least margin."""
        return min(self.pulses(timing), key=lambda pulse: pulse.margin)


class NoTickPlan(Exception):
    """No divider fits. `pulse` is the worst one of the nearest plan, and belongs to timing number `lane`."""

    def __init__(self, lane: int, pulse: Pulse) -> None:
        super().__init__(
            f"its {pulse.name} must be {pulse.window} ns with {LEAST_MARGIN_NS} ns to spare, "
            f"and the nearest waveform has {pulse.actual:.0f} ns"
        )
        self.lane, self.pulse = lane, pulse


def _best_high(high: Window, low: Window, tick_ns: float, ticks: int, one: bool) -> int:
    def rank(count: int) -> tuple[bool, float]:
        margin = min(high.margin(count * tick_ns), low.margin((ticks - count) * tick_ns))
        # Logic analysers read a bit by its duty cycle, so where it fits, a 1 is mostly high.
        return one and margin >= LEAST_MARGIN_NS and 2 * count > ticks, margin

    return max(range(1, ticks), key=rank)


def best_plan(timing: Timing, tick_ns: float, ticks: int) -> TickPlan:
    """At this tick width and period. It may not fit."""
    high0 = _best_high(timing.t0h, timing.t0l, tick_ns, ticks, one=False)
    return TickPlan(tick_ns, ticks, high0, _best_high(timing.t1h, timing.t1l, tick_ns, ticks, one=True))


@lru_cache(maxsize=1024)
def _nearest(timing: Timing, tick_ns: float, lengths: Sequence[int]) -> tuple[float, TickPlan]:
    """The plan with the fewest ticks that fits at this tick width, or else the nearest; and its margin."""
    tried = []
    for ticks in lengths:
        plan = best_plan(timing, tick_ns, ticks)
        tried.append((plan.tightest(timing).margin, plan))
        if tried[-1][0] >= LEAST_MARGIN_NS:
            break
    return max(tried, key=lambda found: found[0])


def derive(
    timings: Sequence[Timing], clock_hz: int, preferred: int | None = None, whole_bytes: bool = False
) -> tuple[int, tuple[TickPlan, ...]]:
    """One divider of `clock_hz` for all the timings, and a plan for each. Raises NoTickPlan.

    The `preferred` divider wins if it fits. Otherwise the fewest ticks win, then the widest margin.
    With `whole_bytes` every byte ends low, so that a pause between two bytes stretches only a low.
    """
    lengths = (4, 8) if whole_bytes else range(3, MOST_TICKS + 1)

    def at(divider: int) -> list[tuple[float, TickPlan]]:
        return [_nearest(timing, 1e9 * divider / clock_hz, lengths) for timing in timings]

    def least_margin(divider: int) -> float:
        return min(margin for margin, _ in at(divider))

    def rank(divider: int) -> tuple[int, bool, float]:
        plans = [plan for _, plan in at(divider)]
        slow = any(p.period_ns * LEAST_SPEED > t.shortest_bit_ns for p, t in zip(plans, timings, strict=True))
        return sum(plan.ticks for plan in plans), slow, -least_margin(divider)

    if preferred and least_margin(preferred) >= LEAST_MARGIN_NS:
        return preferred, tuple(plan for _, plan in at(preferred))
    first = ceil(NARROWEST_TICK_NS * clock_hz / 1e9)
    last = max(first, int(min(timing.t0h.most for timing in timings) * clock_hz / 1e9))
    dividers = range(first, last + 1)
    if fitting := [divider for divider in dividers if least_margin(divider) >= LEAST_MARGIN_NS]:
        best = min(fitting, key=rank)
        return best, tuple(plan for _, plan in at(best))
    nearest = at(max(dividers, key=least_margin))
    lane = min(range(len(timings)), key=lambda number: nearest[number][0])
    raise NoTickPlan(lane, nearest[lane][1].tightest(timings[lane]))
