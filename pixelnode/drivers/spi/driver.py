"""Sends each frame as one spidev transfer."""

import errno
import fcntl
import os
import stat
import struct
import time
from collections.abc import Sequence
from contextlib import ExitStack

from pixelnode.chips.framing import RESET_HEADROOM
from pixelnode.drivers.driver import Driver
from pixelnode.drivers.ownership import own
from pixelnode.drivers.spi.host import bufsiz_fix
from pixelnode.errors import DeviceError, DeviceRefused
from pixelnode.feed import Bytes
from pixelnode.host.board import this_board
from pixelnode.host.system import LIVE
from pixelnode.plan.boards import GENERIC
from pixelnode.plan.devices import DevicePlan, LanePlan, SpiSetup

# From linux/spi/spidev.h and the kernel's spidev.c.
_SET_MODE = 0x40016B01
_SET_BITS_PER_WORD = 0x40016B03
_SET_SPEED = 0x40046B04
_SPIDEV_MAJOR = 153


class SpiDriver(Driver):
    def __init__(self, setup: SpiSetup, lane: LanePlan) -> None:
        self._device, self._size, self._encoder = setup.device, lane.framing.size, lane.encoder()
        self._pause = lane.chip.latch_ns * RESET_HEADROOM / 1e9
        with ExitStack() as cleanup:
            try:
                self._descriptor = os.open(setup.device, os.O_RDWR | os.O_NOCTTY)
                cleanup.callback(os.close, self._descriptor)
                self._check_node()
                own(f"spi{setup.bus}", self._descriptor, cleanup)
                fcntl.ioctl(self._descriptor, _SET_MODE, b"\0")
                fcntl.ioctl(self._descriptor, _SET_BITS_PER_WORD, b"\x08")
                fcntl.ioctl(self._descriptor, _SET_SPEED, struct.pack("I", setup.speed_hz))
            except OSError as error:
                raise self._failure(error) from None
            self._cleanup = cleanup.pop_all()

    def _check_node(self) -> None:
        """The name alone could be a link or a mount, and we must never write to a file or a disk."""
        node = os.fstat(self._descriptor)
        if not stat.S_ISCHR(node.st_mode) or os.major(node.st_rdev) != _SPIDEV_MAJOR:
            fix = "remove whatever stands at that path, and switch SPI on; pixelnode doctor says how"
            raise DeviceRefused(f"{self._device} is not an spidev device", fix)

    def present(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> None:
        transfer = self._encoder.encode(codes[0], gains[0])
        try:
            # The kernel sends all of a write as one transfer, or refuses it.
            sent = os.write(self._descriptor, transfer.data)
        except OSError as error:
            raise self._failure(error) from None
        if sent != self._size:
            raise DeviceError(
                f"{self._device} sent {sent} of {self._size} bytes", "see what dmesg says of SPI"
            )

    def wait_ready(self) -> None:
        """spidev cannot start a transfer without waiting for its end, so only a chip's own pause is left."""
        if self._pause:
            time.sleep(self._pause)

    def _failure(self, error: OSError) -> DeviceError:
        if error.errno == errno.EMSGSIZE:
            cause = f"a frame of {self._size:,} bytes is over spidev.bufsiz"
            return DeviceRefused(cause, bufsiz_fix(self._size, this_board() or GENERIC, LIVE))
        if error.errno in (errno.ESHUTDOWN, errno.ENODEV, errno.ENOENT):
            return DeviceError(f"{self._device} has gone", "load its overlay or driver again, or reboot")
        return DeviceError(f"{self._device} failed: {error.strerror}", "see what dmesg says of SPI")

    def close(self) -> None:
        self._descriptor = -1  # the number may soon be another file's
        self._cleanup.close()


def open_device(plan: DevicePlan) -> Driver:
    assert isinstance(plan.setup, SpiSetup)
    return SpiDriver(plan.setup, plan.lanes[0])
