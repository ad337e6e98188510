"""The packets for some of a controller's entries, since those that nothing plays to get none. No I/O."""

from collections.abc import Iterator, Sequence
from math import ceil

from pixelnode.config.plan.forward import ForwardSetup
from pixelnode.core.feed import Bytes
from pixelnode.core.live_protocols import BY_UNIVERSE
from pixelnode.formats.packets.outgoing import STREAMS, Origin, Packet


class Entries:
    """An entry is known by its lane."""

    def __init__(self, setup: ForwardSetup) -> None:
        self._setup = setup
        self.all = frozenset(range(len(setup.runs)))
        self._stream = STREAMS[setup.protocol](setup.runs, Origin.lasting(setup.source_name))

    def places(self, lane: int) -> range:
        """Its universes, or its DDP offsets."""
        run = self._setup.runs[lane]
        count = (
            ceil(run.channels / run.universe_size) if self._setup.protocol in BY_UNIVERSE else run.channels
        )
        return range(run.first, run.first + count)

    def within(self, places: Sequence[range] | None) -> frozenset[int]:
        """The lanes that have any of these places. None is all."""
        if places is None:
            return self.all
        return frozenset(
            lane
            for lane, own in enumerate(map(self.places, sorted(self.all)))
            if any(each.start < own.stop and own.start < each.stop for each in places)
        )

    def frame(self, codes: Sequence[Bytes], lanes: frozenset[int]) -> Iterator[Packet]:
        return self._stream.frame(codes, None if lanes == self.all else sorted(lanes))

    def ending(self, lanes: frozenset[int]) -> Iterator[Packet]:
        return self._stream.ending(sorted(lanes))
