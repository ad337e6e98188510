"""A fixture type's description.xml.

Each mode has a top-level geometry of its own. A pixel is a reference to a cell, which has the channels, and
each break has its own cell: `DMXBreak="Overwrite"` would need only one, but not every reader follows it.
"""

from collections.abc import Mapping, Sequence
from uuid import NAMESPACE_URL, uuid5
from xml.etree.ElementTree import Element

from pixelnode.config.pixels.personalities import PERSONALITIES, Channel
from pixelnode.config.plan.fixtures import MANUFACTURER, SOFTWARE_VERSION_ID
from pixelnode.exchange.gdtf.layout import DmxAddress, GdtfLayout, GdtfLight
from pixelnode.exchange.markup import add, document

PITCH = 1 / 60  # metres from one LED to the next; the config does not say

# For each kind of channel: GDTF's attribute, the name that a desk shows, and the feature that it is under.
_ATTRIBUTES = {
    "dimmer": ("Dimmer", "Dim", "Dimmer.Dimmer"),
    "red": ("ColorAdd_R", "R", "Color.RGB"),
    "green": ("ColorAdd_G", "G", "Color.RGB"),
    "blue": ("ColorAdd_B", "B", "Color.RGB"),
    "white": ("ColorAdd_W", "W", "Color.RGB"),
    "effect": ("Effects1", "FX1", "Beam.Beam"),
    "speed": ("Effects1Rate", "FX1 Rate", "Beam.Beam"),
    "size": ("Effects1Adjust1", "FX1 Adjust1", "Beam.Beam"),
}
_VIRTUAL_DIMMER = Channel("Dimmer", "dimmer")
_SECOND_COLOR = "Second color"


def description(name: str, about: str, modes: Mapping[str, GdtfLayout], esta: int, model_id: int) -> str:
    """`name` is one that the schema takes. `modes` is by personality."""
    root = Element("GDTF", DataVersion="1.2")
    fixture = add(root, "FixtureType", Name=name, LongName=name, Manufacturer=MANUFACTURER, Description=about)
    _add_attributes(add(fixture, "AttributeDefinitions"))
    size = dict.fromkeys(("Length", "Width", "Height"), f"{PITCH * 0.9:.4f}")
    add(add(fixture, "Models"), "Model", None, Name="LED", PrimitiveType="Cube", **size)
    geometries, dmx_modes = add(fixture, "Geometries"), add(fixture, "DMXModes")
    for personality, layout in modes.items():
        mode = _Mode(geometries, dmx_modes, personality)
        for number, light in enumerate(layout.lights, 1):
            if personality == "pixels":
                mode.add_pixel(number, light)
            else:
                mode.add_light(f"{personality.capitalize()} strip", light)
    _add_rdm(add(fixture, "Protocols"), list(modes), esta, model_id)
    # Desks take two files with one ID for the same type, so the ID follows from all the rest.
    fixture.set("FixtureTypeID", str(uuid5(NAMESPACE_URL, document(root))).upper())
    return document(root)


class _Mode:
    def __init__(self, geometries: Element, modes: Element, personality: str) -> None:
        self._geometries = geometries
        self._body = add(geometries, "Geometry", Name=personality.capitalize())
        mode = add(modes, "DMXMode", Name=personality, Geometry=personality.capitalize())
        self._channels, self._relations = add(mode, "DMXChannels"), add(mode, "Relations")
        self._cells: dict[tuple[int, tuple[Channel, ...]], str] = {}  # by break and colour order

    def add_pixel(self, number: int, light: GdtfLight) -> None:
        name, (dmx_break, offset) = f"Pixel {number}", light.addresses[0]
        if light.addresses[-1].dmx_break != dmx_break:  # it lies in two universes, so no cell is like it
            self.add_light(name, light)
            return
        if not (cell := self._cells.get((dmx_break, light.channels))):
            cell = self._cells[dmx_break, light.channels] = f"Cell {len(self._cells) + 1}"
            _add_beam(self._geometries, cell)
            offsets = range(1, len(light.channels) + 1)
            self._add_channels(cell, light.channels, [DmxAddress(dmx_break, each) for each in offsets])
        reference = add(self._body, "GeometryReference", Name=name, Geometry=cell, Position=_position(light))
        add(reference, "Break", DMXBreak=dmx_break, DMXOffset=offset)

    def add_light(self, name: str, light: GdtfLight) -> None:
        _add_beam(self._body, name, Position=_position(light))
        if any(channel.second for channel in light.channels):
            add(self._body, "Geometry", Name=_SECOND_COLOR)  # a geometry takes each attribute only once
        self._add_channels(name, light.channels, light.addresses)

    def _add_channels(
        self, geometry: str, channels: Sequence[Channel], addresses: Sequence[DmxAddress]
    ) -> None:
        """Desks expect a dimmer on every light.

        Where the output has none, a virtual one takes no channel: the desk multiplies the colours by it.
        """
        virtual = not any(channel.kind == "dimmer" for channel in channels)
        if virtual:
            self._add_channel(geometry, _VIRTUAL_DIMMER, addresses[0].dmx_break, None)
        for channel, address in zip(channels, addresses, strict=True):
            function = self._add_channel(_SECOND_COLOR if channel.second else geometry, channel, *address)
            if virtual:
                name, master = f"{geometry} {channel.name}", f"{geometry}_Dimmer"
                add(self._relations, "Relation", Name=name, Master=master, Follower=function, Type="Multiply")

    def _add_channel(self, geometry: str, channel: Channel, dmx_break: int, offset: int | None) -> str:
        """Returns the path of its function."""
        attribute = _ATTRIBUTES[channel.kind][0]
        path = f"{geometry}_{attribute}.{attribute}.{channel.name}"
        # Raising the dimmer alone should give light, so the colour starts white.
        makes_white = channel.kind in ("red", "green", "blue") and not channel.second
        node = add(self._channels, "DMXChannel", DMXBreak=dmx_break, Offset=offset, Geometry=geometry)
        node.set("InitialFunction", path)
        if makes_white or channel.kind == "dimmer":
            node.set("Highlight", "255/1")
        logical = add(node, "LogicalChannel", Attribute=attribute)
        if channel.kind == "effect":
            logical.set("Snap", "Yes")  # a fade would pass through every effect on its way
        elif channel.kind == "dimmer":
            logical.set("Master", "Grand")
        function = add(logical, "ChannelFunction", Name=channel.name, Attribute=attribute, DMXFrom="0/1")
        function.set("Default", f"{255 if makes_white else channel.default}/1")
        for first, _, name in channel.ranges:
            add(function, "ChannelSet", Name=name.capitalize(), DMXFrom=f"{first}/1")
        return path


def _add_attributes(definitions: Element) -> None:
    groups = add(definitions, "FeatureGroups")
    for feature in dict.fromkeys(feature for _, _, feature in _ATTRIBUTES.values()):
        group, name = feature.split(".")
        add(add(groups, "FeatureGroup", Name=group, Pretty=group), "Feature", Name=name)
    attributes = add(definitions, "Attributes")
    for name, pretty, feature in _ATTRIBUTES.values():
        add(attributes, "Attribute", Name=name, Pretty=pretty, Feature=feature)


def _add_beam(parent: Element, name: str, **attributes: str) -> None:
    add(parent, "Beam", None, Name=name, Model="LED", LampType="LED", BeamType="None", **attributes)


def _position(light: GdtfLight) -> str:
    """Upright, as a panel hangs: GDTF's z is up."""
    return f"{{1,0,0,{light.x * PITCH:.4f}}}{{0,1,0,0}}{{0,0,1,{-light.y * PITCH:.4f}}}{{0,0,0,1}}"


def _add_rdm(protocols: Element, personalities: list[str], esta: int, model_id: int) -> None:
    """With this a desk picks the type and the mode for a fixture that RDM has found."""
    rdm = add(protocols, "FTRDM", ManufacturerID=f"0x{esta:04X}", DeviceModelID=f"0x{model_id:04X}")
    version = add(rdm, "SoftwareVersionID", Value=f"0x{SOFTWARE_VERSION_ID:08X}")
    for name in personalities:
        add(version, "DMXPersonality", Value=f"0x{PERSONALITIES.index(name) + 1:02X}", DMXMode=name)
