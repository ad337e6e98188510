"""Whether this host can drive DPI so that nothing but our frames reaches the pins, and its boot settings."""

import re
from collections.abc import Iterator, Sequence

from pixelnode.config.plan.addresses import number_runs
from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.devices import DevicePlan, DpiSetup
from pixelnode.config.plan.resources import gpio
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.core.errors import DeviceError
from pixelnode.core.notices import Notice, Severity
from pixelnode.host.setup.boot_files import boot_folder, cmdline_file, read_boot_config
from pixelnode.host.setup.boot_pins import DPI_OVERLAY, DPI_PINS_OVERLAY, rival_findings
from pixelnode.host.setup.driver_host import DriverHost
from pixelnode.host.setup.findings import group_fix, try_opening
from pixelnode.host.setup.settings import HostSettings, Overlay
from pixelnode.host.system import System
from pixelnode.outputs.drivers.dpi import overlay
from pixelnode.outputs.drivers.dpi.display import (
    RGB888,
    Connector,
    console_enabled,
    find_connector,
    forced_off,
    read_bus,
)

_KMS_LINE = "dtoverlay=vc4-kms-v3d"
# No board can show a mode this wide. The kernel drops it, and the console finds no mode to set.
_PANEL_LINE = f"dtoverlay={DPI_OVERLAY},rgb888,hactive=8192"
_NO_CONSOLE = "drm_kms_helper.fbdev_emulation=0"
SET_UP = "run sudo pixelnode setup CONFIG --apply, and reboot"
_FIRST_BLACK_KERNEL = "2024-04"


class DpiHost(DriverHost[DevicePlan]):
    def findings(self, device: DevicePlan, board: Board, system: System) -> Iterator[Notice]:
        assert isinstance(device.setup, DpiSetup)
        if device.setup.crystal_hz != board.crystal_hz:
            cause = f"the mode was planned for another board than this {board.title}"
            yield Notice(cause, f"plan it for board {board.name}", Severity.ERROR)
        connector = find_connector(system)
        if connector is None:
            yield _absence(device, board, system)
            return
        found = [*_console(device, connector, board, system), *_bus(device, board, system)]
        yield from found
        # Whoever closes the card last hands it to the console, so an unfit one is not even opened.
        if all(finding.severity is not Severity.ERROR for finding in found):
            passing = "in a container, pass /dev/dri in"
            yield try_opening(system, connector.card, passing, group_fix(system, connector.card, "video"))
        yield from _old_kernel(board, system)

    def trial(self, device: DevicePlan, found: Sequence[Notice]) -> Iterator[Notice]:
        if any(finding.severity in (Severity.ERROR, Severity.MISSING) for finding in found):
            return
        from pixelnode.outputs.drivers.dpi.driver import try_card

        try:
            yield Notice(try_card(), severity=Severity.OK)
        except DeviceError as error:
            yield Notice(error.cause, error.fix, Severity.ERROR)

    def survey(self, driver: str, board: Board, system: System) -> dict[str, list[Notice]]:
        if not board.can_run(DRIVERS[driver]):
            return {}
        gpios = read_bus(system).gpios
        state = "off; pixelnode setup switches it on for a config that uses it"
        if connector := find_connector(system):
            state = f"on {connector.card}" + (f", with GPIO {number_runs(sorted(gpios))}" if gpios else "")
        return {driver: [Notice(f"DPI is {state}", severity=Severity.OK)]}

    def settings(self, device: DevicePlan, board: Board, other_pins: frozenset[int]) -> HostSettings:
        summary = f"gives DPI only GPIO {number_runs(sorted(device.gpios))}"
        return HostSettings(
            (_KMS_LINE, _PANEL_LINE, f"dtoverlay={DPI_PINS_OVERLAY}"),
            (_NO_CONSOLE,) if _has_gain_word(device) else (),
            overlays=(Overlay(DPI_PINS_OVERLAY, summary, overlay.pins_overlay(device.gpios)),),
        )


def _has_gain_word(device: DevicePlan) -> bool:
    return any(lane.chip.has_gain_word for lane in device.lanes)


def _absence(device: DevicePlan, board: Board, system: System) -> Notice:
    """The kernel says nothing of why a display is missing, so the boot files have to."""
    cause, file = "the kernel has no DPI display", f"{boot_folder(system)}/config.txt"
    config = read_boot_config(system, board)
    if config is None:
        return Notice(cause, f"on the Pi itself, {SET_UP}", Severity.MISSING)
    overlays = config.overlays()
    if legacy := next((name for name in overlays if name.startswith("vc4-fkms")), None):
        cause += f", since {file} loads {legacy}, which leaves the displays to the firmware"
        return Notice(cause, f"remove that line, {SET_UP}", Severity.MISSING)
    if DPI_OVERLAY not in overlays:
        return Notice(f"{cause}, since {file} does not switch it on", SET_UP, Severity.MISSING)
    if DPI_PINS_OVERLAY not in overlays and (
        rival := next(rival_findings("dpi", map(gpio, range(28)), board, system), None)
    ):
        return Notice(f"{cause}: {rival.cause} with the stock overlay alone", SET_UP, Severity.MISSING)
    if rival := next(rival_findings("dpi", device.claims, board, system), None):
        return Notice(f"{cause}: {rival.cause}", rival.fix, Severity.MISSING)
    fix = f"reboot; if it stays away, {SET_UP}, then look in dmesg for a pin that is 'already requested'"
    return Notice(f"{cause}, though {file} switches it on", fix, Severity.MISSING)


def _console(device: DevicePlan, connector: Connector, board: Board, system: System) -> Iterator[Notice]:
    harm = "the strips would take its picture as data"
    fix = f"remove your own {DPI_OVERLAY} line from {boot_folder(system)}/config.txt, {SET_UP}"
    if connector.lists_a_mode and console_enabled(system):
        yield Notice(f"the console is drawn on DPI while no node runs, and {harm}", fix, Severity.ERROR)
    elif connector.lists_a_mode:
        yield Notice(f"DPI has a mode that a splash screen or a desktop could set, and {harm}", fix)
    elif _has_gain_word(device) and console_enabled(system):
        cause = "plugging a monitor in could put the console on DPI, and a chip would take it as its gain"
        yield Notice(cause, f"add {_NO_CONSOLE} to the line in {cmdline_file(system, board)}, and reboot")
    else:
        yield Notice("the console stays off DPI", severity=Severity.OK)


def _bus(device: DevicePlan, board: Board, system: System) -> Iterator[Notice]:
    bus, harm = read_bus(system), "which would scramble the lanes"
    if forced_off(system):
        cause = f"video=DPI-1:d keeps the kernel from learning the bus format, so it sends 18 bits, {harm}"
        yield Notice(
            cause, f"remove that word from {cmdline_file(system, board)}, and reboot", Severity.ERROR
        )
    elif bus.format is None:
        fix = "in a container, mount the device tree as compose.dpi.yaml does"
        yield Notice("cannot tell whether DPI sends 24 bits, nor on which pins", fix)
    elif bus.format != RGB888 or bus.order != "rgb":
        cause = f"DPI's bus format is {bus.format:#x} in {bus.order} order, not rgb888, {harm}"
        fix = f"remove your own {DPI_OVERLAY} line from {boot_folder(system)}/config.txt, {SET_UP}"
        yield Notice(cause, fix, Severity.ERROR)
    else:
        yield Notice("DPI sends 24 bits", severity=Severity.OK)
    if bus.gpios is not None:
        if lacking := sorted(device.gpios - bus.gpios):
            yield Notice(
                f"this boot did not give DPI GPIO {number_runs(lacking)}",
                f"with the output in the config file, {SET_UP}",
                Severity.ERROR,
            )
        else:
            yield Notice(f"DPI has GPIO {number_runs(sorted(bus.gpios))}", severity=Severity.OK)


def _old_kernel(board: Board, system: System) -> Iterator[Notice]:
    """When a program dies, vc4 scans on without its picture: in black since March 2024, in stripes before."""
    version = system.text("/proc/sys/kernel/version") or ""
    built = re.search(r"\+rpt.*\((\d{4}-\d\d)-\d\d\)", version)
    if board.display and board.display.shares_hdmi_card and built and built[1] < _FIRST_BLACK_KERNEL:
        cause = f"this kernel is from {built[1]}, and may send stripes to the strips if the node is killed"
        yield Notice(cause, "run sudo apt update && sudo apt full-upgrade, and reboot")


HOST = DpiHost()
