"""Art-Net 4 packets."""

from collections.abc import Sequence
from dataclasses import dataclass
from socket import inet_aton, inet_ntoa
from struct import Struct
from typing import NamedTuple

from pixelnode.core.feed import SLOTS
from pixelnode.core.live_protocols import PROTOCOLS
from pixelnode.formats.packets.fields import Malformed, read_text, write_text

PORT = PROTOCOLS["artnet"].port
LAST_PORT_ADDRESS = PROTOCOLS["artnet"].universes[-1]
PORTS_PER_REPLY = 4

SEQUENCE_AT, SLOTS_AT = 12, 18

# ArtAddress commands. The last three are followed by those for ports 1 to 3 of a reply.
CANCEL_MERGE, INDICATORS_NORMAL, INDICATORS_MUTE, LOCATE = 0x01, 0x02, 0x03, 0x04
MERGE_LTP, MERGE_HTP, CLEAR = 0x10, 0x50, 0x90

# GoodOutputA
OUTPUTTING, MERGING, LTP = 0x80, 0x08, 0x02

_ID = b"Art-Net\0"
_MADMAPPER_ID = b"Art-Ext"  # a format of its own, which it sends to Art-Net's port
_VERSION = 14
_POLL, _POLL_REPLY, _DMX, _SYNC, _ADDRESS = 0x2000, 0x2100, 0x5000, 0x5200, 0x6000
_TOD_REQUEST, _TOD_DATA, _TOD_CONTROL, _RDM = 0x8000, 0x8100, 0x8200, 0x8300
_DMX_HEAD = _ID + _DMX.to_bytes(2, "little")
_SHORTEST = {_POLL: 14, _POLL_REPLY: 207, _DMX: SLOTS_AT, _SYNC: 14, _ADDRESS: 107}
_SHORTEST |= dict.fromkeys((_TOD_REQUEST, _TOD_CONTROL, _RDM), 24)
_MOST_TOD_ADDRESSES, _UIDS_PER_BLOCK = 32, 200
_PROGRAM = 0x80  # a switch of ArtAddress counts only with this bit
_REPLY_ON_CHANGE, _TARGETED = 0x02, 0x20
_OUTPUT_PORT = 0x80
_REPLY = Struct(">10s4s2s2sBBHxB2s18s64s64sH4s4x4s4x4s6xB6s4sBB4s22x")


class Dmx(NamedTuple):
    sequence: int
    physical: int
    port_address: int
    slots: bytes


class ArtSync(NamedTuple):
    """It names no universe."""


class Poll(NamedTuple):
    targets: range  # the Port-Addresses that it asks about
    targeted: bool
    reply_on_change: bool


class Address(NamedTuple):
    bind_index: int
    short_name: str  # empty: no change
    long_name: str
    command: int
    net: int | None  # None: no change
    sub_net: int | None
    universes: tuple[int | None, ...]  # for each port of the reply that `bind_index` names

    @property
    def readdresses(self) -> bool:
        return any(switch is not None for switch in (self.net, self.sub_net, *self.universes))

    def moved(self, port: int, port_address: int) -> int:
        """The Port-Address that it gives a port that has this one now."""
        fields = (self.net, 0x7F, 8), (self.sub_net, 0x0F, 4), (self.universes[port], 0x0F, 0)
        for switch, mask, shift in fields:
            if switch is not None:
                port_address = port_address & ~(mask << shift) | (switch & mask) << shift
        return port_address


class TodRequest(NamedTuple):
    """ArtTodRequest or ArtTodControl: which RDM responders are on these Port-Addresses?"""

    port_addresses: tuple[int, ...]


class Rdm(NamedTuple):
    port_address: int
    message: bytes  # without its start code


class Readdress(NamedTuple):
    """What an ArtAddress comes to for this node's ports."""

    moves: tuple[tuple[int, int], ...]  # from one Port-Address to another


Management = TodRequest | Rdm | Readdress


@dataclass(frozen=True)
class PollReply:
    """One page of a node: up to four output ports that share Net and Sub-Net."""

    address: str
    short_name: str
    long_name: str
    port_addresses: tuple[int, ...]
    bind_index: int = 1
    good_output: tuple[int, ...] = ()
    report: str = ""
    mac: bytes = bytes(6)
    oem: int = 0
    esta: int = 0
    firmware: tuple[int, int] = (0, 0)
    locating: bool = False
    rdm: bool = False


def parse(packet: bytes) -> Dmx | ArtSync | Poll | Address | TodRequest | Rdm | PollReply | None:
    """None for an opcode that a pixel node has no use for. Raises Malformed."""
    if not packet.startswith(_ID):
        if packet.startswith(_MADMAPPER_ID):
            return None
        raise Malformed("not Art-Net")
    opcode = int.from_bytes(packet[8:10], "little")
    if len(packet) < _SHORTEST.get(opcode, 12):
        raise Malformed("cut short")
    if opcode == _POLL_REPLY:  # it alone has no version
        return _poll_reply(packet)
    if packet[10] << 8 | packet[11] < _VERSION:
        raise Malformed(f"protocol version below {_VERSION}")
    if opcode == _DMX:
        count = packet[16] << 8 | packet[17]
        if count > SLOTS:
            raise Malformed("wrong slot count")
        # Hyperion and HyperHDR round an odd Length up, and do not send the padding.
        if SLOTS_AT + count - (count % 2 == 0) > len(packet):
            raise Malformed("cut short")
        return Dmx(packet[12], packet[13], _port_address(packet), packet[SLOTS_AT : SLOTS_AT + count])
    if opcode == _SYNC:
        return ArtSync()
    if opcode == _POLL:
        return _poll(packet)
    if opcode == _ADDRESS:
        return _address(packet)
    if opcode in (_TOD_REQUEST, _TOD_CONTROL, _RDM):
        return _management(opcode, packet)
    return None


def is_dmx(packet: bytes) -> bool:
    return packet.startswith(_DMX_HEAD)


def claimed_universe(packet: bytes) -> int | None:
    """The Port-Address field of a packet that did not parse, for the counters."""
    return _port_address(packet) if len(packet) > 15 else None


def dmx(port_address: int, slots: bytes, sequence: int) -> bytes:
    slots = slots.ljust(max(2, len(slots) + len(slots) % 2), b"\0")
    fields = bytes((sequence, 0)) + port_address.to_bytes(2, "little") + len(slots).to_bytes(2)
    return _head(_DMX) + fields + slots


def sync() -> bytes:
    return _head(_SYNC) + bytes(2)


def poll() -> bytes:
    return _head(_POLL) + bytes(10)


def rdm(port_address: int, message: bytes) -> bytes:
    return _rdm_head(_RDM, 0, 0, port_address) + message


def tod_data(port_address: int, uids: Sequence[bytes], bind_index: int, port: int) -> list[bytes]:
    """A port's table of devices, in as few blocks as will hold it. `port` counts from 1."""
    head = _rdm_head(_TOD_DATA, port, bind_index, port_address) + len(uids).to_bytes(2)
    blocks = [uids[at : at + _UIDS_PER_BLOCK] for at in range(0, len(uids) or 1, _UIDS_PER_BLOCK)]
    return [head + bytes((number, len(block))) + b"".join(block) for number, block in enumerate(blocks)]


def poll_reply(reply: PollReply) -> bytes:
    ports = reply.port_addresses
    first = ports[0] if ports else 0
    indicators = 0x40 if reply.locating else 0xC0
    addresses_set_locally, fifteen_bit_addresses, node_style = 0x10, 0x08, 0
    rdm_capable, good_output_b = (0x02, b"\0") if reply.rdm else (0, b"\x80")
    return _REPLY.pack(
        _ID + _POLL_REPLY.to_bytes(2, "little"),  # the only packet without a version
        inet_aton(reply.address),
        PORT.to_bytes(2, "little"),
        bytes(reply.firmware),
        first >> 8,
        first >> 4 & 0x0F,
        reply.oem,
        indicators | addresses_set_locally | rdm_capable,
        reply.esta.to_bytes(2, "little"),
        write_text(reply.short_name, 18),
        write_text(reply.long_name, 64),
        write_text(reply.report, 64),
        len(ports),
        bytes([_OUTPUT_PORT] * len(ports)),
        bytes(reply.good_output),
        # SwOut is the low nibble, and other controllers mask it. OLA compares the whole byte with
        # Sub-Net and Universe, and would send nothing above universe 15.
        bytes(port & 0xFF for port in ports),
        node_style,
        reply.mac,
        inet_aton(reply.address),
        reply.bind_index,
        fifteen_bit_addresses,
        good_output_b * len(ports),
    )


def _head(opcode: int) -> bytes:
    return _ID + opcode.to_bytes(2, "little") + _VERSION.to_bytes(2)


def _rdm_head(opcode: int, port: int, bind_index: int, port_address: int) -> bytes:
    rdm_version, command = 1, 0
    fields = rdm_version, port, *bytes(6), bind_index, port_address >> 8, command, port_address & 0xFF
    return _head(opcode) + bytes(fields)


def _address(packet: bytes) -> Address:
    # A switch of 0 would restore the default, but senders leave it so when they only rename a node.
    net, *universes, sub_net = (
        switch & ~_PROGRAM if switch & _PROGRAM else None for switch in (packet[12], *packet[100:105])
    )
    names = read_text(packet[14:32]), read_text(packet[32:96])
    return Address(packet[13], *names, packet[106], net, sub_net, tuple(universes))


def _management(opcode: int, packet: bytes) -> TodRequest | Rdm:
    net = (packet[21] & 0x7F) << 8
    if opcode == _RDM:
        return Rdm(net | packet[23], packet[24:])
    addresses = (
        packet[23:24] if opcode == _TOD_CONTROL else packet[24 : 24 + min(packet[23], _MOST_TOD_ADDRESSES)]
    )
    return TodRequest(tuple(net | address for address in dict.fromkeys(addresses)))


def _port_address(packet: bytes) -> int:
    return (packet[15] << 8 | packet[14]) & LAST_PORT_ADDRESS


def _poll(packet: bytes) -> Poll:
    flags = packet[12]
    top, bottom = LAST_PORT_ADDRESS, 0
    if flags & _TARGETED:
        fields = packet[14:18].ljust(4, b"\0")
        top, bottom = int.from_bytes(fields[:2]), int.from_bytes(fields[2:])
    return Poll(range(bottom, top + 1), bool(flags & _TARGETED), bool(flags & _REPLY_ON_CHANGE))


def _poll_reply(packet: bytes) -> PollReply:
    packet = packet.ljust(_REPLY.size, b"\0")
    base = (packet[18] & 0x7F) << 8 | (packet[19] & 0x0F) << 4
    outputs = [port for port in range(min(packet[173], PORTS_PER_REPLY)) if packet[174 + port] & _OUTPUT_PORT]
    return PollReply(
        address=inet_ntoa(packet[10:14]),
        short_name=read_text(packet[26:44]),
        long_name=read_text(packet[44:108]),
        port_addresses=tuple(base | packet[190 + port] & 0x0F for port in outputs),
        bind_index=packet[211],
        good_output=tuple(packet[182 + port] for port in outputs),
        report=read_text(packet[108:172]),
        mac=packet[201:207],
        oem=int.from_bytes(packet[20:22]),
        esta=int.from_bytes(packet[24:26], "little"),
        firmware=(packet[16], packet[17]),
        locating=packet[23] & 0xC0 == 0x40,
        rdm=bool(packet[23] & 0x02),
    )
