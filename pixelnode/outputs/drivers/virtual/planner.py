"""Plans an output that has no pin. It borrows SPI's waveform."""

from collections.abc import Sequence

from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.devices import DevicePlan, LanePlan, OutputWiring
from pixelnode.config.plan.planner import no_waveform
from pixelnode.config.plan.resources import Claim
from pixelnode.core.errors import Problem
from pixelnode.formats.chips.ticks import NoTickPlan
from pixelnode.outputs.drivers.serial_planner import SerialPlanner
from pixelnode.outputs.drivers.spi.planner import spi_framing


class VirtualPlanner(SerialPlanner):
    def claims(self, wire: OutputWiring, board: Board) -> Sequence[Claim]:
        return ()

    def plan(self, wires: Sequence[OutputWiring], board: Board, problems: list[Problem]) -> list[DevicePlan]:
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
