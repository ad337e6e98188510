"""One owner for each peripheral. The kernel holds the locks, so they need no file and die with the process.

Two kinds cover each other's blind spots. An abstract socket reaches every user and every container on the
host's network, though each container has device nodes of its own. A lock on the device node reaches
processes in other network namespaces.
"""

import errno
import fcntl
import os
import socket
import struct
import zlib
from contextlib import ExitStack, suppress
from pathlib import Path

from pixelnode.core.errors import DeviceRefused
from pixelnode.core.text import printable

_FLOCK = struct.Struct("hhqqi4x")  # type, whence, start, length, pid
_CREDENTIALS = struct.Struct("iII")  # pid, uid, gid
_PID_BITS = 24


def own(peripheral: str, device: int, cleanup: ExitStack) -> None:
    """Own a peripheral behind the open `device` until `cleanup` ends, which must also close `device`."""
    _bind(peripheral, device, cleanup)
    _lock(peripheral, device)


def holder(peripheral: str, device: int) -> str | None:
    """The process that owns a peripheral, if we can see one. This takes nothing."""
    try:
        return _listener(_socket_name(peripheral, device))
    except OSError:
        return None


def _socket_name(peripheral: str, device: int) -> str:
    """Nodes in another folder than /dev stand for other hardware."""
    folder = Path(f"/proc/self/fd/{device}").readlink().parent
    return f"\0pixelnode/{zlib.crc32(bytes(folder)):08x}/{peripheral}"


def _bind(peripheral: str, device: int, cleanup: ExitStack) -> None:
    try:
        name = _socket_name(peripheral, device)
        claim = cleanup.enter_context(socket.socket(socket.AF_UNIX))
    except OSError:
        return  # a sandbox without /proc or Unix sockets
    try:
        claim.bind(name)
        claim.listen(socket.SOMAXCONN)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise taken(peripheral, _listener(name) or "another process") from None


def _listener(name: str) -> str | None:
    """The kernel names the listener to whoever connects; nothing needs to be accepted or sent."""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as caller:
        caller.setblocking(False)
        caller.connect(name)
        pid, uid, _ = _CREDENTIALS.unpack(
            caller.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
        )
        return _described(pid) if pid else f"a process of user {uid} outside this container"
    return None


def _lock(peripheral: str, device: int) -> None:
    """Each peripheral is a byte range, and the range's length tells others our process id.

    An ordinary POSIX lock would end as soon as the LED library closed its own descriptor of /dev/mem.
    """
    start = zlib.crc32(peripheral.encode()) << _PID_BITS
    request = _FLOCK.pack(fcntl.F_WRLCK, os.SEEK_SET, start, os.getpid(), 0)
    try:
        fcntl.fcntl(device, fcntl.F_OFD_SETLK, request)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            kind, _, _, pid, _ = _FLOCK.unpack(fcntl.fcntl(device, fcntl.F_OFD_GETLK, request))
            known = kind != fcntl.F_UNLCK and pid
            raise taken(peripheral, _described(pid) if known else "another process") from None


def _described(pid: int) -> str:
    with suppress(OSError):
        if command := Path(f"/proc/{pid}/cmdline").read_bytes().replace(b"\0", b" ").strip():
            return f"process {pid} ({printable(command.decode(errors='replace'))[:200]})"
    return f"process {pid}"


def taken(peripheral: str, holder: str) -> DeviceRefused:
    fix = "stop it first (the service: sudo systemctl stop pixelnode), or use another device"
    return DeviceRefused(f"{peripheral.upper()} is in use: it is held by {holder}", fix)
