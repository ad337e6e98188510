"""Whether the node's ports are free, and its receive buffer large enough."""

import errno
import re
import socket
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Address

from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import counted
from pixelnode.host.setup.edits import SYSCTL_FILE
from pixelnode.host.setup.settings import RECEIVE_BUFFER_SYSCTL, receive_buffer_for, receive_buffer_need
from pixelnode.host.socket_table import Socket, socket_inodes, sockets_in
from pixelnode.host.system import LIVE, System

_A_NODE = re.compile(r"(^|[ /])pixelnode( -\S+)* (run|demo|play|test)\b")


@dataclass(frozen=True)
class Port:
    key: str  # in the config, such as inputs.sacn.port
    transport: str  # udp or tcp
    number: int
    host: str = "0.0.0.0"


def port_finding(port: Port, system: System) -> Notice:
    """From the kernel's tables, since a trial socket could take packets from a running show."""
    label = f"{port.transport.upper()} port {port.number} ({port.key})"
    holders = [(each.uid, _process_with(each.inode, system)) for each in _sockets_on(port, system)]
    if not holders:
        return Notice(f"{label} is free", severity=Severity.OK)
    others = [(uid, process) for uid, process in holders if not _A_NODE.search(process)]
    if not others:
        return Notice(f"{label} belongs to a running node, {holders[0][1]}", severity=Severity.OK)
    uid, process = others[0]
    fix = f"stop that program, or change {port.key}"
    if not process:
        fix = f"unless that is the node itself, {fix}; as root, doctor names it"
        return Notice(f"{label} is in use by a process of user {uid}", fix)
    if port.transport == "udp" and (system != LIVE or _shared(port)):
        cause = f"{label} is also open in {process}, and a unicast packet reaches only one program"
        return Notice(cause, f"send by multicast or broadcast, or {fix}")
    return Notice(f"{label} is in use by {process}", fix, Severity.ERROR)


def _sockets_on(port: Port, system: System) -> Iterator[Socket]:
    """Those that are in the way of ours."""
    ours = IPv4Address(0)
    with suppress(ValueError):
        ours = IPv4Address(port.host)
    for table in port.transport, f"{port.transport}6":
        for each in sockets_in(system.text(f"/proc/net/{table}") or ""):
            theirs = each.address
            overlaps = (
                theirs.is_unspecified or theirs == ours or (ours.is_unspecified and theirs.version == 4)
            )
            if each.port == port.number and overlaps and (port.transport == "udp" or each.listening):
                yield each


def _process_with(inode: int, system: System) -> str:
    """Nothing if it is another user's, or outside our container."""
    for process in system.path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if inode in socket_inodes(process):
                command = (system.text(f"/proc/{process.name}/cmdline") or "").replace("\0", " ")
                return f"process {process.name} ({command[:200]})"
    return ""


def _shared(port: Port) -> bool:
    """Whether the other program lets us bind beside it, which the tables do not tell."""
    with socket.socket(type=socket.SOCK_DGRAM) as trial:
        trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            trial.bind((port.host, port.number))
        except OSError as error:
            return error.errno != errno.EADDRINUSE
    return True


def receive_buffer_findings(universes: int, system: System) -> Iterator[Notice]:
    limit = system.number("/proc/sys/net/core/rmem_max")
    if limit is None:
        return
    frame = f"a frame of {counted(universes, 'universe')}"
    if limit >= receive_buffer_need(universes):
        yield Notice(f"the receive buffer holds {frame}", severity=Severity.OK)
        return
    setting = f"{RECEIVE_BUFFER_SYSCTL}={receive_buffer_for(universes)}"
    yield Notice(
        f"{RECEIVE_BUFFER_SYSCTL} is {limit}, too small a receive buffer for {frame}, so packets get lost",
        f"on the host, run sudo sysctl -w {setting}, and put {setting} in {SYSCTL_FILE}",
    )
