"""Reads many datagrams with one system call, into buffers that are allocated once."""

import ctypes
import errno
import mmap
import os
import socket
import sys
from contextlib import suppress
from functools import lru_cache, partial
from itertools import repeat
from struct import Struct

import numpy as np

from pixelnode.inputs.batch import Batch, Datagram, Peer

BATCH = 128  # a frame for 24 full lanes
MOST_PEERS = 1024


class _IoVector(ctypes.Structure):
    _fields_ = (("base", ctypes.c_void_p), ("length", ctypes.c_size_t))


class _Header(ctypes.Structure):
    """struct msghdr"""

    _fields_ = (
        ("name", ctypes.c_void_p),
        ("name_length", ctypes.c_uint32),
        ("vectors", ctypes.c_void_p),
        ("vector_count", ctypes.c_size_t),
        ("control", ctypes.c_void_p),
        ("control_length", ctypes.c_size_t),
        ("flags", ctypes.c_int),
    )


class _Message(ctypes.Structure):
    """struct mmsghdr"""

    _fields_ = (("header", _Header), ("length", ctypes.c_uint32))


class _Peers(dict[int, Peer]):
    """Address and port, by the first eight bytes of a sockaddr_in."""

    def __missing__(self, name: int) -> Peer:
        if len(self) >= MOST_PEERS:
            self.clear()
        raw = name.to_bytes(8, sys.byteorder)
        peer = self[name] = socket.inet_ntoa(raw[4:]), int.from_bytes(raw[2:4])
        return peer


@lru_cache(maxsize=4 * BATCH)
def _burst(count: int, length: int, size: int) -> Struct:
    """Cuts datagrams of one length out of the buffer in one call. Most of a desk's frame is such a run."""
    return Struct(f"{length}s{size - length}x" * count)


class BatchReader:
    """Through Linux's recvmmsg. A datagram over `size` bytes is cut off there."""

    def __init__(self, size: int) -> None:
        self._recvmmsg = ctypes.CDLL(None, use_errno=True).recvmmsg
        self._buffer = mmap.mmap(-1, size * BATCH)  # slices of it are bytes; untouched pages take no memory
        self._starts = range(0, size * BATCH, size)
        self._names = (ctypes.c_uint64 * 2 * BATCH)()
        self._vectors = (_IoVector * BATCH)()
        self._messages = (_Message * BATCH)()
        base = ctypes.addressof(ctypes.c_char.from_buffer(self._buffer))
        for start, name, vector, message in zip(
            self._starts, self._names, self._vectors, self._messages, strict=True
        ):
            vector.base, vector.length = base + start, size
            message.header = _Header(ctypes.addressof(name), ctypes.sizeof(name), ctypes.addressof(vector), 1)
        words = memoryview(self._messages).cast("B").cast("I")
        self._lengths = words[_Message.length.offset // 4 :: ctypes.sizeof(_Message) // 4]
        self._senders = memoryview(self._names).cast("B").cast("Q")[::2]
        self._hosts = memoryview(self._names).cast("B").cast("I")[1::4]
        self._rows = np.frombuffer(self._buffer, np.uint8).reshape(BATCH, size)
        self._peers = _Peers()

    def read(self, udp: socket.socket) -> Batch:
        """What is waiting on a non-blocking socket, up to BATCH."""
        count = self._recvmmsg(udp.fileno(), self._messages, BATCH, 0, None)
        if count < 0:
            count, code = 0, ctypes.get_errno()
            if code not in (errno.EAGAIN, errno.EINTR):
                raise OSError(code, os.strerror(code))
        lengths, hosts = self._lengths[:count].tolist(), self._hosts[:count].tobytes()
        host = self._peers[self._senders[0]][0] if count and hosts == hosts[:4] * count else None
        return Batch(lengths, host, self._rows, partial(self._cut, lengths))

    def _cut(self, lengths: list[int]) -> list[Datagram]:
        buffer, peers, count = self._buffer, self._peers, len(lengths)
        senders = self._senders[:count].tolist()
        if count > 1 and lengths.count(lengths[0]) == senders.count(senders[0]) == count:
            packets = _burst(count, lengths[0], self._starts.step).unpack_from(buffer)
            return list(zip(packets, repeat(peers[senders[0]])))
        return [
            (buffer[start : start + length], peers[sender])
            for length, start, sender in zip(lengths, self._starts, senders)  # noqa: B905
        ]


class PlainReader:
    """Reads a batch one datagram at a time, on a system without recvmmsg."""

    def __init__(self, size: int) -> None:
        self._size = size

    def read(self, udp: socket.socket) -> Batch:
        datagrams: list[Datagram] = []
        with suppress(BlockingIOError):
            while len(datagrams) < BATCH:
                datagrams.append(udp.recvfrom(self._size))
        return Batch.of(datagrams, self._size)


Reader = BatchReader if sys.platform == "linux" else PlainReader
