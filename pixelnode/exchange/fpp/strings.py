"""FPP's hat and its pixel strings, as `hat` and `outputs`."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from pixelnode.config.edit.splice import Keys
from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.hat_ports import port_keys
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.pins import WantedPort, assign_hat_pins
from pixelnode.config.schema.hat_catalogue import UNKNOWN_PINS, refusal_of
from pixelnode.config.schema.hats import find_hat
from pixelnode.config.schema.outputs import OutputConfig
from pixelnode.config.schema.xlights import outputs_by_port
from pixelnode.core.errors import InputError, Mistake
from pixelnode.core.text import counted, quoted
from pixelnode.exchange.fpp import bodies
from pixelnode.exchange.fpp.media import CAPE_STRINGS, EEPROM, STRINGS, Media, is_on, objects, validated
from pixelnode.exchange.xlights import limits
from pixelnode.exchange.xlights.chip_choice import ChipChoice
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.exchange.xlights.new_outputs import copied_settings
from pixelnode.exchange.xlights.output_keys import mappings, with_segments
from pixelnode.exchange.xlights.ports import Port, port_list
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.segments import colours_needed, port_segments
from pixelnode.formats.chips.chip import Chip
from pixelnode.formats.fpp_eeprom import parse_eeprom
from pixelnode.host.setup.hat_eeprom import Candidate, suggestion_for

_PIN_KEYS = ("driver", "gpio", "device", "dma", "port")


def read_capes(media: Media, report: Report) -> list[dict[str, Any]]:
    """The entries of the strings' file, with those that drive pixels first."""
    capes = [
        cape for path in (STRINGS, CAPE_STRINGS) for cape in media.entries(path, "channelOutputs", report)
    ]
    return sorted(capes, key=lambda cape: (not is_on(cape), not _used_ports(cape)))


def _used_ports(cape: dict[str, Any]) -> list[dict[str, Any]]:
    """FPP reads nothing else of a row that has no pixels, so its page lets anything stand there."""
    ports = []
    for number, port in enumerate(objects(cape.get("outputs"))):
        chains = {key: _used_rows(rows) for key, rows in port.items() if key.startswith("virtualStrings")}
        if any(chains.values()):
            ports.append({"portNumber": number} | port | chains)
    return ports


def _used_rows(rows: object) -> object:
    if not isinstance(rows, list):
        return rows
    return [row for row in rows if not isinstance(row, dict) or row.get("pixelCount", 0) not in (0, "0")]


def _kind(cape: dict[str, Any]) -> str:
    return str(cape.get("subType") or cape.get("type", ""))[:100]


def read_hat(media: Media, capes: Sequence[dict[str, Any]], report: Report) -> Candidate | None:
    """The file of strings names no pins, but its `subType` names the hat."""
    if not capes:
        return None
    # Before FPP had names for hats, its two PWM ports were always on the same pins.
    variant = "PiHat" if _kind(capes[0]) == "RPIWS281X" else _kind(capes[0])
    try:
        return Candidate(hat := find_hat(variant), hat.name)
    except Mistake:
        refusal = refusal_of(variant)
    image = media.files.get(EEPROM, b"")
    if refusal in (None, UNKNOWN_PINS) and (eeprom := parse_eeprom(lambda at, size: image[at : at + size])):
        for candidate in suggestion_for(eeprom).candidates:
            if variant in candidate.hat.xlights:
                return candidate
    fix = refusal.fix if refusal else "name yours with --hat, or choose it on the page before the import"
    cause = refusal.cause if refusal else "is not a known hat"
    report.leave_out("the hat", f"{quoted(variant)} {cause}; {fix}")
    return None


def read_ports(capes: Sequence[dict[str, Any]], controller: Controller, report: Report) -> list[Port]:
    """Raises InputError."""
    outputs = []
    for cape in filter(_used_ports, capes):
        what = f"the strings of {quoted(_kind(cape) or 'a hat')}"
        if not is_on(cape):
            report.leave_out(what, "they are turned off in FPP")
        elif _kind(cape) != _kind(capes[0]):
            report.leave_out(what, "a node has one hat")
        else:
            outputs += _used_ports(cape)
    limits.require_on_node(len(outputs), bodies.MOST_PORTS, "ports")
    sound: dict[int, dict[str, Any]] = {}
    for each in outputs:
        name = f"port {each['portNumber'] + 1}" if isinstance(each["portNumber"], int) else "a port"
        if (port := validated(bodies.PortEntry, each, name, report)) and port.port_number in sound:
            report.leave_out(f"the second {name}", "a port has one list of strings")
        elif port:
            sound[port.port_number] = each
    body = json.dumps({"channelOutputs": [{"outputs": [*sound.values()]}]}).encode()
    ports = list(_without_remotes(bodies.read_strings(body, controller).ports, report))
    listened = range(controller.first, controller.end)
    if controller.networks and (beyond := [port for port in ports if not _lies_in(port, listened)]):
        report.warnings.append(
            f"FPP's network inputs do not cover all of {port_list(beyond)}, so check `universe` there "
            "if you send sACN or Art-Net"
        )
    return ports


def _lies_in(port: Port, channels: range) -> bool:
    return all(each.channels[0] in channels and each.channels[-1] in channels for each in port.strings)


def _without_remotes(ports: Sequence[Port], report: Report) -> Iterator[Port]:
    for port in ports:
        if port.remote == 1:  # its pixels are the first on the wire, so they show without the remote
            report.warnings.append(
                f"port {port.number}: a node cannot drive smart remotes, and sends remote A as plain pixels"
            )
        if port.remote <= 1:
            yield replace(port, remote=0)
        for string in port.strings if port.remote > 1 else ():
            string.leave_out(f"it is on smart remote {port.label}, which a node cannot drive", report)


def output_entries(
    ports: Sequence[Port],
    hat: Candidate | None,
    board: Board,
    chips: ChipChoice,
    node: NodePlan | None,
    report: Report,
) -> list[Keys]:
    """Without a hat the pins are not known, and none is guessed. `node` is the one that takes the import."""
    drafts, offset = [], node.config.inputs.artnet.offset if node else 0
    for port in ports:
        chip, drivable, keys = _own_settings(port, chips, node, report)
        if segments := port_segments(port, chip.channels, report, offset):
            strip = WantedPort(port.number if drivable else 0, chip, sum(each.leds for each in segments))
            drafts.append((port, strip, keys, segments))
    pins = assign_hat_pins([draft[1] for draft in drafts], board, hat.hat) if hat else [None] * len(drafts)
    outputs = []
    for (port, strip, keys, segments), pin in zip(drafts, pins, strict=True):
        has_pin = any(key in keys for key in _PIN_KEYS) and keys.get("driver") != "virtual"
        if not (has_pin and node and node.config.hat == (hat.hat if hat else None)):
            keys = {key: value for key, value in keys.items() if key not in _PIN_KEYS}
            if hat and pin:
                keys |= port_keys(hat.hat, port.number, pin, board)
            else:
                keys |= {"driver": "virtual", "port": str(port.number)}
                cause = "its pin is not known"
                if hat and port.number not in hat.hat.numbers:
                    cause = f"the {hat.hat.title} has no such port"
                elif hat:
                    leds = f"{counted(strip.leds, 'LED')} of {strip.chip.name}"
                    cause = f"the {hat.hat.title} on a {board.title} cannot send {leds} there"
                report.warnings.append(f"port {port.number} is virtual and stays dark: {cause}")
        outputs.append(with_segments({"name": f"port-{port.number}", **keys}, segments))
    return outputs


def _is_placeholder(output: OutputConfig) -> bool:
    """It says nothing about any real strip. A new card has the one output of deploy/virtual.yaml."""
    is_unchosen = output.chip.lower() == "ws281x" or output.name == "virtual-strip"
    return is_unchosen and not (output.wired or output.supply or output.max_current)


def _own_settings(
    port: Port, chips: ChipChoice, node: NodePlan | None, report: Report
) -> tuple[Chip, bool, Keys]:
    """The chip, whether it may go on a pin, and the output's keys. FPP knows no chip, gain or budget.

    So those of the node's own strips stay, and an import lifts no limit.
    """
    if not node or all(map(_is_placeholder, node.config.outputs)):
        chip, drivable = chips.chip_for(port, report)
        if not chips.names_one_for(port):
            report.warnings.append(
                "FPP knows neither the chips nor the supplies: set each output's `chip` and `max_current`"
            )
        return chip, drivable, {"chip": chip.name}
    written = mappings(node.part.tree.plain().get("outputs"))
    place = outputs_by_port(node.config.outputs, node.config.hat).get(port.label)
    if place is None:
        chip, drivable, keys, doubts = copied_settings(node, written, port, chips, report)
        if doubts:
            report.warnings.append(
                f"port-{port.number} stays dark: the other outputs do not settle its {' and '.join(doubts)}. "
                "Set that, and remove `dark: new`"
            )
        return chip, drivable, keys | ({"dark": "new"} if doubts else {})
    output = node.outputs[place]
    if colours_needed(port) > output.chip.channels:
        cause = f"port {port.label} has RGBW pixels, and {output.name}'s {output.chip.name} has no white"
        raise InputError(cause, "give that output a chip such as SK6812-RGBW")
    kept = {key: value for key, value in written[place].items() if (key, value) != ("dark", "empty")}
    if output.personality != "pixels":
        del kept["personality"]
        report.warnings.append(
            f"{output.name} loses `personality: {output.personality}`, to show FPP's pixels"
        )
    return output.chip, True, kept | {"name": output.name}
