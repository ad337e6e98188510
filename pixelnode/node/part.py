"""What a node asks of its parts, and of the clients that follow it."""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.schema.root import Config
from pixelnode.core.change import Change
from pixelnode.core.notices import Notice
from pixelnode.formats.packets.artnet import Management
from pixelnode.inputs.net.responder import Desk
from pixelnode.node.status import TriggerStatus
from pixelnode.outputs.engine.control import ControlChannels

if TYPE_CHECKING:
    from pixelnode.host.state.rdm_originals import Originals


@dataclass(frozen=True, eq=False)
class NodePart:
    """Give the hooks that you need, and add it to `Node.parts`.

    Parts commit, hear of a reload and give hints in that list's order. They close in the opposite order.
    """

    prepare: Callable[[NodePlan], Awaitable[Change]] | None = None  # may refuse the plan
    configure: Callable[[NodePlan], None] | None = None  # in place of `prepare`, if nothing can fail
    reloaded: Callable[[], object] | None = None  # a new plan runs
    executed: Callable[[], object] | None = None  # a command has run
    hints: Callable[[float], Iterable[Notice]] | None = None  # given the time
    port: Callable[[], int | None] | None = None  # the TCP port that it listens on just now
    close: Callable[[], Awaitable[object]] | None = None  # the strips are dark by then


class DeskControls(Protocol):
    """What obeys a lighting desk. It is a client, so whoever makes the node hands it in."""

    def prepare_trigger(self, config: Config) -> ControlChannels | None: ...
    def trigger_status(self) -> TriggerStatus | None: ...
    def locate(self, on: bool, address: str) -> None: ...
    def manage(self, packet: Management, desk: Desk) -> None: ...
    def rdm_restored(self, originals: "Originals") -> None: ...
