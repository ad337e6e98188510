"""One node's config, as frozen typed objects."""

import ipaddress
from typing import Annotated

from pydantic import BeforeValidator, Field

from pixelnode.config.schema.address import NodeAddress
from pixelnode.config.schema.chips import ChipSection
from pixelnode.config.schema.dmx import DmxPort
from pixelnode.config.schema.forward import Forward
from pixelnode.config.schema.gpio import Button, Relay
from pixelnode.config.schema.hats import CLOCK_CHIPS, HatSetting
from pixelnode.config.schema.inputs import Inputs
from pixelnode.config.schema.looks import LookSetting, TriggerConfig
from pixelnode.config.schema.mqtt import Mqtt
from pixelnode.config.schema.notify import Notify
from pixelnode.config.schema.outputs import LossSetting, OnLoss, OutputConfig, ShowChannel, Universe
from pixelnode.config.schema.place import LayoutName
from pixelnode.config.schema.playlists import Playlists
from pixelnode.config.schema.quantities import Current, Port, parse_whole
from pixelnode.config.schema.scalars import Flag, Name, choice, scalar
from pixelnode.config.schema.section import Section
from pixelnode.config.schema.shows import Audio, LocationSetting, ScheduleEntry, TimeZone
from pixelnode.config.schema.xlights import Xlights
from pixelnode.core.errors import Mistake
from pixelnode.core.text import quoted

VERSION = 1


def _version(value: object) -> int:
    version = parse_whole(value, 1, 9999)
    if version > VERSION:
        cause = f"this release reads version {VERSION}, not {version}"
        raise Mistake(cause, f"upgrade pixelnode, or write version: {VERSION}")
    return version


def _host(value: object) -> str:
    text = scalar(value)
    try:
        return str(ipaddress.ip_address("127.0.0.1" if text.lower() == "localhost" else text))
    except ValueError:
        fix = "use 0.0.0.0 for every interface, 127.0.0.1 for this machine alone, or one of its addresses"
        raise Mistake(f"{quoted(text)} is not an IP address", fix) from None


class Web(Section):
    """The page, the API and the metrics."""

    enabled: Flag = Field(default=True, description="Serve the page, the API and the metrics.")
    host: Annotated[str, BeforeValidator(_host)] = Field(
        default="0.0.0.0", description="The address to listen on. 0.0.0.0 is every interface."
    )
    port: Port = Field(default=8080, description="The page's TCP port.")
    mdns: Flag = Field(
        default=True,
        title="mDNS",
        description="Announce the node, so that NAME.local and other nodes find it.",
    )


class Supply(Section):
    """A power supply that outputs share."""

    max_current: Current = Field(
        title="Current budget", description="The most that its outputs may draw together, such as 10A."
    )


class Config(Section):
    """One node. The loader fills in `name` where the file leaves it out."""

    version: Annotated[int, BeforeValidator(_version)] = Field(
        default=VERSION, description="The version of the config's format."
    )
    name: Name = Field(
        default="pixelnode",
        description="Shown on the page, in discovery and by mDNS. By default the host name.",
    )
    address: NodeAddress | None = Field(
        default=None, description="Where other machines reach this node's page. By default NAME.local."
    )
    board: Name | None = Field(
        default=None,
        description="The board that a check plans for, such as pi4. A node runs on the board that it has.",
    )
    hat: HatSetting | None = Field(
        default=None,
        description="The board on the Pi's header: a shipped hat's name, or the pins of your own.",
    )
    clock_chip: Annotated[str, choice(*CLOCK_CHIPS)] | None = Field(
        default=None, description="A battery-backed clock on GPIO 2 and 3. By default the hat's."
    )
    first_universe: Universe = Field(default=1, description="The universe of the first output.")
    first_channel: ShowChannel = Field(default=1, description="The show channel of the first output.")
    inputs: Inputs = Field(
        default_factory=Inputs, description="sACN, Art-Net, DDP and MultiSync, and the senders."
    )
    web: Web = Field(default_factory=Web, title="Web page", description="The page, the API and the metrics.")
    xlights: Xlights = Field(
        default_factory=Xlights, title="xLights", description="Discover, Upload Output and FPP Connect."
    )
    mqtt: Mqtt | None = Field(
        default=None,
        title="MQTT",
        description="The broker through which Home Assistant and others switch the node.",
    )
    on_loss: LossSetting = Field(
        default_factory=OnLoss,
        title="When data stops",
        description="What the outputs show when live data stops.",
    )
    chips: dict[Name, ChipSection] = Field(default_factory=dict, description="Chips of your own, by name.")
    supplies: dict[Name, Supply] = Field(
        default_factory=dict, description="The power supplies that outputs share, by name."
    )
    outputs: tuple[OutputConfig, ...] = Field(
        default=(), description="The data wires, each with all the pixels on it."
    )
    dmx: tuple[DmxPort, ...] = Field(
        default=(), title="DMX lines", description="DMX512 lines, for moving heads, dimmers and relays."
    )
    forward: tuple[Forward, ...] = Field(
        default=(), title="Forwarding", description="Other controllers that this node plays shows to."
    )
    buttons: tuple[Button, ...] = Field(default=(), description="Buttons and sensors on the Pi's pins.")
    relays: tuple[Relay, ...] = Field(default=(), description="Relays on the Pi's pins.")
    notify: Notify | None = Field(default=None, description="A listener that hears of each song.")
    layout: LayoutName | None = Field(
        default=None, description="A display map of xLights: where each pixel is."
    )
    looks: dict[Name, LookSetting] = Field(default_factory=dict, description="Colours and effects, by name.")
    trigger: TriggerConfig | None = Field(
        default=None, description="One DMX channel that picks a look, a playlist or a sequence."
    )
    playlists: Playlists = Field(default_factory=dict, description="Lists of sequences, by name.")
    schedule: tuple[ScheduleEntry, ...] = Field(
        default=(), description="When playlists play and looks show. The first entry that holds wins."
    )
    timezone: TimeZone | None = Field(
        default=None,
        title="Time zone",
        description="The zone that the schedule goes by, such as Europe/London. By default the system's.",
    )
    location: LocationSetting | None = Field(
        default=None, description="Where the node stands, for the times that go by the sun."
    )
    audio: Audio | None = Field(
        default=None, title="Sound", description="Music for shows. Without it, they are silent."
    )

    @property
    def fitted_clock(self) -> str | None:
        """`clock_chip`, or else the hat's."""
        return self.clock_chip or (self.hat.clock if self.hat else None)
