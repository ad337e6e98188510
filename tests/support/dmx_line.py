"""A serial port on a simulated Pi, and what a DMX receiver would make of the calls on it."""

import fcntl
import os
import pty
import struct
import termios
from contextlib import suppress
from threading import Thread
from typing import NamedTuple

from support.process import wait_for

_WRITE, _BREAK_ON, _BREAK_OFF, _TCGETS2 = 0, 0x5427, 0x5428, 0x802C542A


class DmxPacket(NamedTuple):
    began_us: float
    break_us: float
    mark_us: float
    start_code: int
    slots: bytes


class DmxLine:
    """Plugged in while its `with` block runs."""

    def __init__(self, pi, name):
        self._pi, self._name = pi, name

    def __enter__(self):
        self._master, self._slave = pty.openpty()
        self._pi.path(f"/dev/{self._name}").symlink_to(os.ttyname(self._slave))
        self._plugged, self._reader = True, Thread(target=self._drain)
        self._reader.start()
        return self

    def __exit__(self, *_):
        self._pi.path(f"/dev/{self._name}").unlink()
        self._plugged = False
        os.write(self._slave, b"\0")  # wakes the reader
        self._reader.join()
        os.close(self._master)
        os.close(self._slave)

    def _drain(self):
        with suppress(OSError):
            while self._plugged:
                os.read(self._master, 4096)

    def settings(self):
        """The baud rate, and the format, such as 8N2."""
        *flags, _, _, _, baud = struct.unpack("=4IB19s2I", fcntl.ioctl(self._master, _TCGETS2, bytes(44)))
        assert not flags[1] & termios.OPOST and flags[2] & termios.CSIZE == termios.CS8
        return baud, f"8{'P' if flags[2] & termios.PARENB else 'N'}{2 if flags[2] & termios.CSTOPB else 1}"

    def calls(self):
        """Each call's time in µs, its request, and its bytes."""
        return [
            (each.start_ns / 1000, int(each.tick_ns), each.ticks) for each in self._pi.transfers(self._name)
        ]

    def written(self):
        return b"".join(data for _, request, data in self.calls() if request == _WRITE)

    def packets(self):
        """Bytes that follow no break and mark belong to the packet before them, as on a line."""
        found, low_at, high_at = [], None, None
        for at, request, data in self.calls():
            if request == _BREAK_ON:
                low_at, high_at = at, None
            elif request == _BREAK_OFF:
                high_at = at
            elif request == _WRITE and low_at:
                assert high_at, "bytes were sent during a break"
                found.append(DmxPacket(low_at, high_at - low_at, at - high_at, data[0], data[1:]))
                low_at = None
            elif request == _WRITE:
                found[-1] = found[-1]._replace(slots=found[-1].slots + data)
        return found

    def wait_for(self, slots):
        """Until a further packet has them."""
        seen = len(self.packets())
        wait_for(
            lambda: [packet.slots for packet in self.packets()[seen:][-1:]] == [bytes(slots)],
            lambda: f"{list(slots)}, not {self.packets()[-1:]}",
        )
