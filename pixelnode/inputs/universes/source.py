"""One sender on one universe.

A source is ONLINE while it sends, and LOST after its time-out (E1.31's network data loss) or when it says
that it stops. The two states between them keep a backup from flashing when one pulled cable cuts off both
backup and main desk. In either, a source is not shown unless an ONLINE source is shown beside it.

    ONLINE ──── it fell silent with a shown source that is now LOST ──► UNKNOWN
    UNKNOWN ─── it sends levels, and nothing outranks it ─────────────► ONLINE
    UNKNOWN ─── it sends levels, and its main desk may be back too ───► RETURNING
    a backup that was LOST comes back, and its main desk may be too ──► RETURNING
    RETURNING ─ RETURN_WAIT is over ──────────────────────────────────► ONLINE

Apart from that, an sACN source that joins others is *sampling* until its per-address priorities come, or
would have come. It is not shown meanwhile.
"""

from collections.abc import Hashable
from enum import Enum, auto
from math import inf
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pixelnode.core.feed import SLOTS, Bytes
from pixelnode.formats.packets.sacn import DEFAULT_PRIORITY
from pixelnode.inputs.frames.assembly import Sender
from pixelnode.inputs.frames.pace import UNCOUNTED
from pixelnode.inputs.tally import Tally
from pixelnode.inputs.universes.backups import RETURN_WAIT

if TYPE_CHECKING:
    from pixelnode.inputs.universes.sync import Gate
    from pixelnode.inputs.universes.universe import Universe

_NEXT = (*range(1, 256), 0)


class Presence(Enum):
    ONLINE = auto()
    UNKNOWN = auto()
    RETURNING = auto()
    LOST = auto()


class Source(Tally):
    """A sender's sequence number, last levels, priorities and presence. Its Universe ranks it."""

    __slots__ = (
        "_longer", "_repeats", "address", "changed", "cid", "claimed", "counts", "expected", "force_sync",
        "gate", "held", "joined", "key", "levels", "name", "presence", "priorities", "priorities_heard",
        "rank", "returned_at", "sampling", "sender", "sequence", "sync_address", "universe",
    )  # fmt: skip

    def __init__(
        self, universe: "Universe", key: Hashable, address: str, cid: bytes, sequence: int, now: float
    ) -> None:
        super().__init__()
        self.universe, self.key, self.address, self.cid = universe, key, address, cid
        self.sender: Sender = (address, cid)  # the sources of one sender make frames together
        self.joined = self.heard = now
        self.presence, self.returned_at = Presence.ONLINE, inf
        self.name = b""

        self.levels: bytes | None = None  # in force
        self.held: bytes | None = (
            None  # newer levels, which wait for a sync packet or the rest of their frame
        )
        self.changed: NDArray[np.int64] | None = None  # for LTP: when each slot last changed
        self._longer = 0, -inf  # the slots of a longer packet than the last, and until when it counts

        self.sequence = sequence
        self.counts = False  # its sequence number has been seen to rise by one
        self.expected = UNCOUNTED  # the next number, if it counts
        self._repeats = 0, 0  # the packet count at the last repeated number, and the repeats since

        self.claimed = DEFAULT_PRIORITY
        self.rank: int | None = None  # from `inputs.sources`
        self.priorities: bytes | None = None  # per address
        self.priorities_heard = -inf
        self.sampling = False

        self.sync_address = 0
        self.force_sync = False
        self.gate: Gate | None = None

    @property
    def priority(self) -> int:
        return self.claimed if self.rank is None else self.rank

    @property
    def online(self) -> bool:
        return self.presence is Presence.ONLINE

    @property
    def number(self) -> int:
        """The sequence number, if it tells one frame from the next."""
        return self.sequence if self.counts else UNCOUNTED

    @property
    def newest_levels(self) -> bytes | None:
        return self.levels if self.held is None else self.held

    def describe(self, name: bytes, sync_address: int, force_sync: bool) -> None:
        self.name, self.sync_address, self.force_sync = name, sync_address, force_sync

    # Packets

    def step(self, sequence: int, counts: bool) -> None:
        """Move on to a sequence number that is in order."""
        self.sequence, self.counts = sequence, counts
        self.expected = _NEXT[sequence] if counts else UNCOUNTED

    def count_repeat(self) -> int:
        """A packet has the number of the one before. Returns how many repeats have come in a row."""
        after, repeats = self._repeats
        self._repeats = self.packets, repeats + 1 if after == self.packets else 1
        return self._repeats[1]

    def hear(self, now: float) -> None:
        """A packet of levels has come."""
        self.packets += 1
        self.heard = now

    def hear_next(self, now: float) -> None:
        """`step` and `hear` in one call, for a packet with the expected number."""
        self.sequence = sequence = self.expected
        self.expected = _NEXT[sequence]
        self.packets += 1
        self.heard = now

    def take_next(self, levels: bytes, now: float) -> None:
        """`hear_next` and `set_levels` in one call, since that is what nearly every packet comes to."""
        self.sequence = sequence = self.expected
        self.expected = _NEXT[sequence]
        self.packets += 1
        self.heard, self.levels = now, levels

    def take_many(self, packets: int, levels: bytes, heard: float) -> None:
        """`take_next` for a run of packets, given the last."""
        self.step((self.sequence + packets) % 256, counts=True)
        self.packets += packets
        self.heard, self.levels = heard, levels

    # Levels

    def set_levels(self, levels: bytes, turn: int = 0) -> None:
        """`turn` orders the changes of a universe's sources, for LTP."""
        if self.changed is not None and levels != self.levels:
            self.changed[all_slots(levels) != all_slots(self.levels)] = turn
            self.changed[len(self.levels or b"") : len(levels)] = turn
        self.levels = levels

    def note_length(self, slots: int, keep_alive: float) -> None:
        """Before a packet that may differ in length. Some senders send all their slots only now and then."""
        before = len(self.newest_levels or b"")
        if slots < before >= self.slots_sent:
            self._longer = before, self.heard + 2 * keep_alive

    @property
    def slots_sent(self) -> int:
        """In the longest of the recent packets."""
        slots, until = self._longer
        return max(len(self.newest_levels or b""), slots if self.heard < until else 0)

    def hold(self, levels: bytes | None) -> None:
        self.held = levels

    def release(self) -> bytes | None:
        levels, self.held = self.held, None
        return levels

    def enforce_held(self) -> bool:
        """`release` and `set_levels` in one call, where LTP does not apply. False if nothing was held."""
        if self.held is None:
            return False
        self.levels, self.held = self.held, None
        return True

    def clear(self) -> None:
        self.levels, self.held = self.levels and bytes(len(self.levels)), None

    def track_changes(self, since: int | None) -> None:
        """For LTP: every slot counts as changed in turn `since`. None ends it."""
        self.changed = None if since is None else np.full(SLOTS, since)

    # Priorities

    def set_priority(self, claimed: int, rank: int | None) -> None:
        self.claimed, self.rank = claimed, rank

    def set_priorities(self, priorities: bytes, now: float) -> None:
        self.priorities, self.priorities_heard, self.sampling = priorities, now, False

    def drop_priorities(self) -> None:
        self.priorities, self.sampling = None, False

    # Presence

    def become(self, presence: Presence, now: float = inf) -> None:
        """RETURNING needs `now`. Its wait counts from when the source first became RETURNING."""
        self.presence = presence
        self.returned_at = min(self.returned_at, now) if presence is Presence.RETURNING else inf

    @property
    def online_at(self) -> float:
        """When a RETURNING source has waited long enough."""
        return self.returned_at + RETURN_WAIT


def all_slots(values: bytes | None) -> Bytes:
    """A packet's values, with 0 in the slots that it lacks."""
    return np.frombuffer((values or b"").ljust(SLOTS, b"\0"), np.uint8)
