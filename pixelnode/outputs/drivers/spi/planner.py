"""Plans an output on SPI."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import ceil

from pixelnode.config.plan.boards import Board, SpiBus
from pixelnode.config.plan.devices import DevicePlan, LanePlan, OutputWiring, PinChoice
from pixelnode.config.plan.planner import no_waveform
from pixelnode.config.plan.resources import Claim, Kind, Resource, gpio
from pixelnode.core.errors import Problem
from pixelnode.core.notices import Notice
from pixelnode.core.text import quoted
from pixelnode.formats.chips.framing import Framing, clocked_framing, single_wire_framing
from pixelnode.formats.chips.ticks import NoTickPlan, derive
from pixelnode.outputs.drivers.serial_planner import SerialPlanner

DEFAULT_DEVICE = "/dev/spidev0.0"
# SPI dividers are even, so every fraction of 25 MHz is exact from 200, 250, 400, 500 and 550 MHz alike.
BASE_HZ = 25_000_000
USUAL_DIVIDER = 8  # 3.125 MHz
SHORTEST_DMA_TRANSFER = 96

_DEVICE = re.compile(r"/dev/spidev(0|[1-9][0-9]{0,4})\.(0|[1-9][0-9]{0,2})")


@dataclass(frozen=True)
class SpiSetup:
    device: str
    bus: int
    select: int
    speed_hz: int
    allow_unpinned_clock: bool


def bus_and_select(device: str) -> tuple[int, int] | None:
    """None for a path that is not an spidev node by its name."""
    match = _DEVICE.fullmatch(device)
    return (int(match[1]), int(match[2])) if match else None


def _address(wire: OutputWiring) -> tuple[int, int] | None:
    return bus_and_select(DEFAULT_DEVICE if wire.device is None else wire.device)


def most_leds(framing: Framing, size: int) -> int:
    """How many LEDs of this lane a transfer of `size` bytes holds."""
    chip = framing.chip
    per_led = (
        chip.channels * framing.plan.ticks if framing.plan else chip.channels if chip.latch_ns else 4 + 1 / 16
    )
    return max(framing.leds - ceil((framing.size - size) / per_led), 0)


def no_such_bus(number: int, board: Board) -> Notice | None:
    """Other buses are not on the header: on a Pi 5, one of them holds the boot EEPROM."""
    if not board.spi_buses or board.spi_bus(number):
        return None
    devices = ", ".join(f"/dev/spidev{bus.number}.0 (GPIO {bus.mosi})" for bus in board.spi_buses)
    return Notice(f"a {board.title} has no SPI{number} on its header", f"use one of: {devices}")


def no_such_select(bus: SpiBus, select: int) -> Notice | None:
    if select < len(bus.selects):
        return None
    return Notice(
        f"no stock overlay gives SPI{bus.number} a chip select {select}",
        f"use /dev/spidev{bus.number}.0, unless an overlay of your own adds it",
    )


def too_long(framing: Framing, board: Board) -> Notice | None:
    longest = board.longest_spi_transfer
    if framing.chip.clocked or longest is None or framing.size <= longest:
        return None
    return Notice(
        f"a frame of {framing.leds:,} LEDs takes {framing.size:,} bytes, "
        f"and a {board.title} sends at most {longest:,} without a pause",
        f"put at most {most_leds(framing, longest):,} LEDs on this output, and the rest on another",
    )


def without_dma(framing: Framing, number: int) -> Notice:
    harm = "set a random, perhaps far higher current" if framing.chip.has_gain_word else "make it flicker"
    return Notice(
        f"SPI{number} has no DMA, so it may pause inside a frame of {framing.chip.name} and {harm}",
        f"move the output to {DEFAULT_DEVICE} (GPIO 10), or to driver: pwm, pcm or dpi",
    )


def spi_framing(wire: OutputWiring, pauses: bool = False) -> tuple[int, Framing]:
    """The clock rate and the framing. `pauses` is for a bus that may stop between bytes."""
    chip = wire.chip
    if chip.timing is None:
        return chip.clock_hz, clocked_framing(chip, wire.leds)
    found = None
    if pauses:
        with suppress(NoTickPlan):
            found = derive([chip.timing], BASE_HZ, USUAL_DIVIDER, whole_bytes=True)
    divider, (plan,) = found or derive([chip.timing], BASE_HZ, USUAL_DIVIDER)
    # The kernel rounds the rate down, so ask for the next whole hertz.
    return ceil(BASE_HZ / divider), single_wire_framing(chip, wire.leds, plan, SHORTEST_DMA_TRANSFER)


class SpiPlanner(SerialPlanner):
    def mistakes(self, wire: OutputWiring) -> Iterator[Problem]:
        if _address(wire) is None:
            fix = f"name the bus and chip select in full, as in {DEFAULT_DEVICE}"
            yield wire.problem("device", f"{quoted(wire.device or '')} is not an SPI device", fix)

    def claims(self, wire: OutputWiring, board: Board) -> Sequence[Claim]:
        return _claims(wire, board)

    def pins(self, driver: str, board: Board) -> Sequence[PinChoice]:
        numbers = [bus.number for bus in board.spi_buses[: board.spi_buses_with_dma]] or [0]
        return [PinChoice(driver, device=f"/dev/spidev{number}.0") for number in numbers]

    def pin_of(self, device: DevicePlan, lane: LanePlan) -> PinChoice:
        assert isinstance(device.setup, SpiSetup)
        return PinChoice(device.driver, device=device.setup.device)

    def plan(self, wires: Sequence[OutputWiring], board: Board, problems: list[Problem]) -> list[DevicePlan]:
        most = board.spi_buses_with_dma
        if most is not None and len(wires) > most:
            cause = f"a {board.title} has DMA for {most} SPI buses at once, and a further one may flicker"
            fix = "move an output to another node; `pixelnode doctor` says which bus has none"
            problems.append(wires[most].problem("device", cause, fix, warning=True))
        return [device for wire in wires if (device := _plan_bus(wire, board, problems))]


def _claims(wire: OutputWiring, board: Board) -> list[Claim]:
    """The kernel gives a bus its clock, MISO and chip selects too, though a strip uses none of them."""
    number, select = _address(wire) or (0, 0)
    fix = "give this output another bus, or another driver"
    note = ", and all chip selects of a bus share its MOSI pin"
    claims = [Claim(Resource(Kind.SPI_BUS, number), "device", fix, note)]
    if bus := board.spi_bus(number):
        roles = {bus.mosi: "", bus.sclk: "" if wire.chip.clocked else "the clock", bus.miso: "MISO"}
        roles |= {pin: f"chip select {each}" for each, pin in enumerate(bus.selects[: select + 1])}
        claims += [
            Claim(gpio(pin), "device", fix, role=role and f"{role} of SPI{number}", peripheral=f"spi{number}")
            for pin, role in roles.items()
        ]
    return claims


def _plan_bus(wire: OutputWiring, board: Board, problems: list[Problem]) -> DevicePlan | None:
    device, (number, select) = wire.device or DEFAULT_DEVICE, _address(wire) or (0, 0)
    if hint := no_such_bus(number, board):
        problems.append(wire.board_problem("device", hint.cause, hint.fix))
        return None
    bus = board.spi_bus(number)
    if bus and (hint := no_such_select(bus, select)):
        problems.append(wire.problem("device", hint.cause, hint.fix, warning=True))
    try:
        speed_hz, framing = spi_framing(wire, pauses=not (bus and bus.dma))
    except NoTickPlan as error:
        problems.append(no_waveform(wire, error, "SPI"))
        return None
    if hint := too_long(framing, board):
        problems.append(wire.board_problem("pixels", hint.cause, hint.fix))
    if bus and not bus.dma and not wire.chip.clocked:
        hint = without_dma(framing, number)
        doubt = "" if bus.dma is False else "unless the device tree gives it some, "
        fatal = bus.dma is False and wire.chip.has_gain_word
        problems.append(wire.problem("device", doubt + hint.cause, hint.fix, warning=not fatal))
    if wire.gpio is not None and not (bus and wire.gpio == bus.mosi):
        cause = f"the spi driver sends on the MOSI pin of {quoted(device)}" + (
            f", GPIO {bus.mosi}" if bus else ""
        )
        problems.append(wire.problem("gpio", cause, "remove gpio, and choose the pin with device"))
    pin = device
    if bus:
        pin += f" (GPIO {bus.mosi}, clock GPIO {bus.sclk})" if wire.chip.clocked else f" (GPIO {bus.mosi})"
    lane = LanePlan(wire.name, framing, pin, 1 / framing.seconds, bus.mosi if bus else None)
    setup = SpiSetup(device, number, select, speed_hz, wire.allow_unpinned_clock)
    claims = frozenset(claim.resource for claim in _claims(wire, board))
    return DevicePlan(f"spi{number}", "spi", (lane,), setup, claims=claims)


PLANNER = SpiPlanner()
