"""Every lane's bytes to the one picture that sends them all. This runs for every frame.

Bit n of a pixel is GPIO n + 4. So the lanes' bytes are transposed into one 24-bit word for each bit on the
wire, and that word is repeated over the ticks in which a 1 is high and a 0 is not. The ticks in which both
are high are written once, and only as far as each lane reaches, so a lane ends with its last bit.
"""

from collections.abc import Sequence
from itertools import groupby
from math import gcd

import numpy as np
from numpy.typing import NDArray

from pixelnode.config.plan.devices import LanePlan, Mode
from pixelnode.core.feed import Bytes
from pixelnode.formats.chips.framing import frame_bytes
from pixelnode.formats.chips.ticks import TickPlan

FIRST_GPIO = 4
Picture = NDArray[np.uint32]

# Transposing a matrix of 8 × 8 bits takes three swaps: of 4 × 4 blocks, 2 × 2 blocks and single bits.
_SWAPS = ((4, 0x0F0F0F0F0F0F0F0F), (2, 0x3333333333333333), (1, 0x5555555555555555))
_TWICE = np.uint64(1 << 32 | 1)


class Transposer:
    """Owns one picture, in ordinary memory."""

    def __init__(self, mode: Mode, lanes: Sequence[LanePlan]) -> None:
        plans = {
            lane.gpio - FIRST_GPIO: lane.framing.plan for lane in lanes if lane.gpio and lane.framing.plan
        }
        ticks = next(iter(plans.values())).ticks
        self._picture = np.zeros((mode.height, mode.width), np.uint32)
        by_bit = self._picture.reshape(-1, ticks)
        self._size = len(by_bit) // 8

        # Axis 0 is the lane within a group of eight, last first, since a byte's top bit is sent first.
        # Axis 1 is the group, which is a byte of the pixel.
        groups = max(plans) // 8 + 1
        self._bytes = np.zeros((8, groups, self._size + -self._size % 8), np.uint8)
        self._planes = np.empty_like(self._bytes)
        self._words = np.zeros(len(by_bit), np.uint32)
        self._chips = [lane.chip for lane in lanes]
        self._gains: list[tuple[int, ...] | None] = [None] * len(lanes)
        self._codes, self._gain_words = [], []
        sending = np.zeros(len(by_bit), np.uint32)  # for each bit, the lanes that have not ended
        for number, lane in zip(plans, lanes, strict=True):
            row = self._bytes[7 - number % 8, number // 8, : frame_bytes(lane.chip, lane.leds)]
            self._codes.append(row[: lane.leds * lane.chip.channels])
            self._gain_words.append(row[lane.leds * lane.chip.channels :])
            sending[: 8 * len(row)] |= np.uint32(1 << number)

        # Stores with a stride are the slow part, so two ticks are one store where the plans allow it.
        self._paired = gcd(ticks, *(high for p in plans.values() for high in (p.high0, p.high1))) % 2 == 0
        columns = by_bit.view(np.uint64) if self._paired else by_bit
        self._runs = []
        for (always, if_one), run in groupby(range(ticks), lambda tick: _high_lanes(plans, tick)):
            places = list(run)
            high = sending & np.uint32(always)
            by_bit[:, places] = high[:, None]
            if if_one:
                targets = [columns[:, tick >> self._paired] for tick in places[:: 1 + self._paired]]
                every_lane = if_one.bit_count() == len(lanes)
                self._runs.append((None if every_lane else (np.uint32(if_one), high), targets))

    def draw(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> Picture:
        """Lines of XRGB8888 pixels. The next call overwrites them."""
        for row, data in zip(self._codes, codes, strict=True):
            row[:] = data
        if gains != self._gains:
            self._set_gains(gains)
        words = self._transposed()
        for only, targets in self._runs:
            levels = words if only is None else words & only[0] | only[1]
            stored = levels.astype(np.uint64) * _TWICE if self._paired else levels
            for column in targets:
                column[:] = stored
        return self._picture

    def _set_gains(self, gains: Sequence[tuple[int, ...]]) -> None:
        for lane, (chip, levels) in enumerate(zip(self._chips, gains, strict=True)):
            if levels != self._gains[lane]:
                chip.check_gain(levels)
                if chip.gain:
                    self._gain_words[lane][:] = np.frombuffer(chip.gain.pack(levels), np.uint8)
                self._gains[lane] = levels

    def _transposed(self) -> Picture:
        """For each bit on the wire, the lanes in which it is 1."""
        self._planes[:] = self._bytes
        # Eight rows with one byte each are a matrix, and a 64-bit word handles eight matrices side by side.
        rows = self._planes.view(np.uint64)
        for step, mask in _SWAPS:
            blocks = rows.reshape(4 // step, 2, -1)
            upper, lower = blocks[:, 0], blocks[:, 1]
            changed = lower >> np.uint64(step)
            changed ^= upper
            changed &= np.uint64(mask)
            upper ^= changed
            changed <<= np.uint64(step)
            lower ^= changed
        # Now axis 0 is the bit of a byte, in the order of sending, and each byte holds eight lanes.
        planes = self._planes[:, :, : self._size]
        merged = planes[:, -1].astype(np.uint32)
        for group in reversed(range(planes.shape[1] - 1)):
            merged <<= np.uint32(8)
            merged |= planes[:, group]
        for bit, words in enumerate(merged):
            self._words[bit::8] = words
        return self._words


def _high_lanes(plans: dict[int, TickPlan], tick: int) -> tuple[int, int]:
    """As masks: the lanes that are high in this tick of every bit, and those that are for a 1."""
    always = sum(1 << lane for lane, plan in plans.items() if tick < plan.high0)
    return always, sum(1 << lane for lane, plan in plans.items() if plan.high0 <= tick < plan.high1)
