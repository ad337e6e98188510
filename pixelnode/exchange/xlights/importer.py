"""From a show's files to a checked config and a report."""

from bisect import bisect_right
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise

from pixelnode.config.edit.splice import Keys
from pixelnode.config.plan.addresses import MOST_UNIVERSES
from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import ConfigError, InputError
from pixelnode.core.feed import LAST_UNIVERSE
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.exchange.xlights import limits
from pixelnode.exchange.xlights.advice import advise
from pixelnode.exchange.xlights.chip_choice import ChipChoice
from pixelnode.exchange.xlights.config_text import config_text
from pixelnode.exchange.xlights.contents import Contents
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.exchange.xlights.forwards import forward_entries
from pixelnode.exchange.xlights.hats import other_boards
from pixelnode.exchange.xlights.names import fit_name, free_node_name
from pixelnode.exchange.xlights.nodes import ImportedNode, ImportedOutput, place_outputs
from pixelnode.exchange.xlights.ports import Port, wire_show
from pixelnode.exchange.xlights.positions.show_map import show_map
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.segments import port_segments
from pixelnode.exchange.xlights.serial_lines import Line, dmx_entries, find_lines
from pixelnode.exchange.xlights.show import Show, ShowFile, read_show

_LEAST_CHANNELS_IN_A_UNIVERSE = 508  # as a node lays out whole pixels of three or four
_STAND_IN: Keys = {"name": "?", "kind": "virtual", "channels": "1"}  # until a plan shows which pins are free


@dataclass(frozen=True)
class Options:
    board: Board
    controller: str | None = None
    chips: Sequence[str] = ()
    split: bool = False
    guess_ports: bool = False
    keep: Sequence[str] = ()  # controllers that stay, and are forwarded to
    layout: str | None = None  # the name for a map of the positions, if one is wanted


@dataclass(frozen=True)
class Imported:
    text: str
    plans: list[NodePlan]
    display_map: bytes | None = None  # the file that the config's `layout` names


def import_show(networks: ShowFile, layout: ShowFile, options: Options, report: Report) -> Imported:
    """Raises InputError. The report is worth showing even then."""
    chips = ChipChoice(options.chips)
    show = read_show(networks, layout, report)
    kept = list(dict.fromkeys(each for name in options.keep for each in choose(show.controllers, name)))
    display_map = show_map(show, report) if options.layout else None
    chosen = None
    if options.controller or kept:
        named = choose(show.controllers, options.controller) if options.controller else show.controllers
        chosen = [controller for controller in named if controller not in kept]
    show, ports = wire_show(show, chosen, options.guess_ports, report)
    lines = find_lines(show, ports, report)
    outputs = _outputs(ports, {line.controller for line in lines}, chips, report)
    if not (outputs or lines) and (not kept or (options.controller and chosen)):
        what = chosen[0].name if options.controller and chosen else "this show"
        raise InputError(
            f"{what} has no pixel model that can be imported",
            "in xLights, put a model with RGB or RGBW nodes on one of the controller's pixel ports",
        )
    for text in chips.unmatched():
        raise InputError(f"--chip {text}: there is no such port", "import without it to see the ports")
    groups = [place_outputs(found, options.board, options.split, report) for found in outputs]
    nodes = [node for group in groups for node in group]
    for node in nodes:
        limits.check_node(node)
    senders = _senders(lines, nodes)
    _name_apart(nodes)
    _number_universes(nodes, show)
    if kept:
        nodes = nodes or [ImportedNode("pixelnode", kept[0], 1)]
        _forward(nodes[0], kept, Contents.of(show), report)
    report.warnings += other_boards([group[0].controller for group in groups])
    advise(groups, show.controllers, report)
    if senders:
        _add_lines(senders, _checked(nodes, options.board, report).plans, show, report)
    imported = _checked(nodes, options.board, report, options.layout if display_map else None)
    return replace(imported, display_map=display_map)


def _checked(
    nodes: Sequence[ImportedNode], board: Board, report: Report, layout: str | None = None
) -> Imported:
    text = config_text(nodes, board, report, layout)
    try:
        config = ConfigText(text.encode(), "the imported config")
        plans = [plan_node(config.part(node.name), board) for node in nodes]
    except ConfigError as error:
        raise limits.TooLarge(f"this show does not fit a config: {error.problems[0].cause}") from None
    return Imported(text, plans)


def choose(controllers: list[Controller], wanted: str) -> list[Controller]:
    """Those of this name or address. Raises InputError."""
    folded = wanted.strip().lower()
    found = [controller for controller in controllers if controller.name == wanted]
    found = found or [controller for controller in controllers if controller.name.lower() == folded]
    found = found or [controller for controller in controllers if controller.address.lower() == folded != ""]
    if not found:
        names = [fit_name(controller.name) for controller in controllers[:200]]
        raise InputError(f"the show has no controller {quoted(wanted)}", suggest(wanted, names))
    return found


def _outputs(
    ports: dict[Controller, list[Port]], with_lines: Container[Controller], chips: ChipChoice, report: Report
) -> list[list[ImportedOutput]]:
    """For each controller that has any."""
    found, idle = [], []
    limits.check_ports([port for own in ports.values() for port in own])
    segment_count = 0
    for controller, own in ports.items():
        outputs = []
        for port in own:
            chip, drivable = chips.chip_for(port, report)
            if segments := port_segments(port, chip.channels, report):
                outputs.append(ImportedOutput(port, chip, drivable, segments))
            segment_count += len(segments)  # uneven universes can cut a string into many
            limits.require(segment_count, limits.MOST_SEGMENTS, "segments")
        if outputs:
            found.append(outputs)
        elif controller not in with_lines:
            idle.append(controller.name)
    if idle:
        report.warnings.append(f"these have no pixel port in use, and get no node: {', '.join(idle)}")
    return found


def _senders(lines: Sequence[Line], nodes: list[ImportedNode]) -> list[tuple[ImportedNode, Line]]:
    """A serial port goes to its controller's first node, which may be new. An adapter goes to the first."""
    senders = []
    for line in sorted(lines, key=lambda line: not line.port):
        node = next((each for each in nodes if each.controller is line.controller or not line.port), None)
        if not node:
            nodes.append(node := ImportedNode(line.controller.name, line.controller, line.controller.first))
        node.dmx = [_STAND_IN]
        senders.append((node, line))
    return senders


def _add_lines(
    senders: Sequence[tuple[ImportedNode, Line]], plans: Sequence[NodePlan], show: Show, report: Report
) -> None:
    """A line that xLights sends in no universe gets one for a desk, after all that are in use."""
    free = count(max(0, *_universes_in_use(show), *(u for plan in plans for u in plan.universes)) + 1)
    for plan in plans:
        if own := [(node, line) for node, line in senders if node.name == plan.config.name]:
            entries = dmx_entries(plan, (), (line for _, line in own), replace(report, updated=[]))
            own[0][0].dmx = [
                each if "universe" in each else each | {"universe": str(min(next(free), LAST_UNIVERSE))}
                for each in entries
            ]


def _forward(player: ImportedNode, kept: Sequence[Controller], contents: Contents, report: Report) -> None:
    names = [f"port-{output.port.label}" for output in player.outputs]
    player.forward = forward_entries(kept, names, contents, report)
    if not player.forward and not (player.outputs or player.dmx):
        fix = "keep a controller that has an IP address and takes DDP, E1.31 or Art-Net"
        raise InputError("a node can forward to none of these controllers", fix)


def _name_apart(nodes: Sequence[ImportedNode]) -> None:
    taken: set[str] = set()
    for node in nodes:
        node.name = free_node_name(node.controller.name, node.number, taken)
        taken.add(node.name.lower())


def _universes_in_use(show: Show) -> set[int]:
    """Those of the controllers, and those that a model runs on into past the end of its controller."""
    used = {n.universe for controller in show.controllers for n in controller.networks if n.is_universe}
    sized = [controller for controller in show.controllers if controller.networks]
    ends: dict[Controller, int] = {}
    for string in (string for model in show.models for string in model.strings):
        owner = sized[max(0, bisect_right(sized, string.start, key=lambda c: c.first) - 1)]
        if owner.has_universes and string.start < owner.end:
            ends[owner] = max(ends.get(owner, 0), string.stop)
    for owner, end in ends.items():
        last = owner.networks[-1]
        beyond = last.universe + (end - 1 - last.first) // last.channels
        used.update(range(last.universe, min(beyond, last.universe + MOST_UNIVERSES, LAST_UNIVERSE) + 1))
    return used


def _number_universes(nodes: Sequence[ImportedNode], show: Show) -> None:
    """A DDP node listens to sACN and Art-Net too, and must not show what is multicast to others."""
    used = [0, *sorted(_universes_in_use(show)), LAST_UNIVERSE + 1]
    room = max((range(low + 1, high) for low, high in pairwise(used)), key=len) or range(1, 2)
    free = room.start
    for node in (node for node in nodes if not node.controller.has_universes):
        sizes = (sum(s.end - s.show_channel for s in output.segments) for output in node.outputs)
        needed = sum(-(-size // _LEAST_CHANNELS_IN_A_UNIVERSE) for size in sizes)
        node.first_universe = free if free + needed <= room.stop else room.start
        free = node.first_universe + needed
