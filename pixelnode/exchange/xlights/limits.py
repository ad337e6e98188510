"""How much one import takes. Each limit is checked before the work that it bounds, so a refusal is quick."""

from collections.abc import Sequence

from pixelnode.config.plan.node_plan import MOST_NODE_LEDS, MOST_OUTPUTS
from pixelnode.config.read.keys import MOST_ITEMS
from pixelnode.config.read.syntax import MOST_VALUES
from pixelnode.config.schema.outputs import MOST_LEDS
from pixelnode.core.errors import InputError
from pixelnode.exchange.xlights.nodes import ImportedNode
from pixelnode.exchange.xlights.ports import Port

MOST_PORTS = MOST_VALUES // 20
MOST_SEGMENTS = MOST_VALUES // 10  # a config cannot hold more
MOST_PIXELS = 5_000_000
MOST_UNIVERSES = 100_000  # one counts for each string that is in it
MOST_FORWARDS = MOST_ITEMS["forward"]
MOST_LIVE_STRINGS = 4096  # of an update that a running node works out beside its lights


class TooLarge(InputError):
    def __init__(self, cause: str) -> None:
        fix = "import one controller at a time with --controller, and spread a large one with --split"
        super().__init__(cause, fix)


def require(number: int, most: int, things: str) -> None:
    if number > most:
        raise TooLarge(f"an import takes {most:,} {things} at most")


def check_ports(ports: Sequence[Port]) -> None:
    require(len(ports), MOST_PORTS, "outputs")
    require(sum(len(port.strings) for port in ports), MOST_SEGMENTS, "segments")
    require(sum(map(_pixels, ports)), MOST_PIXELS, "pixels")
    require(sum(map(_universes, ports)), MOST_UNIVERSES, "universes")


def require_on_node(number: int, most: int, things: str) -> None:
    if number > most:
        raise InputError(f"a node takes {most:,} {things} at most", "spread them over several nodes")


def check_live_update(ports: Sequence[Port]) -> None:
    if sum(len(port.strings) for port in ports) > MOST_LIVE_STRINGS:
        cause = f"a running node takes {MOST_LIVE_STRINGS:,} strings at most"
        raise InputError(cause, "use `pixelnode import xlights --update`")
    require_on_node(sum(map(_pixels, ports)), MOST_NODE_LEDS, "LEDs")
    check_ports(ports)


def check_node(node: ImportedNode) -> None:
    if len(node.outputs) > MOST_OUTPUTS or sum(output.leds for output in node.outputs) > MOST_NODE_LEDS:
        most = f"{MOST_OUTPUTS:,} outputs and {MOST_NODE_LEDS:,} LEDs"
        raise TooLarge(f"{node.name} does not fit one node, which drives {most} at most")


def _pixels(port: Port) -> int:
    pixels = (len(s.channels) // s.model.shape.width * (s.settings.group or 1) for s in port.strings)
    return min(sum(pixels), MOST_LEDS)  # the rest is left out


def _universes(port: Port) -> int:
    index = port.controller.network_index
    return sum(index(string.channels[-1]) - index(string.channels[0]) + 1 for string in port.strings)
