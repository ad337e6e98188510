"""xLights' display map, as FPP Connect sends it: where each show channel's light is.

    # Preview Size
    1280,720
    # Model: 'Porch rail', 2 nodes
    100,40,0,300,3,RGB,2

A light's line is x, y, z, its first channel from 0, its number of channels, its colours and its size.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelnode.core.errors import InputError
from pixelnode.core.feed import LAST_SHOW_CHANNEL
from pixelnode.core.text import printable

Points = NDArray[np.float32]  # a row of x, y and z for each light; NaN where a light has no position

LARGEST_MAP = 64 << 20
MOST_LIGHTS = 2_000_000
MOST_MODELS = 20_000
FARTHEST = 1e7  # from zero, on any axis
_BLOCK = 64 << 10  # read at a time, since numpy holds the interpreter meanwhile
_LONGEST_NAME = 200

_SIZE_LINE = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:#[^\n]*\n\s*){0,20}?[-\d.]+ *, *[-\d.]+[ \r]*(?:\n|\Z)")
_MODEL_LINE = re.compile(rb"# Model: '([^\n]{0,1000})', \d+ nodes[^\n]*")
_LIGHT_LINE = re.compile(r"(?m)^[^\S\n]*([^#\s].*)")
_FIX = "send it again from xLights' FPP Connect, or make it with `pixelnode import xlights`"


class EmptyMap(InputError):
    """The map is sound, but has no lights."""


class ModelLights(NamedTuple):
    name: str
    points: Points
    channels: NDArray[np.int32]  # each light's first, from 0
    widths: NDArray[np.int32]  # each light's number of channels


@dataclass(frozen=True, eq=False)
class DisplayMap:
    """Each array has a row for each first channel, in rising order."""

    names: tuple[str, ...]
    models: NDArray[np.int32]  # places in `names`
    points: Points
    channels: NDArray[np.int32]
    widths: NDArray[np.int32]

    def rows_of(self, channels: NDArray[np.intp]) -> NDArray[np.intp]:
        """The row of the light that has each show channel, or -1."""
        if not len(self.channels):
            return np.full(len(channels), -1)
        rows = np.searchsorted(self.channels, channels.astype(np.int32), "right") - 1
        return np.where((rows >= 0) & (channels < self.channels[rows] + self.widths[rows]), rows, -1)


def read_display_map(data: bytes) -> DisplayMap:
    """Raises InputError."""
    if len(data) > LARGEST_MAP or data.count(b"\n") > MOST_LIGHTS + MOST_MODELS + 2:
        raise _too_large()
    size_line = _SIZE_LINE.match(data, 0, _BLOCK)
    first = size_line.end() if size_line else 3 * data.startswith(b"\xef\xbb\xbf")
    headings = list(islice(_MODEL_LINE.finditer(data), MOST_MODELS + 1))
    if len(headings) > MOST_MODELS:
        raise InputError(f"a map may have {MOST_MODELS:,} models at most", "join models in xLights")
    names = ["", *(printable(each[1].decode(errors="replace"))[:_LONGEST_NAME] for each in headings)]
    starts, stops = [first, *(each.end() for each in headings)], [*(h.start() for h in headings), len(data)]
    blocks = [
        (model, *block)
        for model, (start, stop) in enumerate(zip(starts, stops, strict=True))
        for block in _blocks(data, start, stop)
    ]
    if not blocks:
        raise EmptyMap("the map has no lights", _FIX)
    if sum(len(block[1]) for block in blocks) > MOST_LIGHTS:
        raise _too_large()
    models = np.repeat(np.array([block[0] for block in blocks], np.int32), [len(b[1]) for b in blocks])
    points, numbers = (np.concatenate([block[column] for block in blocks]) for column in (1, 2))
    del blocks
    return _by_channel(tuple(names), models, points, numbers[:, 0], numbers[:, 1])


def _too_large() -> InputError:
    cause = f"a map may have {LARGEST_MAP >> 20} MiB and {MOST_LIGHTS:,} lights at most"
    return InputError(cause, "move the models that no node lights to another preview in xLights")


def _blocks(data: bytes, start: int, stop: int) -> Iterator[tuple[Points, NDArray[np.int32]]]:
    """The points, and the first channels and widths, of the lines in a part of the file."""
    while start < stop:
        end = stop if stop - start <= _BLOCK else data.rfind(b"\n", start, start + _BLOCK) + 1
        text = data[start : end or start + _BLOCK].decode("latin-1")
        if lines := _LIGHT_LINE.findall(text):
            if not end or (table := _table(lines)) is None:
                bad = next((line for line in lines if _table([line]) is None), lines[0])
                number = data.count(b"\n", 0, start + text.find(bad)) + 1
                # It does not quote the line: this becomes a hint, which needs no password.
                raise InputError(f"line {number} of the map is not x,y,z,channel,count", _FIX)
            yield table[:, :3].astype(np.float32), table[:, 3:].astype(np.int32)
        start = end or data.find(b"\n", start, stop) % (stop + 1)  # past a long comment


def _table(lines: list[str]) -> NDArray[np.float64] | None:
    """None unless every line is a light."""
    try:
        table = np.loadtxt(lines, delimiter=",", usecols=range(5), comments=None, ndmin=2)
    except ValueError:
        return None
    least, most = (*[-FARTHEST] * 3, 0, 1), (*[FARTHEST] * 3, LAST_SHOW_CHANNEL, 65_535)
    return table if ((table >= least) & (table <= most)).all() else None


def _by_channel(
    names: tuple[str, ...],
    models: NDArray[np.int32],
    points: Points,
    channels: NDArray[np.int32],
    widths: NDArray[np.int32],
) -> DisplayMap:
    """The lights of one pixel are averaged. Where models share a channel, the first model has it."""
    order = channels.argsort(kind="stable")
    models, points, channels, widths = models[order], points[order], channels[order], widths[order]
    del order
    is_first = np.append(True, channels[1:] != channels[:-1])
    if not is_first.all():
        pixel = np.cumsum(is_first, dtype=np.int32) - 1
        counted = models == models[is_first][pixel]
        lights, points = np.bincount(pixel, counted), points * counted[:, None]
        means = [(np.bincount(pixel, points[:, axis]) / lights).astype(np.float32) for axis in range(3)]
        models, channels, widths = models[is_first], channels[is_first], widths[is_first]
        points = np.stack(means, axis=1)
    return DisplayMap(names, models, points, channels, widths)


def write_display_map(models: Iterable[ModelLights]) -> bytes:
    """With two decimals, since whole units would make the neighbours of a fine matrix coincide."""
    parts, size = [], np.zeros(2)
    for name, points, channels, widths in models:
        parts.append(f"# Model: '{printable(name)[:_LONGEST_NAME]}', {len(points)} nodes\n".encode())
        size = np.maximum(size, points[:, :2].max(axis=0, initial=0))
        for first in range(0, len(points), 2048):
            rows = slice(first, first + 2048)
            table = np.column_stack([points[rows].astype(float).round(2) + 0, channels[rows], widths[rows]])
            lines = "%.9g,%.9g,%.9g,%d,%d,RGB,2\n" * len(table) % tuple(table.ravel().tolist())
            parts.append(lines.replace(",4,RGB,2\n", ",4,RGBW,2\n").encode())
    return b"".join([f"# Preview Size\n{size[0] + 1:.0f},{size[1] + 1:.0f}\n".encode(), *parts])
