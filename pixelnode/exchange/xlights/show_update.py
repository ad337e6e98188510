"""Brings a config, of one node or of many, up to date with a show's files."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted
from pixelnode.exchange.xlights import limits
from pixelnode.exchange.xlights.chip_choice import ChipChoice
from pixelnode.exchange.xlights.contents import Contents
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.exchange.xlights.forwards import is_target
from pixelnode.exchange.xlights.guesses import settle_guesses, string_name
from pixelnode.exchange.xlights.hats import other_hat
from pixelnode.exchange.xlights.importer import Options, choose
from pixelnode.exchange.xlights.names import fit_name, node_name
from pixelnode.exchange.xlights.new_outputs import NewOutput
from pixelnode.exchange.xlights.ports import Port, wire_show
from pixelnode.exchange.xlights.positions.show_map import show_map
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.serial_lines import Line, find_lines
from pixelnode.exchange.xlights.show import Show, ShowFile, read_show
from pixelnode.exchange.xlights.update import NodeUpdate, Updated


def update_config(
    text: str,
    files: tuple[ShowFile, ShowFile],
    options: Options,
    report: Report,
    only: NodePlan | None = None,
    pins_wait: bool = False,
) -> Updated:
    """Of every node, or of `only` that one. Raises InputError, which may be a ConfigError."""
    config = ConfigText(text)
    keys: Sequence[str | None] = config.nodes
    plans = [
        only if only and only.part.key == key else plan_node(config.part(key), fallback=options.board)
        for key in keys or [None]
    ]
    show = read_show(*files, report)
    display_map = show_map(show, report) if options.layout else None
    kept = [each for name in options.keep for each in choose(show.controllers, name)]
    forwarded = {c for plan in plans for c in _targets(plan, show)}.union(kept)
    # Every controller's ports tell which node stands for it. Only those of these nodes are reported.
    usual = {c.name for c, own in wire_show(show, None, options.guess_ports, Report())[1].items() if own}
    show, everyone = wire_show(show, None, True, Report())
    in_use = [c for c in everyone if c.name in usual and c not in forwarded]
    owners = _owners(plans, {c: own for c, own in everyone.items() if c not in forwarded}, in_use)
    wanted = [n for n, plan in enumerate(plans) if only is None or plan is only]
    if options.controller:
        named = choose(show.controllers, options.controller)[0]
        owners = {wanted[0]: named} if len(wanted) == 1 else {n: c for n, c in owners.items() if c is named}
        if not owners:
            fix = "import it with --controller and no --update, and copy its part under `nodes:`"
            raise InputError(f"no node of this config stands for {named.name}", fix)
    chosen = list(dict.fromkeys(owners[n] for n in wanted if n in owners))
    if not chosen and not any(_targets(plans[n], show) or kept for n in wanted):
        names = ", ".join(fit_name(c.name) for c in in_use)[:400] or "it has none"
        cause = (
            f"it is not clear which controller of this show {quoted(plans[wanted[0]].config.name)} stands for"
        )
        raise InputError(cause, f"name one that has pixel ports, with --controller: {names}")
    ports = wire_show(show, chosen, options.guess_ports, report)[1]
    adapters = [c for c in show.controllers if c not in forwarded and c not in chosen]
    lines = find_lines(show, ports, report)
    lines += (line for line in find_lines(show, {c: [] for c in adapters}, Report()) if line.adapter)
    check = limits.check_live_update if only and len(plans) == 1 else limits.check_ports
    check([port for controller in chosen for port in everyone[controller]])

    own_reports = [replace(report, updated=[]) for _ in plans]
    updates = [NodeUpdate(plan, own) for plan, own in zip(plans, own_reports, strict=True)]
    chips = ChipChoice(options.chips)
    for controller in chosen:
        group = [n for n, owner in owners.items() if owner is controller]
        own = settle_guesses(ports[controller], everyone[controller], [plans[n] for n in group], report)
        _update_group([updates[n] for n in group], own, chips, pins_wait, report)
        if len(group) == 1:
            _update_start(updates[group[0]], controller)
            report.warnings += other_hat(controller, plans[group[0]].config.hat)
    new_pins: list[str] = []
    for n in wanted:
        if targets := [*_targets(plans[n], show), *(c for c in kept if n == wanted[0])]:
            _update_forwards(updates[n], list(dict.fromkeys(targets)), Contents.of(show))
        updates[n].set_lines(_lines_for(n, lines, plans, owners), whole=owners.get(n) in chosen)
        updated = updates[n].applied_to(text)
        text, new_pins = updated.text, [*new_pins, *updated.new_pins]
        prefix = f"{plans[n].config.name}, " if len(wanted) > 1 else ""
        report.updated += (prefix + line for line in own_reports[n].updated)
    if not options.controller and not only:
        _note_strangers(plans, owners, in_use, report)
    return Updated(text, new_pins, display_map)


def _lines_for(
    n: int, lines: Sequence[Line], plans: Sequence[NodePlan], owners: dict[int, Controller]
) -> Iterator[Line]:
    """A line stays on the node that has it. A new serial port goes to its controller's first node."""
    for line in lines:
        if line.port:
            group = [each for each, owner in owners.items() if owner is line.controller]
            having = [
                each for each in group if any(port.port == line.port for port in plans[each].config.dmx)
            ]
            yield from [line] * ((having or group)[0] == n)
        elif any(port.name == line.name for port in plans[n].config.dmx):
            yield line


def _targets(plan: NodePlan, show: Show) -> list[Controller]:
    return [c for c in show.controllers if any(is_target(c, entry) for entry in plan.config.forward)]


def _owners(
    plans: Sequence[NodePlan], ports: dict[Controller, list[Port]], in_use: Sequence[Controller]
) -> dict[int, Controller]:
    """The controller that each node replaces: by its name, or else by the models that it has."""
    by_name: dict[str, set[Controller]] = {}
    by_model: dict[str, set[Controller]] = {}
    for controller in ports:
        for name in controller.name, node_name(controller.name):
            by_name.setdefault(name.lower(), set()).add(controller)
        for string in (string for port in ports[controller] for string in port.strings):
            by_model.setdefault(fit_name(string.name), set()).add(controller)
    owners = {}
    for n, plan in ((n, plan) for n, plan in enumerate(plans) if plan.outputs or plan.dmx):
        models = (string_name(s.name) for output in plan.outputs for s in output.segments)
        votes = Counter(controller for model in models for controller in by_model.get(model, ()))
        if len(named := by_name.get(plan.config.name.lower(), set())) == 1:
            (owners[n],) = named
        elif votes:
            owners[n] = max(ports, key=lambda controller: votes[controller])
        elif len(plans) == len(in_use) == 1:
            owners[n] = in_use[0]
    return owners


def _update_group(
    nodes: Sequence[NodeUpdate], ports: Sequence[Port], chips: ChipChoice, pins_wait: bool, report: Report
) -> None:
    """The nodes that share a controller. A port stays on the node that has it."""
    by_label = {port.label: port for port in ports}
    for node in nodes:
        node.set_ports(by_label, node.places)
    new = [port for port in ports if not any(port.label in node.places for node in nodes)]
    if len(nodes) == 1:
        nodes[0].add(nodes[0].propose(new, chips, pins_wait))
        return
    # The last nodes are the least full. What finds no pin anywhere stays on the last, as a virtual output.
    placed: dict[str, tuple[NodeUpdate, NewOutput]] = {}
    for node in reversed(nodes):
        for output in node.propose(new, chips, pins_wait):
            if output.pin.wired or output.port.label not in placed:
                placed[output.port.label] = node, output
        new = [port for port in new if port.label in placed and not placed[port.label][1].pin.wired]
    for label, (node, output) in placed.items():
        node.add([output])
        if not output.port.controller.has_universes:
            report.changes.append(f"send the channels of port {label} to {node.plan.config.name}")


def _update_start(node: NodeUpdate, controller: Controller) -> None:
    """Without Keep Channel Numbers, DDP counts from the controller's first channel."""
    config = node.plan.config
    if controller.protocol == "ddp" and controller.bounded:
        keeps = controller.networks[0].keeps_channel_numbers
        node.set_value(
            ("inputs", "ddp", "keep_channel_numbers"), config.inputs.ddp.keep_channel_numbers, keeps
        )
    if "first_channel" in config.model_fields_set or not all(
        n.keeps_channel_numbers for n in controller.networks
    ):
        node.set_value(("first_channel",), config.first_channel, controller.first)


def _update_forwards(node: NodeUpdate, targets: Sequence[Controller], contents: Contents) -> None:
    entries = node.plan.config.forward
    node.set_forwards(
        targets, contents, lambda n: any(is_target(controller, entries[n]) for controller in targets)
    )


def _note_strangers(
    plans: Sequence[NodePlan], owners: dict[int, Controller], in_use: Sequence[Controller], report: Report
) -> None:
    if nodes := [plan.config.name for n, plan in enumerate(plans) if n not in owners and plan.outputs]:
        report.warnings.append(f"these match no controller, and are left as they are: {', '.join(nodes)}")
    if names := [controller.name for controller in in_use if controller not in owners.values()]:
        report.warnings.append(
            f"these have pixel ports and no node in this config: {', '.join(names)}. --keep forwards to one; "
            "to replace one, import it with --controller and copy its part"
        )
