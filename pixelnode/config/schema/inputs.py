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
    enabled: Flag = Field(default=True, description="Listen to this protocol.")
    port: Port = Field(description="The UDP port to listen on.")
    timeout: Timeout = Field(default=10.0, description="The silence after which a sender is lost.")


class Sacn(ProtocolSection):
    port: Port = Field(default=PROTOCOLS["sacn"].port, description="The UDP port to listen on.")
    merge: Merge = Field(
        default="htp",
        description="Of senders with one priority, htp takes the highest level and ltp the latest.",
    )
    timeout: Timeout = Field(default=2.5, description="The silence after which a sender is lost.")
    per_address_priority: Flag = Field(
        default=True,
        title="Per-address priority",
        description="Obey a priority for each channel (start code 0xDD).",
    )
    sync: Flag = Field(default=True, description="Obey sync packets.")
    on_sync_loss: Annotated[Literal["continue", "freeze"], choice("continue", "freeze")] = Field(
        default="continue", title="When sync stops", description="Whether frames go on without it, or freeze."
    )


class Artnet(ProtocolSection):
    port: Port = Field(default=PROTOCOLS["artnet"].port, description="The UDP port to listen on.")
    merge: Merge = Field(
        default="htp", description="Of several senders, htp takes the highest level and ltp the latest."
    )
    offset: Annotated[int, whole(-63999, 32767)] = Field(
        default=0, description="Added to a universe to give its Port-Address. QLC+ and LedFx want -1."
    )
    sync: Flag = Field(default=True, description="Obey ArtSync.")
    remote_programming: Flag = Field(
        default=True, description="Let a desk change names and addresses, and identify outputs."
    )
    rdm: Annotated[Literal["off", "read", "program"], choice("off", "read", "program")] = Field(
        default="read",
        title="RDM",
        description="Whether a desk may read the outputs by RDM, or also program them.",
    )
    oem: Annotated[int, whole(0, 0xFFFF)] = Field(
        default=0x00FF,
        title="OEM code",
        description="The product's code in ArtPollReply. The default means unknown.",
    )
    esta: Annotated[int, whole(0, 0xFFFF)] = Field(
        default=0x7FF0,
        title="ESTA code",
        description="The maker's code. The default is the one for prototypes.",
    )


class Ddp(ProtocolSection):
    port: Port = Field(default=PROTOCOLS["ddp"].port, description="The UDP port to listen on.")
    keep_channel_numbers: Flag = Field(
        default=True,
        description="Offset 0 is show channel 1, as in xLights, and not the node's first channel.",
    )


class Multisync(Section):
    enabled: Flag = Field(default=False, description="Play shows in step with other nodes and FPP.")
    port: Port = Field(default=32320, description="The UDP port of sync packets.")
    role: Annotated[Literal["follower", "master"], choice("follower", "master")] = Field(
        default="follower", description="A master leads, and a follower plays what its master does."
    )
    followers: Annotated[tuple[Address, ...], OneOrMore] = Field(
        default=(), description="The addresses that a master sends to. Without any, it multicasts."
    )


class RankedSource(Section):
    """A sender, or a subnet of them. Its priority stands in for the one in its packets."""

    address: Annotated[str, BeforeValidator(_address_or_subnet)] = Field(
        description="A sender's IPv4 address, or a subnet such as 192.0.2.0/24."
    )
    priority: Annotated[int, whole(0, 200)] | None = Field(
        default=None, description="Stands in for the priority in its packets. The highest wins."
    )


class Inputs(Section):
    interface: Annotated[
        tuple[Annotated[str, BeforeValidator(_interface)], ...], BeforeValidator(_interfaces)
    ] = Field(
        default=(),
        title="Interfaces",
        description="The network interfaces to listen on, such as eth0. By default all.",
    )
    frame_wait: Annotated[float, duration(0.001, 1)] | None = Field(
        default=None,
        description="How long an incomplete frame waits for its next packet. By default it is learnt.",
    )
    sacn: Sacn = Field(default_factory=Sacn, title="sACN", description="Live data by E1.31.")
    artnet: Artnet = Field(
        default_factory=Artnet, title="Art-Net", description="Live data by Art-Net, and RDM."
    )
    ddp: Ddp = Field(
        default_factory=Ddp, title="DDP", description="Live data by show channel, as xLights sends it."
    )
    multisync: Multisync = Field(
        default_factory=Multisync, title="MultiSync", description="Shows in step with other nodes and FPP."
    )
    sources: Annotated[tuple[RankedSource, ...], OneOrMore] = Field(
        default=(), description="Ranks senders, as for a main and a backup desk."
    )
    unlisted_sources: Annotated[Literal["accept", "ignore"], choice("accept", "ignore")] = Field(
        default="accept", description="What to do with a sender that is not among the sources."
    )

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
