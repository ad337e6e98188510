"""What a generator is, what it draws on, and when."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from pixelnode.config.pixels.patch import SegmentPatch, colour_table
from pixelnode.config.pixels.positions import Extent, Placement
from pixelnode.core.feed import Bytes
from pixelnode.outputs.generators.geometry import Geometry, geometry_of, rig_geometry, upright_geometry
from pixelnode.outputs.render.gather import Gather

FRAME_TIME = 0.025
_EARLY = 0.001  # a timer that rings this much too soon still counts for its frame


def frame_at(seconds: float) -> float:
    """When the frame that is due at a Unix time began. All outputs and nodes count the same frames."""
    return (seconds + _EARLY) // FRAME_TIME * FRAME_TIME


class Canvas:
    """One output's lit LEDs. A picture has an R, G, B, W row for each, in their order on the wire."""

    def __init__(
        self, segments: Sequence[SegmentPatch], number: int, placement: Placement | None = None
    ) -> None:
        self.segments = segments
        self.number = number  # the output's place in the config, from 0
        self.pixels = sum(segment.pixels for segment in segments)
        self.placement = placement or Placement(Extent(0, 0, self.pixels - 1, 0), offset=0)

    @cached_property
    def geometry(self) -> Geometry:
        return geometry_of(self.segments)

    @cached_property
    def rig_geometry(self) -> Geometry:
        return rig_geometry(self.segments, self.placement)

    @cached_property
    def upright_geometry(self) -> Geometry:
        return upright_geometry(self.segments, self.placement)

    @cached_property
    def _gather(self) -> Gather:
        return Gather(colour_table(self.segments), len(self.segments[0].color_order))

    def levels(self, picture: Bytes) -> Bytes:
        """The picture in each segment's colour order, with the null pixels dark."""
        gather = self._gather
        levels = np.empty(gather.size, np.uint8)
        gather.fill(picture.ravel()[gather.first :], levels)
        return levels

    def picture(self, levels: Bytes) -> Bytes:
        """The inverse of `levels`."""
        flat = np.zeros(4 * self.pixels + 1, np.uint8)
        flat[colour_table(self.segments)] = levels
        return flat[:-1].reshape(-1, 4)


class Generator(Protocol):
    """It belongs to no output, so one can cover several, and it outlasts a reload."""

    @property
    def moving(self) -> bool:
        """False if every time gives the same picture, which is then drawn once."""

    def draw(self, canvas: Canvas, seconds: float, /) -> Bytes:
        """The picture at a Unix time. It may be shared, so nobody changes it."""
