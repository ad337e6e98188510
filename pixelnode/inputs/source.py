"""One sender on one universe."""

from collections.abc import Hashable, Sequence
from math import inf
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pixelnode.inputs.frames import Sender
from pixelnode.protocols.sacn import DEFAULT_PRIORITY

if TYPE_CHECKING:
    from pixelnode.inputs.sync import Gate
    from pixelnode.inputs.universe import Universe

# For `Source.successor`: the sequence number that, after each other one, needs no further thought.
COUNTING = tuple((number + 1) % 256 for number in range(256))
STANDING = tuple(range(256))
UNKNOWN = (-1,) * 256

Header = tuple[tuple[str, bytes], bytes]  # the address and the bytes before the sequence number; those after


class Tally:
    """Packet counters."""

    __slots__ = ("_counted", "heard", "late", "lost", "malformed", "packets", "rate")

    def __init__(self) -> None:
        self.packets = self.lost = self.late = self.malformed = self._counted = 0
        self.heard = -inf
        self.rate = 0.0

    def measure(self, seconds: float) -> None:
        """Work out the rate since the last call."""
        self.rate = (self.packets - self._counted) / seconds
        self._counted = self.packets

    def absorb(self, other: "Tally") -> None:
        self.packets += other.packets
        self.lost += other.lost
        self.late += other.late
        self.malformed += other.malformed
        self.heard = max(self.heard, other.heard)


class Source(Tally):
    __slots__ = (
        "address", "changed", "cid", "claimed", "doubtful", "end", "force_sync", "gate", "header", "held",
        "joined", "key", "levels", "name", "payload", "place", "priorities", "priorities_heard", "rank",
        "sender", "sequence", "successor", "sync_address", "trusted_at", "universe", "waiting",
    )  # fmt: skip

    def __init__(self, universe: "Universe", key: Hashable, sender: Sender, address: str, now: float) -> None:
        super().__init__()
        self.universe, self.key, self.sender, self.address = universe, key, sender, address
        self.joined = self.heard = now
        self.name = self.cid = b""
        self.levels: bytes | None = None
        self.changed: NDArray[np.int64] | None = None  # for LTP: when each slot last changed

        self.header: Header | None = None  # of its level packets, while that stays the same
        self.end = 0  # of the slots in such a packet
        self.payload = self.place = slice(0)  # those slots in the packet, and in the feed
        self.sequence = -1
        self.successor: Sequence[int] = UNKNOWN

        self.claimed = DEFAULT_PRIORITY
        self.rank: int | None = None  # from `inputs.sources`
        self.priorities: bytes | None = None  # per address
        self.priorities_heard = -inf
        self.waiting = False  # for its per-address priorities
        self.doubtful = False  # it fell silent together with a source that is now lost
        self.trusted_at = inf  # it is back, and stays doubtful until then

        self.sync_address = 0
        self.force_sync = False
        self.gate: Gate | None = None
        self.held: bytes | None = None

    @property
    def priority(self) -> int:
        return self.claimed if self.rank is None else self.rank
