"""The DMX lines of a show, and the `dmx` entries that send them.

A line is a controller's serial port, or a serial controller, which is a USB adapter on the show's computer.
"""

import re
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass

from pixelnode.config.edit.splice import Keys
from pixelnode.config.plan.hat_ports import HAT
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.schema.dmx import HEADER_GPIO, HEADER_UART, DmxKind
from pixelnode.core.feed import SLOTS
from pixelnode.core.text import counted
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.exchange.xlights.names import free_name
from pixelnode.exchange.xlights.ports import Port, String, strings_by_controller
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.show import Show
from pixelnode.exchange.xlights.universes import patched_controller

# By a serial controller's protocol. Light-O-Rama's boxes also take DMX, with unit 1 at slot 1.
_ADAPTERS: dict[str, DmxKind] = {"dmx": "pro", "opendmx": "open-dmx", "lor": "open-dmx"}
_DMX_PORTS = ("dmx", "dmx512", "dmx-open", "dmx-pro", "opendmx")
LINUX_ADAPTER = re.compile(r"/dev/(tty(USB|ACM)\d{1,3}|serial/by-id/[\w.:-]{1,200})", re.ASCII)
_UNIVERSE_KEYS = ("universe", "channel", "universe_size")


@dataclass(frozen=True)
class Line:
    name: str
    controller: Controller
    channels: range  # show channels, from 1
    slot: int = 1  # of the first channel
    port: int | None = None  # of the controller
    adapter: DmxKind | None = None  # where it is no port
    device: str = ""  # the adapter's, as the show has it


def find_lines(show: Show, ports: dict[Controller, list[Port]], report: Report) -> list[Line]:
    """Of these controllers, from the models that no pixel port has taken. Those are no longer left out."""
    lines: list[Line] = []
    for controller, strings in strings_by_controller(show, list(ports), Report()).items():
        taken = {string.model.name for port in ports[controller] for string in port.strings}
        by_port: dict[int, list[String]] = {}
        for string in sorted(strings, key=lambda string: string.channels.start):
            connection = string.model.connection
            if string.model.name not in taken and controller.protocol in _ADAPTERS:
                by_port.setdefault(0, []).append(string)
            elif string.model.name not in taken and connection.port and connection.protocol in _DMX_PORTS:
                by_port.setdefault(connection.port, []).append(string)
        for number, found in sorted(by_port.items()):
            lines += _line(controller, number, found, report)
    return lines


def _line(controller: Controller, port: int, strings: list[String], report: Report) -> Iterator[Line]:
    first = strings[0].channels.start if port else controller.first
    slot = max(1, strings[0].model.connection.dmx_channel) if port else 1
    report.take_in({string.model.name for string in strings})
    end = first
    for string in strings:
        if slot - 1 + string.channels.stop - first > SLOTS:
            string.leave_out(f"it ends past slot {SLOTS} of its DMX line", report)
        else:
            end = max(end, string.channels.stop)
    if end > first and port:
        yield Line(f"dmx-{port}", controller, range(first, end), slot, port)
    elif end > first:
        name, device = controller.name.rsplit("/", 1)[-1] or "dmx", controller.networks[0].address
        yield Line(name, controller, range(first, end), adapter=_ADAPTERS[controller.protocol], device=device)


def dmx_entries(
    plan: NodePlan,
    written: Sequence[Keys],
    lines: Iterable[Line],
    report: Report,
    whole: bool = False,
    new_pins: Set[int] = frozenset(),
) -> list[Keys]:
    """The node's entries, with these lines. If they are the `whole` of its ports, the others' entries go.

    xLights owns an entry's channels. Its name, kind and device are the user's once it exists.
    `new_pins` are the GPIOs of the outputs that the same update adds.
    """
    entries: list[Keys] = list(written)
    names = {output.name for output in plan.driven}
    devices = {port.setup.device for port in plan.dmx}
    unmatched = dict.fromkeys(range(len(written)))
    for line in lines:
        if (place := _place_of(line, plan, unmatched)) is None:
            names.add(name := free_name(line.name, names))
            entries.append(
                {
                    "name": name,
                    **_hardware(line, plan, devices, new_pins, report),
                    **_address(line, plan, report),
                }
            )
            report.updated.append(f"{name}: new, {_summary(line)}")
            continue
        del unmatched[place]
        address = _address(line, plan, report)
        # After a change from universes to DDP, the old ones may soon carry another controller's pixels.
        had_theirs = line.port and "channel" in written[place] and patched_controller(plan).has_universes
        is_stale = had_theirs and not line.controller.has_universes
        theirs = ("slot", *(_UNIVERSE_KEYS if "universe" in address or is_stale else ()))
        entries[place] = {key: value for key, value in written[place].items() if key not in theirs} | address
        if entries[place] != written[place]:
            report.updated.append(f"{plan.dmx[place].output.name}: now {_summary(line)}")
    # Its channels may be pixels by now, and would reach a fog machine.
    gone = [place for place in unmatched if whole and plan.config.dmx[place].port]
    report.updated += (
        f"{plan.dmx[place].output.name}: removed, since its port has no model" for place in gone
    )
    return [entry for place, entry in enumerate(entries) if place not in gone]


def lines_of(plan: NodePlan, controller: Controller) -> Iterator[Line]:
    """The serial ports that a node has from xLights, as ports of this controller."""
    for port, planned in zip(plan.config.dmx, plan.dmx, strict=True):
        if port.port:
            span = planned.output.show_span
            yield Line("", controller, range(span.start + 1, span.stop + 1), port.slot, port.port)


def _place_of(line: Line, plan: NodePlan, places: Iterable[int]) -> int | None:
    for place in places:
        port, planned = plan.config.dmx[place], plan.dmx[place]
        if line.port:
            is_same = port.port == line.port or (not port.port and line.port == 1 and port.kind == "uart")
        else:
            is_same = not port.port and (line.name == port.name or line.device == planned.setup.device != "")
        if is_same:
            return place
    return None


def _hardware(line: Line, plan: NodePlan, devices: set[str], new_pins: Set[int], report: Report) -> Keys:
    """It adds the device that it takes to `devices`."""
    if line.adapter:
        free = (f"/dev/ttyUSB{n}" for n in range(len(devices) + 1) if f"/dev/ttyUSB{n}" not in devices)
        known = LINUX_ADAPTER.fullmatch(line.device) and line.device not in devices
        devices.add(device := line.device if known else next(free))
        note = f"{line.name} is sent by {plan.config.name}: plug its USB adapter in there, and check `device`"
        if line.controller.protocol == "lor":
            note += ". It goes out as DMX, not as LOR: see that its boxes take DMX, with unit 1 at slot 1"
        report.warnings.append(note)
        return {"kind": line.adapter, "device": device}
    hat = plan.config.hat
    # A hat with a socket gives up an unused port for it.
    taken = new_pins | {claim.resource.number for who, claim in plan.pins.on_pins() if who.kind != HAT}
    if HEADER_UART in devices or taken & {HEADER_GPIO, HEADER_GPIO + 1} or (hat and not hat.serial):
        report.warnings.append(
            f"serial port {line.port} of {plan.config.name} is virtual, since it has no UART to go out on: "
            "give it a USB adapter's `kind` and `device`"
        )
        return {"kind": "virtual"}
    devices.add(HEADER_UART)
    return {"kind": "uart"}


def _address(line: Line, plan: NodePlan, report: Report) -> Keys:
    controller, channels = line.controller, line.channels
    keys: Keys = {"port": str(line.port)} if line.port else {}
    if controller.has_universes and controller.first <= channels.start < controller.end:
        if controller.bounded:  # xLights asks for 16 channels at least, though it may send fewer
            channels = channels[: controller.end - channels.start]
        first, last = map(controller.network_index, (channels.start, channels[-1]))
        start, *later = controller.networks[first : last + 1]
        offset = plan.config.inputs.artnet.offset if start.protocol == "artnet" else 0
        keys |= {"universe": str(start.universe - offset), "channel": str(channels.start - start.first + 1)}
        if later:
            keys["universe_size"] = str(start.channels)
        if any(
            (each.universe, each.first) != (start.universe + n, start.first + n * start.channels)
            for n, each in enumerate(later, 1)
        ):
            report.changes.append(f"serial port {line.port}: for live data, put its models in one universe")
    keys |= {"show_channel": str(channels.start), "channels": str(len(channels))}
    return keys | ({"slot": str(line.slot)} if line.slot > 1 else {})


def _summary(line: Line) -> str:
    return f"{counted(len(line.channels), 'DMX channel')} from {line.channels.start}"
