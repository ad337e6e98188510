"""Answers ArtPoll and DDP queries, at a rate that is of no use for flooding anybody."""

import asyncio
import random
import socket
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from ipaddress import IPv4Address
from typing import NamedTuple

from pixelnode.core.allowance import Allowance
from pixelnode.core.clock import Clock
from pixelnode.formats.packets import artnet, ddp
from pixelnode.inputs.answers import Identity, ddp_reply, poll_replies
from pixelnode.inputs.batch import Peer
from pixelnode.inputs.input import Question
from pixelnode.inputs.net.interfaces import Interface
from pixelnode.inputs.universes.artnet_input import ArtnetInput

MOST_PENDING = 32
MOST_PENDING_PER_HOST = 6
MOST_SUBSCRIBERS = 16
LONGEST_DELAY = 0.2  # Art-Net allows 1 s, but xLights listens for only that long
BURST, BURST_GAP = 32, 0.01  # pages, so that a controller's buffer keeps up
REST = 0.25  # after an answer, before the next to the same question
SUBSCRIPTION = 15.0


class Desk(NamedTuple):
    """The sender of an RDM packet or an ArtAddress, and the ways to answer it."""

    address: str
    send: Callable[[bytes], None]
    send_poll_reply: Callable[[], None]
    find_port: Callable[[int], tuple[int, int] | None]  # a Port-Address's BindIndex and port, from 1


Manage = Callable[[artnet.Management, Desk], None]


class Responder:
    def __init__(self, artnet_input: ArtnetInput, manage: Manage, clock: Clock) -> None:
        self._manage, self._clock = manage, clock
        self._name = ""
        self._interfaces: Sequence[Interface] = ()
        self._artnet = artnet_input
        self._pending: dict[Question, asyncio.Task[None]] = {}
        self._asked_again: set[Question] = set()
        self._packets = Allowance(burst=2048, per_second=1024)
        self._subscribers: dict[Peer, tuple[socket.socket, artnet.Poll, float]] = {}
        self._revision = self._polls_answered = 0

    def rename(self, name: str) -> None:
        self._name = name

    def set_interfaces(self, interfaces: Sequence[Interface]) -> None:
        self._interfaces = interfaces

    def answer(self, udp: socket.socket, question: Question, now: float) -> None:
        packet, peer = question
        if isinstance(packet, artnet.Management):
            self._manage(packet, self._desk(udp, peer))
            return
        if question in self._pending:
            self._asked_again.add(question)
            return
        from_host = sum(pending.peer[0] == peer[0] for pending in self._pending)
        if len(self._pending) >= MOST_PENDING or from_host >= MOST_PENDING_PER_HOST:
            return
        self._pending[question] = asyncio.create_task(self._serve(udp, question))
        if isinstance(packet, artnet.Poll) and packet.reply_on_change:
            self._subscribers.pop(peer, None)
            self._subscribers[peer] = udp, packet, now
            if len(self._subscribers) > MOST_SUBSCRIBERS:
                del self._subscribers[next(iter(self._subscribers))]

    def announce_changes(self, now: float) -> None:
        """If the node has changed, tell the controllers that asked to hear of changes."""
        if self._revision != self._artnet.revision:
            self._revision = self._artnet.revision
            for peer, (udp, poll, polled) in list(self._subscribers.items()):
                if now - polled < SUBSCRIPTION:
                    self.answer(udp, Question(poll._replace(reply_on_change=False), peer), now)

    def close(self) -> None:
        for task in self._pending.values():
            task.cancel()

    def _desk(self, udp: socket.socket, peer: Peer) -> Desk:
        def send(packet: bytes) -> None:
            with suppress(OSError):  # no route, a full queue, or a socket that a reload closed
                for port in _reply_ports(udp, peer):
                    udp.sendto(packet, (peer[0], port))

        poll = Question(artnet.Poll(range(artnet.LAST_PORT_ADDRESS + 1), False, False), peer)
        return Desk(peer[0], send, lambda: self.answer(udp, poll, self._clock.now()), self._artnet.ports.get)

    async def _serve(self, udp: socket.socket, question: Question) -> None:
        packet, peer = question
        try:
            while True:
                # Every node on the network may have been asked at once.
                await asyncio.sleep(random.uniform(0, LONGEST_DELAY))
                self._asked_again.discard(question)
                with suppress(OSError):  # no route, a full queue, or a socket that a reload closed
                    if isinstance(packet, artnet.Poll):
                        await self._answer_poll(udp, packet, peer)
                    elif isinstance(packet, ddp.Query) and self._packets.take(1, self._clock.now()):
                        udp.sendto(ddp_reply(packet, self._identity(udp, peer)), peer)
                await asyncio.sleep(REST)
                if question not in self._asked_again:
                    return
        finally:
            del self._pending[question]

    async def _answer_poll(self, udp: socket.socket, poll: artnet.Poll, peer: Peer) -> None:
        ports = _reply_ports(udp, peer)
        node = self._identity(udp, peer)
        if not self._packets.take(len(ports) * max(len(self._artnet.pages), 1), self._clock.now()):
            return
        self._polls_answered += 1
        for count, reply in enumerate(poll_replies(self._artnet, poll, node, self._polls_answered), 1):
            for port in ports:
                udp.sendto(reply, (peer[0], port))
            if count % BURST == 0:
                await asyncio.sleep(BURST_GAP)

    def _identity(self, udp: socket.socket, peer: Peer) -> Identity:
        """The kernel knows which of our addresses faces the asker. Connecting sends nothing."""
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            if sys.platform == "linux" and (
                device := udp.getsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, 16)
            ):
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device)
            probe.connect(peer)
            address = probe.getsockname()[0]
        for interface in self._interfaces:
            for own in interface.addresses:
                if own.ip == IPv4Address(address):
                    return Identity(self._name, address, str(own.netmask), interface.mac)
        return Identity(self._name, address, "0.0.0.0", bytes(6))


def _reply_ports(udp: socket.socket, peer: Peer) -> set[int]:
    """Some controllers ask from a spare port and listen on Art-Net's; others listen where they sent."""
    return {peer[1], udp.getsockname()[1]}
