"""An index table, compiled for the C that gathers a frame's levels through it."""

from collections.abc import Callable
from functools import partial
from hashlib import sha256
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from pixelnode.config.pixels.patch import Index
from pixelnode.core.feed import DARK, Bytes
from pixelnode.outputs.native import loops

SHORTEST_RUNS = 8  # LEDs on average; for shorter runs, as a `group` makes, the table itself is quicker

_shared_tables: WeakValueDictionary[bytes, Index] = WeakValueDictionary()


class Gather:
    """`fill(source[first:], levels)` does what `levels[:] = source[table]` does, with `DARK` as 0.

    Most patches are a few long runs of LEDs, which need no look-up for each byte.
    """

    __slots__ = ("fill", "first", "size")

    def __init__(self, table: Index, colours: int) -> None:
        self.size = len(table)
        self.fill: Callable[[Bytes | memoryview, Bytes], None]
        runs = _runs(table.astype(np.int32).reshape(-1, colours))
        if len(runs) <= max(1, self.size // colours // SHORTEST_RUNS):
            self.first, self.fill = 0, partial(loops.gather_runs, runs.tobytes())
            return
        # Counted from their first channel, like wires share one table, which then stays in the CPU's cache.
        lit = table != DARK
        self.first = int(table[lit].min())
        table = np.where(lit, table - self.first, DARK)
        self.fill = partial(loops.gather, _shared_tables.setdefault(sha256(table.data).digest(), table))


def _runs(leds: NDArray[np.int32]) -> NDArray[np.int32]:
    """A row of `Run` in native/loops.h for each run. `leds` has the places of each LED's colours."""
    dark, moves = leds == DARK, np.diff(leds, axis=0)
    steps = np.diff(leds.max(axis=1))  # from each LED to the next
    # An LED follows the one before if the same colours are dark, and the others all move by one step.
    follows = ((dark[1:] == dark[:-1]) & (dark[1:] | (moves == steps[:, None]))).all(axis=1)
    # All steps of a run are equal. So the LED after a jump makes a run of its own, which costs little.
    goes_on = follows & (np.diff(steps, prepend=steps[:1]) == 0)
    starts = np.flatnonzero(np.append(True, ~goes_on))
    runs = np.full((len(starts), 7), DARK, np.int32)
    runs[:, 0], runs[:, 1] = np.diff(starts, append=len(leds)), leds.shape[1]
    runs[:, 2], runs[:, 3 : 3 + leds.shape[1]] = np.append(steps, np.int32(0))[starts], leds[starts]
    return runs
