"""Where a node's pixels are in its rig, from the config and the maps that it names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pixelnode.config.pixels.positions import (
    Extent,
    Placement,
    extent_of,
    map_rows,
    placed,
    written_points,
)
from pixelnode.config.plan.node_plan import MOST_NODE_LEDS, NodePlan
from pixelnode.config.plan.rig import MOST_RIG_VALUES
from pixelnode.config.schema.root import Config
from pixelnode.formats.maps.display_map import DisplayMap, Points


@dataclass(frozen=True)
class Maps:
    """The files that could be read, by their names in the config."""

    displays: dict[str, DisplayMap] = field(default_factory=dict)
    led_maps: dict[str, Points] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class RigLayout:
    placements: Mapping[str, Placement]  # of this node's strips, and its forwards that are pixels
    extent: Extent | None = None  # None where nothing has a position
    display: DisplayMap | None = None  # this node's `layout`
    elsewhere: Sequence[Points] = ()  # what only the other nodes' configs place


def rig_configs(plan: NodePlan) -> list[Config]:
    """Of every node in the file, in its order. One with mistakes does not run, and is left out."""
    if (parsed := plan.part.rig) is None or parsed.rig_size > MOST_RIG_VALUES:
        return [plan.config]
    parts = (None if key == plan.part.key else parsed.part(key) for key in parsed.nodes)
    configs = (plan.config if part is None else None if part.mistakes else part.config for part in parts)
    return [each for each in configs if each is plan.config or (each and _lit_leds(each) <= MOST_NODE_LEDS)]


def plan_layout(plan: NodePlan, rig: Sequence[Config], maps: Maps) -> RigLayout:
    """`rig` is from `rig_configs`. `place` lies over `layout`."""
    own: dict[str, Points] = {}
    runs, elsewhere = [each.points for _, each in sorted(maps.displays.items())], []
    strips = {output.path[-1]: output for output in plan.outputs}
    for config in rig:
        for number, entry in enumerate(config.outputs):
            if entry.dark != "empty" and (points := written_points(entry, maps.led_maps)) is not None:
                runs.append(points)
                if config is not plan.config:
                    elsewhere.append(points)
                elif (strip := strips.get(number)) and strip.pixels == len(points):  # a trial may differ
                    own[strip.name] = points
    outputs = [output for output in plan.driven if output.patches]
    if (extent := extent_of(runs)) is None:
        return RigLayout(dict(_end_to_end(plan, rig)))
    display = maps.displays.get(plan.config.layout or "")
    emptied = {output.name for output in plan.outputs if output.dark == "empty"}
    for output in outputs:
        if display is None:
            break
        if output.name in emptied:  # its old channels are another port's by now
            continue
        rows = map_rows(display, output.patches)
        points = np.where(rows[:, None] < 0, np.float32("nan"), display.points[rows])
        if (written := own.get(output.name)) is not None:
            points = np.where(placed(written)[:, None], written, points)
        own[output.name] = points
    own = {name: points for name, points in own.items() if placed(points).any()}
    elsewhere += [each.points for each in maps.displays.values() if each is not display]
    placements = {output.name: Placement(extent, own.get(output.name)) for output in outputs}
    return RigLayout(placements, extent, display, elsewhere)


def _end_to_end(plan: NodePlan, rig: Sequence[Config]) -> Iterator[tuple[str, Placement]]:
    counts = [_lit_leds(config) for config in rig]
    extent = Extent(0, 0, max(sum(counts) - 1, 0), 0)
    offset = sum(counts[: [config is plan.config for config in rig].index(True)])
    for output in plan.driven:
        if output.patches:
            yield output.name, Placement(extent, None, offset)
            offset += sum(patch.pixels for patch in output.patches)


def _lit_leds(config: Config) -> int:
    strips = sum(sum(each.pixels for each in o.segments) or o.pixels or 0 for o in config.outputs)
    forwards = (each for each in config.forward if each.carries == "pixels")
    return strips + sum(-(-each.channels // len(each.color_order)) for each in forwards)
