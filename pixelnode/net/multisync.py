"""The MultiSync sockets: a follower listens, and a master sends."""

import asyncio
import socket
import struct
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Literal

from pixelnode.config.inputs import Inputs
from pixelnode.errors import PixelnodeError
from pixelnode.hints import Hint
from pixelnode.inputs.ranking import Ranking
from pixelnode.net.allowance import Allowance
from pixelnode.net.interfaces import Interface, InterfaceWatch, chosen, list_interfaces
from pixelnode.net.multicast import Memberships
from pixelnode.net.sockets import listen
from pixelnode.protocols.multisync import GROUP, Blank, Discover, Sync, build, build_ping, parse
from pixelnode.version import __version__

REFRESH = 5.0  # seconds between tries of a taken port, beside the kernel's word of changed interfaces
BATCH = 32  # packets at a go, so that a flood cannot keep the loop
_IP_PKTINFO = 8


class MultisyncLink:
    """`heard` gets a master's packets, with its address and the time. A failure becomes `problem`."""

    def __init__(
        self, heard: Callable[[Sync | Blank, str, float], None], warn: Callable[[Hint], None]
    ) -> None:
        self.role: Literal["follower", "master"] | None = None
        self.problem: Hint | None = None
        self._heard, self._warn = heard, warn
        self._sender: socket.socket | None = None
        self._listeners: dict[int | None, socket.socket] = {}  # by interface index; None is all of them
        self._interfaces: list[Interface] = []
        self._memberships = Memberships()
        self._watch: InterfaceWatch | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._settings: object = None
        self._pings = Allowance(burst=10, per_second=2)

    def configure(self, inputs: Inputs, name: str, spans: Sequence[range]) -> None:
        """`name` and `spans`, the node's show channels, are for the answer to a discover."""
        self._inputs, self._name = inputs, name
        self._ranges = f"{spans[0].start}-{spans[-1].stop - 1}" if spans else ""
        self._ranking = Ranking(inputs)
        if (inputs.multisync, inputs.interface) == self._settings:
            return
        self.close()
        self._settings = inputs.multisync, inputs.interface
        if inputs.multisync.enabled:
            self.role, self._watch = inputs.multisync.role, InterfaceWatch(self._refresh)
            if self.role == "master":
                self._sender = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
                self._sender.setblocking(False)
                self._sender.setsockopt(
                    socket.SOL_SOCKET, socket.SO_BROADCAST, 1
                )  # a follower may be a subnet
            self._refresh()

    def announce(self, packet: Sync | Blank) -> None:
        """As master, tell the listed followers, or else the multicast group on every interface."""
        if not self._sender:
            return
        settings, up = self._inputs.multisync, [each for each in self._interfaces if each.up]
        # Multicast comes back to this host from any interface, so loopback would only double it.
        indexes = [each.index for each in up if not each.loopback] or [each.index for each in up]
        routes = [(address, 0) for address in settings.followers] or [(GROUP, index) for index in indexes]
        cause = None if routes else "MultiSync cannot be sent: no interface is up"
        for address, index in routes:
            try:
                self._sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, struct.pack("8xi", index))
                self._sender.sendto(build(packet), (address, settings.port))
            except OSError as error:
                cause = f"MultiSync cannot be sent to {address}: {error.strerror}"
        self._note(Hint(cause, "check the node's network, and inputs.interface") if cause else None)

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        for opened in self._watch, self._sender, self._memberships:
            if opened is not None:
                opened.close()
        for index in list(self._listeners):
            self._stop_listening(index)
        self._sender = self._watch = self._timer = self.role = self.problem = self._settings = None

    def _note(self, problem: Hint | None) -> None:
        if problem and problem != self.problem:
            self._warn(problem)
        self.problem = problem

    def _refresh(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(REFRESH, self._refresh)
        with suppress(OSError):  # out of files: the next try may do
            self._interfaces = chosen(list_interfaces(), self._inputs.interface)
        if self.role == "follower":
            self._listen()

    def _listen(self) -> None:
        wanted: dict[int | None, Interface | None] = {None: None}
        if self._inputs.interface:
            wanted = {interface.index: interface for interface in self._interfaces}
        for index in self._listeners.keys() - wanted.keys():
            self._stop_listening(index)
        self._memberships.update([GROUP], self._interfaces)
        problem = None
        for name, failure in self._memberships.failures.items():
            cause = f"cannot join the MultiSync group on {name} ({failure.strerror})"
            problem = Hint(cause, "have the master send by unicast")
        for index in wanted.keys() - self._listeners.keys():
            try:
                udp = self._listeners[index] = listen("multisync", self._inputs.multisync.port, wanted[index])
            except PixelnodeError as error:
                problem = Hint(f"MultiSync is not heard: {error.cause}", error.fix)
            else:
                with suppress(OSError):
                    udp.setsockopt(socket.IPPROTO_IP, _IP_PKTINFO, 1)
                asyncio.get_running_loop().add_reader(udp, self._receive, udp)
        self._note(problem)

    def _stop_listening(self, index: int | None) -> None:
        with self._listeners.pop(index) as udp:
            asyncio.get_running_loop().remove_reader(udp)

    def _receive(self, udp: socket.socket) -> None:
        for _ in range(BATCH):
            try:
                data, extras, _, sender = udp.recvmsg(2048, socket.CMSG_SPACE(12))
            except OSError:
                return
            packet, now = parse(data), time.monotonic()
            if isinstance(packet, Discover):
                if extras and self._pings.take(1, now):
                    self._answer(udp, sender, socket.inet_ntoa(extras[0][2][4:8]))  # in_pktinfo.ipi_spec_dst
            elif packet and not self._ranking.ignores(sender[0]):
                self._heard(packet, sender[0], now)

    def _answer(self, udp: socket.socket, asker: tuple[str, int], own_address: str) -> None:
        ping = build_ping(self._name, own_address, __version__, self._ranges)
        # An asker may send from a spare port, and listen only on MultiSync's.
        for port in dict.fromkeys((asker[1], self._inputs.multisync.port)):
            with suppress(OSError):
                udp.sendto(ping, (asker[0], port))
