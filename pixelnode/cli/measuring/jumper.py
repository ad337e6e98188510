"""Chooses the SPI bus that listens to an output, and so the two pins that the jumper joins."""

from collections.abc import Sequence
from dataclasses import dataclass

from pixelnode.config.plan.addresses import number_runs
from pixelnode.config.plan.boards import HEADER_PINS, Board, SpiBus
from pixelnode.config.plan.devices import DevicePlan, LanePlan
from pixelnode.config.plan.resources import gpio
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.text import quoted
from pixelnode.host.board import model_type
from pixelnode.host.setup.boot_files import BootConfig, boot_folder, read_boot_config
from pixelnode.host.setup.boot_pins import rival_findings
from pixelnode.host.system import System
from pixelnode.outputs.drivers.spi.core_clock import configured_range, pinning_lines
from pixelnode.outputs.drivers.spi.host import enabling_line, has_dma
from pixelnode.outputs.drivers.spi.planner import SpiSetup, bus_and_select, no_such_bus


class PinsHeld(PixelnodeError):
    """The config's own outputs have the pins of every bus that could listen."""


@dataclass(frozen=True)
class Jumper:
    device: str  # that listens
    bus: int
    pins: str  # the two ends, for people
    own_bus: bool  # the output's bus hears itself
    note: str = ""  # why so, and how to do better


def bus_pins(bus: SpiBus) -> set[int]:
    return {bus.selects[0], bus.miso, bus.mosi, bus.sclk}


def choose_jumper(
    device: DevicePlan,
    lane: LanePlan,
    devices: Sequence[DevicePlan],
    wanted: str | None,
    board: Board,
    system: System,
) -> Jumper:
    """`devices` are all of the config's. A listening bus drives its clock pin, so no strip may be on that."""
    own = device.setup if isinstance(device.setup, SpiSetup) else None

    def held(bus: SpiBus) -> list[int]:
        """Another output on the same bus does no harm, since its data pin stays low."""
        others = (
            each for each in devices if not (isinstance(s := each.setup, SpiSetup) and s.bus == bus.number)
        )
        return sorted(bus_pins(bus) & {pin for other in others for pin in other.gpios})

    def through(path: str, number: int, note: str = "") -> Jumper:
        bus = board.spi_bus(number)
        source = f"the MOSI pin of {lane.pin}" if lane.gpio is None else _pin(lane.gpio)
        target = f"{_pin(bus.miso)}, MISO of SPI{number}" if bus else f"the MISO pin of {path}"
        return Jumper(path, number, f"{source} to {target}", bool(own and own.bus == number), note)

    if wanted:
        number = _number_of(wanted, board)
        if own and number == own.bus:
            return through(own.device, own.bus)
        if lane.chip.clocked:
            raise InputError(
                f"{lane.chip.name} is clocked, so only its own bus can read it", "remove --listen"
            )
        if (bus := board.spi_bus(number)) and (pins := held(bus)):
            cause = f"SPI{number} needs GPIO {number_runs(pins)}, which outputs of this config have"
            raise InputError(cause, "name another bus, or leave --listen out")
        return through(wanted, number)
    if own and lane.chip.clocked:
        return through(own.device, own.bus, "A clocked chip reads on the bus's own clock, and so does this.")

    # Without DMA a bus pauses between bytes, and samples are lost.
    free = [
        b for b in board.spi_buses if b.dma is not False and not held(b) and not (own and own.bus == b.number)
    ]
    for bus in free:
        for path in (f"/dev/spidev{bus.number}.{select}" for select in range(len(bus.selects))):
            if system.exists(path) and has_dma(bus.number, bus, system):
                return through(path, bus.number)
    sure = next((bus for bus in free if bus.dma), None)
    taken = frozenset(pin for each in devices for pin in each.gpios)
    if own:
        better = "Name another with --listen, if one has DMA."
        if sure:
            better = f"For the widths, {_switch_on(sure, taken, board, system)}."
        elif board.spi_buses and not free:
            better = "For the widths, use a logic analyser."
        return through(
            own.device, own.bus, f"No second bus with DMA is on, so this one hears itself. {better}"
        )
    if sure:
        raise PixelnodeError(
            "no SPI bus with DMA is on to listen with", _switch_on(sure, taken, board, system)
        )
    pins = held(board.spi_buses[0])
    drivers = " and ".join(sorted({each.driver.upper() for each in devices if each.gpios & set(pins)}))
    raise PinsHeld(f"{drivers} lanes hold GPIO {number_runs(pins)}, which SPI0 needs to listen")


def _pin(number: int) -> str:
    return f"header pin {HEADER_PINS[number]} (GPIO {number})"


def _number_of(path: str, board: Board) -> int:
    if (address := bus_and_select(path)) is None:
        raise InputError(f"{quoted(path)} is not an SPI device", "write it as in --listen /dev/spidev0.0")
    if hint := no_such_bus(address[0], board):
        raise InputError(hint.cause, hint.fix)
    return address[0]


def _switch_on(bus: SpiBus, taken: frozenset[int], board: Board, system: System) -> str:
    """With the lines that keep its clock steady, so that one reboot is enough."""
    if system.exists(f"/dev/spidev{bus.number}.0"):
        return f"switch off the buses that you do not use and reboot, so that SPI{bus.number} gets DMA"
    lines, config = [enabling_line(bus, 0, taken)], read_boot_config(system, board) or BootConfig(())
    if clock := board.core_clock:
        least, most = configured_range(config, board, clock, model_type(system))
        lines += pinning_lines(clock) if least != most else ()
    what = " and ".join(lines) + ", a line each," * (len(lines) > 1)
    steps = f"put {what} at the end of {boot_folder(system)}/config.txt, under [all], and reboot"
    rivals = rival_findings(f"spi{bus.number}", map(gpio, bus_pins(bus)), board, system)
    return steps + "".join(f"; {rival.cause}, so take that line out meanwhile" for rival in rivals)
