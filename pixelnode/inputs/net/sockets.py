"""The UDP sockets that the inputs listen on."""

import errno
import fcntl
import os
import socket
import struct
import sys
from contextlib import suppress
from pathlib import Path

from pixelnode.core.errors import PixelnodeError
from pixelnode.host.socket_table import sockets_in
from pixelnode.inputs.net.interfaces import Interface

_SO_RCVBUFFORCE, _SO_MEMINFO = 33, 55
_SIOCGSTAMP, _TIMEVAL = 0x8906, struct.Struct("ll")
_MEMINFO = struct.Struct("9I")  # the last is the count of drops


def listen(key: str, port: int, interface: Interface | None) -> socket.socket:
    """A non-blocking socket for `inputs.<key>`, on one interface or on all. Raises PixelnodeError."""
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.setblocking(False)
        # The wildcard with SO_REUSEADDR is the one binding that gets unicast, broadcast and multicast
        # beside QLC+, whichever starts first.
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        udp.bind((_confine(udp, interface) if interface else "", port))
    except OSError as error:
        udp.close()
        fix = f"set inputs.{key}.port to another port, or inputs.{key}.enabled: false"
        if error.errno == errno.EADDRINUSE:
            cause = f"UDP port {port} is in use by a program that does not share it"
            raise PixelnodeError(cause, f"stop that program (`ss -ulpn` names it), or {fix}") from None
        raise PixelnodeError(f"cannot listen on UDP port {port}: {error.strerror}", fix) from None
    return udp


def grow_buffer(udp: socket.socket, size: int) -> None:
    """Ask for a receive buffer. Without privileges, net.core.rmem_max caps it in silence."""
    if buffer_size(udp) < size:
        for option in [_SO_RCVBUFFORCE] * (sys.platform == "linux") + [socket.SO_RCVBUF]:
            with suppress(OSError):
                udp.setsockopt(socket.SOL_SOCKET, option, size // 2)  # Linux doubles it
                return


def buffer_size(udp: socket.socket) -> int:
    return udp.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)


def kernel_drops(udp: socket.socket) -> int:
    if sys.platform == "linux":
        with suppress(OSError, struct.error):
            return int(_MEMINFO.unpack(udp.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size))[-1])
    return 0


def last_arrival(udp: socket.socket) -> float | None:
    """The Unix time at which the kernel took in the datagram that was read last.

    The first call has the kernel stamp this socket's datagrams from then on.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            seconds, microseconds = _TIMEVAL.unpack(fcntl.ioctl(udp, _SIOCGSTAMP, bytes(_TIMEVAL.size)))
            return float(seconds + microseconds / 1e6)
    return None


def next_arrival(udp: socket.socket) -> float | None:
    """When the datagram that will be read next arrived, if one is waiting."""
    try:
        udp.recv(1, socket.MSG_PEEK)
    except OSError:
        return None
    return last_arrival(udp)


def port_sharers() -> dict[int, dict[int, bool]]:
    """By port, the inode of each IPv4 socket for unicast, and whether it is bound to one address."""
    sharers: dict[int, dict[int, bool]] = {}
    with suppress(OSError):
        for each in sockets_in(Path("/proc/thread-self/net/udp").read_text()):
            if not (each.connected or each.address.is_multicast):
                sharers.setdefault(each.port, {})[each.inode] = not each.address.is_unspecified
    return sharers


def inode(udp: socket.socket) -> int:
    return os.fstat(udp.fileno()).st_ino


def _confine(udp: socket.socket, interface: Interface) -> str:
    """Keep a socket to one interface. Returns the address to bind."""
    if sys.platform == "linux":
        with suppress(PermissionError):  # before Linux 5.7 this takes CAP_NET_RAW
            udp.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, os.fsencode(interface.name))
            return ""
    if interface.loopback:
        return "127.0.0.1"
    cause = f"this system does not let the node listen on {interface.name} alone"
    udp.close()
    raise PixelnodeError(cause, "remove inputs.interface, or use Linux 5.7 or later")
