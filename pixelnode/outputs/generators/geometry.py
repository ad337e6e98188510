"""Where each lit LED of an output is, for effects. Every segment is a surface of its own."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pixelnode.config.pixels.patch import SegmentPatch, input_pixels

Floats = NDArray[np.float32]


class Geometry:
    """Each array has a value for each lit LED, in wire order.

    The unit is a cell: one pixel as a sender would see it, after group, zigzag and reverse. A plain strip
    is one row of cells.
    """

    def __init__(self, segments: Sequence[SegmentPatch]) -> None:
        parts, first = [], 0
        for segment in segments:
            cell, cells = input_pixels(segment), -(-segment.pixels // segment.group)
            row = segment.row or segment.zigzag
            width = min(cells, row // segment.group) if row and row % segment.group == 0 else cells
            height = -(-cells // width)
            parts.append(np.broadcast_arrays(first + cell, cell % width, cell // width, width, height))
            first += cells
        self.cell, self.x, self.y, self.width, self.height = np.concatenate(parts, axis=1).astype(np.float32)


def geometry_of(segments: Sequence[SegmentPatch]) -> Geometry:
    """Outputs of one shape get the same object, so they can share tables and drawings."""
    return _shared(tuple((s.pixels, s.group, s.zigzag, s.reverse, s.row) for s in segments))


@lru_cache(64)
def _shared(shapes: tuple[tuple[int, int, int, bool, int], ...]) -> Geometry:
    return Geometry(
        [
            SegmentPatch(pixels, 0, 0, group, zigzag, reverse, "", "", (), range(0), row)
            for pixels, group, zigzag, reverse, row in shapes
        ]
    )
