"""The host checks for one planned device."""

from pixelnode.host.board import this_board
from pixelnode.host.dma_checks import dma_findings
from pixelnode.host.findings import Finding
from pixelnode.host.spi_checks import spi_findings
from pixelnode.host.system import LIVE, System
from pixelnode.plan.boards import GENERIC
from pixelnode.plan.devices import DevicePlan, ForwardSetup, SpiSetup


def device_findings(plan: DevicePlan, system: System = LIVE) -> list[Finding]:
    if plan.setup is None or isinstance(plan.setup, ForwardSetup):
        return []
    board = this_board(system) or GENERIC
    if isinstance(plan.setup, SpiSetup):
        return list(spi_findings(plan.setup, plan.lanes[0].framing, board, system))
    return list(dma_findings(plan.driver, plan.setup, board, system))
