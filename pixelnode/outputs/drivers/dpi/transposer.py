"""Every lane's bytes to the one picture that sends them all. This runs for every frame.

Bit n of a pixel is GPIO n + 4. So the lanes' bytes are transposed into one 24-bit word for each bit on the
wire, and that word is repeated over the ticks in which a 1 is high and a 0 is not. The ticks in which both
are high are set only as far as each lane reaches, so a lane ends with its last bit.
"""

from collections.abc import Sequence
from mmap import mmap

import numpy as np
from numpy.typing import NDArray

from pixelnode.config.plan.devices import LanePlan, Mode
from pixelnode.core.feed import Bytes
from pixelnode.formats.chips.framing import frame_bytes
from pixelnode.formats.chips.ticks import TickPlan
from pixelnode.outputs.native import loops

FIRST_GPIO = 4
Picture = NDArray[np.uint32]
_LANES, _CHUNK = 24, 48  # as in native/loops.h


class Transposer:
    """Owns a row of bytes for each lane: its codes, its gain word, then zeros."""

    def __init__(self, mode: Mode, lanes: Sequence[LanePlan]) -> None:
        plans = {
            lane.gpio - FIRST_GPIO: lane.framing.plan for lane in lanes if lane.gpio and lane.framing.plan
        }
        ticks = next(iter(plans.values())).ticks
        size = mode.height * mode.width // ticks // 8
        self._mode = mode
        self._ticks = np.array([_high_lanes(plans, tick) for tick in range(ticks)], np.uint32)
        self._all_ticks, self._bits = self._ticks, [1 << number for number in plans]
        self._rows = np.zeros((_LANES, size + -size % _CHUNK), np.uint8)
        self._sending = np.zeros(self._rows.shape[1], np.uint32)  # for each byte, the lanes that go on
        self._chips = [lane.chip for lane in lanes]
        self._gains: Sequence[tuple[int, ...] | None] = (None,) * len(lanes)
        self._codes, self._gain_words = [], []
        for number, lane in zip(plans, lanes, strict=True):
            row = self._rows[number, : frame_bytes(lane.chip, lane.leds)]
            self._codes.append(row[: lane.leds * lane.chip.channels].data)
            self._gain_words.append(row[lane.leds * lane.chip.channels :])
            self._sending[: len(row)] |= np.uint32(1 << number)

    def hold_low(self, lanes: frozenset[int]) -> None:
        """These lanes, counted as in `draw`, are high in no tick."""
        self._ticks = self._all_ticks & ~np.uint32(sum(self._bits[lane] for lane in lanes))

    def draw(
        self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]], memory: mmap | Picture, pitch: int
    ) -> None:
        """Lines of XRGB8888 pixels, `pitch` bytes apart. `memory` is written and never read."""
        for row, data in zip(self._codes, codes, strict=True):
            row[:] = data  # type: ignore[call-overload]  # numpy declares its buffer only from Python 3.12
        if gains != self._gains:
            self._set_gains(gains)
        loops.transpose(self._rows, self._sending, self._ticks, memory, self._mode.height, pitch)

    def picture(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> Picture:
        """The same in an array of its own."""
        picture = np.empty((self._mode.height, self._mode.width), np.uint32)
        self.draw(codes, gains, picture, picture.strides[0])
        return picture

    def _set_gains(self, gains: Sequence[tuple[int, ...]]) -> None:
        before, self._gains = self._gains, (None,) * len(gains)  # in case one is refused
        for chip, word, levels, old in zip(self._chips, self._gain_words, gains, before, strict=True):
            if levels != old:
                chip.check_gain(levels)
                if chip.gain:
                    word[:] = np.frombuffer(chip.gain.pack(levels), np.uint8)
        self._gains = tuple(gains)


def _high_lanes(plans: dict[int, TickPlan], tick: int) -> tuple[int, int]:
    """As masks: the lanes that are high in this tick of every bit, and those that are for a 1."""
    always = sum(1 << lane for lane, plan in plans.items() if tick < plan.high0)
    return always, sum(1 << lane for lane, plan in plans.items() if plan.high0 <= tick < plan.high1)
