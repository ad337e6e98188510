"""Membership of any number of multicast groups.

Linux allows a socket 20 groups, but hands a group's packets to every socket that is bound to their port,
whichever socket joined. So sockets that are never read hold the memberships, and one socket gets each
packet once.
"""

import errno
import resource
import socket
import struct
import sys
from collections.abc import Collection, Sequence
from contextlib import suppress

from pixelnode.inputs.net.interfaces import Interface


class _Link:
    """The groups joined on one interface."""

    def __init__(self, interface: Interface) -> None:
        self.interface = interface
        self.holders: list[socket.socket] = []
        self.with_room: list[socket.socket] = []
        self.groups: dict[str, socket.socket] = {}

    def join(self, group: str, may_open: bool) -> None:
        while self.with_room:
            try:
                self._ask(self.with_room[-1], socket.IP_ADD_MEMBERSHIP, group)
            except OSError as error:
                if error.errno not in (errno.ENOBUFS, errno.ENOMEM, errno.ETOOMANYREFS):
                    raise
                if self.with_room[-1] not in self.groups.values():
                    raise  # not even one fits
                self.with_room.pop()
            else:
                self.groups[group] = self.with_room[-1]
                return
        if not may_open:
            raise OSError(errno.EMFILE, "too many open files")
        self.holders.append(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        self.with_room.append(self.holders[-1])
        self.join(group, False)

    def leave(self, group: str) -> None:
        holder = self.groups.pop(group)
        with suppress(OSError):  # the interface has gone
            self._ask(holder, socket.IP_DROP_MEMBERSHIP, group)
        if holder not in self.with_room:
            self.with_room.append(holder)

    def close(self) -> None:
        for holder in self.holders:
            holder.close()

    def _ask(self, holder: socket.socket, option: int, group: str) -> None:
        if sys.platform == "linux":
            request = struct.pack("4s4xi", socket.inet_aton(group), self.interface.index)
        else:
            request = socket.inet_aton(group) + b"".join(each.packed for each in self.interface.addresses[:1])
        holder.setsockopt(socket.IPPROTO_IP, option, request)


class Memberships:
    def __init__(self) -> None:
        self.failures: dict[str, OSError] = {}  # by interface
        self._links: dict[str, _Link] = {}

    def __len__(self) -> int:
        return sum(len(link.groups) for link in self._links.values())

    def update(self, groups: Collection[str], interfaces: Sequence[Interface]) -> None:
        """Be in exactly these groups on those of the interfaces that are up. What failed is tried again."""
        up = {interface.name: interface for interface in interfaces if interface.up}
        for name, link in list(self._links.items()):
            # Joining afresh sends the reports that a switch needs to hear from a new link or address.
            if name not in up or _identity(up[name]) != _identity(link.interface):
                self._links.pop(name).close()
        self.failures = {}
        spare = (
            resource.getrlimit(resource.RLIMIT_NOFILE)[0] // 2
        )  # the web server and the devices need files
        # Loopback comes last, so that it is the one to go without if file descriptors run out.
        for interface in sorted(up.values(), key=lambda interface: interface.loopback):
            link = self._links.setdefault(interface.name, _Link(interface))
            for group in link.groups.keys() - groups:
                link.leave(group)
            elsewhere = sum(len(other.holders) for other in self._links.values() if other is not link)
            try:
                for group in groups:
                    if group not in link.groups:
                        link.join(group, spare < 0 or elsewhere + len(link.holders) < spare)
            except OSError as error:
                self.failures[interface.name] = error

    def close(self) -> None:
        """Leave every group. `update` joins them again."""
        for link in self._links.values():
            link.close()
        self._links.clear()


def _identity(interface: Interface) -> object:
    return interface.index, interface.addresses[:1]
