"""The maps of WLED and Pixelblaze, which place the LEDs of one strip in their order on the wire."""

from collections.abc import Sequence
from json import JSONDecodeError, detect_encoding

import numpy as np

from pixelnode.core.errors import InputError
from pixelnode.formats import loose_json
from pixelnode.formats.maps.display_map import FARTHEST, Points

LARGEST_LED_MAP = 2 << 20
MOST_MAPPED = 65_535
_FIX = 'use WLED\'s {"width": 2, "map": [0, 1, 3, 2]}, or Pixelblaze\'s [[0, 0], [1, 0]]'


def read_led_map(data: bytes) -> Points:
    """Either kind, with y up. Raises InputError."""
    if len(data) > LARGEST_LED_MAP:
        raise InputError(f"such a map may have {LARGEST_LED_MAP >> 20} MiB at most", "map one output a file")
    try:
        value = loose_json.loads(data.decode(detect_encoding(data), "replace"))
    except (ValueError, RecursionError) as error:
        if b"function" in data:
            fix = "run it in Pixelblaze's mapper, and save the list of points that it returns"
            raise InputError("this Pixelblaze map is a JavaScript program", fix) from None
        where = f" at line {error.lineno}, column {error.colno}" if isinstance(error, JSONDecodeError) else ""
        raise InputError(f"the map is not JSON, or is cut short{where}", _FIX) from None
    if isinstance(value, dict) and isinstance(value.get("map"), list):
        return wled_points(value["map"], value.get("width"), value.get("height"))
    if isinstance(value, list):
        return pixelblaze_points(value)
    raise InputError("this is neither WLED's map nor Pixelblaze's", _FIX)


def wled_points(cells: Sequence[object], width: object = None, height: object = None) -> Points:
    """`cells` has the LED of each cell, row by row from the top, or -1. With no size it is one row."""
    leds, sizes = _numbers(cells), _numbers([width or 0, height or 0])
    if leds is None or leds.ndim != 1 or (leds % 1).any() or not 0 <= leds.max(initial=-1) < MOST_MAPPED:
        raise InputError(f"a WLED map lists LEDs from 0 to {MOST_MAPPED - 1:,}, and -1 for a gap", _FIX)
    if sizes is None or sizes.ndim != 1 or (sizes % 1).any() or sizes.min() < 0:
        raise InputError("the map's width and height must be whole numbers", _FIX)
    across = int(sizes[0]) or -(-len(leds) // (int(sizes[1]) or 1))
    used = np.flatnonzero(leds >= 0)
    points = np.full((int(leds.max()) + 1, 3), np.nan, np.float32)
    rows = (len(leds) - 1) // across - used // across
    points[leds[used].astype(np.intp)] = np.column_stack([used % across, rows, 0 * used])
    return points


def pixelblaze_points(rows: Sequence[object]) -> Points:
    """Pixelblaze's y points down, so the map is turned over where it stands."""
    table = _numbers(rows)
    if table is None or table.ndim != 2 or table.shape[1] not in (2, 3) or len(table) > MOST_MAPPED:
        raise InputError(f"a Pixelblaze map lists [x, y] or [x, y, z] for up to {MOST_MAPPED:,} LEDs", _FIX)
    points = np.zeros((len(table), 3), np.float32)
    points[:, : table.shape[1]] = table
    points[:, 1] = points[:, 1].min() + points[:, 1].max() - points[:, 1]
    return points


def _numbers(values: Sequence[object]) -> Points | None:
    try:
        table = np.array(values, np.float64)
    except (ValueError, TypeError, OverflowError):
        return None
    return table.astype(np.float32) if (abs(table) <= FARTHEST).all() else None
