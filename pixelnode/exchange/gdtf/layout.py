"""An output's channels as GDTF addresses them: in breaks, each of which a desk patches at one address."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pixelnode.config.pixels.personalities import Channel
from pixelnode.config.plan.fixtures import Cell, cells, segment_cells
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.core.feed import SLOTS
from pixelnode.exchange.grid import grid_of

MOST_BREAKS = 255  # the schema has a byte for the number


class DmxAddress(NamedTuple):
    """Both count from 1."""

    dmx_break: int
    offset: int


class GdtfLight(NamedTuple):
    """A pixel, or a whole output that takes a colour or an effect."""

    channels: tuple[Channel, ...]
    addresses: tuple[DmxAddress, ...]
    x: int  # in LEDs, from the left
    y: int  # and from the top


@dataclass(frozen=True)
class GdtfLayout:
    breaks: list[range]  # places in a universe feed, from the output's first on
    lights: list[GdtfLight]
    left_out: int  # pixels that have channels of an earlier one, which a fixture type cannot say


def lay_out(output: OutputPlan, snake: bool) -> GdtfLayout:
    breaks: list[range] = []
    lights, taken, left_out = [], set[int](), 0
    for cell, x, y in _positioned(output, snake):
        if not taken.isdisjoint(cell.places):
            left_out += 1
            continue
        taken.update(cell.places)
        addresses = []
        for place in cell.places:
            if breaks and place == breaks[-1].stop and place % SLOTS:
                breaks[-1] = range(breaks[-1].start, place + 1)
            else:
                breaks.append(range(place, place + 1))
            addresses.append(DmxAddress(len(breaks), len(breaks[-1])))
        lights.append(GdtfLight(cell.channels, tuple(addresses), x, y))
    return GdtfLayout(breaks, lights, left_out)


def _positioned(output: OutputPlan, snake: bool) -> Iterator[tuple[Cell, int, int]]:
    """The segments lie side by side."""
    if output.personality != "pixels":
        yield from ((cell, 0, 0) for cell in cells(output))
        return
    left = 0
    for segment in output.segments:
        grid, group = grid_of(segment, snake), segment.patch.group
        for pixel, cell in enumerate(segment_cells(segment)):
            x, y = grid.position(pixel)
            yield cell, left + x * group, y
        left += grid.width * group
