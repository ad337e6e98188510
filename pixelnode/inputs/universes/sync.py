"""Levels that wait: for a sync packet, or for the rest of a merged sender's frame."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import count

from pixelnode.core.feed import SLOTS
from pixelnode.inputs.frames.assembler import FrameAssembler, OpenFrames
from pixelnode.inputs.frames.assembly import Assembly, present_all
from pixelnode.inputs.frames.layout import bits
from pixelnode.inputs.universes import merge
from pixelnode.inputs.universes.source import Source
from pixelnode.inputs.universes.universe import Universe

MOST_GATES = 64


def release(sources: Iterable[Source], now: float) -> None:
    """Put in force what these sources hold, as one frame on each target."""
    changed: dict[Assembly, int] = {}
    merged: list[Universe] = []
    for source in sources:
        universe = source.universe
        if source in universe.plain:
            if not source.enforce_held():
                continue
            if universe.sole:
                universe.draw(source.levels)
            else:
                merged.append(universe)
        elif (levels := source.release()) is None or not universe.put(source, levels):
            continue
        for assembly, _, lanes, _ in universe.places:
            changed[assembly] = changed.get(assembly, 0) | lanes
    if merged:
        highest = merge.highest_in_each([universe.plain for universe in merged])
        for start, universe in zip(count(0, SLOTS), merged):
            universe.draw(highest[start : start + SLOTS])
    present_all(changed, now)


class Gate:
    """One host's sync packets for one address: E1.31 universe synchronisation, or ArtSync."""

    def __init__(self, address: str, sync_address: int, now: float) -> None:
        self.address, self.sync_address, self.heard = address, sync_address, now
        self.cid, self.sequence = b"", -1
        self.holding: dict[Source, None] = {}  # in the order of arrival
        self._loss_noted = False

    def hear(self, now: float, cid: bytes = b"", sequence: int = -1) -> None:
        self.cid, self.sequence, self.heard = cid, sequence, now

    def hold(self, source: Source, levels: bytes) -> None:
        source.hold(levels)
        self.holding[source] = None

    def let_go(self, source: Source) -> bytes | None:
        """Takes back what a source has waiting here."""
        return source.release() if self.holding.pop(source, True) is None else None

    def first_loss(self) -> bool:
        """True once between two sync packets, since one frame may lose many packets."""
        first, self._loss_noted = not self._loss_noted, True
        return first

    def release(self, now: float) -> None:
        holding, self.holding, self._loss_noted = self.holding, {}, False
        release(holding, now)


class Collector:
    """Gathers the frames of a sender that is merged with another.

    Two senders keep their own time, so there may be no moment at which neither is in mid-frame. Each
    sender's levels therefore come into force a whole frame at a time.
    """

    def __init__(
        self, sources: Sequence[Source], open_frames: OpenFrames, before: "Collector | None"
    ) -> None:
        self.sources = sources
        self.parts = {source: 1 << bit for bit, source in enumerate(sources)}
        self.frame = FrameAssembler(open_frames, self._release, -1, (1 << len(sources)) - 1)
        if before:
            self.frame.succeed([before.frame], partial(before._translate, self))

    def hold(self, source: Source, levels: bytes, now: float) -> None:
        frame, part, number = self.frame, self.parts[source], source.number
        if frame.check_every_part or frame.seen & part:
            frame.make_way(part, number, now)
        source.hold(levels)
        frame.add(part, number, now)

    def retire(self, heir: "Collector | None", now: float) -> None:
        """Show what is held, except what goes on waiting elsewhere."""
        self.frame.abandon()
        kept = heir.parts if heir else {}
        release([s for s in self.sources if s not in kept and not (s.gate and s in s.gate.holding)], now)

    def _translate(self, heir: "Collector", parts: int) -> int:
        return sum(heir.parts.get(self.sources[bit], 0) for bit in bits(parts))

    def _release(self, parts: int, now: float) -> None:
        release(self.sources, now)
