"""One protocol's sockets, and the timers of its input."""

import asyncio
import logging
import socket
from collections.abc import Callable, Mapping, Sequence
from math import inf
from time import sleep

from pixelnode.clock import Clock
from pixelnode.hints import Hint
from pixelnode.host.settings import RECEIVE_BUFFER_SYSCTL, receive_buffer_for, receive_buffer_need
from pixelnode.inputs.input import Input
from pixelnode.net import sockets
from pixelnode.net.datagrams import BATCH, Reader
from pixelnode.net.interfaces import Interface

log = logging.getLogger(__name__)

BATCHES_PER_TURN = 16  # then the other sockets and the timers get theirs
BACKLOG_WAIT = 0.1  # for the rest of a frame, while the socket never runs empty
# Waking up costs several times what a packet does. So above this many packets a second, the next ones
# are left to gather for a moment, as a network card does with its interrupts.
BUSY_RATE, GATHER = 5000, 0.0002
DROPS_MEMORY = 10.0

Binding = tuple[int, int]  # the port, and the interface's index or 0


class Listener:
    def __init__(
        self, input_: Input, clock: Clock, largest: int, on_read: Callable[[socket.socket, float], None]
    ) -> None:
        """`on_read` is called with the socket after each turn of reading."""
        self.input, self._clock, self._on_read = input_, clock, on_read
        self.sockets: dict[Binding, socket.socket] = {}
        self.frame_wait = 0.0
        self.frame_packets = 0
        self._reader = Reader(largest)
        self._frame_timer: asyncio.TimerHandle | None = None
        self._review_timer: asyncio.TimerHandle | None = None
        self._review_at = inf
        self._past_drops = self._drops_seen = 0
        self._dropped_at = -inf
        self._bound_before_us: set[int] | None = None  # the inodes of the port's other sockets
        self._port_taken = False

    def bind(self, port: int, interfaces: Sequence[Interface | None]) -> dict[Binding, socket.socket]:
        """Sockets for `adopt`, or else for `discard`. Those that we have are used again."""
        bound: dict[Binding, socket.socket] = {}
        try:
            for interface in interfaces:
                binding = port, interface.index if interface else 0
                bound[binding] = self.sockets.get(binding) or sockets.listen(self.input.name, port, interface)
        except BaseException:
            self.discard(bound)
            raise
        return bound

    def discard(self, bound: Mapping[Binding, socket.socket]) -> None:
        for binding in bound.keys() - self.sockets.keys():
            bound[binding].close()

    def adopt(self, bound: dict[Binding, socket.socket]) -> None:
        loop = asyncio.get_running_loop()
        for binding, udp in self.sockets.items():
            if binding not in bound:
                if bound:
                    self._drain(udp)
                self._past_drops += sockets.kernel_drops(udp)
                loop.remove_reader(udp)
                udp.close()
        for binding, udp in bound.items():
            sockets.grow_buffer(udp, receive_buffer_for(self.frame_packets))
            if binding not in self.sockets:
                loop.add_reader(udp, self._drain, udp)
                self._bound_before_us = None
        self.sockets = bound

    def close(self) -> None:
        if self.sockets:
            self.adopt({})
        for timer in self._frame_timer, self._review_timer:
            if timer:
                timer.cancel()
        self._frame_timer = self._review_timer = None
        self._review_at = inf

    def arm(self) -> None:
        """Set the timers for what the input is waiting on."""
        if not self.input.frames.open:
            if self._frame_timer:  # it would only wake us for nothing
                self._frame_timer.cancel()
                self._frame_timer = None
        elif not self._frame_timer:
            due = min(assembly.heard for assembly in self.input.frames.open) + self.frame_wait
            self._frame_timer = self._clock.call_at(due, self._close_frames)
        if self.input.due < self._review_at:
            if self._review_timer:
                self._review_timer.cancel()
            self._review_at = self.input.due
            self._review_timer = self._clock.call_at(self._review_at, self._review)

    @property
    def drops(self) -> int:
        return self._past_drops + sum(map(sockets.kernel_drops, self.sockets.values()))

    @property
    def buffer(self) -> int:
        return min(map(sockets.buffer_size, self.sockets.values()), default=0)

    def check_port(self, sharers: Mapping[int, Mapping[int, bool]]) -> None:
        """Of the sockets that share a port, only the most specific, and then the newest, gets unicast."""
        ours = set(map(sockets.inode, self.sockets.values()))
        others = {
            inode: specific
            for port, _ in self.sockets
            for inode, specific in sharers.get(port, {}).items()
            if inode not in ours
        }
        if self._bound_before_us is None:
            self._bound_before_us = set(others)
            if others and not any(others.values()):
                port, title = next(iter(self.sockets))[0], self.input.title
                log.warning(
                    "another program had UDP port %d first; this node now takes its unicast %s", port, title
                )
        self._port_taken = any(
            specific or inode not in self._bound_before_us for inode, specific in others.items()
        )

    def hints(self, now: float) -> list[Hint]:
        if not self.sockets:
            return []
        hints, title = [], self.input.title
        wanted = receive_buffer_for(self.frame_packets)
        more = f"run `sysctl -w {RECEIVE_BUFFER_SYSCTL}={wanted}` on the host"  # `adopt` soon asks again
        if self.buffer < 2 * receive_buffer_need(self.frame_packets):  # a socket gets twice the sysctl
            cause = f"the {title} receive buffer of {self.buffer:,} bytes holds less than one frame"
            hints.append(Hint(cause, more))
        if (drops := self.drops) != self._drops_seen:
            self._drops_seen, self._dropped_at = drops, now
        if now - self._dropped_at < DROPS_MEMORY:
            fix = "send fewer universes or frames"
            if self.buffer < wanted:
                fix += f", or {more}"
            hints.append(
                Hint(f"the kernel is dropping {title} packets that the node does not read in time", fix)
            )
        if self._port_taken and not self.input.has_sources:
            port = next(iter(self.sockets))[0]
            cause = f"another program shares UDP port {port}, and may take the {title} sent to this host"
            hints.append(Hint(cause, "stop it (`ss -ulpn` names it), or start the node after it"))
        return hints

    def _drain(self, udp: socket.socket) -> bool:
        """True if the socket ran empty."""
        input_, emptied, now = self.input, False, 0.0
        try:
            for _ in range(BATCHES_PER_TURN):
                datagrams = self._reader.read(udp)
                now = self._clock.now()
                input_.tally.packets += len(datagrams)
                input_.receive(datagrams, now)
                if emptied := len(datagrams) < BATCH:
                    if not datagrams or input_.tally.rate < BUSY_RATE:
                        break
                    sleep(GATHER)
            self._on_read(udp, now)
        except Exception as error:
            input_.faults.note(error, "read a packet", self._clock.now())
        self.arm()
        return emptied

    def _close_frames(self) -> None:
        # The rest of a frame may be waiting in the socket, if it is we who were late.
        now = self._clock.now()
        emptied = [self._drain(udp) for udp in self.sockets.values()]
        cutoff = now - (self.frame_wait if all(emptied) else max(self.frame_wait, BACKLOG_WAIT))
        self._frame_timer = None
        self.input.frames.close_if(lambda assembly: assembly.heard <= cutoff, self._clock.now())
        self.arm()

    def _review(self) -> None:
        now = self._clock.now()
        for udp in self.sockets.values():  # nor is a sender silent whose packets are waiting
            self._drain(udp)
        self._review_timer, self._review_at = None, inf
        try:
            self.input.review(now)
        except Exception as error:
            self.input.due = now + 1
            self.input.faults.note(error, "review its senders", now)
        self.arm()
