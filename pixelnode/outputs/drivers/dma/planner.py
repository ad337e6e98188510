"""Plans the outputs on PWM and PCM, which rpi-ws281x feeds by DMA."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.devices import DevicePlan, LanePlan, OutputWiring, PinChoice
from pixelnode.config.plan.planner import no_waveform
from pixelnode.config.plan.resources import Claim, Kind, Resource, gpio
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.core.errors import Problem
from pixelnode.core.notices import Notice
from pixelnode.core.text import quoted
from pixelnode.formats.chips.framing import single_wire_framing
from pixelnode.formats.chips.ticks import NoTickPlan, derive
from pixelnode.outputs.drivers.serial_planner import SerialPlanner
from pixelnode.outputs.drivers.spi.planner import DEFAULT_DEVICE, most_leds

DEFAULT_CHANNEL = 10
# The length register of a "lite" DMA channel has 16 bits. The library does not check.
LONGEST_TRANSFER = 65532
# For each driver: the hardware channel of each pin.
PINS = {"pwm": {18: 0, 12: 0, 13: 1, 19: 1}, "pcm": {21: 0}}
# The buffer holds this many channels, word by word in turn, whether or not they are used.
CHANNELS = {"pwm": 2, "pcm": 1}
_PERIPHERALS = {
    "pwm": (Resource(Kind.PWM_CHANNEL, 0), Resource(Kind.PWM_CHANNEL, 1)),
    "pcm": (Resource(Kind.PCM),),
}
USE_SPI = f"use driver: spi, with the strip on the MOSI pin of {DEFAULT_DEVICE} (GPIO 10 on a Pi)"


@dataclass(frozen=True)
class DmaSetup:
    """The arguments for rpi-ws281x that give our tick width and a buffer of `lane_bytes` a channel."""

    channel: int
    crystal_hz: int
    freq: int
    count: int
    lane_bytes: int


def gpio_of(wire: OutputWiring) -> int:
    return DRIVERS[wire.driver].gpios[0] if wire.gpio is None else wire.gpio


def _lane_bytes(count: int, freq: int) -> int:
    """What the library allocates and sends for `count` LEDs: 96 ticks each, 55 µs, and padding."""
    return ((count * 96 + 55 * 3 * freq // 1_000_000) >> 3 & ~7) + 8


def _count_for(size: int, freq: int) -> int:
    """The least `count` that gives a lane `size` bytes."""
    return bisect_left(range(size + 1), size, lo=1, key=lambda count: _lane_bytes(count, freq))


def _channel(wires: Sequence[OutputWiring], board: Board, problems: list[Problem]) -> int:
    chosen = [(wire, wire.dma) for wire in wires if wire.dma is not None]
    safe = board.dma_channels
    for wire, channel in chosen:
        if channel not in safe:
            harm = (
                "is the system's, and can corrupt the SD card"
                if 0 <= channel < safe[0]
                else "cannot feed LEDs"
            )
            fix = f"use a channel from {safe[0]} to {safe[-1]}; {DEFAULT_CHANNEL} is the usual one"
            cause = f"on a {board.title}, DMA channel {channel} {harm}"
            problems.append(wire.board_problem("dma", cause, fix))
        elif channel != chosen[0][1]:
            first, number = chosen[0]
            cause = f"both PWM outputs share one DMA channel, and {quoted(first.name)} names {number}"
            problems.append(wire.problem("dma", cause, "set dma on only one of them"))
    return chosen[0][1] if chosen else DEFAULT_CHANNEL


def unknown_board(board: Board) -> Notice | None:
    if not board.unknown_to_ws281x:
        return None
    others = [kind.name for kind in DRIVERS.values() if kind.wired and kind.package != "dma"]
    working = " or ".join(name for name in others if board.can_run(DRIVERS[name]))
    cause = (
        f"rpi-ws281x does not know {board.unknown_to_ws281x}, so the pwm and pcm drivers cannot start on it"
    )
    return Notice(cause, f"use driver: {working}")


class DmaPlanner(SerialPlanner):
    def claims(self, wire: OutputWiring, board: Board) -> Sequence[Claim]:
        pins = PINS[wire.driver]
        channel = pins.get(gpio_of(wire), 0)
        if wire.driver == "pwm":
            key, twins = "gpio", " and ".join(str(pin) for pin in sorted(pins) if pins[pin] == channel)
            fix = "PWM carries two outputs, one on gpio 18 or 12 and one on gpio 13 or 19; dpi carries 24"
            note = f", and GPIO {twins} are one channel"
        else:
            key, note, fix = "driver", "", "PCM carries one output, on GPIO 21; use driver: dpi, pwm or spi"
        return [
            Claim(_PERIPHERALS[wire.driver][channel], key, fix, note),
            Claim(gpio(gpio_of(wire)), key, fix),
        ]

    def pins(self, driver: str, board: Board) -> Sequence[PinChoice]:
        return [PinChoice(driver, 18), PinChoice(driver, 19)] if driver == "pwm" else [PinChoice(driver)]

    def plan(self, wires: Sequence[OutputWiring], board: Board, problems: list[Problem]) -> list[DevicePlan]:
        if hint := unknown_board(board):
            # A warning, since the file may be checked on another Pi than the one that runs it.
            problems += (wire.problem("driver", hint.cause, hint.fix, warning=True) for wire in wires)
        groups: dict[str, list[OutputWiring]] = {}
        for wire in wires:
            groups.setdefault(wire.driver, []).append(wire)
        devices = [
            device for group in groups.values() if (device := _plan_peripheral(group, board, problems))
        ]
        if len(devices) == 2:
            for shared in devices[0].claims & devices[1].claims:
                # No second DMA channel is free on every board, so the user must choose one. We suggest
                # the highest, since the kernel takes the lowest first.
                safe = board.dma_channels
                free = max(channel for channel in safe if channel != shared.number)
                fix = f"give this output another channel from {safe[0]} to {safe[-1]}, as in dma: {free}"
                problems.append(
                    groups[devices[1].driver][0].problem("dma", f"PWM and PCM would both use {shared}", fix)
                )
        return devices


def _plan_peripheral(
    wires: Sequence[OutputWiring], board: Board, problems: list[Problem]
) -> DevicePlan | None:
    """One device for single-wire outputs of one driver, each on a hardware channel of its own."""
    driver = wires[0].driver
    channel = _channel(wires, board, problems)
    try:
        divider, plans = derive([wire.chip.timing for wire in wires if wire.chip.timing], board.crystal_hz)
    except NoTickPlan as error:
        wire = wires[error.lane]
        shared = "".join(
            f", at a clock shared with {other.chip.name}," for other in wires if other is not wire
        )
        problems.append(
            no_waveform(wire, error, f"{driver.upper()} on a {board.title}{shared}", on_board=True)
        )
        return None
    freq = board.crystal_hz // (3 * divider)  # the library counts three ticks to a bit
    framings = [single_wire_framing(w.chip, w.leds, plan) for w, plan in zip(wires, plans, strict=True)]
    room = _lane_bytes(_count_for(LONGEST_TRANSFER // CHANNELS[driver] + 1, freq) - 1, freq)
    for wire, framing in zip(wires, framings, strict=True):
        if framing.size > room:
            cause = f"a frame of {wire.leds:,} LEDs is too long for one DMA transfer on {driver.upper()}"
            fix = f"put at most {most_leds(framing, room):,} LEDs on this output, and the rest on another"
            problems.append(wire.problem("pixels", cause, fix))
    count = _count_for(max(framing.size for framing in framings), freq)
    setup = DmaSetup(channel, board.crystal_hz, freq, count, _lane_bytes(count, freq))
    max_fps = board.crystal_hz / (divider * 8 * setup.lane_bytes)
    lanes, claims = [], {*_PERIPHERALS[driver], Resource(Kind.DMA_CHANNEL, channel)}
    for wire, framing in zip(wires, framings, strict=True):
        pin = gpio_of(wire)
        peripheral = f"PWM{PINS[driver][pin]}" if driver == "pwm" else "PCM"
        lanes.append(LanePlan(wire.name, framing, f"GPIO {pin} ({peripheral}, DMA {channel})", max_fps, pin))
        claims.add(gpio(pin))
    return DevicePlan(driver, driver, tuple(lanes), setup, claims=frozenset(claims))


PLANNER = DmaPlanner()
