"""E1.31 (sACN) packets, in the standard's format and in that of draft 0.2."""

from struct import Struct, pack
from typing import NamedTuple

from pixelnode.core.feed import LAST_UNIVERSE, SLOTS
from pixelnode.core.live_protocols import PROTOCOLS
from pixelnode.formats.packets.fields import Malformed, write_text

PORT = PROTOCOLS["sacn"].port
DEFAULT_PRIORITY = 100
HIGHEST_PRIORITY = 200

LEVELS, PRIORITIES = 0x00, 0xDD  # start codes
PREVIEW, TERMINATED, FORCE_SYNC = 0x80, 0x40, 0x20  # options

SEQUENCE_AT, SLOTS_AT = 111, 126
SYNC_SEQUENCE_AT, SYNC_SIZE = 44, 49

_PREAMBLE = b"\x00\x10\x00\x00ASC-E1.17\0\0\0"
_ROOT_DRAFT, _ROOT_DATA, _ROOT_EXTENDED = 3, 4, 8
_FRAMING_SYNC, _FRAMING_DATA, _FRAMING_DISCOVERY, _FRAMING_DRAFT_DISCOVERY = 1, 2, 2, 4
_DMP_AT = 115
_LAYERS = Struct(">18xI16s2xI")
_DATA = Struct(">44x64sBHBBHH6sHB")
_DRAFT = Struct(">44x32sBBH2x2sHHH")
_SYNC = Struct(">44xBH2x")


class Data(NamedTuple):
    cid: bytes
    name: bytes
    priority: int
    sync_address: int
    sequence: int
    options: int
    universe: int
    start_code: int
    slots: bytes
    draft: bool = False


class Sync(NamedTuple):
    cid: bytes
    sequence: int
    sync_address: int


def group(universe: int) -> str:
    """The multicast address of a universe or a sync address."""
    return f"239.255.{universe >> 8}.{universe & 0xFF}"


def parse(packet: bytes) -> Data | Sync | None:
    """None for universe discovery, which a receiver does not need. Raises Malformed."""
    if not packet.startswith(_PREAMBLE):
        raise Malformed("not E1.31")
    if len(packet) < _LAYERS.size:
        raise Malformed("cut short")
    # The layers' lengths say nothing that the slot count does not, and small senders get them wrong.
    root, cid, framing = _LAYERS.unpack_from(packet)
    if root == _ROOT_DATA and framing == _FRAMING_DATA:
        data = _data(packet, cid)
    elif root == _ROOT_DRAFT and framing == _FRAMING_DATA:
        data = _draft(packet, cid)
    elif root == _ROOT_EXTENDED and framing == _FRAMING_SYNC:
        if len(packet) < _SYNC.size:
            raise Malformed("cut short")
        return Sync(cid, *_SYNC.unpack_from(packet))
    elif (root, framing) in ((_ROOT_EXTENDED, _FRAMING_DISCOVERY), (_ROOT_DATA, _FRAMING_DRAFT_DISCOVERY)):
        return None
    else:
        raise Malformed("unknown vector")
    if not 1 <= data.universe <= LAST_UNIVERSE:
        raise Malformed(f"universe outside 1 to {LAST_UNIVERSE}")
    if data.priority > HIGHEST_PRIORITY:
        raise Malformed(f"priority above {HIGHEST_PRIORITY}")
    return data


def claimed_universe(packet: bytes) -> int | None:
    """The universe field of a packet that did not parse, for the counters."""
    return packet[113] << 8 | packet[114] if len(packet) > 114 else None


def data(
    cid: bytes,
    name: str,
    universe: int,
    slots: bytes,
    *,
    priority: int = DEFAULT_PRIORITY,
    sequence: int = 0,
    options: int = 0,
    sync_address: int = 0,
) -> bytes:
    dmp = _layer(b"\x02\xa1\0\0\0\x01" + (len(slots) + 1).to_bytes(2) + bytes([LEVELS]) + slots)
    fields = pack(">BHBBH", priority, sync_address, sequence, options, universe)
    return _packet(_ROOT_DATA, cid, _FRAMING_DATA, write_text(name, 64) + fields + dmp)


def sync(cid: bytes, sync_address: int, sequence: int) -> bytes:
    return _packet(_ROOT_EXTENDED, cid, _FRAMING_SYNC, pack(">BH2x", sequence, sync_address))


def _packet(root: int, cid: bytes, framing: int, body: bytes) -> bytes:
    return _PREAMBLE + _layer(root.to_bytes(4) + cid + _layer(framing.to_bytes(4) + body))


def _layer(body: bytes) -> bytes:
    return (0x7000 | len(body) + 2).to_bytes(2) + body


def _slots(packet: bytes, start: int, count: int) -> bytes:
    if not 0 <= count <= SLOTS:
        raise Malformed("wrong slot count")
    if start + count > len(packet):
        raise Malformed("cut short")
    return packet[start : start + count]


def _data(packet: bytes, cid: bytes) -> Data:
    if len(packet) < SLOTS_AT:
        raise Malformed("cut short")
    name, priority, sync, sequence, options, universe, length, constants, count, code = _DATA.unpack_from(
        packet
    )
    if constants != b"\x02\xa1\0\0\0\x01":
        raise Malformed("wrong DMP header")
    in_packet = len(packet) - SLOTS_AT
    # A count that leaves out the start code is one too low.
    doubted = in_packet < count - 1 <= SLOTS or in_packet == count <= SLOTS
    if doubted and _DMP_AT + (length & 0x0FFF) == len(packet):
        count = in_packet + 1  # the layer and the datagram agree, so it is the count that is wrong
    slots = _slots(packet, SLOTS_AT, count - 1)
    if sync > LAST_UNIVERSE:  # the 2009 edition reserved this field, so it may hold anything
        sync = 0
    return Data(cid, name, priority, sync, sequence, options, universe, code, slots)


def _draft(packet: bytes, cid: bytes) -> Data:
    if len(packet) < _DRAFT.size:
        raise Malformed("cut short")
    name, priority, sequence, universe, constants, code, increment, count = _DRAFT.unpack_from(packet)
    if constants != b"\x02\xa1" or increment != 1:
        raise Malformed("wrong DMP header")
    slots = _slots(packet, _DRAFT.size, count)
    return Data(cid, name, priority, 0, sequence, 0, universe, code, slots, True)
