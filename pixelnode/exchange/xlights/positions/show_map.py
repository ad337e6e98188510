"""A show's models as a display map."""

from collections.abc import Iterator

import numpy as np

from pixelnode.core.feed import LAST_SHOW_CHANNEL
from pixelnode.core.text import first_few
from pixelnode.exchange.xlights.document import Element, Unreadable
from pixelnode.exchange.xlights.positions import grids, lines, world
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.shapes import Shape
from pixelnode.exchange.xlights.show import Show
from pixelnode.exchange.xlights.start_channels import Placed
from pixelnode.formats.maps.display_map import (
    FARTHEST,
    LARGEST_MAP,
    MOST_LIGHTS,
    MOST_MODELS,
    ModelLights,
    write_display_map,
)

_MOST_NAMED = 30
_LINES = {"single line": lines.single_line, "poly line": lines.poly_line, "arches": lines.arches}


def show_map(show: Show, report: Report) -> bytes | None:
    """None if the show has no positions. The report names the models that have none, or only rough ones."""
    models = [(each, each.model.element) for each in show.models if each.model.shape.is_pixels]
    known = [(each, element) for each, element in models if element and element.text("WorldPosX")]
    if not known:  # from before xLights had a layout in 3D
        return None
    too_large = (
        f"the show is too large for a map, which holds {MOST_LIGHTS:,} pixels in {LARGEST_MAP >> 20} MiB"
    )
    if sum(len(nodes) for each, _ in known for nodes in each.model.shape.strings) > MOST_LIGHTS:
        report.warnings.append(too_large)
        return None
    if len(known) > MOST_MODELS:
        report.warnings.append(f"the show is too large for a map, which holds {MOST_MODELS:,} models")
        return None
    notes = {"have no position": [each.model.name for each, e in models if not (e and e.text("WorldPosX"))]}
    data = write_display_map(_lights(known, notes))
    for what, names in notes.items():
        if names:
            report.warnings.append(f"these models {what}: {first_few(names, _MOST_NAMED)}")
    if len(notes) > 1:
        report.warnings.append(
            "for those models' true shapes, send the positions from FPP Connect, with Models set to All"
        )
    if len(data) > LARGEST_MAP:
        report.warnings.append(too_large)
    return data if b"# Model" in data and len(data) <= LARGEST_MAP else None


def _lights(models: list[tuple[Placed, Element]], notes: dict[str, list[str]]) -> Iterator[ModelLights]:
    for placed, element in models:
        name, shape, kind = placed.model.name, placed.model.shape, element.text("DisplayAs").lower()
        try:
            with np.errstate(all="ignore"):
                if kind == "custom":
                    nodes, points = grids.custom(element)
                    channels = min(each.start for each in placed.strings) - 1 + nodes * shape.width
                else:
                    if (by_node := _points(kind, element, shape)) is None:
                        by_node = _rough(element, shape)
                        form = "a straight line" if world.reach(element).any() else "a single point"
                        what = f"are of the type {element.label('DisplayAs')}, and each is placed as {form}"
                        notes.setdefault(what, []).append(name)
                    points = np.concatenate([by_node[nodes.start : nodes.stop] for nodes in shape.strings])
                    channels = np.concatenate(
                        [np.arange(s.start, s.stop, shape.width) - 1 for s in placed.strings]
                    )
            if not (abs(points) <= FARTHEST).all() or channels.max() >= placed.last:
                raise Unreadable("it lies outside the layout")
            if channels.max() >= LAST_SHOW_CHANNEL:
                raise Unreadable(f"it runs past channel {LAST_SHOW_CHANNEL:,}")
        except Unreadable as error:
            notes["have no position"].append(f"{name} ({error})")
            continue
        widths = np.full(len(points), shape.width, np.int32)
        yield ModelLights(name, points.astype(np.float32), channels.astype(np.int32), widths)


def _points(kind: str, model: Element, shape: Shape) -> world.Floats | None:
    if kind.endswith("matrix"):
        return grids.matrix(model, shape.strings[-1].stop)
    if kind.startswith("tree"):
        return grids.tree(model, shape.strings[-1].stop)
    return _LINES[kind](model, shape.strings) if kind in _LINES else None


def _rough(model: Element, shape: Shape) -> world.Floats:
    """Along the model's line if it has one, as icicles do. Otherwise all at its middle."""
    return world.two_point(model, np.linspace(0, 1, max(nodes.stop for nodes in shape.strings)))
