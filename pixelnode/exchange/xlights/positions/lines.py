"""Single lines, poly lines and arches. Each gives a point for each of its nodes, in channel order."""

import re
from collections.abc import Sequence
from math import cos, radians, sin

import numpy as np

from pixelnode.exchange.xlights.document import Element, Unreadable
from pixelnode.exchange.xlights.positions.world import (
    Floats,
    origin,
    real,
    reals,
    scale,
    three_point,
    two_point,
)

MOST_CORNERS = 5000
_CURVE_STEPS = 24
_CORNER_SHARES = {"leading segment": 1.0, "trailing segment": 0.0}


def single_line(model: Element, strings: Sequence[range]) -> Floats:
    count, lights = strings[-1].stop, model.whole("LightsPerNode", "parm3", default=1) or 1
    middles = np.arange(count) * float(lights) + (lights - 1) / 2
    shares = middles / (count * lights - 1) if count * lights > 1 else np.array([0.5])
    return _wired(model, two_point(model, shares), strings)


def _wired(model: Element, points: Floats, strings: Sequence[range]) -> Floats:
    if model.text("Dir").upper() == "R":
        for nodes in strings:
            points[nodes.start : nodes.stop] = points[nodes.start : nodes.stop][::-1].copy()
    return points


def poly_line(model: Element, strings: Sequence[range]) -> Floats:
    """The nodes of a drop are all put where it hangs from."""
    count = max(nodes.stop for nodes in strings)
    corners = reals(model, "PointData", 3)[: model.whole("NumPoints", default=MOST_CORNERS)]
    if not 2 <= len(corners) <= MOST_CORNERS:
        raise Unreadable(f"it does not have 2 to {MOST_CORNERS:,} points")
    path, corner_places = _path(corners, reals(model, "cPointData", 7))
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
    sizes = [int(size) or 1 for size in re.findall(r"[0-9]+", model.text("DropPattern"))] or [1]
    pattern = np.resize(sizes, (count // sum(sizes) + 1) * len(sizes))
    drop = np.searchsorted(np.cumsum(pattern), np.arange(count), "right")
    if model.text("Seg1"):
        along = _along_segments(model, lengths[corner_places], int(drop[-1]) + 1)[drop]
    else:
        along = drop / (drop[-1] + 1) * lengths[-1]
    local = np.column_stack([np.interp(along, lengths, axis) for axis in path.T])
    return _wired(model, origin(model) + local * scale(model), strings)


def _path(corners: Floats, curves: Floats) -> tuple[Floats, list[int]]:
    """The corners with the curves between them as short lines, and where each corner is among them."""
    handles = {row[0]: row[1:].reshape(2, 3) for row in curves[:MOST_CORNERS]}
    t = np.linspace(0, 1, _CURVE_STEPS + 1)[1:, None]
    bezier = np.hstack([(1 - t) ** 3, 3 * (1 - t) ** 2 * t, 3 * (1 - t) * t**2, t**3])
    parts, places = [corners[:1]], [0]
    for n in range(len(corners) - 1):
        end = corners[n + 1 : n + 2]
        parts.append(bezier @ np.vstack([corners[n], handles[n], end]) if n in handles else end)
        places.append(places[-1] + len(parts[-1]))
    return np.concatenate(parts), places


def _along_segments(model: Element, corners_at: Floats, drops: int) -> Floats:
    """How far along the path each drop is, where every segment has its own count."""
    leads = [_CORNER_SHARES.get(model.text(f"Corner{n + 1}").lower(), 0.5) for n in range(len(corners_at))]
    parts, left = [], drops
    for n in range(len(corners_at) - 1):
        if count := min(model.whole(f"Seg{n + 1}", default=0), left):
            shares = (leads[n] + np.arange(count)) / (count + leads[n] - leads[n + 1] or 1)
            parts.append(corners_at[n] + shares * (corners_at[n + 1] - corners_at[n]))
            left -= count
    return np.concatenate([*parts, np.full(left, corners_at[-1])])


def arches(model: Element, strings: Sequence[range]) -> Floats:
    """Layers are drawn as arches inside one another, each as wide as its share of the largest."""
    count, arc = strings[-1].stop, radians(real(model, "Arc", default=180))
    lean, gap, tall = radians(real(model, "Angle")), real(model, "Gap"), real(model, "Height", default=1)
    per_node = 1 if model.text("LayerSizes") else model.whole("LightsPerNode", "parm3", default=1) or 1
    lights = len(strings[0]) * per_node
    arch, node = np.divmod(np.arange(count), len(strings[0]))
    theta = arc * ((node * float(per_node) + (per_node - 1) / 2) / max(lights - 1, 1) - 0.5)
    size = np.ones(count)
    if layers := [int(each) for each in re.findall(r"[1-9][0-9]{0,6}", model.text("LayerSizes"))]:
        ends = np.cumsum(layers)
        layer = np.minimum(np.searchsorted(ends, node, "right"), len(layers) - 1)
        lengths = np.array(layers)[layer]
        theta = arc * (np.minimum((node - ends[layer] + lengths) / np.maximum(lengths - 1, 1), 1) - 0.5)
        size, lights = lengths / max(layers), max(layers)
    each = lights + (lights - 1) * sin(arc / 2)
    height = lights * tall * size * np.cos(theta)
    x = arch * (each + gap) + lights + (lights - 1) * size * np.sin(theta) - height * sin(lean)
    y = height * cos(lean) - (lights * cos(arc / 2) if lights * cos(arc / 2) > 1 else 0)
    width = len(strings) * (each + gap) - gap
    points = three_point(model, np.column_stack([x, y, 0 * x]), width or 1)
    return points[::-1] if model.text("Dir").upper() == "R" else points
