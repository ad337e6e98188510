"""Plans the outputs on DPI: one device, with a lane on each pin."""

from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pixelnode.config.plan.boards import HEADER_PINS, Board
from pixelnode.config.plan.devices import DevicePlan, DpiSetup, LanePlan, Mode, OutputWiring, PinChoice
from pixelnode.config.plan.planner import Planner, no_waveform
from pixelnode.config.plan.resources import Claim, Kind, Resource, gpio
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.core.errors import Problem
from pixelnode.core.feed import Bytes
from pixelnode.formats.chips.chip import Timing
from pixelnode.formats.chips.framing import Framing, frame_bytes
from pixelnode.formats.chips.ticks import NoTickPlan, TickPlan
from pixelnode.outputs.drivers.dpi.mode import (
    BITS_A_LINE,
    LINE_BLANKING,
    LONGEST_REFRESH,
    PixelClock,
    end_of_bits,
    mode_for,
    tick_plans,
)
from pixelnode.outputs.drivers.dpi.transposer import Transposer

GPIOS = DRIVERS["dpi"].gpios


class DpiPlanner(Planner):
    def choose_pin(self, wire: OutputWiring, taken: Collection[Resource]) -> OutputWiring | Problem:
        for number in GPIOS:
            if gpio(number) not in taken:
                return replace(wire, gpio=number)
        cause = f"DPI has GPIO {GPIOS[0]} to {GPIOS[-1]}, and other outputs use them all"
        return wire.problem("driver", cause, "move this output to another node, or chain it to another strip")

    def claims(self, wire: OutputWiring, board: Board) -> Sequence[Claim]:
        if wire.gpio is None:
            return ()
        fix = f"choose another gpio from {GPIOS[0]} to {GPIOS[-1]}, or leave gpio out for the lowest free one"
        return [Claim(gpio(wire.gpio), "gpio", fix, strict=True, peripheral="dpi")]

    def pins(self, driver: str, board: Board) -> Sequence[PinChoice]:
        return [PinChoice(driver, number) for number in GPIOS]

    def plan(self, wires: Sequence[OutputWiring], board: Board, problems: list[Problem]) -> list[DevicePlan]:
        try:
            clock, plans = tick_plans([_timing(wire) for wire in wires], board)
        except NoTickPlan:
            problems.append(_misfit(wires, board))
            return []
        ticks = plans[0].ticks
        mode = mode_for(clock, ticks, [(_bits(wire, wire.leds), _timing(wire)) for wire in wires])
        if mode.seconds > LONGEST_REFRESH:
            problems += _too_long(wires, clock, ticks)
        lanes = tuple(_lane(wire, plan, mode) for wire, plan in zip(wires, plans, strict=True))
        claims = {Resource(Kind.DISPLAY), *(gpio(lane.gpio) for lane in lanes if lane.gpio)}
        setup = DpiSetup(mode, board.crystal_hz, clock.jitter_ns)
        return [DevicePlan("dpi", "dpi", lanes, setup, claims=frozenset(claims))]

    def waveform(self, device: DevicePlan, lane: LanePlan, codes: Bytes, gain: tuple[int, ...]) -> Bytes:
        """One refresh, from the vertical blanking before it to the one after."""
        assert isinstance(device.setup, DpiSetup) and lane.gpio
        mode = device.setup.mode
        picture = Transposer(mode, [lane]).picture([codes.reshape(-1)], [gain])
        blank = sum(mode.frame_blanking)
        line = np.pad(picture >> lane.gpio - GPIOS[0] & 1, ((blank, blank), (0, sum(mode.line_blanking))))
        return np.packbits(line.astype(np.uint8))


def _timing(wire: OutputWiring) -> Timing:
    assert wire.chip.timing
    return wire.chip.timing


def _bits(wire: OutputWiring, leds: int) -> int:
    return 8 * frame_bytes(wire.chip, leds)


def _lane(wire: OutputWiring, plan: TickPlan, mode: Mode) -> LanePlan:
    assert wire.gpio
    bits = _bits(wire, wire.leds)
    reset = mode.ticks - end_of_bits(bits, plan.ticks)
    framing = Framing(wire.chip, wire.leds, plan.tick_ns, plan, 0, bits // 8 * plan.ticks, reset // 8)
    pin = f"GPIO {wire.gpio} (DPI, header pin {HEADER_PINS[wire.gpio]})"
    gap_ns = sum(LINE_BLANKING) * plan.tick_ns
    return LanePlan(wire.name, framing, pin, 1 / mode.seconds, wire.gpio, (BITS_A_LINE, gap_ns))


def _misfit(wires: Sequence[OutputWiring], board: Board) -> Problem:
    """Blames the first output that has no mode alone, or else in common with those before it."""
    where = f"DPI on a {board.title}"
    before: dict[Timing, OutputWiring] = {}
    for wire in wires:
        try:
            tick_plans([_timing(wire)], board)
        except NoTickPlan as error:
            return no_waveform(wire, error, where, on_board=True)
        together = [*before.values(), wire]
        try:
            tick_plans([_timing(each) for each in together], board)
        except NoTickPlan as error:
            others = " and ".join(each.chip.name for each in before.values())
            cause = (
                f"all lanes of {where} share one bit period, and none suits both {wire.chip.name} and "
                f"{others}: for {together[error.lane].chip.name}, {error}"
            )
            fix = "move one kind of chip to another driver, or to another node"
            return wire.board_problem("chip", cause, fix)
        before.setdefault(_timing(wire), wire)
    raise AssertionError("the outputs have a mode")


def _too_long(wires: Sequence[OutputWiring], clock: PixelClock, ticks: int) -> Iterator[Problem]:
    for wire in wires:

        def seconds(leds: int, wire: OutputWiring = wire) -> float:
            return mode_for(clock, ticks, [(_bits(wire, leds), _timing(wire))]).seconds

        most = bisect_right(range(1, wire.leds + 1), LONGEST_REFRESH, key=seconds)
        if most < wire.leds:
            cause = (
                f"a frame of {wire.leds:,} LEDs takes {seconds(wire.leds) * 1000:.0f} ms, "
                f"and a refresh of DPI may take {LONGEST_REFRESH * 1000:.0f}"
            )
            yield wire.problem(
                "pixels", cause, f"put at most {most:,} LEDs on this output, and the rest on another"
            )


PLANNER = DpiPlanner()
