"""The frame that is measured. A strip may be attached, so it is dim and has the output's own length and gain.

Its values are random, so any stretch of its bits shows where in the frame it lies.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.core.feed import Bytes

BRIGHTEST = 15  # of 255
_FIRST_VALUE = 0b1010  # so that even one pixel has a 1 and a 0


@dataclass(frozen=True, eq=False)
class KnownFrame:
    codes: Bytes  # in wire order
    gain: tuple[int, ...]
    word: bytes  # the gain word, if the chip has one
    current_ma: float

    @cached_property
    def bits(self) -> Bytes:
        """What a single-wire chip is sent between two resets, one bit to a byte."""
        return np.unpackbits(np.frombuffer(self.codes.tobytes() + self.word, np.uint8))


def allowance_ma(plan: NodePlan, output: OutputPlan) -> float:
    """What the output may draw while every other is dark. A low brightness counts as a limit too."""
    limits = [output.budget_ma or inf, output.peak_ma if output.peak_ma > output.idle_ma else inf]
    if output.supply:
        others = sum(other.idle_ma for other in plan.supplied[output.supply] if other is not output)
        limits.append(plan.config.supplies[output.supply].max_current - others)
    return min(limits)


def known_frame(output: OutputPlan, most_ma: float) -> KnownFrame:
    """Over `most_ma`, the values are halved. If even 1s draw too much, the end of the strip stays dark."""
    chip = output.chip
    codes = np.random.default_rng(0).integers(0, BRIGHTEST + 1, (output.leds, chip.channels), np.uint8)
    codes[0, 0] = _FIRST_VALUE
    step_ma, room_ma = np.array(chip.full_currents(output.gain)) / 255, most_ma - output.idle_ma
    while (codes @ step_ma).sum() > room_ma and codes.max() > 1:
        codes >>= 1
    codes[np.cumsum(codes @ step_ma) > room_ma] = 0
    word = chip.gain.pack(output.gain) if chip.gain and chip.has_gain_word else b""
    return KnownFrame(codes.reshape(-1), output.gain, word, output.idle_ma + float((codes @ step_ma).sum()))
