"""Where each lit LED is for an effect: on its own segment, or in the picture of the whole rig."""

from collections.abc import Sequence
from functools import lru_cache
from math import cos, radians, sin

import numpy as np
from numpy.typing import NDArray

from pixelnode.config.pixels.patch import SegmentPatch, input_pixels
from pixelnode.config.pixels.positions import Extent, Placement, extent_of, placed

Floats = NDArray[np.float32]


class Geometry:
    """Each array has a value for each lit LED, in wire order. x runs right and y down.

    On a segment the unit is a cell: one pixel as a sender would see it, after group, zigzag and reverse.
    A plain strip is one row of cells. Among positions, the unit is the usual distance between neighbours.
    `cell` numbers the cells, and `row` the rows of a matrix. `width` and `height` are the LED's surface's.
    """

    def __init__(self, table: Floats) -> None:
        self.table = table
        self.cell, self.x, self.y, self.width, self.height, self.row = table

    def turned(self, degrees: float) -> "Geometry":
        """With x running at that angle, anticlockwise. Each surface grows to hold its turned corners."""
        if not degrees % 360:
            return self
        along, up = round(cos(radians(degrees)), 9), round(sin(radians(degrees)), 9)
        across, down = self.width - 1, self.height - 1
        x, y = self.x - across / 2, self.y - down / 2
        wide, high = abs(along) * across + abs(up) * down, abs(up) * across + abs(along) * down
        x, y = along * x - up * y + wide / 2, up * x + along * y + high / 2
        row = np.rint(y) * (self.row > 0).any() if not degrees % 90 else 0 * y
        return _geometry(self.cell, x, y, wide + 1, high + 1, row)


def _geometry(*columns: NDArray[np.generic] | float) -> Geometry:
    return Geometry(np.array(np.broadcast_arrays(*columns), np.float32))


def joined_geometry(parts: Sequence[Geometry]) -> Geometry:
    return Geometry(np.concatenate([part.table for part in parts], axis=1))


def geometry_of(segments: Sequence[SegmentPatch]) -> Geometry:
    """Every segment is a surface. Outputs of one shape get the same object, and so share their drawings."""
    return _shared(tuple((s.pixels, s.group, s.zigzag, s.reverse, s.row) for s in segments))


@lru_cache(64)
def _shared(shapes: tuple[tuple[int, int, int, bool, int], ...]) -> Geometry:
    parts, first = [], 0
    for pixels, group, zigzag, reverse, row in shapes:
        cell = input_pixels(SegmentPatch(pixels, 0, 0, group, zigzag, reverse, "", "", (), range(0)))
        cells, row = -(-pixels // group), row or zigzag
        width = min(cells, row // group) if row and row % group == 0 else cells
        y, x = np.divmod(cell, width)
        parts.append(_geometry(first + cell, x, y, width, -(-cells // width), y))
        first += cells
    return joined_geometry(parts)


def rig_geometry(segments: Sequence[SegmentPatch], placement: Placement) -> Geometry:
    """The rig is the one surface."""
    extent, points = placement.extent, placement.points
    parts, first = [], 0
    for segment in segments:
        order = input_pixels(segment) * segment.group
        if placement.offset is not None:
            x, y = (placement.offset + first + order).astype(np.float32), np.zeros(segment.pixels, np.float32)
        else:
            # A segment with no position lies from corner to corner, and so shows all of the effect.
            share = (order / max(segment.pixels - 1, 1)).astype(np.float32)
            x = extent.left + share * (extent.right - extent.left)
            y = extent.bottom + share * (extent.top - extent.bottom)
        if points is not None:
            own = points[first : first + segment.pixels]
            x, y = np.where(placed(own), own[:, 0], x), np.where(placed(own), own[:, 1], y)
        parts.append(_within(extent, x, y))
        first += segment.pixels
    return joined_geometry(parts)


def upright_geometry(segments: Sequence[SegmentPatch], placement: Placement) -> Geometry:
    """Every segment is a surface. One that has positions is the right way up, however it is wired."""
    if placement.points is None:
        return geometry_of(segments)
    table, first = geometry_of(segments).table.copy(), 0
    for segment in segments:
        own = placement.points[first : first + segment.pixels]
        if extent := extent_of([own]):
            known = np.flatnonzero(placed(own))
            table[:, first + known] = _within(extent, own[known, 0], own[known, 1]).table
        first += segment.pixels
    return Geometry(table)


def _within(extent: Extent, x: Floats, y: Floats) -> Geometry:
    left, bottom, right, top, pitch = extent
    x, y, width = (x - left) / pitch, (top - y) / pitch, (right - left) / pitch + 1
    return _geometry(np.rint(2 * x) + np.rint(2 * y) * 4099, x, y, width, (top - bottom) / pitch + 1, 0)
