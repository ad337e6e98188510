"""FPP's MultiSync: bytes to packets and back."""

import struct
from dataclasses import dataclass
from enum import IntEnum
from ipaddress import IPv4Address

from pixelnode.formats.packets.fields import write_text
from pixelnode.formats.packets.file_names import decode_name

GROUP = "239.70.80.80"
LONGEST_NAME = 1024  # bytes

_MAGIC = b"FPPD"
_HEAD = struct.Struct("<4sBH")
_SYNC = struct.Struct("<BBIf")
_PING = struct.Struct(">BBBHHB4s65s41s41s121s14x")
_DIRECTION = struct.Struct("<BBff")
_SYNC_TYPE, _BLANK_TYPE, _PING_TYPE, _PLUGIN_TYPE = 1, 3, 4, 5
# FPP hands a plugin's packet to the plugin that it names, so it passes over ours.
_PLUGIN = b"pixelnode\0"
_DIRECTION_VERSION = 1
# Other products have types from 0x80 up, but on its defaults FPP sends sync only to those below.
_SYSTEM_TYPE = 0x7F
_MODES = {None: 2, "master": 2 | 4, "follower": 8}  # a player, one that sends sync, a remote


class Action(IntEnum):
    START = 0
    STOP = 1
    SYNC = 2
    OPEN = 3


@dataclass(frozen=True)
class MasterSync:
    """Where the master is in a sequence."""

    action: Action
    name: str  # as sent: it may hold a path, or anything else
    frame: int = 0
    seconds: float = 0.0

    def position(self, step: float) -> float:
        """Seconds into the sequence. They win over the frame, as the master's copy may have another step."""
        return self.seconds if self.seconds > 0 else self.frame * step


@dataclass(frozen=True)
class Blank:
    """Go dark."""


@dataclass(frozen=True)
class Discover:
    """Somebody asks who is there."""


class PlayState(IntEnum):
    PLAYING = 0  # or idle: FPP's packets say it all
    PAUSED = 1
    BETWEEN = 2  # in a pause, music or a look, for which FPP has no packet
    STOPPED = 3  # by hand, just now


@dataclass(frozen=True)
class Direction:
    """What a pixelnode master adds to FPP's packets. It repeats this for as long as it is not the default."""

    state: PlayState = PlayState.PLAYING
    brightness: float = 1.0
    volume: float | None = None  # percent; None leaves the follower its own
    look: str = ""


FromMaster = MasterSync | Blank | Direction
Packet = FromMaster | Discover


def parse(data: bytes) -> Packet | None:
    """None for what is malformed, and for what a node does not act on: media sync, commands, pings."""
    if len(data) < _HEAD.size:
        return None
    magic, kind, length = _HEAD.unpack_from(data)
    payload = data[_HEAD.size :]
    if magic != _MAGIC or length != len(payload):
        return None
    if kind == _BLANK_TYPE:
        return Blank()
    if kind == _PING_TYPE:
        return Discover() if payload[1:2] == b"\x01" else None
    if kind == _PLUGIN_TYPE and payload.startswith(_PLUGIN):
        return _parse_direction(payload[len(_PLUGIN) :])
    if kind != _SYNC_TYPE or length <= _SYNC.size:
        return None
    action, is_media, frame, seconds = _SYNC.unpack_from(payload)
    name = payload[_SYNC.size :].partition(b"\0")[0]
    if is_media or action > max(Action) or not 0 < len(name) <= LONGEST_NAME or not abs(seconds) < 1e9:
        return None  # the last test also refuses NaN
    return MasterSync(Action(action), decode_name(name), frame, seconds)


def _parse_direction(data: bytes) -> Direction | None:
    if len(data) < _DIRECTION.size:
        return None
    version, state, brightness, volume = _DIRECTION.unpack_from(data)
    look = data[_DIRECTION.size :].partition(b"\0")[0]
    sound = state <= max(PlayState) and 0 <= brightness <= 1 and volume <= 100 and len(look) <= LONGEST_NAME
    if version != _DIRECTION_VERSION or not sound:
        return None
    volume = round(volume, 3) if volume >= 0 else None
    return Direction(PlayState(state), round(brightness, 6), volume, decode_name(look))


def build(packet: FromMaster) -> bytes:
    if isinstance(packet, Direction):
        volume = -1 if packet.volume is None else packet.volume
        fields = _DIRECTION.pack(_DIRECTION_VERSION, packet.state, packet.brightness, volume)
        return _wrap(_PLUGIN_TYPE, _PLUGIN + fields + packet.look.encode(errors="replace") + b"\0")
    if isinstance(packet, Blank):
        return _wrap(_BLANK_TYPE, b"")
    name = packet.name.encode(errors="replace") + b"\0"
    return _wrap(_SYNC_TYPE, _SYNC.pack(packet.action, 0, packet.frame, packet.seconds) + name)


def build_ping(name: str, address: str, version: str, ranges: str, role: str | None = "follower") -> bytes:
    """Says that the node is there. `ranges` is 0-based and inclusive: ``0-455,512-1023``."""
    major, minor = (int(part) for part in version.split(".")[:2])
    texts = [write_text(name, 65), write_text(version, 41), b"pixelnode", write_text(ranges, 121)]
    ping = _PING.pack(3, 0, _SYSTEM_TYPE, major, minor, _MODES[role], IPv4Address(address).packed, *texts)
    return _wrap(_PING_TYPE, ping)


def _wrap(kind: int, payload: bytes) -> bytes:
    return _HEAD.pack(_MAGIC, kind, len(payload)) + payload
