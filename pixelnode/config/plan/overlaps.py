"""Finds channels that are patched twice. That may be meant, to mirror a strip, so it is only a warning."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from pixelnode.config.plan.addresses import address
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.core.errors import KeyPath, Problem

MOST_OVERLAPS = 50
MOST_FOR_AN_OUTPUT = 4


@dataclass(frozen=True)
class Reader:
    """A segment, an output's control channels, or the trigger."""

    node: str
    label: str
    path: KeyPath
    universe_spans: tuple[range, ...] = field(compare=False)
    show_spans: tuple[range, ...] = field(compare=False)
    output: str | None = None  # its name


@dataclass(frozen=True)
class Overlap(Problem):
    outputs: tuple[str, ...] = ()  # the names of those that it is about


def readers(outputs: Iterable[OutputPlan], node: str = "") -> Iterator[Reader]:
    for output in (output for output in outputs if not output.dark):
        name = f"{node}'s {output.name}" if node else output.name
        segments = output.segments if output.personality == "pixels" else output.segments[:1]
        for segment in segments:
            label = name if len(segments) == 1 else f"{name} ({segment.name})"
            patch = segment.patch
            yield Reader(node, label, segment.path, patch.universe_spans, (patch.show_span,), output.name)
        if output.control is not None:
            path = *output.path, "control"
            yield Reader(node, f"the control of {name}", path, (output.control,), (), output.name)


def trigger_readers(place: int | None) -> list[Reader]:
    return [] if place is None else [Reader("", "the trigger", ("trigger",), (range(place, place + 1),), ())]


def overlaps(found: Iterable[Reader], by_universe: bool) -> dict[tuple[Reader, Reader], range]:
    """For readers that share channels, the earlier and the later in the config, and what they share."""
    spans = [
        (span, order, reader)
        for order, reader in enumerate(found)
        for span in (reader.universe_spans if by_universe else reader.show_spans)
    ]
    spans.sort(key=lambda entry: entry[0].start)
    shared: dict[tuple[Reader, Reader], range] = {}
    furthest = None
    for span, order, reader in spans:
        if furthest and span.start < furthest[0].stop:
            other_span, other_order, other = furthest
            pair = (other, reader) if other_order < order else (reader, other)
            # One master for several outputs is the usual way to patch control channels.
            if not (span == other_span and not reader.show_spans and not other.show_spans):
                start = shared[pair].start if pair in shared else span.start
                shared[pair] = range(start, min(span.stop, other_span.stop))
        if not furthest or span.stop > furthest[0].stop:
            furthest = span, order, reader
    return shared


def overlap_warnings(
    found: list[Reader], show_channels: bool = True
) -> Iterator[tuple[Reader, Reader, Overlap]]:
    """A warning for each pair, at the later one's key."""
    for by_universe in (True, False) if show_channels else (True,):
        for (first, second), span in overlaps(found, by_universe).items():
            if by_universe:
                key, where = "universe", f"universe/channel {address(span.start)} to {address(span[-1])}"
            else:
                key, where = "show_channel", f"show channels {span.start + 1} to {span.stop}"
            cause = f"{second.label} overlaps {first.label} at {where}"
            fix = f"fine if both should follow the same data; otherwise give one of them another {key}"
            names = tuple(dict.fromkeys(filter(None, (first.output, second.output))))
            yield first, second, Overlap((*second.path, key), cause, fix, warning=True, outputs=names)


def causes_by_output(found: Iterable[Overlap]) -> dict[str, list[str]]:
    """The first few overlaps of each output that has any."""
    causes: dict[str, list[str]] = {}
    for overlap in found:
        for name in overlap.outputs:
            if len(own := causes.setdefault(name, [])) < MOST_FOR_AN_OUTPUT:
                own.append(overlap.cause)
    return causes
