"""What the node tells xLights about itself, in FPP's words.

xLights crashes or hangs on several answers that FPP never gives, so the shapes here are exact.
"""

from collections.abc import Sequence

from pixelnode.config.pixels.patch import SegmentPatch
from pixelnode.config.plan.addresses import joined
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.schema.outputs import OutputConfig, Segment
from pixelnode.config.schema.xlights import outputs_by_port
from pixelnode.core.version import __version__
from pixelnode.exchange.fpp.bodies import description
from pixelnode.exchange.xlights.guesses import string_name
from pixelnode.exchange.xlights.hats import MANY_PORTS, VARIANTS, reported_variant
from pixelnode.formats.fseq.header import Header
from pixelnode.inputs.answers import PRODUCT

Json = dict[str, object]

STOCK_VARIANT = MANY_PORTS  # FPP, Pi Hat, "24 Output DPI": it comes with xLights
_TYPE = 0x7F  # in FPP's own range, the only one that gets playlists, and the one code there that has no name
# FPP Connect lists nothing below 7.1. Below 9 it ends with a restart, whose failure it shows.
_MAJOR, _MINOR = 8, 0
_MOST_RANGES = 64


def system_info(plan: NodePlan, uuid: str) -> Json:
    multisync = plan.config.inputs.multisync
    return {
        "HostName": plan.config.name,
        "HostDescription": PRODUCT,
        "Platform": PRODUCT,
        "Variant": PRODUCT,
        "Version": f"{_MAJOR}.{_MINOR} ({PRODUCT} {__version__})",
        "majorVersion": _MAJOR,
        "minorVersion": _MINOR,
        "Mode": "remote" if multisync.enabled and multisync.role == "follower" else "player",
        "uuid": uuid,
        "typeId": _TYPE,
        "typId": _TYPE,  # xLights reads typeId only if this misspelling is there
        "channelRanges": channel_ranges(plan),
    }


def channel_ranges(plan: NodePlan) -> str:
    """What a sparse sequence must hold, from 0 and inclusive. Never empty, or xLights asks for ever."""
    used = (output.footprint for output in plan.driven if not output.footprint.unused)
    spans = joined(span for footprint in used for span in footprint.show_spans) or (range(3),)
    if len(spans) > _MOST_RANGES:
        spans = (range(spans[0].start, spans[-1].stop),)
    return ",".join(f"{span.start}-{span.stop - 1}" for span in spans)


def pixel_strings(plan: NodePlan, variant: str) -> Json:
    """Without full control, xLights takes from here what a model does not set."""
    outputs: list[Json] = []
    for label, place in outputs_by_port(plan.config.outputs, plan.config.hat).items():
        output = plan.config.outputs[place]
        if label.isdecimal() and output.dark != "empty":
            strings = zip(output.runs(), output.segments or (None,), plan.outputs[place].patches, strict=True)
            written = [_string(output, *each) for each in strings]
            outputs.append({"portNumber": int(label) - 1, "protocol": "ws2811", "virtualStrings": written})
    variant = reported_variant(plan.config.hat, variant)
    cape = {
        "type": VARIANTS[variant].type if plan.config.hat and variant in VARIANTS else "DPIPixels",
        "subType": variant,
        "enabled": 1,
        "startChannel": 1,
        "channelCount": -1,
        "outputCount": len(outputs),
        "outputs": outputs,
    }
    # xLights skips its upload if that equals this answer, which one more key rules out.
    return {"channelOutputs": [cape], PRODUCT: __version__}


def _string(output: OutputConfig, run: Segment, own: Segment | None, patch: SegmentPatch) -> Json:
    def level(key: str) -> float:
        """One that the user gave the output holds by itself, so xLights is told the default."""
        from_xlights = key in output.from_xlights or (own and key in own.model_fields_set)
        return float(getattr(run, key) if from_xlights else Segment.model_fields[key].default)

    name = run.name or output.name or ""
    order = "".join(colour for colour in patch.color_order if colour in patch.input_order)
    return {
        "description": description(string_name(name)),
        "startChannel": patch.show_span.start,
        "pixelCount": run.pixels,
        "groupCount": run.group if run.group > 1 else 0,
        "reverse": int(run.reverse and string_name(name) == name),
        "colorOrder": order,
        "nullNodes": run.null_before,
        "endNulls": run.null_after,
        "zigZag": run.zigzag,
        "brightness": round(level("brightness")),
        "gamma": f"{level('gamma'):g}",
    }


def sequence_meta(name: str, header: Header) -> Json:
    """FPP Connect skips a sequence whose facts all match."""
    meta: Json = {
        "Name": name,
        "Version": "{}.{}".format(*header.version),
        "ID": str(header.unique_id),
        "StepTime": header.step_ms,
        "NumFrames": header.frames,
        "MaxChannel": max(span.stop for span in header.ranges),
        "ChannelCount": header.channels,
        "CompressionType": ("none", "zstd", "zlib").index(header.compression),
    }
    if header.sparse:  # with any range, even of all channels, a whole file would be sent again each time
        meta["Ranges"] = [{"Start": span.start, "Length": len(span)} for span in header.ranges]
    return meta


def playlist(name: str, songs: Sequence[tuple[str, str | None]]) -> Json:
    """`songs` are the sequences, each with its music."""
    entries = [
        {"type": "both" if music else "sequence", "enabled": 1, "playOnce": 0, "sequenceName": sequence}
        | ({"mediaName": music} if music else {})
        for sequence, music in songs
    ]
    return {"name": name, "mainPlaylist": entries}
