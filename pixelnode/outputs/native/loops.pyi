"""Arrays must be contiguous, and of exactly the size that is said here; otherwise a call raises ValueError.

`strips` has a record of `render.records` for each lane. In `wide`, `carries` and `codes` the lanes lie end
to end, with an item for each byte on the wire. Currents are in mA above idle.
"""

from mmap import mmap

import numpy as np
from numpy.typing import NDArray

from pixelnode.core.feed import Bytes

def gather(index: NDArray[np.intp], source: Bytes | memoryview, levels: Bytes, /) -> None:
    """Fill `levels` from those places of `source`. A place outside it, such as `DARK`, gives 0."""

def gather_runs(runs: bytes, source: Bytes | memoryview, levels: Bytes, /) -> None:
    """The same for the records of `render.gather`, whose places must be `DARK` or lie within `source`."""

def colour(
    strips: bytes,
    segments: tuple[bytes, ...],
    curves: NDArray[np.int32],
    levels: tuple[Bytes, ...],
    masters: tuple[float, ...],
    wide: NDArray[np.int32],
    carries: NDArray[np.uint16],
    codes: Bytes,
    /,
) -> bool:
    """Fill `wide` with the light that is wanted, and `codes` with the nearest, or dithered, codes.

    The tuples have an item for each lane. `carries` is updated, and is empty if no lane is dithered.
    Returns whether dither would show anything new in another refresh.
    """

def currents(strips: bytes, codes: Bytes, /) -> list[float]:
    """Of each lane."""

def dim(
    strips: bytes,
    wide: NDArray[np.int32],
    currents: list[float],
    allowed: list[float],
    phase: float,
    codes: Bytes,
    /,
) -> tuple[list[float], list[float]]:
    """Rewrite the codes of each lane that draws more than it is allowed.

    Returns each lane's current now, and the factor that scaled its light.
    """

def encode(symbols: bytes, size: int, codes: Bytes, ticks: Bytes, /) -> None:
    """Fill `ticks` with `size` bytes for each code: the start of its row of 32 in `symbols`."""

def transpose(
    lanes: Bytes,
    sending: NDArray[np.uint32],
    ticks: NDArray[np.uint32],
    picture: mmap | NDArray[np.uint32],
    lines: int,
    pitch: int,
    /,
) -> None:
    """Draw `lines` of 96 bits, `pitch` bytes apart.

    `lanes` has 24 rows, of a multiple of 48 bytes. The rest are masks of lanes. `sending` has, for each
    byte, those that have not ended. `ticks` has two for each tick: always high, and high for a 1.
    """
