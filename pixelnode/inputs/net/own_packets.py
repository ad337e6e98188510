"""Keeps what this process forwards out of its own inputs. A broadcast or a multicast always comes back."""

import time
from collections.abc import Container, Sequence
from math import inf
from threading import Lock

from pixelnode.inputs.batch import Batch, Datagram

REMEMBERED = 5.0  # seconds for which a packet may wait in an input's socket
_MOST_REMEMBERED = 1 << 15  # packets

_lock = Lock()
_sources: dict[str, tuple["OwnSource", ...]] = {}  # by protocol; each tuple is replaced, never changed


class OwnSource:
    """A socket that forwards. Its thread calls all methods but `has_sent`.

    Its port tells its packets apart. If a desk on this host may `share` that port, only their bytes do.
    """

    def __init__(self, protocol: str, port: int, share: bool) -> None:
        self._port, self._share, self.forgotten_at = port, share, inf
        self._newer: set[int] = set()
        self._older: set[int] = set()
        self._turns_at = -inf
        with _lock:
            _sources[protocol] = (*_remembered(protocol), self)

    def sending(self, packet: bytes | memoryview) -> None:
        if self._share:
            if (now := time.monotonic()) >= self._turns_at or len(self._newer) > _MOST_REMEMBERED:
                self._older, self._newer, self._turns_at = self._newer, set(), now + REMEMBERED
            self._newer.add(hash(bytes(packet)))

    def close(self) -> None:
        self.forgotten_at = time.monotonic() + REMEMBERED

    def has_sent(self, packet: bytes, port: int) -> bool:
        return port == self._port and (
            not self._share or hash(packet) in self._newer or hash(packet) in self._older
        )


def _remembered(protocol: str) -> list[OwnSource]:
    now = time.monotonic()
    return [source for source in _sources.get(protocol, ()) if now < source.forgotten_at]


def from_others(
    datagrams: Sequence[Datagram], protocol: str, own_addresses: Container[str]
) -> Sequence[Datagram]:
    if not (sources := _remembered(protocol)):
        return datagrams
    return [
        (packet, peer)
        for packet, peer in datagrams
        if not (peer[0] in own_addresses and any(source.has_sent(packet, peer[1]) for source in sources))
    ]


def batch_from_others(batch: Batch, protocol: str, own_addresses: Container[str]) -> Batch:
    """It costs a node that forwards nothing one look-up."""
    if protocol not in _sources or (batch.host and batch.host not in own_addresses):
        return batch
    kept = from_others(batch.cut(), protocol, own_addresses)
    return batch if len(kept) == len(batch.sizes) else Batch.of(kept, batch.rows.shape[1])
