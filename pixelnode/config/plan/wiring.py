"""Puts every output on a peripheral and a pin, and finds what cannot work on the board."""

from collections.abc import Iterator, Sequence

from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.devices import DevicePlan, OutputWiring
from pixelnode.config.plan.planner import Planner, planner_of
from pixelnode.config.plan.registry import Claimant, PinRegistry
from pixelnode.config.plan.resources import Kind
from pixelnode.config.schema.drivers import DRIVERS, PIN_KEYS, DriverKind
from pixelnode.core.errors import Problem


def plan_devices(
    wires: Sequence[OutputWiring], board: Board, virtual: bool = False, pins: PinRegistry | None = None
) -> tuple[tuple[DevicePlan, ...], list[Problem]]:
    """The devices, in the order of their first outputs, and every mistake and risk.

    With `virtual`, each output gets a virtual device, and the board's limits do not count.
    The outputs claim their pins in `pins`, beside what is there.
    The devices are complete only if no problem is an error.
    """
    problems: list[Problem] = []
    groups: dict[Planner, list[OutputWiring]] = {}
    sound = []
    for wire in wires:
        kind = DRIVERS[wire.driver]
        problems += _misplaced_keys(wire, kind)
        problems += (mistakes := [*_bad_choices(wire, kind), *planner_of(wire.driver).mistakes(wire)])
        if virtual or not kind.wired:
            groups.setdefault(planner_of("virtual"), []).append(wire)
        elif not board.can_run(kind):
            cause = f"the {wire.driver} driver does not work on a {board.title}"
            problems.append(wire.board_problem("driver", cause, _another_driver(wires, board)))
        elif not mistakes:
            sound.append(wire)
    places = {wire.name: place for place, wire in enumerate(wires)}
    granted = _share_out(sound, board, pins or PinRegistry(), problems)
    for wire in sorted(granted, key=lambda wire: places[wire.name]):
        groups.setdefault(planner_of(wire.driver), []).append(wire)
    devices = [device for planner, group in groups.items() for device in planner.plan(group, board, problems)]
    return tuple(sorted(devices, key=lambda device: places[device.lanes[0].name])), problems


def _misplaced_keys(wire: OutputWiring, kind: DriverKind) -> Iterator[Problem]:
    for key in PIN_KEYS:
        value = getattr(wire, key)
        if key in kind.keys or value is None or value is False:
            continue
        if key == "allow_unpinned_clock":
            cause = f"the {wire.driver} driver does not depend on the core clock"
            yield wire.problem(key, cause, f"remove {key}", warning=True)
        else:
            takers = [each.name for each in DRIVERS.values() if key in each.keys]
            fix = f"remove {key}, or use driver: {' or '.join(takers)}"
            yield wire.problem(key, f"the {wire.driver} driver takes no {key}", fix)


def _bad_choices(wire: OutputWiring, kind: DriverKind) -> Iterator[Problem]:
    if wire.chip.clocked and not kind.clock_line:
        cause = f"{wire.chip.name} needs a clock line, which the {wire.driver} driver lacks"
        others = (each.name for each in DRIVERS.values() if each.wired and each.clock_line)
        yield wire.problem("driver", cause, f"use driver: {' or '.join(others)}")
    if kind.gpios and wire.gpio is not None and wire.gpio not in kind.gpios:
        choices = (
            f"{kind.gpios[0]} to {kind.gpios[-1]}" if kind.parallel else " or ".join(map(str, kind.gpios))
        )
        fix = f"use gpio: {choices} (GPIO numbers, not header pins)"
        if able := [each.name for each in DRIVERS.values() if wire.gpio in each.gpios]:
            fix += f", or driver: {' or '.join(able)}"
        yield wire.problem("gpio", f"the {wire.driver} driver cannot send on GPIO {wire.gpio}", fix)


def _another_driver(wires: Sequence[OutputWiring], board: Board) -> str:
    """For each driver that works here, a pin that no output has."""
    usable = [kind for kind in DRIVERS.values() if kind.wired and board.can_run(kind)]
    taken = {
        claim.resource
        for wire in wires
        if DRIVERS[wire.driver] in usable
        for claim in planner_of(wire.driver).claims(wire, board)
    }
    options = []
    for kind in usable:
        planner = planner_of(kind.name)
        for pin in planner.pins(kind.name, board):
            claims = planner.claims(pin.wire("", wires[0].chip, 1), board)
            if taken.isdisjoint(claim.resource for claim in claims):
                data = next((claim.resource for claim in claims if claim.resource.kind is Kind.GPIO), None)
                where = f", with the strip on {data}" if pin.device and data else ""
                key = f"device: {pin.device}" if pin.device else f"gpio: {pin.gpio}"
                options.append(f"use driver: {kind.name} and {key}{where}")
                break
    if not board.spi_buses:
        options.append("add --virtual to run without strips")
    return "; or ".join(options) or "every other pin is in use too, so move this output to another node"


def _share_out(
    wires: Sequence[OutputWiring], board: Board, pins: PinRegistry, problems: list[Problem]
) -> Iterator[OutputWiring]:
    """The outputs that get all that they claim. Those that leave their pin open choose last."""
    claimed = [(wire, planner_of(wire.driver).claims(wire, board)) for wire in wires]
    for wire, claims in sorted(claimed, key=lambda each: not each[1]):
        if not claims:
            planner = planner_of(wire.driver)
            chosen = planner.choose_pin(wire, {held.claim.resource for held in pins})
            if isinstance(chosen, Problem):
                problems.append(chosen)
                continue
            wire, claims = chosen, planner.claims(chosen, board)
        if pins.claim(Claimant("output", wire.name, wire.path), claims, problems):
            yield wire
