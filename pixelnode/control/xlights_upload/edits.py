"""What each part of an upload does to the config's text. All of it runs on a thread."""

from collections.abc import Container, Sequence, Set
from dataclasses import replace

from pixelnode.config.edit import splice
from pixelnode.config.edit.writing import Value
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.control.xlights_upload.files import music_of
from pixelnode.core.errors import KeyPath
from pixelnode.core.feed import SLOTS
from pixelnode.core.live_protocols import FROM_XLIGHTS
from pixelnode.core.text import quoted
from pixelnode.exchange.fpp.bodies import Strings
from pixelnode.exchange.xlights.chip_choice import ChipChoice
from pixelnode.exchange.xlights.contents import Contents
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.exchange.xlights.forwards import destination, destinations
from pixelnode.exchange.xlights.hats import require_variant
from pixelnode.exchange.xlights.names import fit_name
from pixelnode.exchange.xlights.ports import Port
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.update import NodeUpdate
from pixelnode.shows.files.show_files import Index, NotFound, ShowFiles, folded, sequence_name


def set_strings(update: NodeUpdate, strings: Strings, pins_wait: bool, report: Report) -> None:
    require_variant(update.plan.config.hat, strings.variant)
    ports: dict[str, Port] = {}
    for port in strings.ports:
        if port.label in update.places or not port.remote:
            ports[port.label] = port
        elif port.remote == 1:
            # The first remote's pixels are the first on the wire, so they show without it.
            ports[str(port.number)] = replace(port, remote=0)
            report.warnings.append(
                f"port {port.number}: a node cannot drive smart remotes, and sends remote A as plain pixels"
            )
        else:
            for string in port.strings:
                string.leave_out(f"it is on smart remote {port.label}, which a node cannot drive", report)
    update.set_ports(ports, strings.sent)
    new = [port for label, port in ports.items() if label not in update.places]
    update.add(update.propose(new, ChipChoice(()), pins_wait))


def set_inputs(update: NodeUpdate, controller: Controller, report: Report) -> None:
    inputs = update.plan.config.inputs
    key = FROM_XLIGHTS.get(controller.protocol, "ddp")
    if not getattr(inputs, key).enabled:
        report.warnings.append(f"xLights sends by {key}, and inputs.{key}.enabled is false")
    update.set_universes(controller)


def set_udp_out(
    update: NodeUpdate,
    controllers: Sequence[Controller],
    contents: Contents,
    own_addresses: Container[str],
    listed_before: Set[str] = frozenset(),
) -> set[str]:
    """Entries that UDP Out has never listed are the user's, and stay. Returns what it lists now."""
    others = [
        controller
        for controller in controllers
        if controller.address.lower() not in own_addresses and not _multicasts_to(controller, update.plan)
    ]
    listed, entries = destinations(others), update.plan.config.forward
    theirs = listed | listed_before
    update.set_forwards(others, contents, lambda number: destination(entries[number]) in theirs)
    return listed


def _multicasts_to(controller: Controller, plan: NodePlan) -> bool:
    """Without an address, the node knows itself by reading the same show channels from the same universe."""
    if controller.address != "MULTICAST":
        return False
    for patch in (patch for output in plan.outputs for patch in output.patches):
        if controller.first <= (channel := patch.show_span.start + 1) < controller.end:
            network = controller.networks[controller.network_index(channel)]
            if network.universe == patch.universe_spans[0].start // SLOTS:
                return True
    return False


def _written_items(plan: NodePlan, playlist: str) -> tuple[KeyPath, list[Value]]:
    """Where a playlist's items stand in the config, and how they are written."""
    path: KeyPath = "playlists", playlist
    items = (plan.part.tree.plain().get("playlists") or {}).get(playlist)
    if isinstance(items, dict):
        path, items = (*path, "items"), items.get("items")
    return path, items if isinstance(items, list) else [items] if items else []


def with_songs(
    text: str, plan: NodePlan, name: str, songs: Sequence[tuple[str, str]], library: ShowFiles, report: Report
) -> str:
    """FPP Connect only ever adds to a playlist, so its order, pauses and looks stay."""
    name = fit_name(name)
    path_of_items, items = _written_items(plan, name)
    listed = plan.config.playlists[name].files if name in plan.config.playlists else ()
    known, index, new = {folded(sequence_name(each)) for each in listed}, Index(), []
    for sequence, music in songs:
        if not sequence or folded(sequence_name(sequence)) in known:
            continue
        try:
            path = library.named(sequence, index)
        except NotFound:
            report.leave_out(sequence, f"it did not arrive, so it is not in playlist {quoted(name)}")
            continue
        if music and not music_of(library, path.name, index):
            report.warnings.append(f"{path.name} plays without {music}, since it names no music that is here")
        known.add(folded(path.name))
        new.append(path.name)
    if not new:
        return text
    report.updated += (f"playlist {name}: {song} added" for song in new)
    return splice.set_value(text, plan.part.key, path_of_items, [*items, *new])
