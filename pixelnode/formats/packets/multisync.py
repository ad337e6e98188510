"""FPP's MultiSync: bytes to packets and back.

What pixelnodes add travels in plugin packets (type 5). Each has its name and a NUL, and then its fields.
Numbers are little-endian, and each text ends in a NUL.

    pixelnode        u8 version (1); u8 `PlayState`; float32 brightness, 0 to 1; float32 volume in percent,
                     or -1 for the follower's own; the look's name. It is sent on each change, and every
                     0.5 s while it differs from the default.
    pixelnode-held   the fields of a sync, in place of one during a pause
    pixelnode-rig    u8 flags (1 Blackout, 2 clock confirmed, 4 a look is on, 8 over live); float64 Unix
                     time; float32 master, look's brightness, and fade or -1; the master's name, the look's
                     name, and its keys as JSON. It is sent on each change, and every 0.5 s.
    pixelnode-here   u8 flags (1 Blackout); the follower's name. It answers each `pixelnode-rig`.
"""

import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from ipaddress import IPv4Address

from pixelnode.formats.packets.fields import write_text
from pixelnode.formats.packets.file_names import decode_name

GROUP = "239.70.80.80"
LONGEST_NAME = 1024  # bytes
LONGEST_KEYS = 900  # bytes of a look's keys, so that a RigState fits one Ethernet frame

_MAGIC = b"FPPD"
_HEAD = struct.Struct("<4sBH")
_SYNC = struct.Struct("<BBIf")
_PING = struct.Struct(">BBBHHB4s65s41s41s121s14x")
_DIRECTION = struct.Struct("<BBff")
_SYNC_TYPE, _BLANK_TYPE, _PING_TYPE, _PLUGIN_TYPE = 1, 3, 4, 5
# FPP hands a plugin's packet to the plugin that it names, so it passes over ours.
_PLUGIN = b"pixelnode\0"
_DIRECTION_VERSION = 1
# A node passes over a plugin name that it does not know too, so each newer packet has its own.
_HELD_PLUGIN, _RIG_PLUGIN, _HERE_PLUGIN = b"pixelnode-held\0", b"pixelnode-rig\0", b"pixelnode-here\0"
_RIG = struct.Struct("<Bdfff")
_BLACKOUT, _CONFIRMED, _LOOK_ON, _OVER_LIVE = 1, 2, 4, 8
_TIMES = 0, 7_258_118_400  # 1970 to 2200, which the calendar can work with
_LONGEST_FADE, _LONGEST_HOST = 3600, 64
# FPP does not read the seconds of a stop, and every pixelnode drops a packet with this many.
_NO_POSITION = 1e9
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
    held: bool = False  # in a pause; for pixelnodes only, since a sync would start an FPP remote again

    def position(self, step: float) -> float:
        """Seconds into the sequence. They win over the frame, as the master's copy may have another step."""
        return self.seconds if self.seconds > 0 else self.frame * step


@dataclass(frozen=True)
class MediaSync:
    """Where the master is in its music or video."""

    action: Action
    name: str
    seconds: float = 0.0


@dataclass(frozen=True)
class Halt:
    """A stop that FPP remotes obey and pixelnodes do not see. FPP can neither pause nor seek back."""

    name: str


@dataclass(frozen=True)
class Blank:
    """Go dark."""


@dataclass(frozen=True)
class Discover:
    """Somebody asks who is there."""


class PlayState(IntEnum):
    PLAYING = 0  # or idle: FPP's packets say it all
    PAUSED = 1
    BETWEEN = 2  # in a playlist's pause, music or a look
    STOPPED = 3  # by hand, just now


@dataclass(frozen=True)
class Direction:
    """What a pixelnode master adds to FPP's packets. It repeats this for as long as it is not the default."""

    state: PlayState = PlayState.PLAYING
    brightness: float = 1.0
    volume: float | None = None  # percent; None leaves the follower its own
    look: str = ""


@dataclass(frozen=True)
class HandLook:
    """The look that is on by hand on a master."""

    name: str  # empty if it was never saved
    keys: str  # as JSON; empty for a capture
    over_live: bool = False
    brightness: float = 1.0


@dataclass(frozen=True)
class RigState:
    """What a pixelnode master keeps telling its followers, whether or not anything plays."""

    name: str  # the master's
    time: float  # its Unix time as it sent this
    clock_confirmed: bool = False
    blackout: bool = False
    level: float = 1.0  # the master brightness
    look: HandLook | None = None
    fade: float | None = None  # with which the look came or went, in place of its own


@dataclass(frozen=True)
class FollowerState:
    """A follower's answer to a RigState."""

    name: str
    blackout: bool


FromMaster = MasterSync | MediaSync | Blank | Direction
Packet = FromMaster | Discover | RigState | FollowerState
Outgoing = FromMaster | Halt | RigState | FollowerState


def parse(data: bytes) -> Packet | None:
    """None for what is malformed, and for what a node does not act on: commands and pings."""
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
    if kind == _PLUGIN_TYPE:
        plugin, nul, rest = payload.partition(b"\0")
        parser = _PLUGINS.get(plugin + nul)
        return parser(rest) if parser else None
    return _parse_sync(payload) if kind == _SYNC_TYPE else None


def _parse_sync(payload: bytes) -> MasterSync | MediaSync | None:
    if len(payload) <= _SYNC.size:
        return None
    action, is_media, frame, seconds = _SYNC.unpack_from(payload)
    name = payload[_SYNC.size :].partition(b"\0")[0]
    has_position = abs(seconds) < _NO_POSITION  # NaN has none either
    if is_media > 1 or action > max(Action) or not 0 < len(name) <= LONGEST_NAME or not has_position:
        return None
    if is_media:
        return MediaSync(Action(action), decode_name(name), max(seconds, 0))
    return MasterSync(Action(action), decode_name(name), frame, seconds)


def _parse_held(data: bytes) -> MasterSync | None:
    sync = _parse_sync(data)
    return replace(sync, held=True) if isinstance(sync, MasterSync) else None


def _parse_rig_state(data: bytes) -> RigState | None:
    texts = data[_RIG.size :].split(b"\0", 3)
    if len(texts) < 4:
        return None
    flags, time, level, brightness, fade = _RIG.unpack_from(data)
    if not (_TIMES[0] <= time <= _TIMES[1] and 0 <= level <= 1 and 0 <= brightness <= 1):
        return None
    if not fade <= _LONGEST_FADE or len(texts[2]) > LONGEST_KEYS:
        return None
    name, look_name, keys = (text.decode(errors="replace") for text in texts[:3])
    look = HandLook(look_name, keys, bool(flags & _OVER_LIVE), round(brightness, 6))
    return RigState(
        name[:_LONGEST_HOST],
        time,
        clock_confirmed=bool(flags & _CONFIRMED),
        blackout=bool(flags & _BLACKOUT),
        level=round(level, 6),
        look=look if flags & _LOOK_ON else None,
        fade=round(fade, 3) if fade >= 0 else None,
    )


def _parse_follower_state(data: bytes) -> FollowerState | None:
    name = data[1:].partition(b"\0")[0].decode(errors="replace")
    return FollowerState(name[:_LONGEST_HOST], bool(data[0] & _BLACKOUT)) if data else None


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


_PLUGINS: dict[bytes, Callable[[bytes], Packet | None]] = {
    _PLUGIN: _parse_direction,
    _HELD_PLUGIN: _parse_held,
    _RIG_PLUGIN: _parse_rig_state,
    _HERE_PLUGIN: _parse_follower_state,
}


def build(packet: Outgoing) -> bytes:
    if isinstance(packet, Direction):
        volume = -1 if packet.volume is None else packet.volume
        fields = _DIRECTION.pack(_DIRECTION_VERSION, packet.state, packet.brightness, volume)
        return _wrap(_PLUGIN_TYPE, _PLUGIN + fields + _text(packet.look))
    if isinstance(packet, Blank):
        return _wrap(_BLANK_TYPE, b"")
    if isinstance(packet, RigState):
        return _wrap(_PLUGIN_TYPE, _RIG_PLUGIN + _rig_fields(packet))
    name = _text(packet.name)
    if isinstance(packet, FollowerState):
        return _wrap(_PLUGIN_TYPE, _HERE_PLUGIN + bytes([_BLACKOUT * packet.blackout]) + name)
    if isinstance(packet, Halt):
        return _wrap(_SYNC_TYPE, _SYNC.pack(Action.STOP, 0, 0, _NO_POSITION) + name)
    if isinstance(packet, MediaSync):
        return _wrap(_SYNC_TYPE, _SYNC.pack(packet.action, 1, 0, packet.seconds) + name)
    fields = _SYNC.pack(packet.action, 0, packet.frame, packet.seconds) + name
    return _wrap(_PLUGIN_TYPE, _HELD_PLUGIN + fields) if packet.held else _wrap(_SYNC_TYPE, fields)


def _rig_fields(state: RigState) -> bytes:
    look = state.look or HandLook("", "")
    flags = _BLACKOUT * state.blackout | _CONFIRMED * state.clock_confirmed
    flags |= _LOOK_ON * bool(state.look) | _OVER_LIVE * look.over_live
    fade = -1 if state.fade is None else min(state.fade, _LONGEST_FADE)
    # A follower must not drop a Blackout because the master's clock is absurd.
    time = min(max(state.time, _TIMES[0]), _TIMES[1])
    fields = _RIG.pack(flags, time, state.level, min(max(look.brightness, 0), 1), fade)
    return fields + _text(state.name) + _text(look.name) + _text(look.keys)


def _text(text: str) -> bytes:
    return text.encode(errors="replace") + b"\0"


def build_ping(name: str, address: str, version: str, ranges: str, role: str | None = "follower") -> bytes:
    """Says that the node is there. `ranges` is 0-based and inclusive: ``0-455,512-1023``."""
    major, minor = (int(part) for part in version.split(".")[:2])
    texts = [write_text(name, 65), write_text(version, 41), b"pixelnode", write_text(ranges, 121)]
    ping = _PING.pack(3, 0, _SYSTEM_TYPE, major, minor, _MODES[role], IPv4Address(address).packed, *texts)
    return _wrap(_PING_TYPE, ping)


def _wrap(kind: int, payload: bytes) -> bytes:
    return _HEAD.pack(_MAGIC, kind, len(payload)) + payload
