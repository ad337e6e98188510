"""What the node says about itself to ArtPoll and to DDP queries."""

from typing import NamedTuple

from pixelnode.core.version import __version__
from pixelnode.formats.packets import artnet, ddp
from pixelnode.inputs.universes.artnet_input import ArtnetInput
from pixelnode.inputs.universes.universe import Universe

PRODUCT = "pixelnode"


class Identity(NamedTuple):
    """The node as one asker sees it."""

    name: str
    address: str
    netmask: str
    mac: bytes


def poll_replies(input_: ArtnetInput, poll: artnet.Poll, node: Identity, count: int) -> list[bytes]:
    """In rising order, as xLights needs them. `count` is the number of polls answered so far."""
    major, minor = (int(number) for number in __version__.split(".")[:2])
    return [
        artnet.poll_reply(
            artnet.PollReply(
                address=node.address,
                short_name=input_.short_name or node.name,
                long_name=input_.long_name or f"{PRODUCT} {node.name}",
                port_addresses=tuple(universe.wire_number for universe in page),
                bind_index=index,
                good_output=tuple(map(_good_output, page)),
                report=f"#0001 [{count % 10000:04}] {PRODUCT} {__version__}",
                mac=node.mac,
                oem=input_.settings.oem,
                esta=input_.settings.esta,
                firmware=(major, minor),
                locating=input_.locating,
                rdm=input_.settings.rdm != "off",
            )
        )
        for index, page in enumerate(input_.pages or [[]], 1)
        if not poll.targeted or any(universe.wire_number in poll.targets for universe in page)
    ]


def ddp_reply(query: ddp.Query, node: Identity) -> bytes:
    content: dict[str, object] | None = None
    if query.destination == ddp.STATUS:
        status = {"man": PRODUCT, "mod": PRODUCT, "ver": __version__, "mac": node.mac.hex(":"), "push": True}
        content = {"status": status | {"name": node.name[:64]}}
    elif query.destination == ddp.CONFIG:
        # Given `ports`, xLights would size the controller at 0 channels.
        content = {"config": {"ip": node.address, "nm": node.netmask}}
    return ddp.reply(query.destination, content)


def _good_output(universe: Universe) -> int:
    shown = len(universe.shown)
    return artnet.OUTPUTTING * (shown > 0) | artnet.MERGING * (shown > 1) | artnet.LTP * universe.ltp
