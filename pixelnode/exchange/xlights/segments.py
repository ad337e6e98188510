"""A port's strings as a config's segments, which put the old controller's bytes on the wire."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from pixelnode.config.schema.outputs import MOST_LEDS
from pixelnode.core.feed import LAST_UNIVERSE
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.exchange.xlights.document import LONGEST_LABEL
from pixelnode.exchange.xlights.models import Settings
from pixelnode.exchange.xlights.ports import Port, String
from pixelnode.exchange.xlights.report import Report


@dataclass(frozen=True)
class ImportedSegment:
    """The config's keys, in the order in which they are written. Defaults are not written."""

    name: str
    pixels: int
    universe: int | None = None
    channel: int | None = None
    universe_size: int | None = None
    show_channel: int = 0
    null_before: int = 0
    null_after: int = 0
    group: int = 1
    zigzag: int = 0
    reverse: bool = False
    input_order: str | None = None
    color_order: str = ""
    white: str | None = None
    brightness: float = 100
    gamma: float = 1

    @property
    def leds(self) -> int:
        return self.null_before + self.pixels + self.null_after

    @property
    def width(self) -> int:
        return len(self.input_order or self.color_order)

    @property
    def end(self) -> int:
        """The show channel after its last."""
        return self.show_channel + -(-self.pixels // self.group) * self.width

    @property
    def last_universe(self) -> int:
        """0 for a segment that names none."""
        if self.universe is None or not (self.channel and self.universe_size):
            return 0
        return self.universe + (self.channel - 2 + self.end - self.show_channel) // self.universe_size


def colours_needed(port: Port) -> int:
    """3 or 4. One wire has one kind of chip, so the first string of pixels decides."""
    for string in port.strings:
        if string.model.shape.width in (3, 4):
            return 4 if string.model.shape.width == 4 or len(string.settings.color_order or "") == 4 else 3
    return 3


def port_segments(port: Port, colours: int, report: Report, artnet_offset: int = 0) -> list[ImportedSegment]:
    """The segments of a wire whose chip has this many colours."""
    segments: list[ImportedSegment] = []
    leds = 0
    strings = _packed(port, report)
    for index, (string, width) in enumerate(strings):
        segment = _segment(string, width, colours, port.controller, report)
        leds += segment.leds
        if leds > MOST_LEDS:
            cause = f"{port} would have over {MOST_LEDS:,} LEDs, the most that one wire takes"
            for rest, _ in strings[index:]:
                rest.leave_out(cause, report)
            break
        pieces = addressed(segment, port.controller, report, artnet_offset)
        if any(piece.last_universe > LAST_UNIVERSE for piece in pieces):
            string.leave_out(f"its pixels run past universe {LAST_UNIVERSE}, the last there is", report)
            continue
        _note_oddities(string, port.controller, report)
        segments += pieces
    return segments


def _packed(port: Port, report: Report) -> list[tuple[String, int]]:
    """Each string, with the channels of its pixels. Relays, floods and the like become plain pixels."""
    colours = colours_needed(port)
    packed: list[tuple[String, int]] = []
    spare = 0  # channels of the last pixel that no model has
    for string in port.strings:
        width = string.model.shape.width
        if width == colours or (width == 3 and len(string.settings.color_order or "") == 4):
            packed.append((string, width))
            spare = 0
            continue
        report.warnings.append(
            f"{string.name} has {width}-channel nodes and {port} has {colours}-channel pixels: its channels "
            "fill whole pixels in their own order, without grouping, zigzag or reverse; check what follows "
            "it"
        )
        if spare and packed[-1][0].channels.stop == string.channels.start:
            first = packed.pop()[0]
            channels = range(first.channels.start, string.channels.stop)
            string = replace(first, name=f"{first.name}, {string.name}"[:LONGEST_LABEL], channels=channels)
        own = string.settings
        plain = Settings(None, own.brightness, own.gamma, None, own.null_before, own.null_after)
        packed.append((replace(string, settings=plain, leds=None), colours))
        spare = -len(string.channels) % colours
    return packed


def _segment(
    string: String, width: int, colours: int, controller: Controller, report: Report
) -> ImportedSegment:
    own = string.settings
    # xLights has already put the data in the string type's order, so only the port's own order is left.
    order = own.color_order or "RGBW"[:colours]
    if sorted(order) not in (sorted("RGB"), sorted("RGBW")):
        report.warnings.append(
            f"{string.name}: colour order {order} does not fit its pixels, and is not used"
        )
        order = "RGBW"[:colours]
    elif len(order) != colours:
        order = f"{order}W" if colours == 4 else order.replace("W", "")
        report.warnings.append(
            f"{string.name}: colour order {own.color_order} became {order}, to fit the chip"
        )
    brightness, gamma = (controller.brightness, controller.gamma) if controller.full_control else (100, 1)
    brightness = brightness if own.brightness is None else own.brightness
    gamma = own.gamma or gamma
    if brightness > 100 or not 0.1 <= gamma <= 10:
        report.warnings.append(
            f"{string.name}: brightness {brightness:g} or gamma {gamma:g} was brought into range"
        )
    pixels = string.leds or -(-len(string.channels) // width) * (own.group or 1)
    return ImportedSegment(
        name=string.name,
        pixels=pixels,
        show_channel=string.channels.start,
        null_before=own.null_before,
        null_after=own.null_after,
        group=own.group or 1,
        zigzag=own.zigzag if 1 < own.zigzag < pixels else 0,
        reverse=own.reverse,
        input_order="RGB" if width < colours else None,
        color_order=order,
        white="off" if width < colours else None,
        brightness=min(brightness, 100),
        gamma=min(max(gamma, 0.1), 10),
    )


def _note_oddities(string: String, controller: Controller, report: Report) -> None:
    if controller.bounded and string.channels.start < controller.first:
        report.warnings.append(
            f"{string.name} starts before the universes of {controller.name}, and gets none"
        )
    if controller.bounded and string.channels.stop > controller.end:
        missing = string.channels.stop - controller.end
        report.warnings.append(
            f"{string.name} ends {missing:,} channels after {controller.name}: xLights does not send those"
        )
    if unused := string.model.shape.unused:
        report.warnings.append(
            f"{string.model.name} numbers its nodes from {unused + 1}. As xLights does, the port counts no "
            f"pixels for the first {unused}; add them to `pixels` if they are on the wire"
        )


def addressed(
    segment: ImportedSegment, controller: Controller, report: Report, artnet_offset: int
) -> list[ImportedSegment]:
    """With universe and channel. One segment runs only through consecutive universes of one size."""
    networks = controller.networks
    if not controller.has_universes or segment.show_channel < controller.first:
        return [segment]
    width = segment.width
    cuts = [0]  # input pixels at which a segment starts
    index = controller.network_index(segment.show_channel)
    size = networks[index].channels
    while index + 1 < len(networks) and networks[index + 1].first < segment.end:
        before, network = networks[index], networks[index + 1]
        pixel, inside = divmod(network.first - segment.show_channel, width)
        used = min(network.channels, segment.end - network.first)
        follows = network.universe == before.universe + 1
        if not follows or not (network.channels == size or used == segment.end - network.first <= size):
            cuts.append(pixel + bool(inside))
            size = network.channels
        if inside and not follows:
            report.warnings.append(
                f"{segment.name}: pixel {pixel + 1} spans universes {before.universe} and "
                f"{network.universe}, which are not consecutive, so live data gives it a wrong colour; give "
                "those universes whole pixels"
            )
        index += 1
    cuts = sorted({cut for cut in cuts if cut * segment.group < segment.pixels})
    pieces = list(_cut(segment, cuts)) if len(cuts) > 1 else [segment]
    return [_with_universe(piece, controller, artnet_offset) for piece in pieces]


def _with_universe(segment: ImportedSegment, controller: Controller, artnet_offset: int) -> ImportedSegment:
    network = controller.networks[controller.network_index(segment.show_channel)]
    universes, offset = divmod(segment.show_channel - network.first, network.channels)
    universes -= artnet_offset if network.protocol == "artnet" else 0
    return replace(
        segment, universe=network.universe + universes, channel=offset + 1, universe_size=network.channels
    )


def _cut(segment: ImportedSegment, cuts: list[int]) -> Iterator[ImportedSegment]:
    """Segments that light the wire as `segment` would, none of which has input pixels both sides of a cut."""
    shown = [led // segment.group for led in range(segment.pixels)]
    if run := segment.zigzag:
        for start in range(run, segment.pixels - run + 1, 2 * run):
            shown[start : start + run] = shown[start : start + run][::-1]
    runs: list[tuple[list[int], int]] = []  # input pixels in wire order, and the LEDs of each
    for pixel, leds in groupby(reversed(shown) if segment.reverse else shown):
        group = len(list(leds))
        if runs and runs[-1][1] == group and _extends(runs[-1][0], pixel, cuts):
            runs[-1][0].append(pixel)
        else:
            runs.append(([pixel], group))
    for number, (pixels, group) in enumerate(runs, 1):
        yield replace(
            segment,
            name=f"{segment.name} (part {number})",
            pixels=len(pixels) * group,
            show_channel=segment.show_channel + min(pixels) * segment.width,
            null_before=segment.null_before if number == 1 else 0,
            null_after=segment.null_after if number == len(runs) else 0,
            group=group,
            zigzag=0,
            reverse=pixels[0] > pixels[-1],
        )


def _extends(pixels: list[int], pixel: int, cuts: list[int]) -> bool:
    step = pixel - pixels[-1]
    straight = abs(step) == 1 and (len(pixels) == 1 or pixels[-1] - pixels[-2] == step)
    return straight and bisect_right(cuts, pixel) == bisect_right(cuts, pixels[-1])
