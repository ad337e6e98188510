"""Packet counters, of a source or of a whole protocol."""

from math import inf


class Tally:
    __slots__ = ("_counted", "heard", "late", "lost", "malformed", "packets", "rate")

    def __init__(self) -> None:
        self.packets = self.lost = self.late = self.malformed = self._counted = 0
        self.heard = -inf
        self.rate = 0.0

    def count(self, *, packets: int = 0, lost: int = 0, late: int = 0, malformed: int = 0) -> None:
        self.packets += packets
        self.lost += lost
        self.late += late
        self.malformed += malformed

    def measure(self, seconds: float) -> None:
        """Work out the rate since the last call."""
        self.rate = (self.packets - self._counted) / seconds
        self._counted = self.packets

    def absorb(self, other: "Tally") -> None:
        self.count(packets=other.packets, lost=other.lost, late=other.late, malformed=other.malformed)
        self.heard = max(self.heard, other.heard)
