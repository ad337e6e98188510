"""The headers that have been checked, so that a source's next packets need only be looked up."""

from functools import lru_cache

from pixelnode.core.feed import SLOTS
from pixelnode.inputs.universes.source import Source

Head = tuple[str, bytes]  # the sender's address, and the bytes before the sequence number
Known = tuple[Source, int, slice, slice]  # the packet's size, and its slots in the packet and in the feed


@lru_cache(maxsize=64)
def _payload(slots_at: int, slots: int) -> slice:
    """The same object for all universes of one size, since the fast path mostly waits for memory."""
    return slice(slots_at, slots_at + slots)


class KnownHeaders(dict[Head, dict[bytes, Known]]):
    """By the head, and then by the bytes between the sequence number and the slots."""

    def __init__(self, sequence_at: int, slots_at: int) -> None:
        super().__init__()
        self.sequence_at, self.slots_at = sequence_at, slots_at
        self._keys: dict[Source, tuple[Head, bytes]] = {}

    def remember(self, source: Source, packet: bytes, slots: int) -> None:
        self.forget(source)
        head, tail = (
            (source.address, packet[: self.sequence_at]),
            packet[self.sequence_at + 1 : self.slots_at],
        )
        start = source.universe.number * SLOTS
        known = source, len(packet), _payload(self.slots_at, slots), slice(start, start + slots)
        self.setdefault(head, {})[tail] = known
        self._keys[source] = head, tail

    def knows(self, source: Source) -> bool:
        return source in self._keys

    def next_packet(self, source: Source) -> tuple[bytes, int]:
        """The header and the size that a source's next packet is expected to have."""
        head, tail = self._keys[source]
        return head[1] + bytes([source.expected]) + tail, self[head][tail][1]

    def forget(self, source: Source) -> None:
        if source in self._keys:
            head, tail = self._keys.pop(source)
            del self[head][tail]
            if not self[head]:
                del self[head]
