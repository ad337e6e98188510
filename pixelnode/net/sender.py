"""Sends frames of channels to one host, and nothing anywhere else."""

import re
import socket
from contextlib import suppress
from typing import Self
from uuid import uuid4

from pixelnode.config.inputs import parse_address
from pixelnode.errors import InputError, PixelnodeError
from pixelnode.feed import SLOTS
from pixelnode.live_protocols import PROTOCOLS, ProtocolName
from pixelnode.protocols import artnet, ddp, sacn
from pixelnode.text import quoted

TERMINATIONS = 3


class Sender:
    """Use it in a `with` block, or call `close`: an sACN stream is then terminated."""

    def __init__(
        self,
        protocol: ProtocolName,
        host: str,
        port: int | None = None,
        *,
        priority: int = sacn.DEFAULT_PRIORITY,
        name: str = "pixelnode",
    ) -> None:
        self.protocol, self._priority = protocol, priority
        self._name = name.encode()[:63].decode(errors="ignore")
        self.peer = resolve(host), port or PROTOCOLS[protocol].port
        self._cid = tuple(uuid4().bytes)
        self._counts: dict[int, int] = {}  # packets sent, by universe
        self._ddp_count = 0
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)  # the host may be a subnet

    def send(self, channels: bytes, first: int, universe_size: int = 510, *, rgbw: bool = False) -> None:
        """One frame. `first` is its first universe as numbered on the wire, or for DDP its offset."""
        if self.protocol == "ddp":
            for start in range(0, len(channels), ddp.MOST_DATA):
                stop = start + ddp.MOST_DATA
                sequence, self._ddp_count = self._ddp_count % 15 + 1, self._ddp_count + 1
                self._send(
                    ddp.write(first + start, channels[start:stop], sequence, stop >= len(channels), rgbw)
                )
            return
        starts = range(0, len(channels), universe_size)
        self._check(first)
        self._check(first + len(starts) - 1)
        for universe, start in enumerate(starts, first):
            self.send_universe(universe, channels[start : start + universe_size])

    def send_universe(self, universe: int, slots: bytes) -> None:
        """One sACN or Art-Net packet."""
        self._check(universe)
        if self.protocol == "sacn":
            self._send(self._sacn_packet(universe, slots, terminated=False))
        else:
            self._send(artnet.dmx(universe, slots[:SLOTS], self._count(universe) % 255 + 1))

    def terminate(self) -> None:
        """Tell sACN receivers that the stream has stopped. Sending again starts a new one."""
        if self.protocol == "sacn":
            for _ in range(TERMINATIONS):
                for universe in self._counts:
                    self._send(self._sacn_packet(universe, b"", terminated=True))
        self._counts.clear()

    def close(self) -> None:
        with self._socket, suppress(PixelnodeError):  # if the network has gone, receivers time out
            self.terminate()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _check(self, universe: int) -> None:
        title, known = PROTOCOLS[self.protocol].title, PROTOCOLS[self.protocol].universes
        if universe not in known:
            raise InputError(
                f"{title} has no universe {universe}", f"keep to universes {known[0]} to {known[-1]}"
            )

    def _count(self, universe: int) -> int:
        count = self._counts.get(universe, 0)
        self._counts[universe] = count + 1
        return count

    def _sacn_packet(self, universe: int, slots: bytes, terminated: bool) -> bytes:
        # Only the package's packets are used. Its sender takes port 5568, can send to no other, and
        # broadcasts discovery.
        from sacn.messages.data_packet import DataPacket

        sequence = self._count(universe) % 256
        packet = DataPacket(
            self._cid, self._name, universe, tuple(slots), self._priority, sequence, terminated
        )
        return bytes(packet.getBytes())

    def _send(self, packet: bytes) -> None:
        try:
            self._socket.sendto(packet, self.peer)
        except OSError as error:
            cause = f"cannot send to {self.peer[0]}: {error.strerror}"
            raise PixelnodeError(
                cause, "check the address, and that this machine is on its network"
            ) from None


def resolve(host: str) -> str:
    """The IPv4 address of a host that the user named."""
    try:
        if re.fullmatch(r"[0-9.\s]*", host):  # the resolver would read 010 as octal, and 1 as 0.0.0.1
            return parse_address(host)
        return socket.gethostbyname(host)
    except (OSError, ValueError):
        if re.fullmatch(r"[^:]+:\d+", host):
            fix = "give the port with its own option; see --help"
            raise InputError(f"{quoted(host)} is a host and a port", fix) from None
        fix = "give an IPv4 address such as 192.0.2.10, or a name that this machine can look up"
        raise InputError(f"cannot find the host {quoted(host)}", fix) from None
