"""The `inputs` section: which protocols the node listens to, and whom."""

import re
from ipaddress import IPv4Network
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pixelnode.config.schema.quantities import Port, duration, whole
from pixelnode.config.schema.scalars import Flag, OneOrMore, choice, scalar
from pixelnode.config.schema.section import Section
from pixelnode.core.errors import Mistake
from pixelnode.core.live_protocols import PROTOCOLS
from pixelnode.core.text import quoted

MOST_RANKED_SOURCES = 256


def parse_address(value: object) -> str:
    """An IPv4 address."""
    text = scalar(value)
    # Desks show addresses as 002.000.000.010. Those are decimal, never octal.
    if re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,3}){3}", text):
        octets = [int(octet) for octet in text.split(".")]
        if max(octets) < 256:
            return ".".join(map(str, octets))
    raise Mistake(f"{quoted(text)} is not an IPv4 address", "write four numbers up to 255, as in 192.0.2.10")


def _address_or_subnet(value: object) -> str:
    address, slash, prefix = scalar(value).partition("/")
    if not slash:
        return parse_address(address)
    try:
        subnet = IPv4Network(f"{parse_address(address)}/{prefix.strip()}", strict=False)
        return str(subnet).removesuffix("/32")
    except ValueError:
        raise Mistake(f"{quoted(value)} is not an IPv4 subnet", "write it like 192.0.2.0/24") from None


def _interface(value: object) -> str:
    text = scalar(value)
    if re.fullmatch(r"[0-9.]{7,15}", text):
        fix = "use the interface's name, such as eth0; `ip -brief address` lists them"
        raise Mistake(f"{quoted(text)} is an address, not an interface", fix)
    if not re.fullmatch(r"[!-~]{1,15}", text) or re.search(r"[/,]", text):
        fix = "use a name such as eth0, or a list such as [eth0, wlan0]"
        raise Mistake(f"{quoted(text)} cannot be the name of an interface", fix)
    return text


def _interfaces(value: object) -> object:
    if isinstance(value, list | tuple):
        return value
    return [] if scalar(value).lower() == "all" else [value]


Address = Annotated[str, BeforeValidator(parse_address)]
Merge = Annotated[Literal["htp", "ltp"], choice("htp", "ltp")]
Timeout = Annotated[float, duration(0.05, 3600)]


class ProtocolSection(Section):
    enabled: Flag = True
    port: Port
    timeout: Timeout = 10.0  # the silence after which a sender is lost


class Sacn(ProtocolSection):
    port: Port = PROTOCOLS["sacn"].port
    merge: Merge = "htp"
    timeout: Timeout = 2.5
    per_address_priority: Flag = True
    sync: Flag = True
    on_sync_loss: Annotated[Literal["continue", "freeze"], choice("continue", "freeze")] = "continue"


class Artnet(ProtocolSection):
    port: Port = PROTOCOLS["artnet"].port
    merge: Merge = "htp"
    offset: Annotated[int, whole(-63999, 32767)] = 0
    sync: Flag = True
    remote_programming: Flag = True
    rdm: Annotated[Literal["off", "read", "program"], choice("off", "read", "program")] = "read"
    oem: Annotated[int, whole(0, 0xFFFF)] = 0x00FF  # OemUnknown
    esta: Annotated[int, whole(0, 0xFFFF)] = 0x7FF0  # set aside for prototypes


class Ddp(ProtocolSection):
    port: Port = PROTOCOLS["ddp"].port
    keep_channel_numbers: Flag = True


class Multisync(Section):
    enabled: Flag = False
    port: Port = 32320
    role: Annotated[Literal["follower", "master"], choice("follower", "master")] = "follower"
    followers: Annotated[tuple[Address, ...], OneOrMore] = ()


class RankedSource(Section):
    """A sender, or a subnet of them. Its priority stands in for the one in its packets."""

    address: Annotated[str, BeforeValidator(_address_or_subnet)]
    priority: Annotated[int, whole(0, 200)] | None = None


class Inputs(Section):
    interface: Annotated[
        tuple[Annotated[str, BeforeValidator(_interface)], ...], BeforeValidator(_interfaces)
    ] = ()
    frame_wait: Annotated[float, duration(0.001, 1)] | None = None  # None: learnt from each sender
    sacn: Sacn = Field(default_factory=Sacn)
    artnet: Artnet = Field(default_factory=Artnet)
    ddp: Ddp = Field(default_factory=Ddp)
    multisync: Multisync = Field(default_factory=Multisync)
    sources: Annotated[tuple[RankedSource, ...], OneOrMore] = ()
    unlisted_sources: Annotated[Literal["accept", "ignore"], choice("accept", "ignore")] = "accept"

    def protocol(self, name: str) -> ProtocolSection:
        section: ProtocolSection = getattr(self, name)
        return section

    @property
    def ports(self) -> dict[str, int]:
        """The UDP port of each section that is switched on."""
        sections = {key: getattr(self, key) for key in (*PROTOCOLS, "multisync")}
        return {key: section.port for key, section in sections.items() if section.enabled}

    @model_validator(mode="after")
    def _sources_make_sense(self) -> Self:
        if len(self.sources) > MOST_RANKED_SOURCES:
            fix = "name whole subnets, as in 192.0.2.0/24"
            raise Mistake(f"more than {MOST_RANKED_SOURCES} sources are listed", fix, "sources")
        addresses = [source.address for source in self.sources]
        for address in addresses:
            if addresses.count(address) > 1:
                raise Mistake(f"{address} is listed twice", "keep one entry for it", "sources")
        if self.unlisted_sources == "ignore" and not self.sources:
            fix = "list your senders under inputs.sources"
            raise Mistake("no source is listed, so every sender would be ignored", fix, "unlisted_sources")
        return self

    @model_validator(mode="after")
    def _ports_differ(self) -> Self:
        owners: dict[int, str] = {}
        for key, port in self.ports.items():
            if owners.setdefault(port, key) != key:
                cause = f"{owners[port]} and {key} both use port {port}"
                raise Mistake(cause, "give each protocol its own port", key)
        return self
