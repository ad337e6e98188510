"""Does a DPI frame's work and sends nothing, so that `measure --report` can time it on any machine."""

from collections.abc import Sequence

import numpy as np

from pixelnode.config.plan.devices import DevicePlan, DpiSetup, Mode
from pixelnode.core.feed import Bytes
from pixelnode.outputs.drivers.dpi.transposer import Transposer
from pixelnode.outputs.drivers.driver import Driver


class InMemoryDriver(Driver):
    """Frames take turns in two pictures, as they do on the card, since that decides what the caches hold."""

    def __init__(self, plan: DevicePlan, mode: Mode) -> None:
        self._transposer = Transposer(mode, plan.lanes)
        self._pictures = [np.zeros((mode.height, mode.width), np.uint32) for _ in range(2)]

    def present(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> None:
        self._pictures.reverse()
        self._transposer.draw(codes, gains, self._pictures[0], self._pictures[0].strides[0])

    def wait_ready(self) -> None:
        pass

    def close(self) -> None:
        pass


def open_device(plan: DevicePlan) -> Driver:
    assert isinstance(plan.setup, DpiSetup)
    return InMemoryDriver(plan, plan.setup.mode)
