"""Sends frames of channels to one host, and nothing anywhere else."""

import re
import socket
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Self
from uuid import uuid4

from pixelnode.config.schema.inputs import parse_address
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.feed import Bytes
from pixelnode.core.live_protocols import PROTOCOLS, LiveProtocol, ProtocolName
from pixelnode.core.text import quoted
from pixelnode.formats.packets.outgoing import STREAMS, ChannelRun, Origin, Packet


class Sender:
    """Use it in a `with` block, or call `close`: an sACN stream is then terminated."""

    def __init__(
        self, protocol: ProtocolName, host: str, port: int | None, runs: Sequence[ChannelRun], name: str
    ) -> None:
        self.peer = resolve(host), port or PROTOCOLS[protocol].port
        for run in runs:
            _check_universes(PROTOCOLS[protocol], run)
        padded = [run._replace(padded=True) for run in runs]
        # A CID of its own, so that a receiver can tell two of these apart.
        self._stream = STREAMS[protocol](padded, Origin(name, uuid4().bytes))
        self._streaming = False
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)  # the host may be a subnet

    def send(self, *levels: Bytes) -> None:
        """One frame, with the channels of each run."""
        self._streaming = True
        self._send(self._stream.frame([each.ravel() for each in levels]))

    def terminate(self) -> None:
        """Tell sACN receivers that the stream has stopped. Sending again starts a new one."""
        if self._streaming:
            self._streaming = False
            self._send(self._stream.ending())

    def close(self) -> None:
        with self._socket, suppress(PixelnodeError):  # if the network has gone, receivers time out
            self.terminate()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _send(self, packets: Iterable[Packet]) -> None:
        try:
            for packet, _ in packets:
                self._socket.sendto(packet, self.peer)
        except OSError as error:
            cause = f"cannot send to {self.peer[0]}: {error.strerror}"
            raise PixelnodeError(
                cause, "check the address, and that this machine is on its network"
            ) from None


def _check_universes(protocol: LiveProtocol, run: ChannelRun) -> None:
    known = protocol.universes
    for universe in run.first, run.first + (run.channels - 1) // run.universe_size:
        if known and universe not in known:
            raise InputError(
                f"{protocol.title} has no universe {universe}", f"keep to universes {known[0]} to {known[-1]}"
            )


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
