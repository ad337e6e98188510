"""Refreshes one DMX line. Its writer calls it without a pause, on the line's own thread."""

import time
from collections.abc import Sequence

from pixelnode.config.plan.devices import ChannelDevice
from pixelnode.config.plan.dmx import DmxSetup
from pixelnode.core.feed import SLOTS, Bytes
from pixelnode.formats import dmx
from pixelnode.outputs.drivers.dmx.serial_port import SerialPort
from pixelnode.outputs.drivers.driver import Driver

_PRO_BAUD = 115_200
# A fixture keeps its value through packets that are too short for it, and an earlier config may have set one.
_FULL_PACKETS = 3


def open_device(plan: ChannelDevice) -> Driver:
    assert isinstance(plan.setup, DmxSetup)
    return DmxDriver(plan.setup) if plan.kind.wired else NoLine()


class DmxDriver(Driver):
    """A Pro makes the break itself. On a UART and an Open DMX, this driver does."""

    def __init__(self, setup: DmxSetup) -> None:
        self._setup, self._is_pro = setup, setup.kind == "pro"
        self._port = SerialPort(setup.device, *((_PRO_BAUD, 1) if self._is_pro else (dmx.BAUD, 2)))
        if setup.kind == "open-dmx":
            self._port.lower_rts()  # which switches its transmitter on
        self._next_at, self._full_packets_owed = time.monotonic(), _FULL_PACKETS

    def present(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> None:
        packet = dmx.packet(codes[0].tobytes(), self._setup.slots.start)
        if self._full_packets_owed:
            self._full_packets_owed -= 1
            packet = packet.ljust(1 + SLOTS, b"\0")
        if self._is_pro:
            self._port.write(dmx.pro_message(packet))
        else:
            self._port.set_break(True)
            time.sleep(dmx.BREAK)
            self._port.set_break(False)
            time.sleep(dmx.MARK)
            self._port.write(packet)
        sent_at = time.monotonic() + len(packet) * dmx.SLOT_TIME
        self._next_at = max(self._next_at + 1 / self._setup.fps, sent_at)

    def wait_ready(self) -> None:
        """By the clock. The kernel's own wait polls in ticks, which would drag 512 slots below 40 Hz."""
        time.sleep(max(0.0, self._next_at - time.monotonic()))

    def close(self) -> None:
        self._port.close()


class NoLine(Driver):
    """For a virtual port, whose values only the page shows."""

    def present(self, codes: Sequence[Bytes], gains: Sequence[tuple[int, ...]]) -> None:
        pass

    def wait_ready(self) -> None:
        pass

    def close(self) -> None:
        pass
