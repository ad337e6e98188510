"""Whether a serial port is there and is ours alone, and the boot settings that free a Pi's UART."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from pixelnode.config.plan.boards import GENERIC, Board
from pixelnode.config.plan.devices import ChannelDevice
from pixelnode.config.plan.dmx import DmxSetup, uarts_of
from pixelnode.config.schema.dmx import HEADER_GPIO, HEADER_UART
from pixelnode.core.notices import Notice, Severity
from pixelnode.host.setup.driver_host import DriverHost
from pixelnode.host.setup.findings import group_fix
from pixelnode.host.setup.settings import HostSettings
from pixelnode.host.system import System

_SET_UP = "run sudo pixelnode setup CONFIG --apply, and reboot"
_WITH_BLUETOOTH = ("zero", "zero2", "pi3", "pi4")  # on the UART that the header needs


class DmxHost(DriverHost[ChannelDevice]):
    def findings(self, device: ChannelDevice, board: Board, system: System) -> Iterator[Notice]:
        """None is an error, since `setup` must be able to read a config that has the port already."""
        setup = device.setup
        assert isinstance(setup, DmxSetup)
        path = setup.device
        if re.search(rf"\bconsole={re.escape(Path(path).name)}\b", system.text("/proc/cmdline") or ""):
            cause = f"the console is on {path}, and the fixtures would take its text as data"
            yield Notice(cause, _SET_UP, Severity.MISSING)
        elif path == HEADER_UART and board.name in _WITH_BLUETOOTH and _is_bluetooths(system):
            yield Notice(f"{path} is Bluetooth's, and does not reach the header", _SET_UP, Severity.MISSING)
        elif not system.exists(path):
            fix = (
                _SET_UP if setup.kind == "uart" else "plug it in; `ls /dev/serial/by-id/*` lists the adapters"
            )
            yield Notice(
                f"{path} does not exist", f"{fix}; in a container, pass the device in", Severity.MISSING
            )
        # Opening the port to find out would raise RTS, which silences an Open DMX that a node is using.
        elif not os.access(system.path(path), os.R_OK | os.W_OK):
            cause = f"user {os.geteuid()} has no permission to open {path}"
            yield Notice(cause, group_fix(system, path, "dialout"), Severity.MISSING)
        else:
            yield Notice(f"{path} may be opened", severity=Severity.OK)

    def survey(self, driver: str, board: Board, system: System) -> dict[str, list[Notice]]:
        return {}

    def settings(self, device: ChannelDevice, board: Board, other_pins: frozenset[int]) -> HostSettings:
        setup = device.setup
        assert isinstance(setup, DmxSetup)
        if setup.gpio is None or board == GENERIC:
            return HostSettings()
        lines = [f"dtoverlay={overlay}"] if (overlay := uarts_of(board)[setup.gpio]) else ["enable_uart=1"]
        if setup.gpio != HEADER_GPIO:
            return HostSettings(tuple(lines))
        if setup.enable is not None:
            lines.append(f"gpio={setup.enable}=op,dh")
        if board.name in _WITH_BLUETOOTH:
            lines.append("dtoverlay=disable-bt")
        return HostSettings(tuple(lines), cmdline_drops=("console=serial0", "console=ttyAMA0"))


def _is_bluetooths(system: System) -> bool:
    """The device tree calls the header's UART serial0, and the other one serial1."""
    other = system.text("/proc/device-tree/aliases/serial1")
    return bool(other) and other == system.text("/proc/device-tree/aliases/uart0")


HOST = DmxHost()
