"""What the wiring needs of each driver's planner."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence

from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.devices import DevicePlan, LanePlan, OutputWiring, PinChoice
from pixelnode.config.plan.resources import Claim, Resource
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.core.errors import Problem
from pixelnode.core.feed import Bytes
from pixelnode.formats.chips.ticks import NoTickPlan


class Planner(ABC):
    """It keeps no state and does no I/O."""

    def mistakes(self, wire: OutputWiring) -> Iterator[Problem]:
        """What is wrong on every board, beyond what the table of drivers tells."""
        return iter(())

    def choose_pin(self, wire: OutputWiring, taken: Collection[Resource]) -> OutputWiring | Problem:
        """For an output that `claims` nothing yet, because its default pin depends on the others."""
        return wire

    @abstractmethod
    def claims(self, wire: OutputWiring, board: Board) -> Sequence[Claim]:
        """The most telling one first."""

    @abstractmethod
    def plan(self, wires: Sequence[OutputWiring], board: Board, problems: list[Problem]) -> list[DevicePlan]:
        """The devices for all of a node's outputs that this planner serves. Their claims do not clash."""

    def pins(self, driver: str, board: Board) -> Sequence[PinChoice]:
        """Where an output could go, the best first."""
        return ()

    def pin_of(self, device: DevicePlan, lane: LanePlan) -> PinChoice:
        """The keys that keep a planned output where it is."""
        return PinChoice(device.driver, lane.gpio)

    @abstractmethod
    def waveform(self, device: DevicePlan, lane: LanePlan, codes: Bytes, gain: tuple[int, ...]) -> Bytes:
        """One frame as it leaves the pin, eight ticks to a byte."""


def planner_of(driver: str) -> Planner:
    planner: Planner = DRIVERS[driver].module("planner").PLANNER
    return planner


def no_waveform(wire: OutputWiring, error: NoTickPlan, where: str, on_board: bool = False) -> Problem:
    """`on_board` says that it is the board's clock which does not fit."""
    fix = "try another driver, or check the chip's windows against its datasheet"
    problem = wire.board_problem if on_board else wire.problem
    return problem("chip", f"{where} cannot draw {wire.chip.name}: {error}", fix)
