"""A controller definition for xLights, and the settings to enter there for one node."""

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

from pixelnode.config.plan.addresses import MOST_UNIVERSES, number_runs
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.schema.xlights import outputs_by_port
from pixelnode.core.feed import SLOTS
from pixelnode.core.text import counted
from pixelnode.exchange.markup import add, add_each, document
from pixelnode.exchange.xlights.hats import in_xlights
from pixelnode.formats.chips.chip import Chip
from pixelnode.inputs.answers import PRODUCT

FILE_NAME = f"{PRODUCT}.xcontroller"

_USUAL_UNIVERSE_SIZE = 510
_UPLOAD_PORTS, _UPLOAD_CHANNELS = 24, 4200  # as the stock variant, so that changing over loses no model
_UPLOADS: dict[str, str | int | None] = {
    "ConfigDriver": "FPP",
    "fppStringFileName": "co-pixelStrings",
    "fppStringDriverType": "DPIPixels",
    "MaxPWMPort": 1,  # with one, xLights asks a question after its upload, and so learns of a rejection
    "SupportsUpload": None,
    "SupportsInputOnlyUpload": None,
    "SupportsAutoUpload": None,
    "SupportsFullxLightsControl": None,
    "SupportsDefaultBrightness": None,
    "SupportsDefaultGamma": None,
    "SupportsPixelPortCommonSettings": None,
    "SupportsPixelPortEndNullPixels": None,
    "SupportsPixelZigZag": None,
}


def xcontroller(plans: Sequence[NodePlan]) -> str:
    """It claims uploads, and the settings that only they apply, if a node has `xlights` enabled."""
    uploads = any(plan.config.xlights.enabled for plan in plans)
    outputs = [output for plan in plans for output in plan.outputs]
    root = Element("Vendor", Name=PRODUCT)
    # Discover sets no variant, and xLights resolves that only where there is exactly one.
    variant = add(add(root, "Controller", Name=PRODUCT), "Variant", Name="", ID=PRODUCT)
    ports = [port for plan in plans for port in _ports(plan).values()]
    lengths = [sum(len(patch.show_span) for patch in output.patches) for output in outputs]
    hats = [plan.config.hat for plan in plans]
    sockets = [len(hat.ports) if hat else _UPLOAD_PORTS for hat in hats] if uploads else []
    serial = next((hat.serial for hat in hats if hat and hat.serial), None)
    serial = serial or ("ttyAMA0" if any(plan.dmx for plan in plans) else None)
    add_each(
        variant,
        MaxPixelPort=max([*ports, *sockets, 1]),
        MaxPixelPortChannels=max([*lengths, _UPLOAD_CHANNELS if uploads else 1]),
        MaxSerialPort=1 if serial else 0,
        MaxInputUniverses=MOST_UNIVERSES,
        SupportsVirtualStrings=None,
        SupportsAutoLayout=None,
        SupportsMultipleSimultaneousOutputProtocols=None,
    )
    if uploads:
        add_each(variant, **_UPLOADS)
    if serial:
        add(variant, "fppSerialPort1", serial)  # without it, xLights takes the port for a BeagleBone's
        add(add(variant, "SerialProtocols"), "Protocol", "dmx")
    pixel_protocols = add(variant, "PixelProtocols")
    clocked = ["ws2801", "apa102"] if uploads and any(hat and "spi" in hat.ports for hat in hats) else []
    in_use = (_pixel_protocol(each.chip) for each in outputs)
    for protocol in dict.fromkeys([*["ws2811"] * uploads, *in_use, *clocked]):
        add(pixel_protocols, "Protocol", protocol)
    inputs = list(dict.fromkeys(protocol for plan in plans for protocol in _inputs(plan)))
    input_protocols = add(variant, "InputProtocols")
    for protocol in inputs:
        add(input_protocols, "Protocol", protocol)
    if inputs:
        add(variant, "PreferredInputProtocol", {"ddp": "DDP", "e131": "E131", "artnet": "ArtNet"}[inputs[0]])
    return document(root)


def _ports(plan: NodePlan) -> dict[int, int]:
    """By an output's place. Smart remotes have none of their own."""
    places = outputs_by_port(plan.config.outputs, plan.config.hat)
    return {n: int(port) for port, n in places.items() if port.isdecimal()}


def _pixel_protocol(chip: Chip) -> str:
    return "apa102" if chip.clocked else "sk6812rgbw" if chip.channels == 4 else "ws2811"


def _inputs(plan: NodePlan) -> list[str]:
    inputs = plan.config.inputs
    enabled = {"ddp": inputs.ddp.enabled, "e131": inputs.sacn.enabled, "artnet": inputs.artnet.enabled}
    return [protocol for protocol in enabled if enabled[protocol]]


def controller_settings(plans: Sequence[NodePlan]) -> Iterator[str]:
    """Lines for a person at xLights' Controllers and Layout tabs.

    xLights puts each controller after the one before, so nodes that would share channels move up.
    """
    taken: list[range] = []
    for plan in (plan for plan in plans if plan.outputs):
        own = _channels(plan)
        clashes = any(own.start < other.stop and other.start < own.stop for other in taken)
        shift = max(other.stop for other in taken) - own.start if clashes and not _is_fixed(plan) else 0
        taken.append(range(own.start + shift, own.stop + shift))
        yield ""
        yield from _node_settings(plan, shift)


def _channels(plan: NodePlan) -> range:
    """The controller's show channels, from 1."""
    first = plan.config.first_channel
    spans = [span for output in plan.outputs for span in output.footprint.show_spans]
    if plan.config.inputs.ddp.keep_channel_numbers:
        first = min(first, *(span.start + 1 for span in spans))
    return range(first, max(span.stop for span in spans) + 1)


def _is_fixed(plan: NodePlan) -> bool:
    """Whether `first_channel` alone cannot move it."""
    return any(run.show_channel for output in plan.config.outputs for run in output.runs())


def _node_settings(plan: NodePlan, shift: int) -> Iterator[str]:
    inputs = plan.config.inputs
    yield (
        f"Controller {plan.config.name}: Ethernet, Vendor {PRODUCT}, Model {PRODUCT}, with the node's IP "
        "address."
    )
    if (hat := plan.config.hat) and hat.xlights and plan.config.xlights.enabled:
        yield f"  Or, with nothing to install: {in_xlights(hat.xlights[0])}."
    yield "  Turn off Auto Size and Auto Layout Models, so that the channels stay as below."
    channels = _channels(plan)
    first = channels.start + shift
    if inputs.ddp.enabled:
        keeps = "on" if inputs.ddp.keep_channel_numbers else "off"
        yield f"  Protocol DDP: Channels {len(channels)}, Keep Channel Numbers {keeps}."
    need = "DDP and sequences" if inputs.ddp.enabled and inputs.ddp.keep_channel_numbers else "sequences"
    fix = "move it in the list, or import the show again" if _is_fixed(plan) else "put that in first_channel"
    if shift:
        yield f"  After the others it starts at channel {first}. For {need}, set `first_channel: {first}`."
    else:
        yield f"  For {need} it must start at channel {first}; if xLights shows another, {fix}."
    sizes = _universe_sizes(plan)
    for name, section, offset in ("E131", inputs.sacn, 0), ("ArtNet", inputs.artnet, inputs.artnet.offset):
        if section.enabled:
            groups = (
                f"universe {number_runs(u + offset for u in sizes if sizes[u] == size)} of {size} channels"
                for size in dict.fromkeys(sizes.values())
            )
            yield f"  {'Or protocol' if inputs.ddp.enabled else 'Protocol'} {name}: {'; '.join(groups)}."
    yield (
        "  Models, with their start channels for DDP and for E131. The node does the colour order and the "
        "rest:"
    )
    ports = _ports(plan)
    for place, output in enumerate(plan.outputs):
        port = ports.get(place, "none")
        for segment in output.segments:
            patch = segment.patch
            name = f"{output.name} {segment.name}" if len(output.segments) > 1 else output.name
            nodes = counted(len(patch.show_span) // len(patch.input_order), "node")
            universe, slot = divmod(patch.universe_spans[0].start, SLOTS)
            starts = f"{patch.show_span.start + 1 + shift} or #{universe}:{slot + 1}"
            yield f"    port {port}, {name}: {nodes}, {patch.input_order} Nodes, start channel {starts}"


def _universe_sizes(plan: NodePlan) -> dict[int, int]:
    """xLights lays a model out without gaps, so a universe must end where a segment leaves it."""
    spans = [patch.universe_spans for output in plan.outputs for patch in output.patches]
    sizes: dict[int, int] = {}
    for span in (span for own in spans for span in own):
        universe, last = divmod(span[-1], SLOTS)
        sizes[universe] = max(sizes.get(universe, _USUAL_UNIVERSE_SIZE), last + 1)
    sizes |= {span.start // SLOTS: span[-1] % SLOTS + 1 for own in spans for span in own[:-1]}
    return dict(sorted(sizes.items()))
