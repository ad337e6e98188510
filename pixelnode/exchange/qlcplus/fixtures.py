"""A rig as QLC+ patches it: fixtures that each lie in one universe, and a grid of heads for each segment."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from pixelnode.config.pixels.personalities import channels
from pixelnode.config.plan.addresses import address
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import CONTROL_CHANNELS, SegmentPlan
from pixelnode.core.feed import SLOTS
from pixelnode.core.text import counted
from pixelnode.exchange.grid import Grid, grid_of

CONTROL = "control"  # in place of a personality, for an output's dimmer and gain

_SPLIT = -1  # in place of a pixel's first channel
_NOBODY = -1  # in place of a fixture's ID


class Model(NamedTuple):
    """All that a fixture definition depends on."""

    personality: str
    order: str = ""
    pixels: int = 1

    @property
    def channels(self) -> int:
        if self.personality == CONTROL:
            return CONTROL_CHANNELS
        return self.pixels * len(channels(self.personality, self.order))


class Fixture(NamedTuple):
    name: str
    place: int  # of its first channel, in a universe feed
    model: Model


@dataclass(frozen=True)
class Group:
    """Its pixels are in arrays, since a rig may have millions."""

    name: str
    grid: Grid
    fixtures: "array[int]" = field(default_factory=lambda: array("i"))
    heads: "array[int]" = field(default_factory=lambda: array("h"))

    def members(self) -> Iterator[tuple[int, int, int, int]]:
        """Each pixel's x and y, its fixture's ID, and its head there."""
        for pixel, (fixture, head) in enumerate(zip(self.fixtures, self.heads, strict=True)):
            if fixture != _NOBODY:
                yield *self.grid.position(pixel), fixture, head


@dataclass
class FixturePatch:
    fixtures: list[Fixture] = field(default_factory=list)  # a fixture's ID is its index
    groups: list[Group] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def ids_with(self, personality: str) -> list[int]:
        return [n for n, fixture in enumerate(self.fixtures) if fixture.model.personality == personality]


def patch_rig(plans: Sequence[NodePlan], snake: bool) -> FixturePatch:
    patcher = _Patcher()
    for plan in plans:
        for output in plan.outputs:
            name = f"{plan.config.name} {output.name}" if len(plans) > 1 else output.name
            if output.control:
                patcher.add_whole(Fixture(f"{name} control", output.control.start, Model(CONTROL)))
            if output.personality != "pixels":
                patch = output.patches[0]
                model = Model(output.personality, patch.input_order)
                patcher.add_whole(Fixture(name, patch.universe_spans[0].start, model))
                continue
            for segment in output.segments:
                label = f"{name} {segment.name}" if len(output.segments) > 1 else name
                patcher.add_segment(label, segment, grid_of(segment, snake))
    return patcher.patch


class _Patcher:
    """QLC+ refuses a fixture that overlaps another, so what mirrors a pixel shares its head."""

    def __init__(self) -> None:
        self.patch = FixturePatch()
        # By universe: the fixture that has each channel.
        self._owners: dict[int, array[int]] = defaultdict(lambda: array("i", [_NOBODY]) * SLOTS)

    def add_whole(self, fixture: Fixture) -> None:
        """Outputs that follow the same channels in the same way are one fixture."""
        owner = self._owner(fixture.place, fixture.model.channels)
        if owner == _NOBODY:
            self._add(fixture)
        elif self.patch.fixtures[owner]._replace(name=fixture.name) != fixture:
            self.patch.warnings.append(
                f"{fixture.name} is left out: another fixture has channels from {address(fixture.place)} on"
            )

    def add_segment(self, name: str, segment: SegmentPlan, grid: Grid) -> None:
        order = segment.patch.input_order
        places = list(_pixel_places(segment.patch.universe_spans, len(order)))
        runs = list(self._free_runs(places, grid.width, len(order)))
        for run in runs:
            label = f"{name} {run[0] + 1}-{run[-1] + 1}" if len(runs) > 1 else name
            if len(runs) > 1 and len(run) == grid.width:
                label = f"{name} row {run[0] // grid.width + 1}"
            self._add(Fixture(label, places[run[0]], Model("pixels", order, len(run))))
        group = Group(name, grid)
        for place in places:
            fixture, head = self._head_at(place, order)
            group.fixtures.append(fixture)
            group.heads.append(head)
        split, left_out = places.count(_SPLIT), group.fixtures.count(_NOBODY)
        if left_out < len(places):
            self.patch.groups.append(group)
        if split:
            self.patch.warnings.append(
                f"{name}: QLC+ cannot patch {counted(split, 'pixel')} whose channels lie in two universes; "
                "remove universe_size from the config, so that each pixel has one universe"
            )
        if left_out > split:
            self.patch.warnings.append(
                f"{name}: another fixture has the channels of {counted(left_out - split, 'pixel')}"
            )

    def _free_runs(self, places: list[int], width: int, colours: int) -> Iterator[list[int]]:
        """Pixels that can be one fixture: neighbours in one row and one universe, on unpatched channels."""

        def home(pixel: int) -> tuple[int, int] | None:
            place = places[pixel]
            free = place != _SPLIT and self._owner(place, colours) == _NOBODY
            return (pixel // width, place // SLOTS) if free else None

        return (list(run) for key, run in groupby(range(len(places)), home) if key)

    def _head_at(self, place: int, order: str) -> tuple[int, int]:
        """The fixture and the head that are this pixel."""
        if place != _SPLIT and (owner := self._owner(place, 1)) != _NOBODY:
            _, first, model = self.patch.fixtures[owner]
            head, rest = divmod(place - first, len(order))
            if model.personality == "pixels" and model.order == order and not rest:
                return owner, head
        return _NOBODY, 0

    def _owner(self, place: int, count: int) -> int:
        """A fixture that has any of these channels."""
        universe, offset = divmod(place, SLOTS)
        return max(self._owners[universe][offset : offset + count])

    def _add(self, fixture: Fixture) -> None:
        (universe, offset), count = divmod(fixture.place, SLOTS), fixture.model.channels
        self._owners[universe][offset : offset + count] = array("i", [len(self.patch.fixtures)]) * count
        self.patch.fixtures.append(fixture)


def _pixel_places(spans: Sequence[range], colours: int) -> Iterator[int]:
    """Each input pixel's first place, or `_SPLIT` for one that runs into the next universe."""
    skip = 0
    for span in spans:
        yield from (place if place + colours <= span.stop else _SPLIT for place in span[skip::colours])
        skip = (skip - len(span)) % colours
