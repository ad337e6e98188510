"""Sends frames to another controller. Whatever the network does, it raises nothing: that is a hint."""

import errno
import socket
import struct
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from ipaddress import IPv4Address
from math import inf
from threading import Thread

from pixelnode.config.plan.devices import ChannelDevice
from pixelnode.config.plan.forward import ForwardSetup
from pixelnode.core.feed import Bytes
from pixelnode.core.notices import Notice, Severity
from pixelnode.formats.packets import sacn
from pixelnode.formats.packets.outgoing import Packet
from pixelnode.inputs.net.own_packets import OwnSource
from pixelnode.outputs.drivers.driver import Driver
from pixelnode.outputs.drivers.forward import artnet_port
from pixelnode.outputs.drivers.forward.entries import Entries
from pixelnode.outputs.drivers.forward.lit_mark import LitMark

DARK_FRAMES, DARK_GAP = 3, 0.01  # UDP may lose one, and the controller would then stay lit
# After a crash or a reload our sequence starts again, and E1.31 has a receiver drop up to 20 packets as late.
DARK_FRAMES_AFTER_CRASH = 20 + DARK_FRAMES
LOOK_UP_AGAIN = 10.0
FIRST_LOOK_UP = 0.1  # the start waits this long for a name, which is enough for a resolver that works
TROUBLE_LASTS = 5.0  # the kernel tells of a host that does not answer ARP every 3 s
_MULTICAST_HOPS = 8
_IP_RECVERR = 11
_SEND_TIMEOUT = struct.pack("ll", 0, 100_000)  # a host that has gone fills the socket's buffer

_group = cache(sacn.group)


def open_device(plan: ChannelDevice) -> Driver:
    assert isinstance(plan.setup, ForwardSetup)
    return ForwardDriver(plan.setup)


class ForwardDriver(Driver):
    """It is silent to each entry that nothing plays to, so that xLights or a desk can have those channels."""

    def __init__(self, setup: ForwardSetup) -> None:
        self._setup = setup
        self._entries = Entries(setup)
        self._playing = self._entries.all
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)  # the address may be a subnet's
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDTIMEO, _SEND_TIMEOUT)
        self._socket.setsockopt(socket.IPPROTO_IP, _IP_RECVERR, 1)  # or the kernel drops packets in silence
        self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, _MULTICAST_HOPS)
        self._watch = artnet_port.ErrorWatch()
        self._from_artnet_port = setup.protocol == "artnet" and artnet_port.bind(self._socket)
        if setup.protocol == "artnet" and not self._from_artnet_port:
            cause = f"Art-Net cannot leave from UDP port {artnet_port.PORT}, as some gateways need"
            self.warnings = (
                Notice(cause, "stop the program that has the port, and restart the node", subject="network"),
            )
        if not self._from_artnet_port:
            self._socket.bind(("", 0))
        self._source = OwnSource(setup.protocol, self._socket.getsockname()[1], self._from_artnet_port)
        self._mark = LitMark(f"{setup.protocol}-{setup.port}-{setup.address or 'multicast'}")
        self._dark_frames_owed = DARK_FRAMES_AFTER_CRASH if self._mark.take_over() else 0
        # The entries that are owed those frames.
        self._lit = self._entries.within(self._mark.lit() if self._dark_frames_owed else ())
        self._trouble: tuple[Notice, float] | None = None
        # The look-up's thread writes these two.
        self._ip: str | None = None
        self._unknown = False
        self._look_up: Thread | None = None
        self._looked_up_at = -inf
        with suppress(ValueError):
            self._ip, self._looked_up_at = str(IPv4Address(setup.address)), inf  # no name to look up
        self._find_host()
        if self._look_up:
            self._look_up.join(FIRST_LOOK_UP)

    def troubles(self) -> tuple[Notice, ...]:
        if self._unknown and not self._ip:
            fix = "check the name and that the controller is on, or give its IPv4 address"
            return (Notice(f"cannot find the host {self._setup.address} to forward to", fix, Severity.ERROR),)
        return (trouble[0],) if (trouble := self._trouble) and time.monotonic() < trouble[1] else ()

    def note_idle(self, idle: Iterable[bool]) -> None:
        self._playing = frozenset(lane for lane, is_idle in enumerate(idle) if not is_idle)

    def present(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> None:
        self._find_host()
        starts_again = self._setup.protocol == "sacn" and self._dark_frames_owed == DARK_FRAMES_AFTER_CRASH
        if (starts_again or self._lit - self._playing) and not self._settle(codes, self._playing):
            return
        if self._dark_frames_owed != DARK_FRAMES or self._lit != self._playing:
            self._choose_interface()
            self._mark.set(self._setup.places[lane] for lane in sorted(self._playing))
            self._lit, self._dark_frames_owed = self._playing, DARK_FRAMES
        if self._from_artnet_port and self._ip:
            if error := self._watch.check():
                self._note(error)
            self._watch.start((self._ip, self._setup.port))
        self._send(self._entries.frame(codes, self._playing))

    def rest(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> None:
        self._find_host()
        self._watch.stop()
        if self._dark_frames_owed and (not self._lit or self._settle(codes, frozenset())):
            self._lit, self._dark_frames_owed = frozenset(), 0
            self._mark.clear()

    def wait_ready(self) -> None:
        pass

    def close(self) -> None:
        self._socket.close()
        self._watch.stop()
        self._mark.close()
        self._source.close()

    def _settle(self, codes: Sequence[Bytes], playing: frozenset[int]) -> bool:
        """Repeat a frame until it must have been taken, and end the lit entries that no longer play.

        False if there is no network, as just after a boot. The next frame then tries again.
        """
        self._choose_interface()
        for _ in range(self._dark_frames_owed):
            if not self._send(self._entries.frame(codes, self._lit | playing)):
                return False
            time.sleep(DARK_GAP * DARK_FRAMES / self._dark_frames_owed)
        self._send(self._entries.ending(self._lit - playing))
        return True

    def _choose_interface(self) -> None:
        if not self._setup.address and self._setup.interface:
            with suppress(OSError):  # the receiver has a hint for an interface that is missing
                choice = struct.pack("8xi", socket.if_nametoindex(self._setup.interface))
                self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, choice)

    def _send(self, packets: Iterable[Packet]) -> bool:
        """False if this host knows no way to the controller."""
        if self._setup.address and not self._ip:
            return False
        send, port, peer = self._socket.sendto, self._setup.port, (self._ip, self._setup.port)
        for packet, universe in packets:
            to = peer if self._setup.address else (_group(universe), port)
            self._source.sending(packet)
            try:
                send(packet, to)
            except OSError as error:
                self._note(error)
                if error.errno in (errno.EAGAIN, errno.ENETUNREACH):
                    return error.errno == errno.EAGAIN
                # The error may be the news of an earlier packet, and the controller back by now.
                with suppress(OSError):
                    send(packet, to)
        return True

    def _note(self, error: OSError) -> None:
        with suppress(OSError):
            while True:
                self._socket.recvmsg(1, 0, socket.MSG_ERRQUEUE | socket.MSG_DONTWAIT)
        setup = self._setup
        if error.errno == errno.ECONNREFUSED:
            cause = f"{setup.address} does not listen on UDP port {setup.port}, where this node forwards"
            hint = Notice(
                cause,
                f"turn {setup.protocol} on in that controller, or correct `protocol` or `port`",
                Severity.ERROR,
            )
        else:
            cause = f"cannot reach {setup.address or 'any multicast group'} to forward to"
            hint = Notice(
                cause, "check that the controller is on, its address, and this node's network", Severity.ERROR
            )
        self._trouble = hint, time.monotonic() + TROUBLE_LASTS

    def _find_host(self) -> None:
        """On a thread of its own, since a resolver can take half a minute. DHCP may have moved the host."""
        wanted = self._setup.address and (not self._ip or self.troubles())
        busy = self._look_up and self._look_up.is_alive()
        if wanted and not busy and time.monotonic() >= self._looked_up_at + LOOK_UP_AGAIN:
            self._looked_up_at, self._look_up = time.monotonic(), Thread(target=self._resolve, daemon=True)
            self._look_up.start()

    def _resolve(self) -> None:
        try:
            self._ip, self._unknown = socket.gethostbyname(self._setup.address or ""), False
        except (OSError, UnicodeError):
            self._unknown = True
