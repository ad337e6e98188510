"""The driver for any machine."""

from collections.abc import Sequence

import numpy as np

from pixelnode.config.plan.devices import DevicePlan, LanePlan
from pixelnode.core.feed import Bytes
from pixelnode.outputs.drivers.driver import Driver
from pixelnode.outputs.drivers.encoder import make_encoder


class VirtualDriver(Driver):
    """Keeps the waveform that SPI would send, so that a preview shows what a chip would read."""

    def __init__(self, lane: LanePlan) -> None:
        self._lane, self._encoder = lane, make_encoder(lane.framing)
        self.transfer: Bytes | None = None

    def present(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> None:
        self.transfer = None if self.held_low else self._encoder.encode(codes[0], gains[0])

    def wait_ready(self) -> None:
        pass

    def read_back(self, lane: int) -> Bytes | None:
        return (
            None if self.transfer is None else np.frombuffer(self._lane.decode(self.transfer).data, np.uint8)
        )

    def close(self) -> None:
        pass


def open_device(plan: DevicePlan) -> Driver:
    return VirtualDriver(plan.lanes[0])
