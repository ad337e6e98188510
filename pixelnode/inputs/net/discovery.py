"""Finds nodes with ArtPoll and DDP's status query."""

import json
import os
import select
import socket
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from time import monotonic

from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.text import printable, quoted
from pixelnode.formats.packets import artnet, ddp
from pixelnode.formats.packets.fields import Malformed
from pixelnode.inputs.net.interfaces import Interface, chosen, list_interfaces

MOST_NODES = 1024
POLLS = 2  # a poll may be lost


@dataclass
class FoundNode:
    """The fields are those of `discover --json`."""

    address: str
    name: str = ""
    description: str = ""
    version: str = ""
    mac: str = ""
    protocols: list[str] = field(default_factory=list)
    port_addresses: list[int] = field(default_factory=list)


class Findings:
    """Replies, summed up by the address that they came from."""

    def __init__(self) -> None:
        self._nodes: dict[str, FoundNode] = {}

    @property
    def nodes(self) -> list[FoundNode]:
        return sorted(self._nodes.values(), key=lambda node: socket.inet_aton(node.address))

    def add(self, packet: bytes, address: str) -> None:
        with suppress(Malformed):
            if isinstance(page := artnet.parse(packet), artnet.PollReply) and (
                node := self._node(address, "artnet")
            ):
                if page.bind_index <= 1 or not node.name:
                    node.name, node.description = page.short_name, page.long_name
                node.mac = page.mac.hex(":") if any(page.mac) else node.mac
                node.port_addresses = sorted({*node.port_addresses, *page.port_addresses})
            return
        with suppress(ValueError, RecursionError):
            if isinstance(reply := ddp.parse(packet), ddp.Reply) and reply.destination == ddp.STATUS:
                self._add_status(json.loads(reply.data.partition(b"\0")[0]), address)

    def _add_status(self, content: object, address: str) -> None:
        status = content.get("status") if isinstance(content, dict) else None
        if isinstance(status, dict) and (node := self._node(address, "ddp")):
            name, maker, model, node.version, mac = (
                printable(str(status.get(key, "")))[:64] for key in ("name", "man", "mod", "ver", "mac")
            )
            node.name, node.mac = node.name or name, node.mac or (mac if mac.strip("0:") else "")
            node.description = node.description or " ".join(dict.fromkeys((maker, model))).strip()

    def _node(self, address: str, protocol: str) -> FoundNode | None:
        if address not in self._nodes and len(self._nodes) >= MOST_NODES:
            return None
        node = self._nodes.setdefault(address, FoundNode(address))
        node.protocols = sorted({*node.protocols, protocol})
        return node


def find_interface(name: str) -> Interface:
    interfaces = list_interfaces()
    found = chosen(interfaces, [name])
    if not found or not found[0].addresses:
        names = ", ".join(interface.name for interface in chosen(interfaces, []))
        raise InputError(f"there is no interface {quoted(name)} with an IPv4 address", f"use one of: {names}")
    return found[0]


def broadcast_addresses(interface: Interface) -> list[str]:
    if interface.loopback:
        return ["127.0.0.1"]
    return list(dict.fromkeys(str(address.network.broadcast_address) for address in interface.addresses))


def discover(
    addresses: list[str], interface: Interface | None, seconds: float, artnet_port: int, ddp_port: int
) -> tuple[list[FoundNode], bool]:
    """The nodes that answer, and whether we could listen on the Art-Net port, where most replies go."""
    findings = Findings()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        has_port = _take_port(udp, artnet_port)
        if interface and sys.platform == "linux":
            with suppress(PermissionError):
                udp.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, os.fsencode(interface.name))
        for _ in range(POLLS):
            for address in addresses:
                try:
                    udp.sendto(artnet.poll(), (address, artnet_port))
                    udp.sendto(ddp.query(ddp.STATUS), (address, ddp_port))
                except OSError as error:
                    fix = "check the address, and that this machine is on its network"
                    raise PixelnodeError(f"cannot send to {address}: {error.strerror}", fix) from None
            end = monotonic() + seconds / POLLS
            while (left := end - monotonic()) > 0 and select.select([udp], [], [], left)[0]:
                packet, (address, _) = udp.recvfrom(2048)
                findings.add(packet, address)
    return findings.nodes, has_port


def _take_port(udp: socket.socket, port: int) -> bool:
    """Bind the port only if it is free: sharing would take the unicast of a node or desk on this host."""
    try:
        udp.bind(("", port))
    except OSError:
        return False
    udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # a node may start meanwhile
    return True
