"""The packets for some of a controller's entries, since those that nothing plays to get none. No I/O."""

from collections.abc import Iterator, Sequence

from pixelnode.config.plan.forward import ForwardSetup
from pixelnode.core.feed import Bytes
from pixelnode.formats.packets.outgoing import STREAMS, Origin, Packet


class Entries:
    """An entry is known by its lane."""

    def __init__(self, setup: ForwardSetup) -> None:
        self._places = setup.places
        self.all = frozenset(range(len(setup.runs)))
        self._stream = STREAMS[setup.protocol](setup.runs, Origin.lasting(setup.source_name))

    def within(self, places: Sequence[range] | None) -> frozenset[int]:
        """The lanes that have any of these places. None is all."""
        if places is None:
            return self.all
        return frozenset(
            lane
            for lane, own in enumerate(self._places)
            if any(each.start < own.stop and own.start < each.stop for each in places)
        )

    def frame(self, codes: Sequence[Bytes], lanes: frozenset[int]) -> Iterator[Packet]:
        return self._stream.frame(codes, sorted(lanes))

    def ending(self, lanes: frozenset[int]) -> Iterator[Packet]:
        return self._stream.ending(sorted(lanes))
