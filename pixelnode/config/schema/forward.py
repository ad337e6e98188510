"""The `forward` section: show channels that this node plays to other controllers."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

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

    name: Name | None = None
    protocol: Annotated[ProtocolName, choice(*PROTOCOLS), BeforeValidator(_protocol)]
    address: Annotated[str, BeforeValidator(_host)] | None = None
    port: Port | None = None
    show_channel: ShowChannel = 1
    channels: Annotated[int, whole(1, MOST_FORWARDED)]
    data: Annotated[Data, choice("dmx", "pixels")] | None = None
    color_order: Order = "RGB"  # for looks: playback goes out as it was rendered

    keep_channel_numbers: Flag = True
    universe: Universe | None = None  # as numbered on the wire
    universe_size: Channel | None = None
    sync: Flag = True
    priority: Annotated[int, whole(0, 200)] = 100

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
