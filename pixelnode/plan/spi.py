"""Plans an output on SPI. The virtual driver borrows its waveform."""

import re
from contextlib import suppress
from math import ceil

from pixelnode.chips.framing import Framing, clocked_framing, single_wire_framing
from pixelnode.chips.slots import NoSlotPlan, derive
from pixelnode.config.values import quoted
from pixelnode.errors import Problem
from pixelnode.hints import Hint
from pixelnode.plan.boards import Board
from pixelnode.plan.devices import DevicePlan, LanePlan, SpiSetup, Wire

DEFAULT_DEVICE = "/dev/spidev0.0"
# SPI dividers are even, so every fraction of 25 MHz is exact from 200, 250, 400, 500 and 550 MHz alike.
BASE_HZ = 25_000_000
USUAL_DIVIDER = 8  # 3.125 MHz
SHORTEST_DMA_TRANSFER = 96

_DEVICE = re.compile(r"/dev/spidev(0|[1-9][0-9]{0,4})\.(0|[1-9][0-9]{0,2})")


def bus_number(device: str) -> int | None:
    """None for a path that is not an spidev node by its name."""
    match = _DEVICE.fullmatch(device)
    return int(match[1]) if match else None


def most_leds(framing: Framing, size: int) -> int:
    """How many LEDs of this lane a transfer of `size` bytes holds."""
    per_led = framing.chip.channels * framing.plan.slots if framing.plan else 4 + 1 / 16
    return max(framing.leds - ceil((framing.size - size) / per_led), 0)


def no_such_bus(number: int, board: Board) -> Hint | None:
    """Other buses are not on the header: on a Pi 5, one of them holds the boot EEPROM."""
    if not board.spi_buses or board.spi_bus(number):
        return None
    devices = ", ".join(f"/dev/spidev{bus.number}.0 (GPIO {bus.mosi})" for bus in board.spi_buses)
    return Hint(f"a {board.title} has no SPI{number} on its header", f"use one of: {devices}")


def too_long(framing: Framing, board: Board) -> Hint | None:
    longest = board.longest_spi_transfer
    if framing.chip.clocked or longest is None or framing.size <= longest:
        return None
    return Hint(
        f"a frame of {framing.leds:,} LEDs takes {framing.size:,} bytes, "
        f"and a {board.title} sends at most {longest:,} without a pause",
        f"put at most {most_leds(framing, longest):,} LEDs on this output, and the rest on another",
    )


def without_dma(framing: Framing, number: int) -> Hint:
    harm = "set a random, perhaps far higher current" if framing.chip.has_gain_word else "make it flicker"
    return Hint(
        f"SPI{number} has no DMA, so it may pause inside a frame of {framing.chip.name} and {harm}",
        f"move the output to {DEFAULT_DEVICE} (GPIO 10), or to driver: pwm or pcm",
    )


def spi_framing(wire: Wire, pauses: bool = False) -> tuple[int, Framing]:
    """The clock rate and the framing. `pauses` is for a bus that may stop between bytes."""
    chip = wire.chip
    if chip.timing is None:
        return chip.clock_hz, clocked_framing(chip, wire.leds)
    found = None
    if pauses:
        with suppress(NoSlotPlan):
            found = derive([chip.timing], BASE_HZ, USUAL_DIVIDER, whole_bytes=True)
    divider, (plan,) = found or derive([chip.timing], BASE_HZ, USUAL_DIVIDER)
    # The kernel rounds the rate down, so ask for the next whole hertz.
    return ceil(BASE_HZ / divider), single_wire_framing(chip, wire.leds, plan, SHORTEST_DMA_TRANSFER)


def no_waveform(wire: Wire, where: str, error: NoSlotPlan) -> Problem:
    fix = "try another driver, or check the chip's windows against its datasheet"
    return wire.problem("chip", f"{where} cannot draw {wire.chip.name}: {error}", fix)


def plan_spi(wire: Wire, board: Board, problems: list[Problem]) -> DevicePlan | None:
    device = wire.device or DEFAULT_DEVICE
    number = bus_number(device)
    if number is None:
        return None
    if hint := no_such_bus(number, board):
        problems.append(wire.problem("device", hint.cause, hint.fix))
        return None
    bus = board.spi_bus(number)
    try:
        speed_hz, framing = spi_framing(wire, pauses=not (bus and bus.dma))
    except NoSlotPlan as error:
        problems.append(no_waveform(wire, "SPI", error))
        return None
    if hint := too_long(framing, board):
        problems.append(wire.problem("pixels", hint.cause, hint.fix))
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
    return DevicePlan(
        f"spi{number}", "spi", (lane,), SpiSetup(device, number, speed_hz, wire.allow_unpinned_clock)
    )


def plan_virtual(wire: Wire, problems: list[Problem]) -> DevicePlan | None:
    try:
        _, framing = spi_framing(wire)
    except NoSlotPlan as error:
        problems.append(no_waveform(wire, "the virtual driver, like SPI,", error))
        return None
    lane = LanePlan(wire.name, framing, "virtual", 1 / framing.seconds)
    return DevicePlan(f"virtual:{wire.name}", "virtual", (lane,), blocking=False)
