"""The packets for some of a controller's entries, since those that nothing plays to get none. No I/O."""

from collections.abc import Iterator, Sequence
from itertools import chain, compress, cycle, repeat
from math import ceil

from pixelnode.config.plan.forward import ForwardSetup
from pixelnode.core.feed import Bytes
from pixelnode.core.live_protocols import BY_UNIVERSE
from pixelnode.formats.packets.outgoing import STREAMS, Origin, Packet


class Entries:
    """An entry is known by its lane."""

    def __init__(self, setup: ForwardSetup) -> None:
        self._setup, self._origin = setup, Origin.lasting(setup.source_name)
        self.all = self._streamed = frozenset(range(len(setup.runs)))
        self._stream = STREAMS[setup.protocol](setup.runs, self._origin)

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
        if self._setup.protocol in BY_UNIVERSE:  # one stream, so that each universe's sequence goes on
            packets = self._stream.frame(codes)
            return packets if lanes == self.all else compress(packets, chain(self._mask(lanes), repeat(True)))
        if lanes != self._streamed:  # DDP numbers all packets in a row, and pushes with the last
            runs = [self._setup.runs[lane] for lane in sorted(lanes)]
            self._stream, self._streamed = STREAMS[self._setup.protocol](runs, self._origin), lanes
        return self._stream.frame([codes[lane] for lane in sorted(lanes)])

    def ending(self, lanes: frozenset[int]) -> Iterator[Packet]:
        return compress(self._stream.ending(), cycle(self._mask(lanes)))

    def _mask(self, lanes: frozenset[int]) -> Iterator[bool]:
        """For each universe in turn, whether it belongs to one of these lanes."""
        for lane in range(len(self.all)):
            yield from repeat(lane in lanes, len(self.places(lane)))
