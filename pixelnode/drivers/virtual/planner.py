"""Plans an output that has no pin. It borrows SPI's waveform."""

from collections.abc import Sequence

from pixelnode.chips.ticks import NoTickPlan
from pixelnode.drivers.spi.planner import spi_framing
from pixelnode.errors import Problem
from pixelnode.plan.boards import Board
from pixelnode.plan.devices import DevicePlan, LanePlan, Wire
from pixelnode.plan.planner import Planner, no_waveform
from pixelnode.plan.resources import Claim


class VirtualPlanner(Planner):
    def claims(self, wire: Wire, board: Board) -> Sequence[Claim]:
        return ()

    def plan(self, wires: Sequence[Wire], board: Board, problems: list[Problem]) -> list[DevicePlan]:
        devices = []
        for wire in wires:
            try:
                _, framing = spi_framing(wire)
            except NoTickPlan as error:
                problems.append(no_waveform(wire, error, "the virtual driver, like SPI,"))
                continue
            lane = LanePlan(wire.name, framing, "virtual", 1 / framing.seconds)
            devices.append(DevicePlan(f"virtual:{wire.name}", "virtual", (lane,), blocking=False))
        return devices


PLANNER = VirtualPlanner()
