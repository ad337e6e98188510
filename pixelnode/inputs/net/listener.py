"""One protocol's sockets, and the timers of its input."""

import logging
import socket
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import inf

from pixelnode.core.clock import Alarm, Clock
from pixelnode.core.live_protocols import PROTOCOLS
from pixelnode.core.notices import Notice
from pixelnode.host.setup.settings import RECEIVE_BUFFER_SYSCTL, receive_buffer_for, receive_buffer_need
from pixelnode.inputs.batch import Datagram
from pixelnode.inputs.input import Input
from pixelnode.inputs.net import sockets
from pixelnode.inputs.net.datagrams import BATCH, Reader
from pixelnode.inputs.net.interfaces import Interface
from pixelnode.inputs.net.own_packets import batch_from_others, from_others
from pixelnode.inputs.net.watch import EpollWatch, PlainWatch, Watch

log = logging.getLogger(__name__)

BATCHES_PER_TURN = 4  # then the other sockets and the timers get theirs
BACKLOG_WAIT = 0.1  # for the rest of a frame, while the socket never runs empty
# Waking up costs several times what a packet does. So while an input is busy, the rest of a frame is left to
# gather for this long, as a network card does with its interrupts.
GATHER = 0.001
# Where the pace of the packets says that the frame cannot be whole sooner. The second is for a socket that
# cannot hold a whole frame.
LONGEST_GATHER, LONGEST_CRAMPED_GATHER = 0.008, 0.004
BEHIND, CROWD = 0.05, 64  # when so many packets have waited so long, only the newest whole frame is shown
# A desk of few universes takes seconds to send that many. So the node also counts as behind when the packets
# of one read were sent over this many seconds.
STRETCH = 0.08
MOST_BACKLOG, MOST_BACKLOG_BYTES = 16384, 16 << 20  # read in one turn
DROPS_MEMORY = 10.0

Binding = tuple[int, int]  # the port, and the interface's index or 0


class Listener:
    """Reads datagrams in batches on the event loop, and gives them to its input with the time."""

    def __init__(self, input_: Input, clock: Clock, on_read: Callable[[socket.socket, float], None]) -> None:
        """`on_read` is called with the socket after each turn of reading."""
        self.input, self._clock, self._on_read = input_, clock, on_read
        self.sockets: dict[Binding, socket.socket] = {}
        self.own_addresses: frozenset[str] = frozenset()  # the Receiver keeps these up to date
        self._reader = Reader(PROTOCOLS[input_.name].longest_packet)
        self._frame_alarm = Alarm(clock, self._show_overdue)
        self._review_alarm = Alarm(clock, self._review)
        self._gather_alarm = Alarm(clock, self._read_gathered)
        self._watches: dict[socket.socket, EpollWatch | PlainWatch] = {}
        self._gathering: set[socket.socket] = set()  # their watches are paused
        self._longest_gather = LONGEST_CRAMPED_GATHER
        self._emptied_at: dict[socket.socket, float] = {}  # when each socket was last read to its end
        self._past_drops = self._drops_seen = 0
        self._dropped_at = -inf
        self._bound_before_us: set[int] | None = None  # the inodes of the port's other sockets
        self._port_taken = False

    def bind(self, port: int, interfaces: Sequence[Interface | None]) -> dict[Binding, socket.socket]:
        """Sockets for `adopt`, or else for `discard`. Sockets that are open already are used again."""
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
        for binding, udp in self.sockets.items():
            if binding not in bound:
                if bound:
                    self._drain(udp)
                self._past_drops += sockets.kernel_drops(udp)
                self._watches.pop(udp).close()
                self._gathering.discard(udp)
                self._emptied_at.pop(udp, None)
                udp.close()
        for binding, udp in bound.items():
            sockets.grow_buffer(udp, receive_buffer_for(self.input.frame_packets))
            if binding not in self.sockets:
                sockets.last_arrival(udp)
                self._watches[udp] = Watch(udp, partial(self._read, udp))
                self._bound_before_us = None
        self.sockets = bound
        self._longest_gather = LONGEST_GATHER if self._holds_a_frame else LONGEST_CRAMPED_GATHER

    def close(self) -> None:
        if self.sockets:
            self.adopt({})
        for alarm in self._frame_alarm, self._review_alarm, self._gather_alarm:
            alarm.cancel()

    def arm(self) -> None:
        """Set the timers for what the input is waiting on."""
        if not self.input.open_frames or self._gathering:
            self._frame_alarm.cancel()  # no frame waits, or the gather alarm will look at it
        else:
            self._frame_alarm.ring_by(self.input.open_frames.due)
        self._review_alarm.ring_by(self.input.due)

    @property
    def drops(self) -> int:
        return self._past_drops + sum(map(sockets.kernel_drops, self.sockets.values()))

    @property
    def buffer(self) -> int:
        return min(map(sockets.buffer_size, self.sockets.values()), default=0)

    @property
    def _holds_a_frame(self) -> bool:
        """A socket gets twice what the sysctl says."""
        return self.buffer >= 2 * receive_buffer_need(self.input.frame_packets)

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

    def hints(self, now: float) -> list[Notice]:
        if not self.sockets:
            return []
        hints, title = [], self.input.title
        wanted = receive_buffer_for(self.input.frame_packets)
        more = f"run `sysctl -w {RECEIVE_BUFFER_SYSCTL}={wanted}` on the host"  # `adopt` soon asks again
        if not self._holds_a_frame:
            cause = f"the {title} receive buffer of {self.buffer:,} bytes holds less than one frame"
            hints.append(Notice(cause, more))
        if (drops := self.drops) != self._drops_seen:
            self._drops_seen, self._dropped_at = drops, now
        if now - self._dropped_at < DROPS_MEMORY:
            fix = "send fewer universes or frames"
            if self.buffer < wanted:
                fix += f", or {more}"
            hints.append(
                Notice(f"the kernel is dropping {title} packets that the node does not read in time", fix)
            )
        if self._port_taken and not self.input.has_sources:
            port = next(iter(self.sockets))[0]
            cause = f"another program shares UDP port {port}, and may take the {title} sent to this host"
            hints.append(Notice(cause, "stop it (`ss -ulpn` names it), or start the node after it"))
        return hints

    def _read(self, udp: socket.socket) -> None:
        """A turn of reading, after which the socket is either watched or left to gather."""
        packets = self.input.tally.packets
        emptied = self._drain(udp)
        busy = self.input.tally.packets > packets and self.input.busy
        if emptied and busy and self.input.mid_frame:
            if udp not in self._gathering:
                self._gathering.add(udp)
                self._watches[udp].pause()
            now, rest = self._clock.now(), min(self.input.await_rest(), self._longest_gather)
            self._gather_alarm.ring_by(max(now + GATHER, min(now + rest, self.input.open_frames.due)))
        elif udp in self._gathering:
            self._gathering.remove(udp)
            self._watches[udp].resume()
        if self._gathering and self.input.open_frames.due <= self._clock.now():
            self._show_overdue()  # another sender's packets keep the socket busy
        self.arm()

    def _read_gathered(self) -> None:
        for udp in list(self._gathering):
            self._read(udp)

    def _drain(self, udp: socket.socket) -> bool:
        """True if the socket ran empty."""
        emptied, began = False, (now := self._clock.now())
        try:
            longest_wait = now - self._emptied_at.get(udp, -inf)  # of any packet in the socket
            oldest = sockets.next_arrival(udp) if longest_wait > STRETCH else None
            for reads in range(BATCHES_PER_TURN):
                batch = self._reader.read(udp)
                emptied = len(batch.sizes) < BATCH
                if not reads and longest_wait > BEHIND and self._is_behind(udp, oldest, len(batch.sizes)):
                    emptied = self._read_backlog(udp, backlog := list(batch.cut()))
                    others = from_others(backlog, self.input.name, self.own_addresses)
                    self.input.catch_up(others, now := self._clock.now())
                    break
                batch = batch_from_others(batch, self.input.name, self.own_addresses)
                self.input.receive(batch, now := self._clock.now())
                if emptied:
                    break
            if emptied:
                self._emptied_at[udp] = began
            self._on_read(udp, now)
        except Exception as error:
            self.input.faults.note(error, "read a packet", self._clock.now())
        return emptied

    def _is_behind(self, udp: socket.socket, oldest: float | None, packets: int) -> bool:
        """By when the first and the last packet of a batch came, on the kernel's clock."""
        crowded = packets >= CROWD
        if not (crowded or oldest) or (newest := sockets.last_arrival(udp)) is None:
            return False
        return newest - (oldest or newest) > STRETCH or (crowded and time.time() - newest > BEHIND)

    def _read_backlog(self, udp: socket.socket, backlog: list[Datagram]) -> bool:
        """Add all that is waiting. True if the socket ran empty."""
        size = 0
        while len(backlog) < MOST_BACKLOG and size < MOST_BACKLOG_BYTES:
            batch = self._reader.read(udp)
            backlog += batch.cut()
            if len(batch.sizes) < BATCH:
                return True
            size += sum(batch.sizes)
        return False

    def _show_overdue(self) -> None:
        # The rest of a frame may be waiting in the socket, if the node itself was late.
        now = self._clock.now()
        emptied = [self._drain(udp) for udp in self.sockets.values()]
        self.input.open_frames.show_overdue(now if all(emptied) else now - BACKLOG_WAIT, self._clock.now())
        self.arm()

    def _review(self) -> None:
        now = self._clock.now()
        for udp in self.sockets.values():  # a sender whose packets wait in the socket is not silent
            self._drain(udp)
        try:
            self.input.review(now)
        except Exception as error:
            self.input.faults.note(error, "review its senders", now)
        self.arm()
