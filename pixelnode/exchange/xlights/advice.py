"""What the user must check, or change in xLights, before the nodes can replace the controllers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pixelnode.core.text import counted
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.exchange.xlights.nodes import ImportedNode
from pixelnode.exchange.xlights.ports import port_list
from pixelnode.exchange.xlights.report import Report


def advise(groups: Sequence[Sequence[ImportedNode]], everyone: Sequence[Controller], report: Report) -> None:
    """A group is the nodes that replace one controller. `everyone` is all the show's controllers."""
    replaced = [nodes[0].controller for nodes in groups]
    report.warnings += _unknown_settings(replaced)
    report.changes += _shared_addresses(replaced)
    users = Counter(universe for controller in everyone for universe in _universes(controller))
    sharing = [each for each in replaced if any(users[universe] > 1 for universe in _universes(each))]
    if names := ", ".join(each.name for each in sharing):
        report.warnings.append(
            f"these have universe numbers that another controller has too: {names}. That works "
            "as long as xLights sends each its own by unicast"
        )
    for controller, nodes in zip(replaced, groups, strict=True):
        if not controller.active:
            report.changes.append(
                f"{controller.name}: it is inactive, and gets no live data until you activate it"
            )
        if not controller.has_universes and controller.protocol != "ddp":
            size = counted(controller.end - controller.first, "channel")
            report.changes.append(f"{controller.name}: for live data, make it a DDP controller of {size}")
        if len(nodes) > 1:
            report.changes += _split_changes(nodes, controller in sharing)


def _universes(controller: Controller) -> set[int]:
    """sACN and Art-Net count together, since a node takes both."""
    return {network.universe for network in controller.networks if network.is_universe}


def _unknown_settings(controllers: Sequence[Controller]) -> Iterator[str]:
    names = [
        each.name + f" (its default of {each.brightness:g}% was not in use)" * (each.brightness < 100)
        for each in controllers
        if not each.full_control
    ]
    if names:
        yield (
            f"not under full xLights control: {', '.join(names)}. What the models there do not set is taken "
            "as 100% brightness, gamma 1 and RGB: compare with the old controller's own page before you "
            "power up"
        )


def _shared_addresses(controllers: Sequence[Controller]) -> Iterator[str]:
    """Some shows have a controller for each port of one device."""
    names: dict[str, list[str]] = {}
    for controller in controllers:
        if controller.address.upper() not in ("", "MULTICAST"):
            names.setdefault(controller.address, []).append(controller.name)
    for address, sharing in names.items():
        if len(sharing) > 1:
            yield (
                f"{', '.join(sharing)}: these share the address {address}, and each became a node. Give each "
                "its node's address, or move their outputs to one node in the config"
            )


def _split_changes(nodes: Sequence[ImportedNode], shares_universes: bool) -> Iterator[str]:
    """What to change in xLights for a controller that became several nodes. No channel number moves."""
    controller = nodes[0].controller
    bounds = [*(node.first_channel for node in nodes), controller.end]
    ends = [max(output.channels.stop for output in node.outputs) for node in nodes]
    apart = all(end <= node.first_channel for end, node in zip(ends, nodes[1:], strict=False))
    if controller.has_universes and shares_universes:
        yield (
            f"{controller.name}: another controller has some of its universe numbers, so they cannot be sent "
            "to everyone. Sequences play on the nodes as they are. For live data, give it universes of its "
            "own, and import again"
        )
    elif controller.has_universes:
        way = (
            "turn on Multicast"
            if controller.protocol == "e131"
            else "set its IP address to the broadcast address"
        )
        yield f"{controller.name}: {way}, and change nothing else. Each node takes its own channels:"
        for node in nodes:
            first = node.outputs[0].segments[0]
            yield f"  {node.name}: {_ports(node)}, from universe {first.universe}"
    elif apart:
        yield (
            f"{controller.name}: turn off Auto Layout Models and Auto Size, and keep it for the first node. "
            "Right below it, add a DDP controller for each other node, with the same Keep Channel Numbers. "
            "Give each its node's IP address and this many channels. No model changes:"
        )
        for node, (first_channel, end) in zip(nodes, pairwise(bounds), strict=True):
            size = counted(end - first_channel, "channel")
            yield f"  {node.name}: {_ports(node)}; {size}, which are {first_channel} to {end - 1}"
    else:
        yield (
            f"{controller.name}: its ports share or interleave channels, and DDP sends a channel to one "
            "node only. Sequences play on the nodes as they are. For live data, add these controllers, "
            "move the models to them with Auto Layout Models on, and import again:"
        )
        yield from (f"  {node.name}: {_ports(node)}" for node in nodes)


def _ports(node: ImportedNode) -> str:
    return f"old {port_list([output.port for output in node.outputs])}"
