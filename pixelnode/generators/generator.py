"""What a generator is, and what it draws on."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from pixelnode.feed import Bytes
from pixelnode.pixels.patch import Index, SegmentPatch, colour_table


class Canvas:
    """One output's lit LEDs. A picture has an R, G, B, W row for each, in their order on the wire."""

    def __init__(self, segments: Sequence[SegmentPatch], number: int) -> None:
        self.segments = segments
        self.number = number  # the output's place in the config, from 0
        self.pixels = sum(segment.pixels for segment in segments)

    @cached_property
    def _index(self) -> Index:
        return colour_table(self.segments)

    def levels(self, picture: Bytes) -> Bytes:
        """The picture in each segment's colour order, with the null pixels dark."""
        return np.append(picture, np.uint8(0)).take(self._index)


class Generator(Protocol):
    """It belongs to no output, so one can cover several, and it outlasts a reload."""

    @property
    def moving(self) -> bool:
        """False if every time gives the same picture, which is then drawn once."""

    def draw(self, canvas: Canvas, now: float) -> Bytes: ...
