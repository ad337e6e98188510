"""Obeys a lighting desk: its trigger channel, Art-Net's Locate, and RDM."""

import logging
from typing import TYPE_CHECKING

from pixelnode.control.trigger import Trigger
from pixelnode.core.allowance import Allowance
from pixelnode.formats.packets.artnet import Management
from pixelnode.inputs.net.responder import Desk
from pixelnode.node.commands.command import Client, Role
from pixelnode.node.commands.lights import Locate
from pixelnode.node.node import Node
from pixelnode.node.part import NodePart

if TYPE_CHECKING:
    from pixelnode.control.rdm.responder import RdmResponder
    from pixelnode.host.state.rdm_originals import Originals

DESK = Client("a desk", Role.ANYONE)

log = logging.getLogger(__name__)


class Desks:
    """Give the class to `Node`."""

    def __init__(self, node: Node) -> None:
        self._node, trigger = node, Trigger(node)
        self._rdm: RdmResponder | None = None
        self._log_lines = Allowance(burst=5, per_second=1 / 60)
        self.prepare_trigger, self.trigger_status = trigger.prepare, trigger.status
        node.parts.append(NodePart(configure=lambda plan: trigger.configure(plan.config)))

    def locate(self, on: bool, address: str) -> None:
        if on and self._log_lines.take(1, self._node.clock.now()):
            log.warning("Art-Net Locate from %s flashes every output", address)
        self._node.execute(Locate(on=on), DESK)

    def manage(self, packet: Management, desk: Desk) -> None:
        """RDM is on by default, so it is loaded only when a desk uses it."""
        if not self._rdm:
            from pixelnode.control.rdm.responder import RdmResponder

            self._rdm = RdmResponder(self._node, DESK)
        self._rdm.handle(packet, desk)

    def rdm_restored(self, originals: "Originals") -> None:
        """From a backup. A responder that is not loaded yet reads them from their file."""
        if self._rdm:
            self._rdm.settings.restored(originals)
