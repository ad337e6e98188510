"""Finds drivers and pins for a controller's ports, by asking the planner what it accepts."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache

from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.devices import DevicePlan, LanePlan, PinChoice
from pixelnode.config.plan.hat_ports import new_port_pin, port_drivers
from pixelnode.config.plan.planner import planner_of
from pixelnode.config.plan.resources import Resource
from pixelnode.config.plan.wiring import plan_devices
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.config.schema.hats import Hat
from pixelnode.config.schema.root import Config
from pixelnode.config.schema.xlights import outputs_by_port
from pixelnode.formats.chips.chip import Chip


@dataclass(frozen=True)
class WantedPort:
    port: int  # from 1
    chip: Chip
    leds: int


_Wired = Sequence[tuple[WantedPort, PinChoice]]


def pin_of_lane(device: DevicePlan, lane: LanePlan) -> PinChoice:
    """The keys that keep a planned output where it is."""
    return planner_of(device.driver).pin_of(device, lane)


def assign_hat_pins(
    strips: Sequence[WantedPort],
    board: Board,
    hat: Hat,
    wired: _Wired = (),
    taken: Set[Resource] = frozenset(),
) -> list[PinChoice | None]:
    """Each strip's own port, or None where the hat lacks that port or the strip cannot run on it."""
    wired = [(strip, pin) for strip, pin in wired if pin.wired]
    used = {pin.driver for _, pin in wired if pin.gpio in hat.gpios}
    assignment = _Assignment(strips, board, wired, taken)
    for number, strip in enumerate(strips):
        if strip.port in hat.numbers and (pin := new_port_pin(hat, strip.port, board, used)):
            assignment.place([number], [pin])
    return assignment.pins


def assign_pins(
    strips: Sequence[WantedPort],
    board: Board,
    wired: _Wired = (),
    prefer_dpi: bool = False,
    taken: Set[Resource] = frozenset(),
) -> list[PinChoice | None]:
    """A pin for each strip beside the outputs that are `wired` already, or None where none suits.

    Without `prefer_dpi`, the drivers with one or two lanes are used while they suffice. DPI has port N
    on its Nth pin, GPIO N + 3, wherever that fits. `taken` is what buttons, relays and the like hold.
    """
    wired = [(strip, pin) for strip, pin in wired if DRIVERS[pin.driver].wired]
    serial, parallel = _pins(board, parallel=False), _pins(board, parallel=True)
    few = _Assignment(strips, board, wired, taken)
    if not any(DRIVERS[pin.driver].parallel for _, pin in wired):
        few.place(range(len(strips)), serial)
        if not parallel or (all(few.pins) and not prefer_dpi):
            return few.pins

    many = _Assignment(strips, board, wired, taken)
    # A clocked chip has no other way than SPI, and the pins that its bus takes are lost to DPI.
    many.place((number for number, strip in enumerate(strips) if strip.chip.clocked), serial)
    for number, strip in enumerate(strips):
        many.place([number], parallel[strip.port - 1 : strip.port] if strip.port > 0 else ())
    many.place(range(len(strips)), parallel)
    many.place(range(len(strips)), serial)
    ways = (many.pins, few.pins) if prefer_dpi else (few.pins, many.pins)
    return max(ways, key=lambda pins: sum(map(bool, pins)))


def _pins(board: Board, parallel: bool) -> list[PinChoice]:
    kinds = sorted(DRIVERS.values(), key=lambda kind: -kind.preference)
    return [
        pin
        for kind in kinds
        if kind.wired and kind.parallel == parallel and board.can_run(kind)
        for pin in planner_of(kind.name).pins(kind.name, board)
    ]


class _Assignment:
    def __init__(
        self, strips: Sequence[WantedPort], board: Board, wired: _Wired, taken: Set[Resource]
    ) -> None:
        self._strips, self._board, self._taken = strips, board, taken
        self._wired = tuple((strip.chip, strip.leds, pin) for strip, pin in wired)
        self.pins: list[PinChoice | None] = [None] * len(strips)

    def place(self, numbers: Iterable[int], choices: Sequence[PinChoice]) -> None:
        """Give each of these strips that has no pin yet the first one that brings no new problem."""
        for number in numbers:
            strip, used = self._strips[number], {pin for _, _, pin in self._wired}
            for pin in () if self.pins[number] else (pin for pin in choices if pin not in used):
                before = _problems(self._board, self._wired)
                # One LED is tried first, since that answer holds for all of a controller's other ports.
                trials = [(*self._wired, (strip.chip, leds, pin)) for leds in (1, strip.leds)]
                if all(_problems(self._board, trial) <= before for trial in trials) and self._is_free(
                    strip, pin
                ):
                    self.pins[number], self._wired = pin, trials[-1]
                    break

    def _is_free(self, strip: WantedPort, pin: PinChoice) -> bool:
        claims = planner_of(pin.driver).claims(pin.wire("", strip.chip, strip.leds), self._board)
        return self._taken.isdisjoint(claim.resource for claim in claims)


@lru_cache(maxsize=4096)
def _problems(board: Board, wired: tuple[tuple[Chip, int, PinChoice], ...]) -> int:
    """Warnings count too."""
    wires = [pin.wire(str(number), chip, leds) for number, (chip, leds, pin) in enumerate(wired)]
    return len(plan_devices(wires, board)[1])


def driver_choices(board: Board) -> list[dict[str, object]]:
    """The table of drivers as the page's form needs it."""
    return [
        {
            "name": kind.name,
            "title": kind.title,
            # Where the device decides the pin, `gpio` may only repeat it.
            "keys": [key for key in kind.keys if kind.wired and (key != "gpio" or kind.gpios)],
            "gpios": kind.gpios,
            "defaults": dict([kind.starter[:2]] if kind.starter else []),
            "works": board.can_run(kind),
        }
        for kind in DRIVERS.values()
    ]


def port_choices(config: Config) -> list[dict[str, object]]:
    """The hat's ports as the page's form needs them. `output` is the place of the one that is on it."""
    if (hat := config.hat) is None:
        return []
    places = outputs_by_port(config.outputs, hat)
    return [
        {"port": port, "gpio": gpio, "drivers": port_drivers(hat, port), "output": places.get(str(port))}
        for port, gpio in enumerate(hat.gpios, 1)
    ]
