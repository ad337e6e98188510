"""What each driver asks of the host: findings for `doctor` and for opening a device, and boot settings."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, Generic, TypeVar

from pixelnode.config.plan.boards import GENERIC, Board
from pixelnode.config.plan.devices import ChannelDevice
from pixelnode.config.plan.hat_ports import with_spare_ports
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.schema.drivers import DRIVERS, DriverKind
from pixelnode.core.notices import Notice, Severity
from pixelnode.host.board import this_board
from pixelnode.host.setup.boot_files import BootConfig
from pixelnode.host.setup.boot_pins import rival_findings, with_boot_lines
from pixelnode.host.setup.gpio_checks import relay_settings
from pixelnode.host.setup.settings import RECEIVE_BUFFER_SYSCTL, HostSettings, receive_buffer_for
from pixelnode.host.setup.spare_ports import yielding_spare_ports
from pixelnode.host.system import LIVE, System

TYPICAL_LEDS = 1000  # what a survey assumes

D = TypeVar("D", bound=ChannelDevice)


class DriverHost(ABC, Generic[D]):
    """What one driver needs of the machine. It keeps no state, and changes nothing."""

    @abstractmethod
    def findings(self, device: D, board: Board, system: System) -> Iterable[Notice]:
        """`board` is the real one, which need not be the one that the plan was made for."""

    def trial(self, device: D, found: Sequence[Notice]) -> Iterable[Notice]:
        """For `doctor` on the running system: what otherwise shows only when the device is opened."""
        return ()

    @abstractmethod
    def survey(self, driver: str, board: Board, system: System) -> dict[str, list[Notice]]:
        """Findings by subject for a board that has no config yet, so none of them is an error."""

    @abstractmethod
    def settings(self, device: D, board: Board, other_pins: frozenset[int]) -> HostSettings:
        """All that the device needs, whether or not the host has it. `other_pins` are claimed by others."""


def host_of(kind: DriverKind) -> DriverHost[Any]:
    host: DriverHost[Any] = kind.module("host").HOST
    return host


def device_findings(device: ChannelDevice, system: System = LIVE) -> list[Notice]:
    kind = device.kind
    if not kind.wired:
        return []
    board = this_board(system) or GENERIC
    if not board.can_run(kind):
        others = (each.name for each in DRIVERS.values() if board.can_run(each))
        cause = f"the {kind.name} driver does not work on a {board.title}"
        return [Notice(cause, f"use driver: {' or '.join(others)}", Severity.ERROR)]
    found = list(host_of(kind).findings(device, board, system))
    told = " ".join(map(str, found))  # a driver names a rival itself where that keeps its device away
    rivals = rival_findings(device.key, device.claims, board, system)
    return [*found, *(rival for rival in rivals if rival.cause not in told)]


def host_settings(plan: NodePlan, own_lines: BootConfig | None = None) -> HostSettings:
    """All that is needed, whether or not the host has it. It spares the pins of `own_lines` where it can."""
    plan = yielding_spare_ports(plan, own_lines)
    claimed = with_boot_lines(plan.pins, own_lines, plan.board).on_pins()
    buffer = f"{RECEIVE_BUFFER_SYSCTL}={receive_buffer_for(len(plan.universes))}"
    settings = HostSettings(sysctls=(buffer,), pins=plan.pins)
    channel_devices = plan.all_devices[len(plan.devices) :]
    for device in (*with_spare_ports(plan.devices, plan.spare_ports, plan.board), *channel_devices):
        if device.kind.wired:
            others = (claim for _, claim in claimed if claim.peripheral != device.key)
            other_pins = frozenset(claim.resource.number for claim in others)
            settings = settings.plus(host_of(device.kind).settings(device, plan.board, other_pins))
    if (chip := plan.config.fitted_clock) and plan.board.spi_buses:
        settings = settings.plus(HostSettings(("dtparam=i2c_arm=on", f"dtoverlay=i2c-rtc,{chip}")))
    return settings.plus(relay_settings(plan.gpio)) if plan.board.spi_buses else settings
