"""Sends each frame as one spidev transfer."""

import errno
import os
import time
from collections.abc import Sequence
from contextlib import ExitStack

from pixelnode.config.plan.boards import GENERIC
from pixelnode.config.plan.devices import DevicePlan, LanePlan
from pixelnode.core.errors import DeviceError, DeviceRefused
from pixelnode.core.feed import Bytes
from pixelnode.formats.chips.framing import RESET_HEADROOM
from pixelnode.host.board import this_board
from pixelnode.host.system import LIVE
from pixelnode.outputs.drivers.driver import Driver
from pixelnode.outputs.drivers.encoder import make_encoder
from pixelnode.outputs.drivers.spi.host import bufsiz_fix
from pixelnode.outputs.drivers.spi.planner import SpiSetup
from pixelnode.outputs.drivers.spi.spidev import failure, open_spidev


class SpiDriver(Driver):
    """Owns one spidev device, which has a single lane. It runs on the device's thread."""

    def __init__(self, setup: SpiSetup, lane: LanePlan) -> None:
        self._device, self._size, self._encoder = setup.device, lane.framing.size, make_encoder(lane.framing)
        self._pause = lane.chip.latch_ns * RESET_HEADROOM / 1e9
        with ExitStack() as cleanup:
            self._descriptor = open_spidev(setup.device, setup.bus, setup.speed_hz, cleanup)
            self._cleanup = cleanup.pop_all()

    def present(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> None:
        if self.held_low:
            return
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
        return failure(self._device, error)

    def close(self) -> None:
        self._descriptor = -1  # the number may soon be another file's
        self._cleanup.close()


def open_device(plan: DevicePlan) -> Driver:
    assert isinstance(plan.setup, SpiSetup)
    return SpiDriver(plan.setup, plan.lanes[0])
