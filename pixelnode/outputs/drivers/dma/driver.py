"""The pwm and pcm drivers."""

import os
import time
from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from pixelnode.config.plan.devices import DevicePlan
from pixelnode.core.errors import DeviceError
from pixelnode.core.feed import Bytes
from pixelnode.outputs.drivers.dma.planner import CHANNELS, PINS, DmaSetup
from pixelnode.outputs.drivers.dma.ws281x import DmaBuffer
from pixelnode.outputs.drivers.driver import Driver
from pixelnode.outputs.drivers.encoder import make_encoder
from pixelnode.outputs.drivers.ownership import own


class DmaDriver(Driver):
    """One PWM or PCM peripheral. It writes each frame's ticks into the DMA buffer of rpi-ws281x."""

    def __init__(self, plan: DevicePlan, setup: DmaSetup) -> None:
        gpios = {PINS[plan.driver][lane.gpio]: lane.gpio for lane in plan.lanes if lane.gpio}
        channels = CHANNELS[plan.driver]
        self._seconds = 1 / plan.max_fps
        self._encoders = [make_encoder(lane.framing) for lane in plan.lanes]
        # The channels take turns word by word. After its frame, the shorter lane stays low.
        self._words = np.zeros(setup.lane_bytes // 4 * channels, np.uint32)
        self._lanes = [
            self._words[channel::channels][: lane.framing.size // 4]
            for channel, lane in zip(gpios, plan.lanes, strict=True)
        ]
        with ExitStack() as cleanup:
            try:
                memory = os.open("/dev/mem", os.O_RDWR)
            except OSError as error:
                raise DeviceError(
                    f"/dev/mem does not open: {error.strerror}", "run pixelnode doctor"
                ) from None
            cleanup.callback(os.close, memory)
            own(plan.driver, memory, cleanup)
            own(f"dma {setup.channel}", memory, cleanup)
            self._buffer: DmaBuffer | None = DmaBuffer(setup, gpios, channels)
            cleanup.callback(self._buffer.close)
            self._cleanup = cleanup.pop_all()

    def present(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> None:
        if self._buffer is None:
            raise DeviceError("the device is closed")
        for lane, encoder, data, gain in zip(self._lanes, self._encoders, codes, gains, strict=True):
            lane[:] = encoder.encode(data, gain).view(">u4")  # the hardware sends a word's top bit first
        for number in self.held_low:
            self._lanes[number][:] = 0
        # A signal may have cut the last frame short of its wait.
        self._buffer.wait()
        self._buffer.fill(self._words)
        self._buffer.start()

    def wait_ready(self) -> None:
        if self._buffer:
            # DMA ends while the FIFO still holds the end of the frame, so only time tells when it latches.
            time.sleep(self._seconds)
            self._buffer.wait()

    def close(self) -> None:
        self._buffer = None
        self._cleanup.close()


def open_device(plan: DevicePlan) -> Driver:
    assert isinstance(plan.setup, DmaSetup)
    return DmaDriver(plan, plan.setup)
