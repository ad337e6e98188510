"""Matrices, trees and custom models. Each gives a point for each of its `count` nodes, in channel order."""

import re
from math import pi

import numpy as np
from numpy.typing import NDArray

from pixelnode.exchange.xlights.document import Element, Unreadable
from pixelnode.exchange.xlights.positions.world import Floats, boxed, real

Whole = NDArray[np.int64]

_BANDS = 10  # of a spiral tree's height


def matrix(model: Element, count: int) -> Floats:
    vertical = model.text("DisplayAs").lower().startswith("vert") or model.flag("Vertical")
    column, row, width, height = _cells(model, count, vertical)
    return boxed(model, np.column_stack([column - width // 2, row - height // 2, 0 * row]).astype(float))


def _cells(model: Element, count: int, vertical: bool, first: int = 0) -> tuple[Whole, Whole, int, int]:
    """Each node's column and row from the lower left, then the width and the height."""
    nodes = model.whole("NodesPerString", "parm2", default=1)
    folds = max(1, min(nodes, model.whole("StrandsPerString", "parm3", default=1)))
    length = nodes // folds
    strands = count // length
    strand, along = np.divmod(np.arange(count), length)
    strand = (strand + first) % strands
    if model.flag("AlternateNodes"):
        along = np.where(along < (length + 1) // 2, 2 * along, 2 * (length - 1 - along) + 1)
    elif not model.flag("NoZig"):
        along = np.where(strand % folds % 2, length - 1 - along, along)
    column, row = (strand, along) if vertical else (along, strand)
    width, height = (strands, length) if vertical else (length, strands)
    if model.text("Dir").upper() == "R":
        column = width - 1 - column
    if model.text("StartSide").upper() == "T":
        row = height - 1 - row
    return column, row, width, height


def tree(model: Element, count: int) -> Floats:
    kind, vertical = model.text("DisplayAs").lower(), model.text("StrandDir").lower() != "horizontal"
    first = max(model.whole("exportFirstStrand", default=0) - 1, 0) if vertical else 0
    column, row, width, height = _cells(model, count, vertical, first)
    up = row / (height - 1) if height > 1 else np.full(count, 0.5)
    out, form = column + 0.5 - width / 2, real(model, "TreeType") if kind == "tree" else 0
    if "flat" in kind or form == 1:
        return boxed(model, np.column_stack([out * (4 - 3.1 * up), 2 * height * up - height, 0 * up]))
    if "ribbon" in kind or form == 2:
        y = 4 * height**2 * up / np.hypot(2 * height, 4.1 * out) - height
        return boxed(model, np.column_stack([out * (5 - 4.1 * up), y, 0 * up]))

    named = re.search(r"[0-9]{1,3}", kind)
    arc = float(named[0]) if named else real(model, "TreeDegrees", default=360)
    ratio = real(model, "TreeBottomTopRatio", default=6)
    bottom, top = height / 1.2, height / 1.2 / (abs(ratio) or 1)
    if ratio < 0:
        bottom, top = top, bottom
    step = arc / (width - 1 if arc < 350 and width > 1 else width)
    angle = real(model, "TreeRotation", default=3) - arc / 2 + column * step
    if (turns := real(model, "TreeSpiralRotations")) and height > 1:
        heights, twists = _spiral(turns, height, bottom, top)
        up, angle = heights[row] / (height - 1), angle + twists[row]
    radius, angle = bottom + (top - bottom) * up, np.radians(angle)
    y = 3 * height * (up - 0.5)
    return boxed(model, np.column_stack([radius * np.sin(angle), y, radius * np.cos(angle)]))


def _spiral(turns: float, rows: int, bottom: float, top: float) -> tuple[Floats, Floats]:
    """Each row's height and twist. The wide bands at the bottom take more of the string."""
    shrink = (bottom - top) / _BANDS
    around = (2 * pi * (bottom - shrink * np.arange(_BANDS)) - shrink / 2) * turns / _BANDS
    lengths = np.hypot(around, rows / _BANDS)
    counts = np.maximum(np.floor(rows * lengths / lengths.sum() + 0.5), 1)
    band = np.minimum(np.searchsorted(np.cumsum(counts), np.arange(1, rows)), _BANDS - 1)
    bands_climbed = np.append(0, np.cumsum(1 / counts[band]))
    return bands_climbed * rows / _BANDS, bands_climbed * 360 * turns / _BANDS


def custom(model: Element) -> tuple[Whole, Floats]:
    """The nodes that the grid has, from 0, and their points. A node in several cells is at their mean."""
    cells = _listed_cells(text) if (text := model.text("CustomModelCompressed")) else _grid_cells(model)
    cells = cells[cells[:, 0] > 0]
    if not len(cells):
        raise Unreadable("its grid has no nodes")
    nodes, node = np.unique(cells[:, 0], return_inverse=True)
    middle = (cells[:, 1:].min(axis=0) + cells[:, 1:].max(axis=0)) / 2
    row, column, layer = (np.bincount(node, each) / np.bincount(node) for each in (cells[:, 1:] - middle).T)
    return nodes - 1, boxed(model, np.column_stack([column, -row, -layer]))


def _listed_cells(text: str) -> Whole:
    """From `node,row,column;...`, where a cell may have its layer as a fourth number."""
    numbers, starts, codes = _numbers(text)
    cell = np.searchsorted(np.flatnonzero(codes == ord(";")), starts)
    field = np.arange(len(cell)) - np.searchsorted(cell, cell)
    cells = np.zeros((int((field == 0).sum()), 4), np.int64)
    cells[np.cumsum(field == 0)[field < 4] - 1, field[field < 4]] = numbers[field < 4]
    return cells


def _grid_cells(model: Element) -> Whole:
    """Node, row, column and layer. Commas part the columns, semicolons the rows and bars the layers."""
    numbers, starts, codes = _numbers(re.sub(r"-[-0-9]*", "", model.text("CustomModel")))

    def before(marks: bytes, places: Whole) -> Whole:
        return np.searchsorted(np.flatnonzero(np.isin(codes, list(marks))), places)

    def since(marks: bytes, ends: bytes) -> Whole:
        last_end = np.append(0, np.flatnonzero(np.isin(codes, list(ends))))[before(ends, starts)]
        return before(marks, starts) - before(marks, last_end)

    return np.column_stack([numbers, since(b";", b"|"), since(b",", b";|"), before(b"|", starts)])


def _numbers(text: str) -> tuple[Whole, Whole, NDArray[np.uint8]]:
    """The whole numbers in a text, where each starts, and the text's bytes."""
    codes = np.frombuffer(text.encode(errors="replace"), np.uint8)
    digits = (codes >= ord("0")) & (codes <= ord("9"))
    starts = np.flatnonzero(digits & ~np.append(False, digits[:-1]))
    spaced = np.where(digits, codes, np.uint8(ord(" "))).tobytes()
    return np.fromstring(spaced + b" 0", np.int64, sep=" ")[:-1].clip(max=1 << 40), starts, codes
