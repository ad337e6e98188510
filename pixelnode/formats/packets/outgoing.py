"""A stream of frames as DDP, sACN or Art-Net packets.

The packets are built once. A frame then writes only its levels and sequence numbers, into all at once.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple
from uuid import NAMESPACE_DNS, uuid5

import numpy as np

from pixelnode.core.feed import SLOTS, Bytes
from pixelnode.formats.packets import artnet, ddp, sacn

TERMINATIONS = 3  # E1.31 has a source send three packets to say that it has stopped

Packet = tuple[memoryview | bytes, int]  # with its universe, for multicast


class ChannelRun(NamedTuple):
    """Channels that go out one after another."""

    first: int  # its first universe, or for DDP its offset
    channels: int
    universe_size: int = 510
    priority: int = sacn.DEFAULT_PRIORITY
    sync: bool = False
    rgbw: bool = False  # DDP's header tells it
    padded: bool = False  # each sACN packet has all 512 slots, as a desk's do


class Origin(NamedTuple):
    """Who sends, as sACN tells its receivers."""

    name: str
    cid: bytes

    @classmethod
    def lasting(cls, name: str) -> "Origin":
        """E1.31 wants a source to keep its CID, so that a restart is not taken for a second sender."""
        return cls(name, uuid5(NAMESPACE_DNS, name).bytes)


class _Packets:
    """One run's packets, as the rows of an array. Only the last may be shorter."""

    def __init__(self, channels: int, size: int, head: int, build: Callable[[int, bytes], bytes]) -> None:
        """`build` makes the packet of a given place in the run, with given levels after `head` bytes."""
        starts = range(0, channels, size)
        built = [build(n, bytes(min(size, channels - start))) for n, start in enumerate(starts)]
        self.rows = np.zeros((len(built), len(built[0])), np.uint8)
        for row, packet in zip(self.rows, built, strict=True):
            row[: len(packet)] = np.frombuffer(packet, np.uint8)
        self.views = [row.data[: len(packet)] for row, packet in zip(self.rows, built, strict=True)]
        self._channels, self._in_full_rows = channels, size * (len(built) - 1)
        self._full = self.rows[:-1, head : head + size]
        self._last = self.rows[-1, head : head + channels - self._in_full_rows]
        self._sent = 0

    def fill(self, levels: Bytes) -> None:
        self._full[:] = levels[: self._in_full_rows].reshape(self._full.shape)
        self._last[:] = levels[self._in_full_rows : self._channels]

    def count(self) -> int:
        """How often these packets have gone out before. Runs that pause must not skip sequence numbers."""
        self._sent += 1
        return self._sent - 1


class PacketStream(ABC):
    """Each packet must be sent before the next frame is asked for, which overwrites it."""

    @abstractmethod
    def frame(self, levels: Sequence[Bytes], only: Sequence[int] | None = None) -> Iterator[Packet]:
        """With levels for each run. `only` has the numbers of the runs that go out, in order."""

    def ending(self, only: Sequence[int] | None = None) -> Iterator[Packet]:
        """What tells a receiver that the stream has stopped."""
        return iter(())


class DdpStream(PacketStream):
    """Only a frame's last packet has the push flag."""

    def __init__(self, runs: Sequence[ChannelRun], origin: Origin) -> None:
        def packets(run: ChannelRun) -> _Packets:
            def build(number: int, levels: bytes) -> bytes:
                return ddp.write(run.first + number * ddp.MOST_DATA, levels, 0, False, run.rgbw)

            return _Packets(run.channels, ddp.MOST_DATA, ddp.DATA_AT, build)

        self._runs = list(map(packets, runs))
        self._flags = [ddp.write(0, b"", 0, push, False)[0] for push in (False, True)]
        self._sent = 0

    def frame(self, levels: Sequence[Bytes], only: Sequence[int] | None = None) -> Iterator[Packet]:
        numbers = range(len(self._runs)) if only is None else only
        for number in numbers:
            packets = self._runs[number]
            packets.fill(levels[number])
            packets.rows[-1, 0] = self._flags[number == numbers[-1]]
            packets.rows[:, ddp.SEQUENCE_AT] = (self._sent + np.arange(len(packets.views))) % 15 + 1
            self._sent = (self._sent + len(packets.views)) % 15
            yield from ((view, 0) for view in packets.views)


class ArtnetStream(PacketStream):
    """One ArtSync follows a frame, if any run asks for it."""

    def __init__(self, runs: Sequence[ChannelRun], origin: Origin) -> None:
        def packets(run: ChannelRun) -> _Packets:
            def build(number: int, levels: bytes) -> bytes:
                return artnet.dmx(run.first + number, levels, 0)

            return _Packets(run.channels, run.universe_size, artnet.SLOTS_AT, build)

        self._runs, self._sync = list(map(packets, runs)), any(run.sync for run in runs)

    def frame(self, levels: Sequence[Bytes], only: Sequence[int] | None = None) -> Iterator[Packet]:
        for number in range(len(self._runs)) if only is None else only:
            packets = self._runs[number]
            packets.fill(levels[number])
            packets.rows[:, artnet.SEQUENCE_AT] = packets.count() % 255 + 1  # 0 would say that there is none
            yield from ((view, 0) for view in packets.views)
        if self._sync:
            yield artnet.sync(), 0


class SacnStream(PacketStream):
    """Its sync address is its first universe, which a receiver of that has joined already."""

    def __init__(self, runs: Sequence[ChannelRun], origin: Origin) -> None:
        name, cid = origin
        self._sync_address = next((run.first for run in runs if run.sync), 0)

        def packets(run: ChannelRun) -> _Packets:
            def build(number: int, levels: bytes) -> bytes:
                sync = self._sync_address if run.sync else 0
                levels = levels.ljust(SLOTS, b"\0") if run.padded else levels
                return sacn.data(
                    cid, name, run.first + number, levels, priority=run.priority, sync_address=sync
                )

            return _Packets(run.channels, run.universe_size, sacn.SLOTS_AT, build)

        self._runs = [(packets(run), run.first) for run in runs]
        self._cid, self._sync_sequence = cid, 0

    def frame(self, levels: Sequence[Bytes], only: Sequence[int] | None = None) -> Iterator[Packet]:
        for (packets, _), each in zip(self._runs, levels, strict=True):
            packets.fill(each)
        yield from self._data(0, only)
        if self._sync_address:
            self._sync_sequence = (self._sync_sequence + 1) % 256
            yield sacn.sync(self._cid, self._sync_address, self._sync_sequence), self._sync_address

    def ending(self, only: Sequence[int] | None = None) -> Iterator[Packet]:
        for packets, _ in self._runs:  # dark, for a receiver that does not know the flag
            packets.rows[:, sacn.SLOTS_AT :] = 0
        for _ in range(TERMINATIONS):
            yield from self._data(sacn.TERMINATED, only)

    def _data(self, options: int, only: Sequence[int] | None) -> Iterator[Packet]:
        for packets, first in self._runs if only is None else (self._runs[number] for number in only):
            packets.rows[:, sacn.SEQUENCE_AT : sacn.SEQUENCE_AT + 2] = packets.count() % 256, options
            yield from zip(packets.views, range(first, first + len(packets.views)), strict=True)


STREAMS: dict[str, Callable[[Sequence[ChannelRun], Origin], PacketStream]] = {
    "ddp": DdpStream,
    "sacn": SacnStream,
    "artnet": ArtnetStream,
}
