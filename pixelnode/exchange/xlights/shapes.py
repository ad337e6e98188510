"""How many channels a model of each type takes, and how they divide into strings."""

import re
from dataclasses import dataclass
from itertools import accumulate, count, takewhile

import numpy as np
from numpy.typing import NDArray

from pixelnode.core.text import quoted
from pixelnode.exchange.xlights.document import Element, Unreadable

MOST_STRINGS = 5000  # in one model

_LINES = ("single line", "circle", "star", "wreath", "icicles")
_ONLY_DIGITS = bytes(code if code in b"0123456789" else ord(" ") for code in range(256))


@dataclass(frozen=True)
class Shape:
    width: int  # channels of a node
    strings: tuple[range, ...]  # the nodes of each, from 0
    one_port: bool = False  # the strings are chained, as arches are
    unused: int = 0  # node numbers before the first that a custom model has
    fixed_grid: bool = False  # the nodes keep their places whatever the strings' start channels are
    is_pixels: bool = True


def read_shape(model: Element) -> Shape:
    """Raises Unreadable."""
    kind = model.text("DisplayAs").lower()
    if kind == "channel block" or kind.startswith("dmx"):
        channels = model.whole("NumChannels", "DmxChannelCount", "parm1", default=1)
        return Shape(1, (range(channels),), is_pixels=False)
    width, addressable = _string_type(model)
    if kind in ("image", "label"):
        return Shape(width, (range(1),), is_pixels=False)
    if kind == "custom":
        return _custom(model, width, addressable)
    if kind == "arches":
        arches, nodes = _strings(model, "NumArches", "parm1"), model.whole("NodesPerArch", "parm2", default=1)
        arches = 1 if model.text("LayerSizes") else arches
        return Shape(width, _equal(arches, nodes), one_port=True, is_pixels=addressable)
    strings = _divide(kind, model)
    if not addressable:
        strings = _equal(len(strings), 1)
    return Shape(width, strings, one_port=kind == "candy canes", is_pixels=addressable)


def _string_type(model: Element) -> tuple[int, bool]:
    """The channels of a node, and whether a string has more nodes than one."""
    text = model.text("StringType") or "RGB Nodes"
    kind = text.lower()
    if order := re.fullmatch(r"([rgbw]{3,5}) nodes", kind):
        return len(order[1]), True
    if kind == "node single color":
        return 1, True
    if kind.startswith(("single color", "strobes")):
        return 1, False
    if kind.startswith(("3 channel", "4 channel")):
        return int(kind[0]), False
    if kind == "superstring":
        colours = takewhile(bool, (model.text(f"SuperStringColour{n}") for n in count()))
        return max(1, len(list(colours))), False
    raise Unreadable(f"its string type {quoted(text)} is unknown")


def _divide(kind: str, model: Element) -> tuple[range, ...]:
    if kind in _LINES:
        nodes = model.whole("NodesPerString", "parm2", default=50 if kind == "single line" else 1)
        return _equal(_strings(model, "NumStrings", "parm1"), nodes)
    if kind.endswith("matrix") or kind.startswith(("tree", "sphere")):
        nodes = model.whole("NodesPerString", "parm2", default=1)
        strands = max(1, min(nodes, model.whole("StrandsPerString", "parm3", default=1)))
        return _equal(_strings(model, "NumStrings", "parm1"), nodes - nodes % strands)
    if kind == "candy canes":
        return _equal(_strings(model, "NumCanes", "parm1"), model.whole("NodesPerCane", "parm2", default=1))
    if kind == "spinner":
        nodes, arms = _sizes(model, parm2="NodesPerArm", parm3="ArmsPerString")
        return _equal(_strings(model, "NumStrings", "parm1"), nodes * arms)
    if kind == "window frame":
        top, side, bottom = _sizes(model, parm1="TopNodes", parm2="SideNodes", parm3="BottomNodes")
        return (range(top + 2 * side + bottom),)
    if kind == "cube":
        wide, high, deep = _sizes(model, parm1="CubeWidth", parm2="CubeHeight", parm3="CubeDepth")
        return _split(model, wide * high * deep, _strings(model, "Strings"))
    if kind == "poly line":
        return _split(model, _poly_line_nodes(model), _strings(model, "PolyStrings"), "PolyNode")
    if kind == "multipoint":
        return _split(
            model, model.whole("NumPoints", default=2), _strings(model, "MultiStrings"), "MultiNode"
        )
    raise Unreadable(f"its type {quoted(model.text('DisplayAs'))} is unknown")


def _strings(model: Element, *names: str) -> int:
    return model.whole(*names, default=1, most=MOST_STRINGS) or 1


def _sizes(model: Element, **renamed: str) -> list[int]:
    return [model.whole(new, old, default=1) for old, new in renamed.items()]


def _equal(strings: int, nodes: int) -> tuple[range, ...]:
    return tuple(range(n * nodes, (n + 1) * nodes) for n in range(strings))


def _split(model: Element, nodes: int, strings: int, *prefixes: str) -> tuple[range, ...]:
    """Strings that start at the nodes named by `prefixes`, in any order, or else evenly."""
    if strings == 1:
        return (range(nodes),)
    named = [model.whole(*(f"{prefix}{n + 1}" for prefix in prefixes), default=0) for n in range(strings)]
    starts = [min(node - 1, nodes) if node else n * nodes // strings for n, node in enumerate(named)]
    ordered = sorted(set(starts))
    ends = dict(zip(ordered, [*ordered[1:], nodes], strict=True))
    return tuple(range(start, ends[start]) for start in starts)


def _poly_line_nodes(model: Element) -> int:
    pattern = model.text("DropPattern")
    if not re.fullmatch(r"[\s,+-]*([0-9]{1,6}([\s,+-]+|$)){0,5000}", pattern):
        raise Unreadable(f"its DropPattern {quoted(pattern)} is not a list of numbers")
    reached = [0, *accumulate(int(drop) or 1 for drop in re.findall(r"[0-9]+", pattern) or ["1"])]
    if model.text("Seg1"):
        # A deleted point can leave its Seg attribute behind.
        points = model.whole("NumPoints", default=len(model.attributes))
        segments = range(1, min(max(points, 2), len(model.attributes) + 1))
        cycles, drops = divmod(sum(model.whole(f"Seg{n}", default=0) for n in segments), len(reached) - 1)
        return cycles * reached[-1] + reached[drops]
    cycles, nodes = divmod(model.whole("NodesPerString", "parm2", default=0), reached[-1])
    return cycles * reached[-1] + next(total for total in reached if total >= nodes)


def _custom(model: Element, width: int, addressable: bool) -> Shape:
    numbers = _node_numbers(model)
    if not numbers.size:
        raise Unreadable("its grid has no nodes")
    # Older files keep a string's first node where a start channel stands under Advanced.
    prefixes = ("NodeStart",) if model.flag("Advanced") else ("NodeStart", "String")
    first, last = int(numbers.min()), int(numbers.max())
    strings = _split(model, last - first + 1, _strings(model, "CustomStrings"), *prefixes)
    return Shape(width, strings, unused=first - 1, fixed_grid=True, is_pixels=addressable)


def _node_numbers(model: Element) -> NDArray[np.int64]:
    """Those in a custom model's grid, which may have millions of cells."""
    if compressed := model.text("CustomModelCompressed"):
        cells = " ".join(re.findall(r";\s*([0-9]+)", f";{compressed}"))  # node,row,column;...
    else:
        cells = re.sub(r"-[-0-9]*", " ", model.text("CustomModel"))  # an empty cell may hold -1
    digits = cells.encode(errors="replace").translate(_ONLY_DIGITS)
    numbers = np.fromstring(digits + b" 0", np.int64, sep=" ")
    return numbers[numbers > 0].clip(max=1 << 40)
