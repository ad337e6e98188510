"""A serial port, through Linux's own calls. Python's termios has neither 250,000 baud nor a break."""

import errno
import fcntl
import os
import select
import struct
import termios
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from pixelnode.core.errors import DeviceError, DeviceRefused
from pixelnode.outputs.drivers.ownership import own

# From asm-generic/ioctls.h and termbits.h.
_TCGETS2, _TCSETS2, _TIOCSBRK, _TIOCCBRK = 0x802C542A, 0x402C542B, 0x5427, 0x5428
_TERMIOS2 = struct.Struct("=4IB19s2I")  # four sets of flags, discipline, control characters, two speeds
_BOTHER = 0x1000  # the speed is given as a number
_RATE_TOLERANCE = 0.02  # DMX512's
_STALLED_MS = 1000


class SerialPort:
    """Raw, with eight bits and no parity. Every method raises DeviceError."""

    def __init__(self, device: str, baud: int, stop_bits: int) -> None:
        self._device = device
        with ExitStack() as cleanup, self._errors():
            self._descriptor = os.open(device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            cleanup.callback(os.close, self._descriptor)
            if not os.isatty(self._descriptor):
                raise DeviceRefused(f"{device} is not a serial port", "correct `device`")
            number = os.fstat(self._descriptor).st_rdev  # the same under each of its names
            own(f"tty {os.major(number)}:{os.minor(number)}", self._descriptor, cleanup)
            self._configure(baud, stop_bits)
            self._cleanup = cleanup.pop_all()
        self._writable = select.poll()
        self._writable.register(self._descriptor, select.POLLOUT)

    def lower_rts(self) -> None:
        """Opening a port raises RTS. A port that has no such line is left as it is."""
        with suppress(OSError):
            fcntl.ioctl(self._descriptor, termios.TIOCMBIC, struct.pack("I", termios.TIOCM_RTS))

    def set_break(self, on: bool) -> None:
        """The kernel starts a break only when all that was written has left."""
        with self._errors():
            while True:
                with suppress(InterruptedError):
                    fcntl.ioctl(self._descriptor, _TIOCSBRK if on else _TIOCCBRK)
                    return

    def write(self, data: bytes) -> None:
        """All of it, since an adapter would lose its place in half a message."""
        with self._errors():
            while True:
                with suppress(BlockingIOError):
                    data = data[os.write(self._descriptor, data) :]
                if not data:
                    return
                if not self._writable.poll(_STALLED_MS):
                    with suppress(termios.error):  # or closing the port would wait 30 s
                        termios.tcflush(self._descriptor, termios.TCOFLUSH)
                    raise DeviceError(f"{self._device} takes no more data", "unplug it, and plug it in again")

    def close(self) -> None:
        self._cleanup.close()

    def _configure(self, baud: int, stop_bits: int) -> None:
        flags = _BOTHER | termios.CS8 | termios.CLOCAL | termios.CSTOPB * (stop_bits == 2)
        fcntl.ioctl(self._descriptor, _TCSETS2, _TERMIOS2.pack(0, 0, flags, 0, 0, b"", baud, baud))
        # A UART that cannot make a rate keeps its old one, and reports no error.
        rate = _TERMIOS2.unpack(fcntl.ioctl(self._descriptor, _TCGETS2, bytes(_TERMIOS2.size)))[-1]
        if abs(rate - baud) > baud * _RATE_TOLERANCE:
            cause = f"{self._device} cannot send at {baud:,} baud, and stays at {rate:,}"
            raise DeviceRefused(cause, "use /dev/ttyAMA0 on a Pi, or a USB adapter")

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            gone = error.errno in (errno.EIO, errno.ENODEV, errno.ENXIO, errno.ENOENT)
            cause = f"{self._device} has gone" if gone else f"{self._device} fails: {error.strerror}"
            raise DeviceError(cause, "check the adapter and its USB cable") from None
