"""Which source has which slots, and what several sources add up to."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import zip_longest

import numpy as np

from pixelnode.core.feed import SLOTS, Bytes
from pixelnode.formats.packets.sacn import HIGHEST_PRIORITY
from pixelnode.inputs.universes.source import Source, all_slots

# The sources that are shown, each with 255 in the slots that it has won, or None if it has won all.
Winners = dict[Source, Bytes | None]


def winners(sources: Sequence[Source]) -> Winners:
    if all(source.priorities is None for source in sources):
        top = max((source.priority for source in sources), default=0)
        return {source: None for source in sources if source.priority == top}
    standings = np.array([_standing(source) for source in sources])
    won = (standings == standings.max(axis=0)) & (standings > 0)
    return {
        source: None if slots.all() else slots.astype(np.uint8) * np.uint8(255)
        for source, slots in zip(sources, won, strict=True)
        if slots.any()
    }


def highest(shown: Winners) -> Bytes:
    """HTP: in each slot the highest level."""
    merged = None
    for source, won in shown.items():
        levels = all_slots(source.levels) if won is None else all_slots(source.levels) & won
        merged = levels if merged is None else np.maximum(merged, levels)
    return all_slots(None) if merged is None else merged


def highest_in_each(universes: Sequence[Iterable[Source]]) -> memoryview:
    """HTP for many universes at once, of sources that have every slot. Returns 512 levels for each."""
    layers = (
        b"".join([((source and source.levels) or b"").ljust(SLOTS, b"\0") for source in layer])
        for layer in zip_longest(*universes)
    )
    return reduce(np.maximum, (np.frombuffer(layer, np.uint8) for layer in layers)).data


def latest(shown: Winners) -> Bytes:
    """LTP: in each slot the level that changed last. Taking the last packet would flicker."""
    merged, newest = np.zeros(SLOTS, np.uint8), np.full(SLOTS, -1)
    for source, won in shown.items():
        assert source.changed is not None
        newer = source.changed > newest
        newer[len(source.levels or b"") :] = False
        if won is not None:
            newer &= won > 0
        np.copyto(merged, all_slots(source.levels), where=newer)
        np.copyto(newest, source.changed, where=newer)
    return merged


def _standing(source: Source) -> Bytes:
    """Priority + 1 in each slot, and 0 where the source wants none: a packet's priority 0 still counts."""
    if source.priorities is None:
        return np.full(SLOTS, source.priority + 1, np.uint8)
    asked = np.minimum(all_slots(source.priorities), HIGHEST_PRIORITY)
    return np.where(asked > 0, (asked if source.rank is None else source.rank) + 1, 0).astype(np.uint8)
