"""The MultiSync sockets: a follower listens, and a master sends."""

import asyncio
import socket
import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from ipaddress import IPv4Address
from math import inf
from typing import Literal

from pixelnode.config.schema.inputs import Inputs
from pixelnode.core.allowance import Allowance
from pixelnode.core.clock import Clock
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.version import __version__
from pixelnode.formats.packets.multisync import (
    GROUP,
    Discover,
    FollowerState,
    FromMaster,
    Outgoing,
    RigState,
    build,
    build_ping,
    parse,
)
from pixelnode.inputs.net.interfaces import Interface, InterfaceWatch, chosen, list_interfaces
from pixelnode.inputs.net.multicast import Memberships
from pixelnode.inputs.net.sockets import listen
from pixelnode.inputs.ranking import Ranking

REFRESH = 5.0  # seconds between tries of a taken port, beside the kernel's word of changed interfaces
PING_INTERVAL = 60.0  # a master hears no discover, so this is how long an FPP that restarts misses it
BATCH = 32  # packets at a go, so that a flood cannot keep the loop
_IP_PKTINFO = 8


class MultisyncLink:
    """`heard` gets a master's packets and its address. A failure becomes `problem`, and is tried again."""

    def __init__(
        self, clock: Clock, heard: Callable[[FromMaster, str], None], warn: Callable[[Notice], None]
    ) -> None:
        self.role: Literal["follower", "master"] | None = None
        # Given a packet and its sender's address. A RigState is answered with what comes back.
        self.on_rig_state: Callable[[RigState, str], FollowerState | None] = lambda state, sender: None
        self.on_answer: Callable[[FollowerState, str], None] = lambda answer, sender: None
        self.obeyed: tuple[str | None, float] = None, -inf  # whose RigState was last taken, and when
        self._problems: dict[str, Notice | None] = {}  # of sending and of listening
        self._clock, self._heard, self._warn = clock, heard, warn
        self._sender: socket.socket | None = None
        self._listeners: dict[int | None, socket.socket] = {}  # by interface index; None is all of them
        self._interfaces: list[Interface] = []
        self._memberships = Memberships()
        self._watch: InterfaceWatch | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._settings: object = None
        self._answers = Allowance(burst=10, per_second=2)
        self._pinged: tuple[object, float] = None, -inf  # what the last unasked ping said, and when

    @property
    def problem(self) -> Notice | None:
        return next(filter(None, self._problems.values()), None)

    def configure(self, inputs: Inputs, name: str, spans: Sequence[range], findable: bool = False) -> None:
        """`name` and `spans`, the node's show channels, are for its pings.

        A `findable` node answers xLights' discovery even if it follows no master.
        """
        self._inputs, self._name, self._findable = inputs, name, findable
        self._ranges = f"{spans[0].start}-{spans[-1].stop - 1}" if spans else ""
        self._ranking = Ranking(inputs)
        settings = inputs.multisync, inputs.interface, findable
        if settings != self._settings:
            self.close()
            self._settings = settings
            self.role = inputs.multisync.role if inputs.multisync.enabled else None
        if self.role or findable:
            self._watch = self._watch or InterfaceWatch(self._refresh)
            self._refresh()

    def announce(self, packet: Outgoing) -> None:
        """As master, tell the listed followers, or else the multicast group on every interface."""
        if self.role != "master":
            return
        routes = [(address, 0) for address in self._inputs.multisync.followers]
        routes = routes or [(GROUP, interface.index) for interface in self._outward()]
        cause = None if routes else "MultiSync cannot be sent: no interface is up"
        for address, index in routes:
            try:
                self._send(build(packet), address, index)
            except OSError as error:
                cause = f"MultiSync cannot be sent to {address}: {error.strerror}"
        fix = "check the node's network, and inputs.interface"
        self._note("sending", Notice(cause, fix, Severity.ERROR) if cause else None)

    def is_one_host(self, address: str) -> bool:
        """A listed follower may be a group or a whole subnet."""
        host = IPv4Address(address)
        networks = (own.network for each in self._interfaces for own in each.addresses)
        subnets = {network.broadcast_address for network in networks if network.prefixlen < 31}
        return not (host.is_multicast or host.is_reserved or host in subnets)

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self._sender:
            asyncio.get_running_loop().remove_reader(self._sender)
        for opened in self._watch, self._sender, self._memberships:
            if opened is not None:
                opened.close()
        for index in list(self._listeners):
            self._stop_listening(index)
        self._sender = self._watch = self._timer = self.role = self._settings = None
        self._problems, self._pinged, self.obeyed = {}, (None, -inf), (None, -inf)

    def _outward(self) -> list[Interface]:
        """Multicast comes back to this host from any interface, so loopback would only double it."""
        up = [each for each in self._interfaces if each.up]
        return [each for each in up if not each.loopback] or up

    def _send(self, data: bytes, address: str, index: int) -> None:
        if not self._sender:
            self._sender = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            self._sender.setblocking(False)
            self._sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)  # a follower may be a subnet
            asyncio.get_running_loop().add_reader(self._sender, self._receive_answers, self._sender)
        self._sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, struct.pack("8xi", index))
        self._sender.sendto(data, (address, self._inputs.multisync.port))

    def _note(self, task: str, problem: Notice | None) -> None:
        if problem and problem != self._problems.get(task):
            self._warn(problem)
        self._problems[task] = problem

    def _refresh(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = self._clock.call_at(self._clock.now() + REFRESH, self._refresh)
        with suppress(OSError):  # out of files: the next try may do
            self._interfaces = chosen(list_interfaces(), self._inputs.interface)
        if self.role == "follower" or self._findable:
            self._listen()
        if self.role:
            self._ping()

    def _ping(self) -> None:
        """FPP asks who is there only as it starts, so it never lists a node that keeps quiet."""
        own = [(each, address) for each in self._outward() for address in each.addresses[:1]]
        news, now = (own, self._name, self._ranges), self._clock.now()
        if news == self._pinged[0] and now < self._pinged[1] + PING_INTERVAL:
            return
        self._pinged = news, now
        followers = self._inputs.multisync.followers if self.role == "master" else ()
        for interface, address in own:
            neighbours = [each for each in followers if IPv4Address(each) in address.network]
            for listener in GROUP, *neighbours:
                with suppress(OSError):
                    self._send(self._own_ping(str(address.ip)), listener, interface.index)

    def _own_ping(self, address: str) -> bytes:
        return build_ping(self._name, address, __version__, self._ranges, self.role)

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
            problem = Notice(cause, "have the master send by unicast")
        for index in wanted.keys() - self._listeners.keys():
            try:
                udp = self._listeners[index] = listen("multisync", self._inputs.multisync.port, wanted[index])
            except PixelnodeError as error:
                problem = Notice(f"MultiSync is not heard: {error.cause}", error.fix, Severity.ERROR)
            else:
                with suppress(OSError):
                    udp.setsockopt(socket.IPPROTO_IP, _IP_PKTINFO, 1)
                asyncio.get_running_loop().add_reader(udp, self._receive, udp)
        self._note("listening", problem)

    def _stop_listening(self, index: int | None) -> None:
        with self._listeners.pop(index) as udp:
            asyncio.get_running_loop().remove_reader(udp)

    def _receive(self, udp: socket.socket) -> None:
        for _ in range(BATCH):
            try:
                data, extras, _, sender = udp.recvmsg(2048, socket.CMSG_SPACE(12))
            except OSError:
                return
            packet = parse(data)
            if isinstance(packet, Discover):
                if extras and self._answers.take(1, self._clock.now()):
                    self._answer(udp, sender, socket.inet_ntoa(extras[0][2][4:8]))  # in_pktinfo.ipi_spec_dst
            elif self.role != "follower" or self._ranking.ignores(sender[0]):
                continue
            elif isinstance(packet, FromMaster):
                self._heard(packet, sender[0])
            elif isinstance(packet, RigState) and (answer := self.on_rig_state(packet, sender[0])):
                self.obeyed = sender[0], self._clock.now()
                # From the address that the master sent to, since it knows the node by that one.
                source = [(level, kind, bytes(4) + info[4:]) for level, kind, info in extras]
                with suppress(OSError):
                    udp.sendmsg([build(answer)], source, 0, sender)

    def _receive_answers(self, udp: socket.socket) -> None:
        for _ in range(BATCH):
            try:
                data, sender = udp.recvfrom(2048)
            except OSError:
                return
            if isinstance(packet := parse(data), FollowerState):
                self.on_answer(packet, sender[0])

    def _answer(self, udp: socket.socket, asker: tuple[str, int], own_address: str) -> None:
        ping = self._own_ping(own_address)
        # An asker may send from a spare port, and listen only on MultiSync's.
        for port in dict.fromkeys((asker[1], self._inputs.multisync.port)):
            with suppress(OSError):
                udp.sendto(ping, (asker[0], port))
