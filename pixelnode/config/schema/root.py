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

    enabled: Flag = True
    host: Annotated[str, BeforeValidator(_host)] = "0.0.0.0"
    port: Port = 8080
    mdns: Flag = True


class Supply(Section):
    """A power supply that outputs share."""

    max_current: Current


class Config(Section):
    """One node. The loader fills in `name` where the file leaves it out."""

    version: Annotated[int, BeforeValidator(_version)] = VERSION
    name: Name = "pixelnode"
    address: NodeAddress | None = None
    board: Name | None = None
    hat: HatSetting | None = None
    clock_chip: Annotated[str, choice(*CLOCK_CHIPS)] | None = None  # battery-backed, on I2C 1
    first_universe: Universe = 1
    first_channel: ShowChannel = 1
    inputs: Inputs = Field(default_factory=Inputs)
    web: Web = Field(default_factory=Web)
    xlights: Xlights = Field(default_factory=Xlights)
    mqtt: Mqtt | None = None
    on_loss: LossSetting = Field(default_factory=OnLoss)
    chips: dict[Name, ChipSection] = Field(default_factory=dict)
    supplies: dict[Name, Supply] = Field(default_factory=dict)
    outputs: tuple[OutputConfig, ...] = ()
    dmx: tuple[DmxPort, ...] = ()
    forward: tuple[Forward, ...] = ()
    buttons: tuple[Button, ...] = Field((), description="Buttons and sensors on the Pi's pins.")
    relays: tuple[Relay, ...] = Field((), description="Relays on the Pi's pins.")
    notify: Notify | None = Field(None, description="A listener that hears of each song.")
    layout: LayoutName | None = Field(
        default=None, description="A display map of xLights: where each pixel is."
    )
    looks: dict[Name, LookSetting] = Field(default_factory=dict)
    trigger: TriggerConfig | None = None
    playlists: Playlists = Field(default_factory=dict)
    schedule: tuple[ScheduleEntry, ...] = ()
    timezone: TimeZone | None = None
    location: LocationSetting | None = None
    audio: Audio | None = None

    @property
    def fitted_clock(self) -> str | None:
        """`clock_chip`, or else the hat's."""
        return self.clock_chip or (self.hat.clock if self.hat else None)
