"""Fixture definitions (.qxf). A model's name settles all of its content, so exports never disagree."""

from xml.etree.ElementTree import Element

from pixelnode.config.pixels.personalities import Channel, channels
from pixelnode.config.plan.fixtures import MANUFACTURER
from pixelnode.exchange.markup import add, add_each, document
from pixelnode.exchange.qlcplus.fixtures import CONTROL, Model

MODE = "Standard"

_TYPES = {"pixels": "LED Bar (Pixels)", "color": "Color Changer", "effect": "Effect", CONTROL: "Dimmer"}
_PRESETS = {
    "dimmer": "IntensityMasterDimmer",
    "red": "IntensityRed",
    "green": "IntensityGreen",
    "blue": "IntensityBlue",
    "white": "IntensityWhite",
}
_GROUPS = {"effect": "Effect", "speed": "Speed", "size": "Beam"}  # of the channels with named ranges
_PITCH_MM = 16  # QLC+ needs some size to draw a fixture


def model_name(model: Model) -> str:
    if model.personality == "pixels":
        return f"{model.order} x{model.pixels}"
    return f"Color {model.order}" if model.personality == "color" else model.personality.capitalize()


def file_name(model: Model) -> str:
    """Where QLC+ looks, beside the workspace, for a definition that is not installed."""
    return f"{MANUFACTURER}-{model_name(model).replace(' ', '-')}.qxf"


def add_creator(root: Element) -> None:
    # The version is the file format's. QLC+ converts what is older than itself.
    add_each(add(root, "Creator"), Name="Q Light Controller Plus", Version="4.12.6", Author=MANUFACTURER)


def definition(model: Model) -> str:
    root = Element("FixtureDefinition", xmlns="http://www.qlcplus.org/FixtureDefinition")
    add_creator(root)
    add_each(root, Manufacturer=MANUFACTURER, Model=model_name(model), Type=_TYPES[model.personality])
    heads: list[list[int]] = []
    if model.personality == CONTROL:
        _add_control_channels(root)
    else:
        table = channels(model.personality, model.order)
        for pixel in range(model.pixels):
            for channel in table:
                _add_channel(root, channel, f" {pixel + 1}" if model.personality == "pixels" else "")
            # A head has one colour.
            heads.append([pixel * len(table) + n for n, channel in enumerate(table) if not channel.second])
    names = [channel.attrib["Name"] for channel in root.findall("Channel")]
    mode = add(root, "Mode", Name=MODE)
    for number, name in enumerate(names):
        add(mode, "Channel", name, Number=number)
    for numbers in heads:
        head = add(mode, "Head")
        for number in numbers:
            add(head, "Channel", number)
    _add_physical(root, model.pixels)
    return document(root, doctype=True)


def _add_channel(root: Element, channel: Channel, suffix: str) -> None:
    element = add(root, "Channel", Name=channel.name + suffix)
    if channel.default:
        element.set("Default", str(channel.default))
    if channel.ranges:
        add(element, "Group", _GROUPS[channel.kind], Byte=0)
        for first, last, name in channel.ranges:
            add(element, "Capability", name.capitalize(), Min=first, Max=last)
    else:
        element.set("Preset", _PRESETS[channel.kind])


def _add_control_channels(root: Element) -> None:
    add(root, "Channel", Name="Master dimmer", Default=255, Preset="IntensityMasterDimmer")
    for colour in "Red", "Green", "Blue":
        # Not an intensity: the Grand Master would sweep it down to 0, which is the highest gain.
        channel = add(root, "Channel", Name=f"{colour} gain")
        add(channel, "Group", "Maintenance", Byte=0)
        add(channel, "Capability", "The configured gain", Min=0, Max=0)
        add(channel, "Capability", "Lowest gain up to the configured one", Min=1, Max=255)


def _add_physical(root: Element, pixels: int) -> None:
    physical = add(root, "Physical")
    add(physical, "Bulb", Type="LED", Lumens=0, ColourTemperature=0)
    add(physical, "Dimensions", Weight=0.1, Width=pixels * _PITCH_MM, Height=_PITCH_MM, Depth=_PITCH_MM)
    add(physical, "Lens", Name="Other", DegreesMin=0, DegreesMax=0)
    add(physical, "Focus", Type="Fixed", PanMax=0, TiltMax=0)
    add(physical, "Layout", Width=pixels, Height=1)
