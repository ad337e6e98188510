"""Numbers the parts of a frame, so that a set of them is the bits of one integer.

A part is a universe, or in DDP a channel. A higher address has a higher bit.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple


class Piece(NamedTuple):
    """Consecutive addresses that the same lanes read."""

    start: int
    stop: int
    first_bit: int
    lanes: int

    def parts(self, start: int, stop: int) -> int:
        """The bits of this piece's addresses that lie from `start` up to `stop`."""
        start, stop = max(start, self.start), min(stop, self.stop)
        return (1 << stop - start) - 1 << self.first_bit + start - self.start if start < stop else 0


class Layout:
    def __init__(self, lanes: Sequence[Iterable[range]]) -> None:
        """For each lane, the addresses that it reads. One lane's ranges do not overlap."""
        edges: dict[int, int] = {}  # the lanes that start or stop reading at an address
        for lane, spans in enumerate(lanes):
            for span in spans:
                for edge in span.start, span.stop:
                    edges[edge] = edges.get(edge, 0) ^ 1 << lane
        self.pieces: list[Piece] = []
        self.lane_parts = [0] * len(lanes)
        readers = first_bit = 0
        for start, stop in pairwise(sorted(edge for edge, changed in edges.items() if changed)):
            readers ^= edges[start]
            if readers:
                self.pieces.append(piece := Piece(start, stop, first_bit, readers))
                first_bit += stop - start
                for lane in bits(readers):
                    self.lane_parts[lane] |= piece.parts(start, stop)

    def lanes(self, parts: int) -> int:
        """The lanes that read any of these parts."""
        return sum(1 << lane for lane, read in enumerate(self.lane_parts) if read & parts)

    def addresses(self, parts: int) -> range:
        """From the lowest of these parts to the highest."""
        lowest, highest = (parts & -parts).bit_length() - 1, parts.bit_length() - 1
        return range(self._address(lowest), self._address(highest) + 1)

    def translate(self, parts: int, other: "Layout") -> int:
        """The same addresses as `other` numbers them, less those that it lacks."""
        result = 0
        for mine in self.pieces:
            if found := parts & mine.parts(mine.start, mine.stop):
                for theirs in other.pieces:
                    if shared := found & mine.parts(theirs.start, theirs.stop):
                        shift = (theirs.first_bit - theirs.start) - (mine.first_bit - mine.start)
                        result |= shared << shift if shift >= 0 else shared >> -shift
        return result

    def _address(self, bit: int) -> int:
        piece = self.pieces[bisect_right(self.pieces, bit, key=lambda piece: piece.first_bit) - 1]
        return piece.start + bit - piece.first_bit


def bits(mask: int) -> Iterator[int]:
    """The places of the bits that are set, from the lowest."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest
