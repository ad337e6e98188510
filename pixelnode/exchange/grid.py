"""Where a segment's pixels lie, as a desk should draw them."""

from typing import NamedTuple

from pixelnode.config.plan.output_plan import SegmentPlan


class Grid(NamedTuple):
    width: int
    height: int
    snakes: bool  # every second row runs backwards

    def position(self, pixel: int) -> tuple[int, int]:
        """x and y, from the top left."""
        y, x = divmod(pixel, self.width)
        return self.width - 1 - x if self.snakes and y % 2 else x, y


def grid_of(segment: SegmentPlan, snake: bool) -> Grid:
    """With `snake`, a matrix snakes, unless the node sees to that itself. Grouped LEDs are one pixel."""
    patch = segment.patch
    pixels = -(-patch.pixels // patch.group)
    row = segment.row or (patch.zigzag if patch.zigzag % patch.group == 0 else 0)
    width = min(row // patch.group or pixels, pixels)
    return Grid(width, -(-pixels // width), snake and not patch.zigzag and width < pixels)
