"""Wire-order bytes to ticks. This runs for every frame of every output."""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from pixelnode.core.feed import Bytes
from pixelnode.formats.chips.framing import CLOCKED_HEADER, Framing, symbols
from pixelnode.formats.chips.ticks import TickPlan
from pixelnode.outputs.native import loops

_ROW = 32  # MOST_TICKS in native/loops.h


class Encoder(ABC):
    """Owns one transfer, and rewrites only the parts that change."""

    __slots__ = ("_body", "_chip", "_gain", "_transfer")

    def __init__(self, framing: Framing) -> None:
        self._chip = framing.chip
        self._transfer = np.zeros(framing.size, np.uint8)
        self._body = self._transfer[framing.lead : framing.lead + framing.body]
        self._gain: tuple[int, ...] | None = None

    @abstractmethod
    def encode(self, data: Bytes, gain: tuple[int, ...]) -> Bytes:
        """The whole transfer for leds × channels bytes. The next call overwrites it."""


@lru_cache(maxsize=64)
def _rows(plan: TickPlan) -> bytes:
    """The ticks of each code, in rows as wide as `loops.encode` takes them."""
    return np.pad(symbols(plan), ((0, 0), (0, _ROW - plan.ticks))).tobytes()


class _SingleWireEncoder(Encoder):
    __slots__ = ("_pixels", "_rows", "_size", "_word")

    def __init__(self, framing: Framing) -> None:
        super().__init__(framing)
        assert framing.plan
        self._rows, self._size = _rows(framing.plan), framing.plan.ticks
        self._pixels, self._word = np.split(self._body, [framing.leds * framing.chip.channels * self._size])

    def encode(self, data: Bytes, gain: tuple[int, ...]) -> Bytes:
        if gain != self._gain:
            self._set_gain(gain)
        loops.encode(self._rows, self._size, data, self._pixels)
        return self._transfer

    def _set_gain(self, levels: tuple[int, ...]) -> None:
        self._chip.check_gain(levels)
        if self._chip.gain:
            word = np.frombuffer(self._chip.gain.pack(levels), np.uint8)
            loops.encode(self._rows, self._size, word, self._word)
        self._gain = levels


class _ClockedEncoder(Encoder):
    def __init__(self, framing: Framing) -> None:
        super().__init__(framing)
        self._headers, *self._colours = self._body.reshape(-1, 4).T

    def encode(self, data: Bytes, gain: tuple[int, ...]) -> Bytes:
        if gain != self._gain:
            self._chip.check_gain(gain)
            self._headers[:] = CLOCKED_HEADER | gain[0]
            self._gain = gain
        # Three long strided copies beat one copy of many three-byte rows.
        flat = data.reshape(-1)
        for number, colour in enumerate(self._colours):
            colour[:] = flat[number::3]
        return self._transfer


class _PlainEncoder(Encoder):
    def encode(self, data: Bytes, gain: tuple[int, ...]) -> Bytes:
        self._body[:] = data.reshape(-1)
        return self._transfer


def make_encoder(framing: Framing) -> Encoder:
    if framing.chip.latch_ns:
        return _PlainEncoder(framing)
    return _SingleWireEncoder(framing) if framing.plan else _ClockedEncoder(framing)
