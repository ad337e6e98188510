"""The one table of the protocols that bring live data.

A protocol's name is also its section of `inputs` in the config, its feed's name, and its label in the
status and the metrics.
"""

from typing import Literal, NamedTuple

ProtocolName = Literal["sacn", "artnet", "ddp"]


class LiveProtocol(NamedTuple):
    """What can be known of a protocol without its code."""

    title: str  # as messages spell it
    port: int
    universes: range  # as numbered on the wire; empty if it addresses show channels
    longest_packet: int  # that is read whole
    xlights_name: str


PROTOCOLS: dict[str, LiveProtocol] = {
    "sacn": LiveProtocol("sACN", 5568, range(1, 64000), 1152, "e131"),
    "artnet": LiveProtocol("Art-Net", 6454, range(0x8000), 1152, "artnet"),
    "ddp": LiveProtocol("DDP", 4048, range(0), 1 << 16, "ddp"),
}
TITLES = {name: protocol.title for name, protocol in PROTOCOLS.items()}
BY_UNIVERSE = tuple(name for name, protocol in PROTOCOLS.items() if protocol.universes)
FROM_XLIGHTS = {protocol.xlights_name: name for name, protocol in PROTOCOLS.items()}


def protocol_named(spelling: str) -> str | None:
    """Our name for what people also write as ``Art-Net`` or ``E1.31``."""
    word = spelling.strip().lower().replace("-", "").replace(".", "")
    return word if word in PROTOCOLS else FROM_XLIGHTS.get(word)


FAILOVER_TOLD_FOR = 3600.0  # seconds, unless the config lists the sender that has stopped
