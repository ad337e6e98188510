"""The display mode whose pixels are the ticks of every lane's waveform. All lanes share its bit period."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import ceil
from typing import NamedTuple

from pixelnode.config.plan.boards import Board, Display
from pixelnode.config.plan.devices import Mode
from pixelnode.formats.chips.chip import Timing
from pixelnode.formats.chips.framing import RESET_HEADROOM
from pixelnode.formats.chips.ticks import LEAST_MARGIN_NS, MOST_TICKS, NoTickPlan, TickPlan, best_plan

BITS_A_LINE = 96
# Front porch, sync and back porch. The pins are low meanwhile. A line's blanking lasts four ticks.
LINE_BLANKING = (1, 2, 1)
_LEAST_BLANK_LINES = 3
LONGEST_REFRESH = 0.099  # seconds; at 0.1 the kernel's waits for a flip time out
# Short lanes are padded to this, since no datasheet says how often a chip may latch.
_SHORTEST_REFRESH = 0.005
# 800 kbit/s less 1%. At this period, 800 RGB pixels still refresh over 40 times a second.
_USUAL_BIT_NS = 1262.5
_PLL_KHZ = range(1000, 18_001, 100)
# The divider has four whole bits. A Pi 4 has been seen to run slow at the very largest, so 15 is the last.
_DIVIDER_HALVES = range(2, 31)


class PixelClock(NamedTuple):
    khz: int
    jitter_ns: float  # how far an edge may move

    @property
    def tick_ns(self) -> float:
        return 1e6 / self.khz


class _Fit(NamedTuple):
    margin: float  # the least of any pulse, with the clock's jitter taken off
    clock: PixelClock
    plans: dict[Timing, TickPlan]

    @property
    def ticks(self) -> int:
        return next(iter(self.plans.values())).ticks


def _clocks(display: Display, crystal_hz: int) -> Iterator[PixelClock]:
    """vc4 divides the crystal. Where that takes a fraction, it mixes ticks of two lengths."""
    if display.own_pll:
        yield from (PixelClock(khz, 0) for khz in _PLL_KHZ)
        return
    for halves in _DIVIDER_HALVES:
        khz, rest = divmod(2 * crystal_hz, 1000 * halves)
        yield PixelClock(khz, 1e9 / crystal_hz if rest or halves % 2 else 0)


@lru_cache(maxsize=256)
def _best_fit(timings: frozenset[Timing], display: Display, crystal_hz: int) -> _Fit:
    """The usual speed wins, then the fewest ticks, then the widest margin. If none fits, the nearest."""
    shortest = max(timing.shortest_bit_ns for timing in timings)
    fits: list[_Fit] = []
    for ticks in range(3, min(MOST_TICKS, display.widest // BITS_A_LINE) + 1):
        clocks = list(_clocks(display, crystal_hz))
        near = [clock for clock in clocks if shortest <= ticks * clock.tick_ns <= 1.5 * shortest]
        for clock in near or [min(clocks, key=lambda clock: abs(ticks * clock.tick_ns - shortest))]:
            plans = {timing: best_plan(timing, clock.tick_ns, ticks) for timing in timings}
            margin = min(plan.tightest(timing).margin for timing, plan in plans.items())
            fits.append(_Fit(margin - clock.jitter_ns, clock, plans))
        good = [fit for fit in fits if fit.margin >= LEAST_MARGIN_NS]
        if fast := [fit for fit in good if fit.ticks * fit.clock.tick_ns <= _USUAL_BIT_NS]:
            return max(fast, key=lambda fit: fit.margin)
    if good:
        return min(good, key=lambda fit: (fit.ticks, -fit.margin))
    return max(fits, key=lambda fit: fit.margin)


def tick_plans(timings: Sequence[Timing], board: Board) -> tuple[PixelClock, list[TickPlan]]:
    """One clock and one number of ticks for all the timings, and a plan for each. Raises NoTickPlan."""
    assert board.display
    fit = _best_fit(frozenset(timings), board.display, board.crystal_hz)
    if fit.margin < LEAST_MARGIN_NS:
        pulses = [fit.plans[timing].tightest(timing) for timing in timings]
        lane = min(range(len(pulses)), key=lambda number: pulses[number].margin)
        raise NoTickPlan(lane, pulses[lane])
    plans = _alike(fit)
    return fit.clock, [plans[timing] for timing in timings]


def _alike(fit: _Fit) -> dict[Timing, TickPlan]:
    """Chips share a plan that has the margin for each, since every further plan costs time in a frame."""
    suited = {
        plan: [t for t in fit.plans if plan.tightest(t).margin - fit.clock.jitter_ns >= LEAST_MARGIN_NS]
        for plan in fit.plans.values()
    }
    commonest_last = sorted(suited, key=lambda plan: (len(suited[plan]), plan.high0, plan.high1))
    return {timing: plan for plan in commonest_last for timing in suited[plan]}


def end_of_bits(bits: int, ticks: int) -> int:
    """The tick, from the start of a refresh, at which a lane of so many bits has ended."""
    return bits * ticks + (bits - 1) // BITS_A_LINE * sum(LINE_BLANKING)


def mode_for(clock: PixelClock, ticks: int, lanes: Sequence[tuple[int, Timing]]) -> Mode:
    """Just long enough for each lane's bits and its reset: any more would only delay the next frame."""
    width = BITS_A_LINE * ticks
    line = width + sum(LINE_BLANKING)
    height = ceil(max(bits for bits, _ in lanes) / BITS_A_LINE)
    needed = max(
        end_of_bits(bits, ticks) + timing.reset_ns * RESET_HEADROOM / clock.tick_ns for bits, timing in lanes
    )
    padded = int(_SHORTEST_REFRESH * clock.khz * 1000 / line)
    lines = max(height + _LEAST_BLANK_LINES, ceil(needed / line), padded)
    return Mode(clock.khz, width, LINE_BLANKING, height, (1, 1, lines - height - 2))
