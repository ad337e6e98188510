"""An SPI bus as a logic analyser: each clock tick takes one sample of MISO."""

import errno
import fcntl
import struct
import time
from collections.abc import Callable
from contextlib import ExitStack
from math import inf

import numpy as np

from pixelnode.cli.measuring.analyser.pace import TOLERANCE, Pace
from pixelnode.config.plan.boards import Board
from pixelnode.core.errors import DeviceRefused
from pixelnode.core.feed import Bytes
from pixelnode.host.system import LIVE
from pixelnode.outputs.drivers.spi.core_clock import real_tick_ns
from pixelnode.outputs.drivers.spi.host import STOCK_BUFSIZ, USUAL_BUFSIZ, bufsiz_fix
from pixelnode.outputs.drivers.spi.spidev import failure, open_spidev

# SPI_IOC_MESSAGE(1), and its struct spi_ioc_transfer: both buffers, length, rate, and fields that stay 0.
_MESSAGE = 0x40206B00
_TRANSFER = struct.Struct("=QQII8x")
_ALIGNMENT = 128  # spidev rounds a length up to this before it compares it with bufsiz
_SHORT = 128  # bytes; enough for DMA, so that its overhead is that of a long transfer
_TIMED_SECONDS = 0.04
_TRIES = 6
# The CPU's governor looks at the load about ten times a second.
_BUSY_SECONDS, _IDLE_SECONDS = 0.2, 0.5


class Sampler:
    """It holds the bus until `cleanup` ends. MOSI stays low unless told otherwise, for a strip's sake."""

    def __init__(self, device: str, bus: int, speed_hz: int, board: Board, cleanup: ExitStack) -> None:
        self._device, self._speed_hz, self._board = device, speed_hz, board
        self._descriptor = open_spidev(device, bus, speed_hz, cleanup)
        bufsiz = LIVE.number("/sys/module/spidev/parameters/bufsiz") or STOCK_BUFSIZ
        # A longer transfer would be split, with a pause between its parts.
        longest = min(bufsiz, board.longest_spi_transfer or USUAL_BUFSIZ)
        self.room = max(longest // _ALIGNMENT, 2) * _ALIGNMENT
        self.tick_ns = real_tick_ns(speed_hz, board, LIVE)

    def capture(self) -> Bytes:
        """As many samples as one transfer holds, eight to a byte."""
        return self.exchange(np.zeros(self.room, np.uint8))

    def exchange(self, sent: Bytes) -> Bytes:
        """What MISO carried while MOSI sent this."""
        return self._transfer(sent, self._speed_hz)[0]

    def pace(self, speed_hz: int, least_size: int = 0) -> Pace:
        return Pace(
            self.delay(speed_hz, least_size),
            self.delay(speed_hz, least_size, lambda: time.sleep(_IDLE_SECONDS)),
        )

    def delay(self, speed_hz: int, least_size: int = 0, prepare: Callable[[], None] | None = None) -> float:
        """How many times as long as its bits a transfer of zeros takes, after `prepare` or a busy spell.

        The time of a short one is taken off, for the overhead. Other work can only add time, so of several
        tries the quickest counts.
        """
        size = min(max(int(_TIMED_SECONDS * speed_hz / 8), least_size), self.room)
        planned_ns = 8 * (size - _SHORT) * real_tick_ns(speed_hz, self._board, LIVE)
        long, short = np.zeros(size, np.uint8), np.zeros(_SHORT, np.uint8)
        long_ns = short_ns = inf
        for _ in range(_TRIES):
            (prepare or _keep_busy)()
            long_ns = min(long_ns, self._transfer(long, speed_hz)[1])
            short_ns = min(short_ns, *(self._transfer(short, speed_hz)[1] for _ in range(3)))
            if abs((long_ns - short_ns) / planned_ns - 1) <= TOLERANCE / 2:
                break
        return (long_ns - short_ns) / planned_ns

    def _transfer(self, sent: Bytes, speed_hz: int) -> tuple[Bytes, int]:
        """With the ns that it took, on a clock that NTP does not slew."""
        heard = np.zeros(len(sent), np.uint8)
        message = _TRANSFER.pack(sent.ctypes.data, heard.ctypes.data, len(sent), speed_hz)
        try:
            start = time.clock_gettime_ns(time.CLOCK_MONOTONIC_RAW)
            fcntl.ioctl(self._descriptor, _MESSAGE, message)
            return heard, time.clock_gettime_ns(time.CLOCK_MONOTONIC_RAW) - start
        except OSError as error:
            if error.errno == errno.EMSGSIZE:
                cause = f"a transfer of {len(sent):,} bytes is over spidev.bufsiz"
                raise DeviceRefused(cause, bufsiz_fix(len(sent) + _ALIGNMENT, self._board, LIVE)) from None
            raise failure(self._device, error) from None


def _keep_busy() -> None:
    end = time.thread_time() + _BUSY_SECONDS
    while time.thread_time() < end:
        pass
