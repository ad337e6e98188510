"""Datagrams that were read together."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pixelnode.core.feed import Bytes

Peer = tuple[str, int]
Datagram = tuple[bytes, Peer]


class Batch(NamedTuple):
    """A batch may lie in the reader's buffer, and is then valid only until the next read."""

    sizes: list[int]
    host: str | None  # the address of the sender, if all the datagrams have the same
    rows: Bytes  # each starts with a datagram; what follows it, and any further row, is rubbish
    cut: Callable[[], Sequence[Datagram]]  # the datagrams as bytes, at a cost for each

    @classmethod
    def of(cls, datagrams: Sequence[Datagram], width: int) -> "Batch":
        hosts = {peer[0] for _, peer in datagrams}
        padded = b"".join([packet[:width].ljust(width) for packet, _ in datagrams])
        rows = np.frombuffer(padded, np.uint8).reshape(-1, width)
        sizes = [len(packet) for packet, _ in datagrams]
        return cls(sizes, hosts.pop() if len(hosts) == 1 else None, rows, lambda: datagrams)
