"""DDP packets."""

import json
from collections.abc import Mapping
from struct import Struct
from typing import NamedTuple

from pixelnode.core.live_protocols import PROTOCOLS
from pixelnode.formats.packets.fields import Malformed

PORT = PROTOCOLS["ddp"].port
MOST_DATA = 1440  # 480 RGB or 360 RGBW pixels, inside one Ethernet frame
SEQUENCE_AT, DATA_AT = 1, 10

# Destination ids
DISPLAY, CONFIG, STATUS, EVERY_DEVICE = 1, 250, 251, 255

_VERSION_MASK, _VERSION = 0xC0, 0x40
_TIMECODE, _STORAGE, _REPLY, _QUERY, _PUSH = 0x10, 0x08, 0x04, 0x02, 0x01
_HEADER = Struct(">BBBBIH")
_REPLY_SIZE = 512


class Write(NamedTuple):
    """The type byte is left out: senders fill it in wrongly, so the config decides what a pixel is."""

    destination: int
    sequence: int
    offset: int
    data: bytes
    push: bool


class Query(NamedTuple):
    destination: int


class Reply(NamedTuple):
    destination: int
    data: bytes


def parse(packet: bytes) -> Write | Query | Reply | None:
    """None for a request to show stored data. Raises Malformed."""
    if len(packet) < _HEADER.size:
        raise Malformed("cut short")
    flags, sequence, _, destination, offset, length = _HEADER.unpack_from(packet)
    if flags & _VERSION_MASK != _VERSION:
        raise Malformed("not DDP version 1")
    # A query's length is the amount to read. Some releases of xLights ask without the query flag.
    if not flags & _REPLY and (flags & _QUERY or (destination in (CONFIG, STATUS) and not length)):
        return Query(destination)
    start = _HEADER.size + 4 if flags & _TIMECODE else _HEADER.size
    if start + length > len(packet):
        raise Malformed("cut short")
    data = packet[start : start + length]
    if flags & _REPLY:
        return Reply(destination, data)
    if flags & _STORAGE:
        return None
    return Write(destination, sequence & 0x0F, offset, data, flags & _PUSH == _PUSH)


def write(offset: int, data: bytes, sequence: int, push: bool, rgbw: bool = False) -> bytes:
    kind = 0x1B if rgbw else 0x0B
    return _HEADER.pack(_VERSION | push, sequence, kind, DISPLAY, offset, len(data)) + data


def query(destination: int) -> bytes:
    return _HEADER.pack(_VERSION | _QUERY, 0, 0, destination, 0, 0)


def reply(destination: int, content: Mapping[str, object] | None) -> bytes:
    """Without content: the empty reply to a read that is not supported."""
    # xLights ignores the length, and reads on into what an earlier packet left in its buffer. Spaces
    # cover that, and unlike a NUL they leave the packet valid JSON for every other reader.
    data = b"" if content is None else json.dumps(content, separators=(",", ":")).encode().ljust(_REPLY_SIZE)
    return _HEADER.pack(_VERSION | _REPLY | _PUSH, 0, 0, destination, 0, len(data)) + data
