"""Where a frame lies in a transfer: zeros, pixels, the gain word, zeros."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil

import numpy as np

from pixelnode.core.feed import Bytes
from pixelnode.formats.chips.chip import GAIN_WORD_BYTES, Chip
from pixelnode.formats.chips.ticks import TickPlan

# Datasheets ask for more than their reset time.
RESET_HEADROOM = 1.1
CLOCKED_START_BYTES = 4
CLOCKED_HEADER = 0xE0


@dataclass(frozen=True)
class Framing:
    """The layout of one lane's transfers, in bytes of eight ticks. A clocked chip has no tick plan."""

    chip: Chip
    leds: int
    tick_ns: float
    plan: TickPlan | None
    lead: int
    body: int
    tail: int

    @property
    def size(self) -> int:
        return self.lead + self.body + self.tail

    @property
    def seconds(self) -> float:
        return (self.size * 8 * self.tick_ns + self.chip.latch_ns * RESET_HEADROOM) / 1e9


def frame_bytes(chip: Chip, leds: int) -> int:
    """What a single-wire chip is sent between two resets."""
    return leds * chip.channels + GAIN_WORD_BYTES * chip.has_gain_word


def single_wire_framing(chip: Chip, leds: int, plan: TickPlan, least_size: int = 0) -> Framing:
    """A reset at both ends: the second latches the frame, the first undoes a line that idled high."""
    assert chip.timing
    body = frame_bytes(chip, leds) * plan.ticks
    # Whole 64-bit words, so that the encoder's stores are aligned.
    reset = 8 * ceil(chip.timing.reset_ns * RESET_HEADROOM / plan.tick_ns / 64)
    tail = max(reset, least_size - reset - body)
    return Framing(chip, leds, plan.tick_ns, plan, reset, body, tail + -(body + tail) % 4)


def clocked_framing(chip: Chip, leds: int) -> Framing:
    """It ends in zeros, since the datasheet's ones would light the next LED of a longer strip.

    An SK9822 latches on 32 of them, and every LED delays the data by half a clock.
    """
    if chip.latch_ns:  # plain bytes: zeros at either end would be pixels
        return Framing(chip, leds, 1e9 / chip.clock_hz, None, 0, chip.channels * leds, 0)
    tail = CLOCKED_START_BYTES + ceil(leds / 16)
    return Framing(chip, leds, 1e9 / chip.clock_hz, None, CLOCKED_START_BYTES, 4 * leds, tail)


@lru_cache(maxsize=64)
def symbols(plan: TickPlan) -> Bytes:
    """Row n holds the ticks of byte n, most significant bit first: 256 × `plan.ticks` bytes."""
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    highs = np.where(bits, plan.high1, plan.high0)
    table = np.packbits((np.arange(plan.ticks) < highs[..., None]).reshape(256, -1), axis=1)
    table.flags.writeable = False
    return table
