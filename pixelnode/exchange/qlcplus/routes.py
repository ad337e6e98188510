"""How QLC+ sends each universe to the node that takes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.core.errors import InputError
from pixelnode.core.feed import SLOTS
from pixelnode.formats.packets.artnet import LAST_PORT_ADDRESS
from pixelnode.formats.packets.artnet import PORT as ARTNET_PORT
from pixelnode.formats.packets.sacn import PORT as SACN_PORT

PROTOCOLS = {"sacn": "E1.31", "artnet": "ArtNet"}  # and QLC+'s plugin for each

_LOOPBACK = "127.0.0.1"
# QLC+ 4.12 sets only the last octet of a multicast group, and does not derive it from the universe.
_LAST_MULTICAST_UNIVERSE = 255


@dataclass(frozen=True)
class Line:
    """A network interface of the computer that runs QLC+. An unknown `address` falls back to `index`."""

    address: str
    index: int


@dataclass(frozen=True)
class Route:
    plugin: str
    lines: tuple[Line, ...]
    parameters: Mapping[str, object]
    description: str


def route_universes(
    plans: Sequence[NodePlan], addresses: Mapping[str, str], protocol: str | None, source: str | None
) -> dict[int, Route]:
    """By the config's universe, in order. `addresses` is by node name, and `source` is QLC+'s own address."""
    routes: dict[int, Route] = {}
    for plan in plans:
        universes = set(plan.universes)
        universes |= {output.control.start // SLOTS for output in plan.outputs if output.control}
        only_here = _LOOPBACK if plan.config.inputs.interface == ("lo",) else None
        address = addresses.get(plan.config.name, only_here)
        obstacles = {name: _obstacle(name, plan, universes, address) for name in PROTOCOLS}
        chosen = protocol or next((name for name in PROTOCOLS if not obstacles[name]), None)
        if obstacle := obstacles[chosen or ("sacn" if plan.config.inputs.sacn.enabled else "artnet")]:
            raise obstacle
        for universe in universes:
            route = (_sacn if chosen == "sacn" else _artnet)(plan, universe, address, _lines(address, source))
            if routes.setdefault(universe, route) != route:
                cause = f"universe {universe} is on two nodes, and QLC+ can send it only one way"
                raise InputError(cause, "leave out --address, or export one node with --node")
    return dict(sorted(routes.items()))


def _obstacle(protocol: str, plan: NodePlan, universes: set[int], address: str | None) -> InputError | None:
    sacn, artnet = plan.config.inputs.sacn, plan.config.inputs.artnet
    if not (sacn if protocol == "sacn" else artnet).enabled:
        cause, fix = f"inputs.{protocol} is not enabled", "enable it, or use the other --protocol"
    elif protocol == "artnet" and artnet.port != ARTNET_PORT:
        cause, fix = f"QLC+ sends Art-Net to port {ARTNET_PORT} only", "remove inputs.artnet.port"
    elif protocol == "artnet" and not all(0 <= u + artnet.offset <= LAST_PORT_ADDRESS for u in universes):
        cause, fix = f"Art-Net takes universe + offset from 0 to {LAST_PORT_ADDRESS}", "use --protocol sacn"
    elif protocol == "sacn" and 0 in universes:
        cause, fix = "sACN has no universe 0", "use --protocol artnet, or start at universe 1"
    elif (
        protocol == "sacn"
        and not address
        and (max(universes) > _LAST_MULTICAST_UNIVERSE or sacn.port != SACN_PORT)
    ):
        cause = f"QLC+ multicasts only to port {SACN_PORT} and up to universe {_LAST_MULTICAST_UNIVERSE}"
        fix = "give the node's IP address with --address"
    else:
        return None
    return InputError(f"{plan.config.name}: {cause}", fix)


def _lines(address: str | None, source: str | None) -> tuple[Line, ...]:
    """QLC+ numbers its interfaces by their addresses as text, and loopback is among them."""
    if known := source or (address if address and address.startswith("127.") else None):
        return (Line(_LOOPBACK if known.startswith("127.") else known, int(known > _LOOPBACK)),)
    if address:
        return (Line("", int(address > _LOOPBACK)),)  # the node's address sorts as its neighbour's does
    # These are loopback and the network, in one order or the other. QLC+'s multicast needs the first to reach
    # a node on its own computer, and the second to reach any other.
    return Line("", 0), Line("", 1)


def _sacn(plan: NodePlan, universe: int, address: str | None, lines: tuple[Line, ...]) -> Route:
    if address is None:
        parameters: dict[str, object] = {"multicast": 1, "mcastIP": universe}
    else:
        parameters = {"multicast": 0, "ucastIP": address, "ucastPort": plan.config.inputs.sacn.port}
    description = f"sACN to {address}" if address else "sACN by multicast"
    return Route(PROTOCOLS["sacn"], lines, parameters | {"universe": universe}, description)


def _artnet(plan: NodePlan, universe: int, address: str | None, lines: tuple[Line, ...]) -> Route:
    parameters: dict[str, object] = {"outputIP": address} if address else {}
    parameters["outputUni"] = universe + plan.config.inputs.artnet.offset
    return Route(
        PROTOCOLS["artnet"], lines, parameters, f"Art-Net to {address}" if address else "Art-Net by broadcast"
    )
