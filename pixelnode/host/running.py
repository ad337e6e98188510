"""The nodes that run beside this process, and where they listen, as /proc tells it.

The config cannot tell: a node may run its last good one, or have kept its old port.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pixelnode.host.socket_table import socket_inodes, sockets_in

_PROC = Path("/proc")


@dataclass(frozen=True)
class RunningNode:
    pid: int
    web: tuple[str, int] | None  # an address and port that reach its web server


def running_nodes() -> Iterator[RunningNode]:
    """Each `pixelnode run` in this network namespace that this user may inspect."""
    network = (_PROC / "self/ns/net").readlink()
    for process in _PROC.glob("[0-9]*"):
        with suppress(OSError):  # another user's, or it has just ended
            words = os.fsdecode((process / "cmdline").read_bytes()).split("\0")
            if _is_node(words) and (process / "ns/net").readlink() == network:
                yield RunningNode(int(process.name), _listener(process))


def _is_node(words: list[str]) -> bool:
    """Python running the script or the module; not sudo or an init that only passes these words on."""
    names = [word.rpartition("/")[2] for word in words if not word.startswith("-")]
    return names[1:3] == ["pixelnode", "run"] and names[0].startswith("python")


def _listener(process: Path) -> tuple[str, int] | None:
    own = socket_inodes(process)
    for table in process.glob("net/tcp*"):
        for each in sockets_in(table.read_text()):
            if each.listening and each.inode in own:
                loopback = "127.0.0.1" if each.address.version == 4 else "::1"
                return loopback if each.address.is_unspecified else str(each.address), each.port
    return None
