"""An output as a desk knows it: a model of fixture, with cells of channels. For RDM and the exports."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple
from zlib import crc32

from pixelnode.config.pixels.personalities import Channel, channels
from pixelnode.config.plan.moves import with_outputs
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import OutputPlan, SegmentPlan
from pixelnode.core.feed import SLOTS
from pixelnode.core.version import __version__

MANUFACTURER = "pixelnode"
SOFTWARE_VERSION_ID = int.from_bytes(bytes(int(number) for number in __version__.split(".")[:3]))


class Cell(NamedTuple):
    """The channels of one pixel, or of a whole output that takes a colour or an effect."""

    channels: tuple[Channel, ...]
    places: tuple[int, ...]  # of each channel, in a universe feed


def cells(output: OutputPlan) -> Iterator[Cell]:
    segments = output.segments if output.personality == "pixels" else output.segments[:1]
    return chain.from_iterable(map(segment_cells, segments))


def segment_cells(segment: SegmentPlan) -> Iterator[Cell]:
    table = channels(segment.patch.personality, segment.patch.input_order)
    places = chain.from_iterable(segment.patch.universe_spans)
    return (Cell(table, own) for own in zip(*[places] * len(table), strict=True))


def start(output: OutputPlan) -> tuple[int, int]:
    """The universe and the channel that a desk patches it at."""
    universe, offset = divmod(output.segments[0].patch.universe_spans[0].start, SLOTS)
    return universe, offset + 1


def model(output: OutputPlan) -> str:
    return f"{output.pixels} x {output.chip.name}"


def model_id(output: OutputPlan) -> int:
    """Desks choose a fixture type by this number. It stays when the address or the personality changes."""
    runs = [(patch.pixels, patch.group) for patch in output.patches]
    return crc32(f"{model(output)} {runs}".encode()) % 0xFFFF + 1


def with_personality(plan: NodePlan, place: int, personality: str) -> OutputPlan:
    """What an output would be with a personality. Raises ConfigError.

    Only pixels are laid out from the output's address. The others are the same wherever they fit.
    """
    output, written = plan.outputs[place], plan.config.outputs[place]
    if output.personality == personality:
        return output
    universe, channel = start(output)
    address = {"universe": universe, "channel": channel if personality == "pixels" else 1}
    segments = [segment.model_copy(update=address) for segment in written.segments[:1]]
    keys = {"personality": personality, "segments": (*segments, *written.segments[1:])}
    outputs = [written.model_copy(update=address | keys)]
    return with_outputs(plan, outputs, virtual=True).outputs[0]
