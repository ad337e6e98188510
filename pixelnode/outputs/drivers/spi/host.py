"""Whether this host can send a planned frame on SPI in one piece, at a steady rate."""

from collections.abc import Iterator
from dataclasses import replace

from pixelnode.config.plan.boards import Board, SpiBus
from pixelnode.config.plan.devices import DevicePlan, PinChoice
from pixelnode.core.notices import Notice, Severity
from pixelnode.formats.chips.catalogue import CHIPS
from pixelnode.formats.chips.framing import Framing
from pixelnode.host.setup.boot_files import boot_folder, bufsiz_at_next_boot, cmdline_file, read_boot_config
from pixelnode.host.setup.boot_pins import rival_findings
from pixelnode.host.setup.driver_host import TYPICAL_LEDS, DriverHost
from pixelnode.host.setup.findings import group_fix, try_opening
from pixelnode.host.setup.settings import Goal, HostSettings
from pixelnode.host.system import System
from pixelnode.outputs.drivers.spi.core_clock import clock_finding, pinning_goal
from pixelnode.outputs.drivers.spi.planner import (
    PLANNER,
    SpiSetup,
    most_leds,
    no_such_bus,
    no_such_select,
    too_long,
    without_dma,
)

STOCK_BUFSIZ = 4096
USUAL_BUFSIZ = 65536
_SPI0_ON = "dtparam=spi=on"


def bufsiz_for(size: int) -> int:
    """Roomy, so that a longer strip needs no second reboot."""
    return max(USUAL_BUFSIZ, 1 << (size - 1).bit_length())


def bufsiz_fix(size: int, board: Board, system: System) -> str:
    setting = f"spidev.bufsiz={bufsiz_for(size)}"
    if not board.spi_buses:
        return f"add {setting} to the kernel's command line, and reboot"
    file = cmdline_file(system, board)
    if (bufsiz_at_next_boot(system, board) or 0) >= size:
        return f"reboot, so that spidev.bufsiz in {file} takes effect"
    return f"add {setting} to the end of the one line in {file}, and reboot"


class SpiHost(DriverHost[DevicePlan]):
    def findings(self, device: DevicePlan, board: Board, system: System) -> Iterator[Notice]:
        return _findings(device, board, system)

    def survey(self, driver: str, board: Board, system: System) -> dict[str, list[Notice]]:
        (device,) = PLANNER.plan([PinChoice(driver).wire("", CHIPS[0], TYPICAL_LEDS)], board, [])
        found = _findings(device, board, system)
        return {
            device.key: [
                f if f.severity is Severity.OK else replace(f, severity=Severity.WARNING) for f in found
            ]
        }

    def settings(self, device: DevicePlan, board: Board, other_pins: frozenset[int]) -> HostSettings:
        setup, framing = device.setup, device.lanes[0].framing
        assert isinstance(setup, SpiSetup)
        bus, clock = board.spi_bus(setup.bus), board.core_clock
        lines, goals = [], []
        if bus and not no_such_select(bus, setup.select):
            lines.append(enabling_line(bus, setup.select, other_pins))
        if _SPI0_ON in lines:
            enough = {f"spi0-{selects}cs" for selects in (1, 2) if selects > setup.select}
            goals.append(Goal((_SPI0_ON,), lambda config, _: not enough.isdisjoint(config.overlays())))
        if (
            clock
            and clock.idle_mhz != clock.busy_mhz
            and not (framing.chip.clocked or setup.allow_unpinned_clock)
        ):
            goals.append(pinning_goal(setup, framing, board, clock))
            lines += goals[-1].lines
        words = (f"spidev.bufsiz={bufsiz_for(framing.size)}",) if framing.size > STOCK_BUFSIZ else ()
        return HostSettings(tuple(lines), words, goals=tuple(goals))


def enabling_line(bus: SpiBus, select: int, other_pins: frozenset[int] = frozenset()) -> str:
    """The usual line for SPI0 takes both chip selects, so it serves only while no other device needs one."""
    if bus.number == 0 and other_pins.isdisjoint(bus.selects[select + 1 :]):
        return _SPI0_ON
    return bus.overlay(select)


def _findings(device: DevicePlan, board: Board, system: System) -> Iterator[Notice]:
    setup, framing = device.setup, device.lanes[0].framing
    assert isinstance(setup, SpiSetup)
    if hint := no_such_bus(setup.bus, board):
        yield replace(hint, severity=Severity.ERROR)
        return
    bus = board.spi_bus(setup.bus)
    rivals = []
    if not system.exists(setup.device):
        rivals = list(rival_findings(device.key, device.claims, board, system))
    enabling = _enabling(bus, setup.select, board, system)
    if rivals:  # a reboot alone would not help
        enabling = f"{rivals[0].cause}: {rivals[0].fix}"
    yield try_opening(system, setup.device, enabling, group_fix(system, setup.device, "spi"))
    if hint := too_long(framing, board):
        yield replace(hint, severity=Severity.ERROR)
    else:
        yield from _bufsiz(framing, board, system)
    if framing.chip.clocked:
        return
    yield _dma(setup.bus, bus, framing, system)
    if board.core_clock:
        yield clock_finding(setup, framing, board, board.core_clock, system)


def _enabling(bus: SpiBus | None, select: int, board: Board, system: System) -> str:
    passing = "in a container, pass the device in"
    if bus is None:
        return f"switch the bus on in this board's device tree, or use driver: virtual; {passing}"
    if hint := no_such_select(bus, select):
        return str(hint)
    file = f"{boot_folder(system)}/config.txt"
    config = read_boot_config(system, board)
    if config:
        by_overlay = any(overlay.startswith(f"spi{bus.number}-") for overlay in config.overlays())
        if by_overlay or (bus.number == 0 and config.switched_on("spi")):
            return (
                f"{file} switches SPI{bus.number} on: reboot, and check the number after the dot; {passing}"
            )
    return f"put {enabling_line(bus, select)} at the end of {file}, under [all], and reboot; {passing}"


def _bufsiz(framing: Framing, board: Board, system: System) -> Iterator[Notice]:
    need = f"a frame of {framing.leds:,} LEDs takes {framing.size:,} bytes"
    fix = bufsiz_fix(framing.size, board, system)
    bufsiz = system.number("/sys/module/spidev/parameters/bufsiz")
    if bufsiz is None:
        # The module is not loaded yet, or /sys is hidden. The kernel refuses a longer frame whole.
        if framing.size > (bufsiz_at_next_boot(system, board) or STOCK_BUFSIZ):
            yield Notice(f"{need}, and spidev.bufsiz is {STOCK_BUFSIZ} unless raised", fix)
    elif framing.size > bufsiz:
        fix += f"; until then {most_leds(framing, bufsiz):,} LEDs fit"
        yield Notice(f"{need}, and spidev.bufsiz is {bufsiz}", fix, Severity.ERROR)
    else:
        yield Notice(f"{need}, within spidev.bufsiz of {bufsiz}", severity=Severity.OK)


def has_dma(number: int, bus: SpiBus | None, system: System) -> bool | None:
    """None where we cannot tell."""
    master = f"/sys/class/spi_master/spi{number}"
    # A newer kernel links each DMA channel with its user. Containers see that, and it also shows
    # a bus that came too late to get a channel.
    if bus and system.exists(f"{master}/device") and any(system.path("/sys/class/dma").glob("*/slave")):
        return system.exists(f"{master}/device/dma:tx")
    if bus and bus.dma is not None:
        return bus.dma
    return system.exists(f"{master}/of_node/dmas") if system.exists(f"{master}/of_node") else None


def _dma(number: int, bus: SpiBus | None, framing: Framing, system: System) -> Notice:
    dma = has_dma(number, bus, system)
    if dma and bus:
        return Notice(f"SPI{number} has DMA", severity=Severity.OK)
    if dma is False:
        hint = without_dma(framing, number)
        fix = hint.fix if bus else "use a bus that has DMA, or a clocked chip"
        if bus and bus.dma:
            fix = (
                "the kernel gave it no DMA channel: switch off the SPI buses that you do not use, and reboot"
            )
        return Notice(hint.cause, fix, Severity.ERROR if framing.chip.has_gain_word else Severity.WARNING)
    cause = f"cannot tell whether SPI{number} sends a frame without a pause"
    if bus:
        return Notice(f"{cause}: it may have no DMA", without_dma(framing, number).fix)
    fix = "compare a logic analyser's trace with pixelnode waveform before a show"
    return Notice(f"{cause}, and at the rate that we ask for, on this board", fix)


HOST = SpiHost()
