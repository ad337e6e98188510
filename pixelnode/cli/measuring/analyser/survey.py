"""Adds up what many captures of one pin have shown."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pixelnode.cli.measuring.analyser.bursts import Bits, Burst, bursts, locate
from pixelnode.cli.measuring.analyser.frame import KnownFrame
from pixelnode.config.plan.devices import LanePlan
from pixelnode.core.feed import Bytes
from pixelnode.formats.chips.decoder import Nanoseconds

LINE_END = "+gap"  # after the name of a low that DPI's line blanking lengthens
_MOST_STRAY_PULSES = 3
# Another dim frame differs in a quarter of its bits. One lost bit shifts an eighth out of place on average.
_FOREIGN_SHARE = 0.18


@dataclass(frozen=True)
class Spread:
    """All measurements of one width, in ns."""

    least: float
    mean: float
    most: float


class Survey:
    def __init__(self, lane: LanePlan, frame: KnownFrame, sample_ns: float) -> None:
        assert lane.chip.timing and lane.framing.plan
        self.lane, self.frame, self.sample_ns = lane, frame, sample_ns
        self._timing, self._plan = lane.chip.timing, lane.framing.plan
        self.seconds = 0.0  # of the pin's time that has been sampled
        self.ever_high = False
        self.pulses = self.ones = 0  # in bursts that were placed; `ones` as the chip reads them
        self.misread = 0  # bits that the chip reads otherwise than they were sent
        self.strays = 0  # lone pulses between two resets
        self.seen = np.zeros(len(frame.bits), bool)
        self.read = frame.bits.copy()  # with every bit flipped that was ever misread
        self.cuts: set[int] = set()  # a reset came after so many bits of a frame
        self.reset_bound = 0.0  # the longest low after a frame that outlasted its capture
        self.sample = np.zeros(0, np.uint8)  # the capture that is most worth a look
        self._sample_rank: tuple[int, ...] = ()
        self._unlike = 0  # bits that differ from the frame even at their own speed
        self._widths: defaultdict[str, Counter[float]] = defaultdict(Counter)

    def add(self, capture: Bytes) -> None:
        self.seconds += 8 * len(capture) * self.sample_ns / 1e9
        self.ever_high |= bool(capture.any())
        found = list(bursts(capture, self.sample_ns, self._timing))
        troubles = self.misread + len(self.cuts)
        for burst in found:
            if len(burst.highs) <= _MOST_STRAY_PULSES:
                self.strays += burst.after_reset and self._latches(burst)
            elif placed := locate(burst, self.frame.bits, self._plan, self._timing.reset_ns):
                self._count(burst, *placed)
        rank = (
            self.misread + len(self.cuts) > troubles,
            max((burst.after_reset + self._latches(burst) for burst in found), default=0),
            sum(len(burst.highs) for burst in found),
        )
        if rank > self._sample_rank:
            self.sample, self._sample_rank = capture, rank

    @property
    def foreign(self) -> bool:
        """Whether the pulses are those of some other signal."""
        return self._unlike > _FOREIGN_SHARE * self.pulses

    @property
    def settled(self) -> bool:
        """Whether more captures would add nothing: the whole frame was seen, or a fault, or no pulse."""
        whole = bool(self.seen.all() and (self._widths["reset"] or self.reset_bound))
        return whole or bool(self.misread or self.cuts) or not self.pulses

    def widths(self, name: str) -> tuple[Nanoseconds, NDArray[np.int64]]:
        """Each width that a pulse of this name has had, in order, and how often."""
        counts = self._widths[name]
        widths = sorted(counts)
        return np.array(widths, float), np.array([counts[width] for width in widths], np.int64)

    def spread(self, name: str) -> Spread | None:
        widths, counts = self.widths(name)
        if not len(widths):
            return None
        return Spread(float(widths[0]), float(np.average(widths, weights=counts)), float(widths[-1]))

    def _latches(self, burst: Burst) -> bool:
        return burst.low_after > self._timing.reset_ns

    def _count(self, burst: Burst, first: int, meant: Bits) -> None:
        sent = self.frame.bits
        places = (first + np.arange(len(meant))) % len(sent)
        wrong = burst.ones != sent[places]
        self.pulses += len(places)
        self.ones += int(burst.ones.sum())
        self.misread += int(wrong.sum())
        self._unlike += int((meant != sent[places]).sum())
        self.seen[places] = True
        self.read[places[wrong]] = burst.ones[wrong]

        last = places[:-1] == len(sent) - 1
        line_end = ~last & ((places[:-1] + 1) % (self.lane.line_gap or (len(sent),))[0] == 0)
        plain = ~last & ~line_end
        for value, chosen in enumerate((~meant, meant)):
            self._note(f"T{value}H", burst.highs[chosen])
            self._note(f"T{value}L", burst.lows[plain & chosen[:-1]])
            self._note(f"T{value}L{LINE_END}", burst.lows[line_end & chosen[:-1]])
        self._note("period", (burst.highs[:-1] + burst.lows)[plain])
        self._note("reset", burst.lows[last])

        if burst.after_reset and first:
            self.cuts.add(first)
        if self._latches(burst) and places[-1] != len(sent) - 1:
            self.cuts.add(int(places[-1]) + 1)
        elif burst.followed:
            self._note("reset", np.array([burst.low_after]))
        elif self._latches(burst):
            self.reset_bound = max(self.reset_bound, burst.low_after)

    def _note(self, name: str, widths: Nanoseconds) -> None:
        values, counts = np.unique(widths.round(1), return_counts=True)
        self._widths[name].update(dict(zip(values.tolist(), counts.tolist(), strict=True)))
