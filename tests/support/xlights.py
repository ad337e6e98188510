"""Small xLights shows, and what an imported config puts on each wire."""

from xml.sax.saxutils import quoteattr

from pixelnode.config.pixels.patch import index_table
from pixelnode.config.plan.boards import find_board
from pixelnode.core.feed import DARK, SLOTS
from pixelnode.exchange.xlights.importer import Options, import_show
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.show import ShowFile
from pixelnode.exchange.xlights.show_update import update_config
from support.plans import plan


def tag(tag_name, /, *children, **attributes):
    """An attribute that is None is left out."""
    text = "".join(
        f" {key}={quoteattr(str(value))}" for key, value in attributes.items() if value is not None
    )
    return f"<{tag_name}{text}>{''.join(children)}</{tag_name}>\n"


def universe(number, size=510, **attributes):
    defaults = {"ComPort": "192.0.2.10", "BaudRate": number, "NetworkType": "E131", "MaxChannels": size}
    return tag("network", **defaults | attributes)


def ddp(size=30_000, **attributes):
    return universe(1, size, NetworkType="DDP", **attributes)


def controller(name, *networks, **attributes):
    defaults = {"Name": name, "Type": "Ethernet", "FullxLightsControl": "TRUE"}
    return tag("Controller", *networks or [ddp()], **defaults | attributes)


def model(name, start=1, nodes=10, port=1, connection=None, **attributes):
    defaults = {"name": name, "DisplayAs": "Single Line", "StringType": "RGB Nodes", "StartChannel": start}
    link = tag("ControllerConnection", **{"Protocol": "ws2811", "Port": port} | (connection or {}))
    return tag("model", link, **defaults | {"parm1": 1, "parm2": nodes} | attributes)


def show_text(models, controllers=None):
    """The text of the networks file and of the layout file."""
    head = '<?xml version="1.0" encoding="UTF-8"?>\n'
    networks = tag("Networks", "\n", *[controller("yard")] if controllers is None else controllers)
    return head + networks, head + tag("xrgb", tag("models", "\n", *models))


def write_show(folder, models, controllers=None):
    folder.mkdir(exist_ok=True)
    for name, text in zip(("networks", "rgbeffects"), show_text(models, controllers), strict=True):
        (folder / f"xlights_{name}.xml").write_text(text, encoding="utf-8")
    return folder


class Import:
    def __init__(self, networks, layout, board="pi4", **options):
        self.report = Report()
        files = ShowFile("networks.xml", networks), ShowFile("layout.xml", layout)
        imported = import_show(*files, Options(find_board(board), **options), self.report)
        self.text = imported.text
        self.plans = {plan.config.name: plan for plan in imported.plans}
        self.outputs = {output.name: output for plan in imported.plans for output in plan.outputs}
        self.segments = {
            segment.name: segment for output in self.outputs.values() for segment in output.segments
        }
        self.left_out = dict(self.report.left_out.keys())
        self.said = "\n".join(self.report.lines())

    def spans(self):
        """For each output, its segments' first show channels and pixels."""
        return {
            name: [(patch.show_span.start + 1, patch.pixels) for patch in output.patches]
            for name, output in self.outputs.items()
        }


def imported(models, controllers=None, **options):
    return Import(*(text.encode() for text in show_text(models, controllers)), **options)


def updated(text, models, controllers=None):
    """The plan of a one-node config after `import xlights --update`."""
    files = tuple(ShowFile("show", each.encode()) for each in show_text(models, controllers))
    return plan(update_config(text, files, Options(find_board("pi4")), Report()).text)


def wire_channels(output):
    """For each byte on the wire, its show channel. None is dark."""
    return [None if place == DARK else place + 1 for place in index_table(output.patches, False).tolist()]


def wire_slots(output):
    """For each byte on the wire, its universe and channel. None is dark."""
    places = index_table(output.patches, True).tolist()
    return [None if place == DARK else (place // SLOTS, place % SLOTS + 1) for place in places]


def old_controller(start, nodes, order="RGB", group=1, zigzag=0, reverse=False, nulls=(0, 0)):
    """`wire_channels` of one string, the plain way."""
    width = len(order)
    leds = [
        [start + node * width + "RGBW".index(c) for c in order] for node in range(nodes) for _ in range(group)
    ]
    for run in range(len(leds) // zigzag if zigzag else 0):
        if run % 2:
            leds[run * zigzag : (run + 1) * zigzag] = reversed(leds[run * zigzag : (run + 1) * zigzag])
    if reverse:
        leds.reverse()
    dark = [[None] * width]
    return [channel for led in dark * nulls[0] + leds + dark * nulls[1] for channel in led]
