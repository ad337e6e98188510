"""Config and board to everything that a node does. `check`, `doctor`, `run` and a reload share it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from math import inf

from pixelnode.config.plan.addresses import Addresser, number_runs
from pixelnode.config.plan.audio import audio_problems
from pixelnode.config.plan.boards import Board, find_board
from pixelnode.config.plan.budgets import budget_problems, by_supply
from pixelnode.config.plan.channels import Driven
from pixelnode.config.plan.devices import (
    BOARD_KEY,
    ChannelDevice,
    DevicePlan,
    LanePlan,
    OutputWiring,
    PinChoice,
)
from pixelnode.config.plan.dmx import DmxPlan, plan_dmx
from pixelnode.config.plan.forward import ForwardPlan, plan_forwards
from pixelnode.config.plan.gpio import GpioPlan, plan_gpio
from pixelnode.config.plan.hat_ports import HAT_KEY, claim_spare_ports, pin_of_output
from pixelnode.config.plan.looks import look_problems, trigger_place
from pixelnode.config.plan.output_plan import OutputPlan, noting, plan_output
from pixelnode.config.plan.overlaps import (
    MOST_OVERLAPS,
    Overlap,
    causes_by_output,
    overlap_warnings,
    readers,
    trigger_readers,
)
from pixelnode.config.plan.registry import Claimant, PinRegistry
from pixelnode.config.plan.resources import Claim, gpio
from pixelnode.config.plan.shows import show_problems
from pixelnode.config.plan.wiring import plan_devices
from pixelnode.config.read.keys import MOST_PROBLEMS
from pixelnode.config.read.loader import Part
from pixelnode.config.read.validation import is_echo
from pixelnode.config.schema.chips import find_chip
from pixelnode.config.schema.root import Config
from pixelnode.core.errors import ConfigError, Problem
from pixelnode.core.text import quoted
from pixelnode.formats.packets.artnet import LAST_PORT_ADDRESS

MOST_OUTPUTS = 1024
MOST_NODE_LEDS = 1_000_000
SLOWEST_DITHER = 200  # frames a second; below it the eye sees the lowest bit blink
KEEP_ALIVE = 1.0  # seconds between an idle desk's packets


@dataclass(frozen=True)
class NodePlan:
    """A checked config with all that follows from it: outputs, devices, forwards and warnings."""

    config: Config
    board: Board
    outputs: tuple[OutputPlan, ...]
    devices: tuple[DevicePlan, ...]
    warnings: tuple[Problem, ...]
    part: Part
    pins: PinRegistry = field(compare=False)
    forwards: tuple[ForwardPlan, ...] = ()
    controllers: tuple[ChannelDevice, ...] = ()  # that the forwards go to
    dmx: tuple[DmxPlan, ...] = ()
    spare_ports: tuple[OutputWiring, ...] = ()  # stand-ins for the hat's ports that have no output
    overlaps: tuple[Overlap, ...] = ()  # all of them; `warnings` has the first few
    gpio: GpioPlan = field(default_factory=GpioPlan)

    @cached_property
    def overlaps_by_output(self) -> dict[str, list[str]]:
        return causes_by_output(self.overlaps)

    @cached_property
    def driven(self) -> tuple[Driven, ...]:
        """All that the engine runs as an output."""
        return (*self.outputs, *(each.output for each in self.forwards), *(each.output for each in self.dmx))

    @cached_property
    def all_devices(self) -> tuple[ChannelDevice, ...]:
        return (*self.devices, *self.controllers, *(each.device for each in self.dmx))

    @cached_property
    def wiring(self) -> dict[str, tuple[DevicePlan, LanePlan]]:
        """Of the strips, by name."""
        return {lane.name: (device, lane) for device in self.devices for lane in device.lanes}

    @cached_property
    def supplied(self) -> dict[str, list[OutputPlan]]:
        """Each supply's outputs."""
        return by_supply(self.outputs, self.config.supplies)

    @cached_property
    def universes(self) -> tuple[int, ...]:
        """Those that pixels and DMX ports read, in order."""
        return tuple(sorted({universe for output in self.driven for universe in output.footprint.universes}))

    def supply_peak_ma(self, name: str) -> float:
        """Full white on a supply's outputs, each within its own budget."""
        return sum(min(output.peak_ma, output.budget_ma or inf) for output in self.supplied[name])


def plan_node(
    part: Part,
    board: Board | None = None,
    fallback: Board | None = None,
    virtual: bool = False,
    count_spans: Callable[[int], None] = lambda spans: None,
) -> NodePlan:
    """Raises ConfigError with every mistake. The board is `board`, the config's, `fallback` or a Pi 4.

    `count_spans` is told how much work the patch was, for a caller that plans many nodes.
    """
    config = part.config
    if config is None:
        raise ConfigError(part.located(part.mistakes))
    problems: list[Problem] = []
    named = None
    with noting(problems, BOARD_KEY):
        named = find_board(config.board) if config.board else None
    board_unknown = not board and bool(problems or BOARD_KEY in part.doubts)
    if named and named == fallback and not named.unknown_to_ws281x:
        named = fallback  # the same family, and this one knows its revision
    board = board or named or fallback or find_board("pi4")

    if not (
        config.outputs
        or config.forward
        or config.dmx
        or any(doubt[0] in ("forward", "dmx") for doubt in part.doubts)
    ):
        cause = "there is no output" if "outputs" in config.model_fields_set else "outputs is missing"
        problems.append(
            Problem(("outputs",), cause, "add one: outputs: [{chip: SK6813, driver: spi, pixels: 100}]")
        )
    addresser = Addresser(config.first_universe, config.first_channel)
    hat_unknown = any(doubt[:1] == HAT_KEY for doubt in part.doubts)
    limits = None if virtual or board_unknown else board
    outputs, wires = _plan_outputs(config, addresser, limits, hat_unknown, problems)
    count_spans(addresser.spans)
    pins = PinRegistry()
    devices, wiring_problems = plan_devices(wires, board, virtual, pins)
    dmx = plan_dmx(config, outputs, addresser, board, virtual, pins, wiring_problems)
    problems += (p for p in wiring_problems if not (board_unknown and p.rests_on == BOARD_KEY))
    forwards, controllers = plan_forwards(config, [*outputs, *(each.output for each in dmx)], problems)
    problems += look_problems(config, outputs)
    problems += budget_problems(outputs, config.supplies)
    problems += show_problems(config, [each.name for each in outputs] + [f.output.name for f in forwards])
    problems += audio_problems(config.audio, devices, board)
    if chip := config.fitted_clock:
        bus = [Claim(gpio(pin), fix="move that to another pin", peripheral="i2c1") for pin in (2, 3)]
        pins.claim(
            Claimant("clock chip", chip, ("clock_chip",) if config.clock_chip else HAT_KEY), bus, problems
        )
    switches = plan_gpio(config, [output.name for output in outputs], virtual, pins, problems)
    spare = claim_spare_ports(config.hat, wires, board, pins, problems) if config.hat and not virtual else ()
    found = (problem for problem in problems if not problem.warning and not is_echo(problem, part.doubts))
    if mistakes := [*part.mistakes, *islice(found, MOST_PROBLEMS + 1)]:
        raise ConfigError(part.located(mistakes))

    everyone = [*readers(outputs), *(each.reader for each in dmx), *trigger_readers(trigger_place(config))]
    overlaps = tuple(overlap for _, _, overlap in overlap_warnings(everyone))
    problems += overlaps[:MOST_OVERLAPS]
    problems += _dither_warnings(outputs, devices)
    problems += dict.fromkeys(_hasty_loss(outputs, config))
    problems += _unreachable(outputs, config)
    warnings = tuple(part.located(problems))
    return NodePlan(
        config,
        board,
        tuple(outputs),
        devices,
        warnings,
        part,
        pins,
        forwards,
        controllers,
        dmx=dmx,
        spare_ports=spare,
        overlaps=overlaps,
        gpio=switches,
    )


def _plan_outputs(
    config: Config, addresser: Addresser, board: Board | None, hat_unknown: bool, problems: list[Problem]
) -> tuple[list[OutputPlan], list[OutputWiring]]:
    """`board` is None if its limits do not count. With `hat_unknown`, no port is blamed for the hat."""
    stand_in = replace(find_chip("WS281x", {}), idle_ma=0.0)  # so that no budget is blamed for it
    outputs: dict[str, OutputPlan] = {}
    wires, leds = [], 0
    for number, output in enumerate(config.outputs):
        path, name = ("outputs", number), output.name or f"output-{number + 1}"
        if number == MOST_OUTPUTS or leds > MOST_NODE_LEDS:
            break
        if name in outputs:
            problems.append(
                Problem((*path, "name"), f"two outputs are named {quoted(name)}", "rename one of them")
            )
            name += f" ({number + 1})"
        chip = None
        with noting(problems, (*path, "chip"), rests_on=("chips", output.chip)):
            chip = find_chip(output.chip, config.chips)
        plan, found = plan_output(config, number, name, chip, stand_in, addresser)
        problems += found
        outputs[name] = plan
        leds += plan.leds
        pin = PinChoice()
        with noting([] if hat_unknown else problems, path):
            pin = pin_of_output(output, plan.chip, config.hat, board)
        if config.hat and output.port and any(other.port == output.port for other in config.outputs[:number]):
            pin = PinChoice()  # that two outputs have the port is told already
        wires.append(
            OutputWiring(
                path,
                name,
                plan.chip,
                plan.leds if chip and plan.leds else 1,
                pin.driver,
                pin.device,
                pin.gpio,
                output.dma if pin.wired or not output.wired else None,
                output.allow_unpinned_clock,
            )
        )
    if len(config.outputs) > MOST_OUTPUTS or leds > MOST_NODE_LEDS:
        cause = f"a node drives {MOST_OUTPUTS:,} outputs and {MOST_NODE_LEDS:,} LEDs at most"
        problems.append(Problem(("outputs",), cause, "spread them over several nodes"))
    return list(outputs.values()), wires


def _dither_warnings(outputs: list[OutputPlan], devices: tuple[DevicePlan, ...]) -> Iterator[Problem]:
    rates = {lane.name: device.max_fps for device in devices for lane in device.lanes}
    for output in outputs:
        if output.dither and rates[output.name] < SLOWEST_DITHER:
            rate = int(rates[output.name])
            cause = f"this wire refreshes at {rate} fps, and dither flickers under {SLOWEST_DITHER} fps"
            yield Problem(
                (*output.path, "dither"), cause, "shorten the strip, or turn dither off", warning=True
            )


def _hasty_loss(outputs: list[OutputPlan], config: Config) -> Iterator[Problem]:
    for output, written in zip(outputs, config.outputs, strict=True):
        if output.on_loss.action != "hold" and (output.on_loss.after or inf) < KEEP_ALIVE:
            owner = output.path if written.on_loss and written.on_loss.after else ()
            cause = "many desks repeat a still scene only once a second, and the strip would blink in between"
            fix = "fine if the sender streams all the time; otherwise use 1.5s or more"
            yield Problem((*owner, "on_loss", "after"), cause, fix, warning=True)


def _unreachable(outputs: list[OutputPlan], config: Config) -> Iterator[Problem]:
    """Universes that no enabled protocol can carry."""
    sacn, artnet = config.inputs.sacn, config.inputs.artnet
    for output in outputs if sacn.enabled or artnet.enabled else ():
        missed = [
            universe
            for universe in output.footprint.universes
            if not (sacn.enabled and universe > 0)
            and not (artnet.enabled and 0 <= universe + artnet.offset <= LAST_PORT_ADDRESS)
        ]
        if missed:
            cause = f"neither sACN nor Art-Net can reach universe {number_runs(missed)} as the inputs are set"
            fix = f"sACN starts at 1, and Art-Net takes universe + offset from 0 to {LAST_PORT_ADDRESS}"
            yield Problem((*output.path, "universe"), cause, fix, warning=True)
