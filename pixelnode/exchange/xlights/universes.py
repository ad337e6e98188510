"""Upload Input: between an output's show channels and the universes that carry them."""

from collections.abc import Container

from pixelnode.config.edit.splice import Keys
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import OutputPlan, SegmentPlan
from pixelnode.core.feed import SLOTS
from pixelnode.exchange.xlights.controllers import Controller, Network
from pixelnode.exchange.xlights.output_keys import (
    GEOMETRY_KEYS,
    UNIVERSE_KEYS,
    has_universe_from_xlights,
    mappings,
    resolved,
    segment_keys,
    written_segments,
)
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.segments import ImportedSegment, addressed


def with_universes(
    output: OutputPlan, written: Keys, controller: Controller, artnet_offset: int, report: Report
) -> Keys:
    """The output's keys. A DDP controller has no universes, and takes away only those that xLights set."""
    if controller.has_universes:
        return _readdressed(output, written, controller, artnet_offset, report)
    if not all(map(has_universe_from_xlights, resolved(written))):
        return written
    keys = _without(written, UNIVERSE_KEYS)
    if own := written_segments(written):
        keys["segments"] = [_without(segment, UNIVERSE_KEYS) for segment in own]
    return keys


def _readdressed(
    output: OutputPlan, written: Keys, controller: Controller, artnet_offset: int, report: Report
) -> Keys:
    """As it is written, unless the controller carries all its segments."""
    spans = [patch.show_span for patch in output.patches]
    if not all(controller.first <= span.start + 1 < controller.end for span in spans):
        return written
    own, segments = written_segments(written), []
    for planned, keys in zip(output.segments, own or [{}], strict=True):
        pieces = addressed(_as_segment(planned), controller, report, artnet_offset)
        # One that universes of several sizes cut in pieces gets a geometry for each.
        theirs = (*UNIVERSE_KEYS, *(("name", *GEOMETRY_KEYS) if pieces[1:] else ("show_channel",)))
        for piece in pieces:
            values = segment_keys(piece)
            segments.append(_without(keys, (*theirs, "row")) | {k: values[k] for k in theirs if k in values})
    shared = _without(written, (*UNIVERSE_KEYS, "show_channel", "row"))
    if len(segments) > len(output.segments):
        inherited = {key: written[key] for key in GEOMETRY_KEYS[2:] if key in written}
        segments = [each if " (part " in str(each.get("name")) else inherited | each for each in segments]
        shared = _without(shared, GEOMETRY_KEYS)
    elif not own:
        return shared | segments[0]
    if len({str(each["universe_size"]) for each in segments}) == 1:
        shared["universe_size"] = segments[0]["universe_size"]
        segments = [_without(each, ("universe_size",)) for each in segments]
    return shared | {"segments": [*segments]}


def patched_controller(plan: NodePlan) -> Controller:
    """The universes that xLights sends to a node, as far as its segments show them. DDP has none."""
    starts: dict[int, Network] = {}
    later: dict[int, Network] = {}
    for output, written in zip(plan.outputs, mappings(plan.part.tree.plain().get("outputs")), strict=True):
        runs = plan.config.outputs[int(output.path[1])].runs()
        for planned, run, keys in zip(output.segments, runs, resolved(written), strict=True):
            if run.universe_size and has_universe_from_xlights(keys) and written.get("dark") != "empty":
                channel = planned.patch.show_span.start + 1
                for n, span in enumerate(planned.patch.universe_spans):
                    universe, slot = divmod(span.start, SLOTS)
                    network = Network("e131", "", universe, channel - slot, run.universe_size, 0)
                    # Only the universe that a segment starts in is sure to have the segment's size.
                    (later if n else starts)[network.first] = network
                    channel += len(span)
    known = {network.universe for network in starts.values()}
    found = {first: each for first, each in later.items() if each.universe not in known} | starts
    networks = [found[first] for first in sorted(found)]
    return Controller(
        plan.config.name, networks[0].first if networks else 1, networks=networks, bounded=False
    )


def _as_segment(segment: SegmentPlan) -> ImportedSegment:
    patch = segment.patch
    return ImportedSegment(
        name=segment.name,
        pixels=patch.pixels,
        show_channel=patch.show_span.start + 1,
        null_before=patch.null_before,
        null_after=patch.null_after,
        group=patch.group,
        zigzag=patch.zigzag,
        reverse=patch.reverse,
        color_order=patch.input_order,
    )


def _without(keys: Keys, unwanted: Container[str]) -> Keys:
    return {key: value for key, value in keys.items() if key not in unwanted}
