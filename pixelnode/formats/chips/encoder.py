"""Wire-order bytes to ticks. This runs for every frame of every output."""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pixelnode.core.feed import Bytes
from pixelnode.formats.chips.chip import Chip
from pixelnode.formats.chips.framing import CLOCKED_HEADER, Framing, symbols
from pixelnode.formats.chips.ticks import TickPlan

_PLACE = np.dtype(np.intp)  # `take` would convert to this itself, but takes longer to find out how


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


def check_gain(chip: Chip, levels: tuple[int, ...]) -> None:
    """A level out of range would spill into its neighbour's bits and set any current at all."""
    gain = chip.gain
    if gain is None:
        valid = not levels
    else:
        valid = len(levels) == 3 and all(gain.lowest <= level <= gain.highest for level in levels)
        valid = valid and (gain.per_colour or len(set(levels)) == 1)
    if not valid:
        raise ValueError(f"{levels} is no gain of {chip.name}")


@lru_cache(maxsize=64)
def _items(plan: TickPlan) -> NDArray[np.void]:
    """Each byte's ticks are one item, so a frame is a single flat look-up."""
    return symbols(plan).view(f"V{plan.ticks}").reshape(-1)


class _SingleWireEncoder(Encoder):
    __slots__ = ("_items", "_pixels", "_word")

    def __init__(self, framing: Framing) -> None:
        super().__init__(framing)
        assert framing.plan
        self._items = _items(framing.plan)
        body = self._body.view(self._items.dtype)
        self._pixels, self._word = np.split(body, [framing.leds * framing.chip.channels])

    def encode(self, data: Bytes, gain: tuple[int, ...]) -> Bytes:
        if gain != self._gain:
            self._set_gain(gain)
        # No index can be out of range. "wrap" is the fastest mode, and "raise" would also copy the output.
        places = (data if data.ndim == 1 else data.reshape(-1)).astype(_PLACE)
        self._items.take(places, None, self._pixels, "wrap")
        return self._transfer

    def _set_gain(self, levels: tuple[int, ...]) -> None:
        check_gain(self._chip, levels)
        if self._chip.gain:
            self._items.take(np.frombuffer(self._chip.gain.pack(levels), np.uint8), None, self._word)
        self._gain = levels


class _ClockedEncoder(Encoder):
    def __init__(self, framing: Framing) -> None:
        super().__init__(framing)
        self._headers, *self._colours = self._body.reshape(-1, 4).T

    def encode(self, data: Bytes, gain: tuple[int, ...]) -> Bytes:
        if gain != self._gain:
            check_gain(self._chip, gain)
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
