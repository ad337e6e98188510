"""The host's network interfaces, and word of their changes."""

import asyncio
import fcntl
import socket
import struct
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Interface

import ifaddr

_GET_FLAGS, _GET_HARDWARE_ADDRESS = 0x8913, 0x8927
_UP_AND_RUNNING = 0x41
_LINK_AND_ADDRESS_EVENTS = 0x11
SETTLE = 0.05  # changes come in bursts


@dataclass(frozen=True)
class Interface:
    name: str
    index: int
    addresses: tuple[IPv4Interface, ...]
    up: bool  # and has a carrier
    mac: bytes

    @property
    def loopback(self) -> bool:
        return self.name in ("lo", "lo0")


def list_interfaces() -> list[Interface]:
    addresses: dict[str, list[IPv4Interface]] = {}
    for adapter in ifaddr.get_adapters(include_unconfigured=True):
        found = addresses.setdefault(adapter.name.partition(":")[0], [])  # eth0:1 is an address of eth0
        found += [IPv4Interface(f"{ip.ip}/{ip.network_prefix}") for ip in adapter.ips if ip.is_IPv4]
    interfaces = []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        for name, own in addresses.items():
            with suppress(OSError):  # the interface has just gone
                index = socket.if_nametoindex(name)
                interfaces.append(Interface(name, index, tuple(own), *_link(probe, name)))
    return interfaces


def chosen(interfaces: Sequence[Interface], names: Sequence[str]) -> list[Interface]:
    """The interfaces that `inputs.interface` names; without names, all that have an address."""
    if not names:
        return [interface for interface in interfaces if interface.addresses]
    return [each for each in interfaces if each.name in names or (each.loopback and "lo" in names)]


class InterfaceWatch:
    """Calls back soon after a link or an address changes. Where netlink is missing, it never does."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self._loop, self._on_change = asyncio.get_running_loop(), on_change
        self._timer: asyncio.TimerHandle | None = None
        self._socket: socket.socket | None = None
        if sys.platform == "linux":
            with suppress(OSError):
                self._socket = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW | socket.SOCK_NONBLOCK)
                self._socket.bind((0, _LINK_AND_ADDRESS_EVENTS))
                self._loop.add_reader(self._socket, self._read, self._socket)

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self._socket:
            self._loop.remove_reader(self._socket)
            self._socket.close()
            self._socket = None

    def _read(self, events: socket.socket) -> None:
        with suppress(OSError):  # an overrun is news too
            events.recv(1)
        self._timer = self._timer or self._loop.call_later(SETTLE, self._settled)

    def _settled(self) -> None:
        self._timer = None
        self._on_change()


def _link(probe: socket.socket, name: str) -> tuple[bool, bytes]:
    if sys.platform != "linux":
        return True, bytes(6)
    request = struct.pack("16s24x", name.encode(errors="surrogateescape"))
    (flags,) = struct.unpack_from("H", fcntl.ioctl(probe, _GET_FLAGS, request), 16)
    return flags & _UP_AND_RUNNING == _UP_AND_RUNNING, fcntl.ioctl(probe, _GET_HARDWARE_ADDRESS, request)[
        18:24
    ]
