"""This machine's sockets, from /proc/net/udp, tcp, udp6 and tcp6, and the addresses that they may have."""

import re
import socket
import sys
from collections.abc import Iterator
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address
from pathlib import Path
from typing import NamedTuple

_LISTEN = "0A"
_ROW = re.compile(
    r"^ *\d+: (?P<address>[0-9A-F]{8}|[0-9A-F]{32}):(?P<port>[0-9A-F]{4}) \w+:(?P<peer_port>\w+)"
    r" (?P<state>\w\w)(?: +\S+){3} +(?P<uid>\d+) +\S+ +(?P<inode>\d+)",
    re.MULTILINE,
)


class Socket(NamedTuple):
    address: IPv4Address | IPv6Address
    port: int
    connected: bool
    listening: bool  # only TCP does
    uid: int
    inode: int


def sockets_in(table: str) -> Iterator[Socket]:
    """From a table's text."""
    for row in _ROW.finditer(table):
        yield Socket(
            _address(row["address"]),
            int(row["port"], 16),
            connected=row["peer_port"] != "0000",
            listening=row["state"] == _LISTEN,
            uid=int(row["uid"]),
            inode=int(row["inode"]),
        )


def socket_inodes(process: Path) -> set[int]:
    """Those that a process has open, given its folder in /proc. OSError if it is another user's."""
    inodes = set()
    for descriptor in (process / "fd").iterdir():
        with suppress(OSError):  # it has just been closed
            if found := re.fullmatch(r"socket:\[(\d+)]", str(descriptor.readlink())):
                inodes.add(int(found[1]))
    return inodes


def is_own_address(host: str) -> bool:
    with suppress(OSError), socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
        probe.bind((host, 0))
        return True
    return False


def _address(digits: str) -> IPv4Address | IPv6Address:
    """The kernel prints an address as 32-bit words in the machine's byte order."""
    words = (int(digits[at : at + 8], 16).to_bytes(4, sys.byteorder) for at in range(0, len(digits), 8))
    return ip_address(b"".join(words))
