"""Splits a capture at its resets, and finds where in the known frame each piece lies.

A capture starts at any moment and may be far shorter than a frame, since spidev has no trigger and a small
buffer. So most pieces lack the frame's start, its end, or both.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pixelnode.core.feed import Bytes
from pixelnode.formats.chips.chip import Timing
from pixelnode.formats.chips.decoder import Nanoseconds, edges, read_pulses
from pixelnode.formats.chips.ticks import TickPlan

Bits = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Burst:
    """Pulses with no reset between them. `lows[n]` follows `highs[n]`, so there is one low fewer."""

    highs: Nanoseconds
    lows: Nanoseconds
    ones: Bits  # as the chip reads them
    after_reset: bool
    low_after: float  # up to the next pulse, or else to the end of the capture
    followed: bool  # by a further pulse in this capture


def bursts(capture: Bytes, sample_ns: float, timing: Timing) -> Iterator[Burst]:
    """A high that either end of the capture cuts has no width, and is left out."""
    marks, start, end = edges(capture), 0, 8 * len(capture)
    if len(marks) and marks[0] == start:
        start, marks = marks[1], marks[2:]
    if len(marks) and marks[-1] == end:
        end, marks = marks[-2], marks[:-2]
    if not len(marks):
        return
    highs, lows, ones = read_pulses(timing, marks * sample_ns)
    stops = [*(np.flatnonzero(lows > timing.reset_ns) + 1).tolist(), len(highs)]
    for first, stop in zip([0, *stops], stops, strict=False):
        followed = stop < len(highs)
        yield Burst(
            highs[first:stop],
            lows[first : stop - 1],
            ones[first:stop],
            after_reset=bool(first or (marks[0] - start) * sample_ns > timing.reset_ns),
            low_after=float(lows[stop - 1] if followed else (end - marks[-1]) * sample_ns),
            followed=followed,
        )


def locate(burst: Burst, sent: Bytes, plan: TickPlan, reset_ns: float) -> tuple[int, Bits] | None:
    """The place in `sent` of the burst's first bit, and its bits as they were meant. None if several fit.

    `sent` is taken to repeat, since frames run together where a reset is too short.
    """
    count = len(burst.highs)
    repeated = np.resize(sent, len(sent) + count - 1)
    text = repeated.tobytes()
    anchors = [0] * burst.after_reset + [-count % len(sent)] * (burst.low_after > reset_ns)
    readings = burst.ones, _at_any_speed(burst.highs, plan)
    for bits in readings:
        pattern = bits.tobytes()
        for place in anchors:
            if text.startswith(pattern, place):
                return place, bits
        if (place := text.find(pattern)) >= 0:
            if text.find(pattern, place + 1) < 0:
                return place, bits
            return (anchors[0], bits) if anchors else None
    fits = [(*_nearest(bits, repeated, anchors), bits) for bits in readings]
    return min(fits, key=lambda fit: fit[0])[1:]


def _at_any_speed(highs: Nanoseconds, plan: TickPlan) -> Bits:
    """On a slow clock a chip reads every 0 as a 1. Most bits of a dim frame are 0s, which gives the scale."""
    zero = np.percentile(highs, 25)
    return highs > zero * (plan.high0 + plan.high1) / (2 * plan.high0)


def _nearest(bits: Bits, repeated: Bytes, anchors: list[int]) -> tuple[int, int]:
    """The fewest bits that differ, and at which place: by cross-correlation, with an anchor winning a tie."""
    size = 1 << len(repeated).bit_length()
    spectrum = np.fft.rfft(2.0 * repeated - 1, size) * np.fft.rfft(2.0 * bits - 1, size).conj()
    agreement = np.fft.irfft(spectrum, size)[: len(repeated) - len(bits) + 1]
    differing = np.rint((len(bits) - agreement) / 2)
    place = min([*anchors, int(differing.argmin())], key=lambda place: differing[place])
    return int(differing[place]), place
