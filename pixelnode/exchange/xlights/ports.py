"""Which strings hang on which port of which controller, as xLights would upload them."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from pixelnode.config.plan.addresses import number_runs
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.exchange.xlights.models import Model, Settings
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.show import Show, assumed_controller
from pixelnode.exchange.xlights.start_channels import Placed

LONGEST_GUESS = 3072  # channels on a guessed port: 1,024 RGB pixels still reach 30 frames a second

_SERIAL = ("dmx", "opendmx", "lor", "renard", "genericserial", "pixelnet")
_NETWORKED = ("e131", "artnet", "ddp")
_NO_WIRE = ("virtual matrix", "led panel", "pwm")


@dataclass(frozen=True)
class String:
    """A model, or as much of it as is on one port."""

    name: str
    model: Model
    channels: range  # show channels, from 1
    settings: Settings
    socket: tuple[int, int]  # port and smart remote
    number: int  # from 1, or 0 where this is the whole model
    leds: int | None = None  # where they are known, since the last group may be short

    def leave_out(self, reason: str, report: Report, guessable: bool = False) -> None:
        if guessable:
            report.guessable.add(self.model.name)
            reason += "; --guess-ports takes it in"
        report.leave_out(self.model.name, reason, self.number)


@dataclass
class Port:
    """One wire. Each smart remote on a controller's port has a wire of its own."""

    controller: Controller
    number: int
    remote: int = 0
    guessed: bool = False
    strings: list[String] = field(default_factory=list)

    @property
    def label(self) -> str:
        letter = chr(ord("A") + self.remote - 1) if self.remote <= 26 else f"-{self.remote}"
        return f"{self.number}{letter if self.remote else ''}"

    def __str__(self) -> str:
        return f"port {self.label} of {self.controller.name}"


def port_list(ports: Sequence[Port]) -> str:
    """``port 3``, ``ports 1-4, 7A``."""
    plain = number_runs(port.number for port in ports if not port.remote)
    labels = filter(None, (plain, *(port.label for port in ports if port.remote)))
    return f"{'port' if len(ports) == 1 else 'ports'} {', '.join(labels)}"


def wire_show(
    show: Show, chosen: Sequence[Controller] | None, guess: bool, report: Report
) -> tuple[Show, dict[Controller, list[Port]]]:
    """The ports of the chosen controllers, or of all.

    Models past the last controller are usually leftovers. Where they are all that a show has, or with
    `guess`, the show that is returned has one more controller for them.
    """
    end = show.controllers[-1].end
    overrun = chosen is None and any(string.start >= end for model in show.models for string in model.strings)
    if overrun and (guess or not any(_find_ports(show, show.controllers, guess, Report()).values())):
        report.warnings.append(
            f"the controllers end at channel {end - 1}, so one that takes DDP is assumed for the rest"
        )
        show = replace(show, controllers=[*show.controllers, assumed_controller(end)])
    return show, _find_ports(show, show.controllers if chosen is None else chosen, guess, report)


def _find_ports(
    show: Show, chosen: Sequence[Controller], guess: bool, report: Report
) -> dict[Controller, list[Port]]:
    """The chosen controllers' ports, in order. Ports are guessed on request, or where xLights has none."""
    strings = strings_by_controller(show, chosen, report)
    none_wired = not any(_is_wired(string) for found in strings.values() for string in found)
    ports = {}
    for controller, found in strings.items():
        wired: dict[tuple[int, int], list[String]] = {}
        for string in filter(_is_wired, found):
            wired.setdefault(string.socket, []).append(string)
        ports[controller] = [
            Port(controller, *socket, strings=_without_overlaps(wired[socket], f"port {socket[0]}", report))
            for socket in sorted(wired)
        ]
        loose, uploads = [], controller.full_control and controller.vendor
        for string in (string for string in found if not _is_wired(string)):
            guessable = _is_guessable(string.model, bool(wired))
            # Unless xLights uploads everything, the ports may have been typed into the controller alone.
            typed_there = not (wired or uploads) and controller.protocol in _NETWORKED
            if guessable and (guess or none_wired or (typed_there and not string.model.connection.port)):
                loose.append(string)
            else:
                string.leave_out(_unwired(string.model, controller), report, guessable)
        if loose:
            ports[controller] += _guess(
                controller, loose, max((port for port, _ in wired), default=0), report
            )
        if controller.vendor.lower() == "falcon":
            for port in (port for port in ports[controller] if not port.guessed):
                _carry_settings(port, report)
    return ports


def strings_by_controller(
    show: Show, chosen: Sequence[Controller], report: Report
) -> dict[Controller, list[String]]:
    """A string belongs to the controller that has its first channel, whatever the model names."""
    sized = [controller for controller in show.controllers if controller.end > controller.first]
    strings: dict[Controller, list[String]] = {controller: [] for controller in chosen}
    for placed in show.models:
        for string in _strings(placed):
            owner = sized[bisect_right(sized, string.channels.start, key=lambda c: c.first) - 1]
            if string.channels.start >= owner.end:
                where = f"it starts after channel {owner.end - 1}, where the controllers end"
                string.leave_out(
                    f"it is on no controller: {where}", report, _is_guessable(string.model, False)
                )
            elif not string.channels:
                string.leave_out("it has no nodes", report)
            elif owner in strings:
                strings[owner].append(string)
    return strings


def _strings(placed: Placed) -> Iterator[String]:
    model, connection = placed.model, placed.model.connection
    each = connection.strings_per_port
    wires = 1 if model.shape.one_port else max(1, len(placed.strings) // each)
    runs: list[tuple[int, int, range]] = []  # first string, wire, channels
    for number, channels in enumerate(placed.strings):
        wire = min(number // each, wires - 1)
        if runs and runs[-1][1] == wire and runs[-1][2].stop == channels.start:
            runs[-1] = (runs[-1][0], wire, range(runs[-1][2].start, channels.stop))
        else:
            runs.append((number, wire, channels))
    for first, wire, channels in runs:
        number = first + 1 if len(runs) > 1 else 0
        name = f"{model.name} (string {number})" if number else model.name
        yield String(name, model, channels, connection.settings, connection.socket(wire), number)


def _is_serial(protocol: str) -> bool:
    return protocol.startswith(_SERIAL) and not protocol.startswith("dmx512p")


def _is_wired(string: String) -> bool:
    # xLights takes any other protocol for a pixel protocol, and none at all too.
    connection = string.model.connection
    return connection.port > 0 and not (
        _is_serial(connection.protocol) or connection.protocol.startswith(_NO_WIRE)
    )


def _is_guessable(model: Model, has_pixel_ports: bool) -> bool:
    """Pixels on a serial port count only where the controller has no pixel port: DMX is then a leftover."""
    protocol = model.connection.protocol
    on_serial_port = model.connection.port > 0 and _is_serial(protocol)
    is_strip = model.shape.is_pixels and model.shape.width in (3, 4) and not protocol.startswith(_NO_WIRE)
    return is_strip and not (on_serial_port and has_pixel_ports)


def _unwired(model: Model, controller: Controller) -> str:
    protocol = model.connection.protocol
    if protocol.startswith(_NO_WIRE) or (model.connection.port and _is_serial(protocol)):
        return f"it is on a {protocol} port of {controller.name}, not a pixel port"
    if not model.shape.is_pixels:
        return f"it is not made of pixels, and has no port on {controller.name}"
    return f"it has no port on {controller.name}"


def _without_overlaps(strings: Iterable[String], where: str, report: Report) -> list[String]:
    """In channel order. Of two that overlap the earlier stays, or else the longer."""
    kept: list[String] = []
    for string in sorted(strings, key=lambda s: (s.channels.start, -len(s.channels), s.model.name)):
        if kept and string.channels.start < kept[-1].channels.stop:
            string.leave_out(f"its channels overlap those of {kept[-1].name} on {where}", report)
        else:
            kept.append(string)
    return kept


def _guess(controller: Controller, strings: list[String], last_port: int, report: Report) -> list[Port]:
    """Models that follow each other in the channels are taken to be on one wire."""
    ports: list[Port] = []
    for string in _without_overlaps(strings, controller.name, report):
        chain = ports[-1].strings if ports else None
        if not (
            chain
            and chain[-1].channels.stop == string.channels.start
            and chain[-1].model.shape.width == string.model.shape.width
            and string.channels.stop - chain[0].channels.start <= LONGEST_GUESS
        ):
            ports.append(Port(controller, last_port + len(ports) + 1, guessed=True))
        ports[-1].strings.append(string)
    report.warnings.append(
        f"{controller.name}: {port_list(ports)} guessed, by chaining the models without a pixel port "
        "in channel order; move their segments to the outputs that they are wired to"
    )
    return ports


def _carry_settings(port: Port, report: Report) -> None:
    """For a Falcon, xLights joins a model to the one before it unless it sets something different."""
    for index in range(1, len(port.strings)):
        before, string = port.strings[index - 1], port.strings[index]
        held, own = before.settings, string.settings
        joined = Settings(held.color_order, held.brightness, held.gamma, held.group)
        differs = any(getattr(own, key) not in (None, value) for key, value in vars(joined).items())
        ends = held.reverse or held.zigzag or held.null_after or before.channels.stop != string.channels.start
        if own != joined and not differs and not ends:
            port.strings[index] = replace(string, settings=joined)
            report.warnings.append(
                f"{string.name} takes the settings of {before.name} before it, as on a Falcon"
            )
