"""The `forward` section: show channels that this node plays to other controllers."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pixelnode.config.schema.chip_values import Order
from pixelnode.config.schema.inputs import parse_address
from pixelnode.config.schema.outputs import Channel, ShowChannel, Universe
from pixelnode.config.schema.quantities import Port, whole
from pixelnode.config.schema.scalars import Flag, Name, choice, scalar
from pixelnode.config.schema.section import Section
from pixelnode.core.errors import Mistake
from pixelnode.core.live_protocols import BY_UNIVERSE, PROTOCOLS, ProtocolName, protocol_named
from pixelnode.core.text import quoted

MOST_FORWARDED = 3_000_000  # channels of one node

Data = Literal["dmx", "pixels"]

_ONLY_FOR = {
    "universe": BY_UNIVERSE,
    "universe_size": BY_UNIVERSE,
    "sync": BY_UNIVERSE,
    "priority": ("sacn",),
    "keep_channel_numbers": ("ddp",),
}


def _host(value: object) -> str:
    text = scalar(value)
    if re.fullmatch(r"[0-9.\s]*", text):
        return parse_address(text)
    if re.fullmatch(r"[^:]+:\d+", text):
        raise Mistake(f"{quoted(text)} is a host and a port", "give the port its own key, `port`")
    if len(text) > 253 or not re.fullmatch(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?", text, re.ASCII):
        raise Mistake(f"{quoted(text)} is not an address", "write an IPv4 address, or a name like wled.local")
    return text.lower()


def _protocol(value: object) -> object:
    return (protocol_named(value) or value) if isinstance(value, str) else value


class Forward(Section):
    """One run of show channels, and the controller that gets it."""

    name: Name | None = Field(
        default=None, description="What the page calls it. By default forward-1, forward-2 and so on."
    )
    protocol: Annotated[ProtocolName, choice(*PROTOCOLS), BeforeValidator(_protocol)] = Field(
        description="What the controller listens to."
    )
    address: Annotated[str, BeforeValidator(_host)] | None = Field(
        default=None, description="The controller's IPv4 address or host name. Without it, sACN is multicast."
    )
    port: Port | None = Field(
        default=None, description="The controller's UDP port. By default the protocol's."
    )
    show_channel: ShowChannel = Field(default=1, description="The first show channel that it gets.")
    channels: Annotated[int, whole(1, MOST_FORWARDED)] = Field(
        description="How many channels it gets: three for each RGB pixel."
    )
    data: Annotated[Data, choice("dmx", "pixels")] | None = Field(
        default=None,
        description="Only pixels get looks and dimming. By default pixels for DDP or with a colour order.",
    )
    color_order: Order = Field(
        default="RGB",
        title="Colour order",
        description="How looks are laid out. Shows go out as they were rendered.",
    )

    keep_channel_numbers: Flag = Field(
        default=True, description="For DDP: the offset is the show channel less one, and not 0."
    )
    universe: Universe | None = Field(
        default=None,
        description="The first universe, as numbered on the wire. By default 1 for sACN and 0 for Art-Net.",
    )
    universe_size: Channel | None = Field(
        default=None, description="Channels in each universe. By default 510, or 512 for RGBW."
    )
    sync: Flag = Field(default=True, description="For sACN and Art-Net: end each frame with a sync packet.")
    priority: Annotated[int, whole(0, 200)] = Field(
        default=100, description="For sACN: the priority in its packets."
    )

    @property
    def carries(self) -> Data:
        """`data`, or else its default. A gateway's channels may be a fog machine, so doubt means dmx."""
        says_pixels = self.protocol == "ddp" or "color_order" in self.model_fields_set
        return self.data or ("pixels" if says_pixels else "dmx")

    @model_validator(mode="after")
    def _keys_suit_the_protocol(self) -> Self:
        if self.address is None and self.protocol != "sacn":
            raise Mistake("address is missing", "add the controller's: only sACN can multicast", "address")
        for key, protocols in _ONLY_FOR.items():
            if key in self.model_fields_set and self.protocol not in protocols:
                fix = f"remove it, or use protocol: {' or '.join(protocols)}"
                raise Mistake(f"protocol {self.protocol} takes no {key}", fix, key)
        return self
