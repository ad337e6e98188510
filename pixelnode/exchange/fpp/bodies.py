"""FPP's JSON for outputs and inputs, as the importer's own types. Each reader raises InputError.

xLights posts these bodies in an upload, and FPP keeps them as the files of its `config` folder.
"""

import re
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.alias_generators import to_camel

from pixelnode.config.read.encoding import decode
from pixelnode.config.schema.dmx import DmxKind
from pixelnode.config.schema.wording import first_mistake
from pixelnode.core.errors import InputError
from pixelnode.core.feed import LAST_SHOW_CHANNEL, LAST_UNIVERSE, SLOTS
from pixelnode.core.text import quoted
from pixelnode.exchange.xlights import limits
from pixelnode.exchange.xlights.contents import Contents
from pixelnode.exchange.xlights.controllers import Controller, Network
from pixelnode.exchange.xlights.models import Connection, Model, Settings
from pixelnode.exchange.xlights.names import fit_name
from pixelnode.exchange.xlights.ports import Port, String
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.serial_lines import LINUX_ADAPTER, Line
from pixelnode.exchange.xlights.shapes import Shape

LARGEST_BODY = 2 << 20
MOST_PORTS = 256
MOST_UNIVERSES = 20_000
MOST_SONGS = 1000

_PROTOCOLS = {0: "e131", 1: "e131", 2: "artnet", 3: "artnet", 9: "artnet", 4: "ddp", 5: "ddp"}
_PROTOCOLS |= {6: "KiNET", 7: "KiNET", 8: "Twinkly"}
_MULTICAST_E131, _DDP_FROM_ZERO = 0, 5
_REMOTES = "ABCDEF"
DMX_KINDS: dict[str, DmxKind] = {"DMX-Open": "open-dmx", "DMX-Pro": "pro"}

_Count = Annotated[int, Field(ge=0, le=LAST_SHOW_CHANNEL)]
FppText = Annotated[str, Field(max_length=4096)]


class FppJson(BaseModel):
    model_config = ConfigDict(
        alias_generator=to_camel, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )


_J = TypeVar("_J", bound=FppJson)
# It stops at the first bad item. A body can hold a million, and their errors would take a gigabyte.
_List = Annotated[list[_J], Field(max_length=MOST_UNIVERSES, fail_fast=True)]


class _String(FppJson):
    description: FppText = ""
    start_channel: _Count  # from 0
    pixel_count: _Count  # LEDs, so already multiplied by the grouping
    group_count: _Count = 0
    reverse: bool = False
    color_order: Annotated[str, Field(pattern="^[RGBW]{1,5}$")] = "RGB"
    null_nodes: _Count = 0
    end_nulls: _Count = 0
    zig_zag: _Count = 0
    brightness: Annotated[float, Field(ge=0)] = 100
    gamma: Annotated[float, Field(ge=0)] = 1


class PortEntry(FppJson):
    port_number: Annotated[int, Field(ge=0, lt=MOST_PORTS)]
    protocol: FppText = ""
    differential_type: int = 0
    virtual_strings: _List[_String] = []
    virtual_strings_b: _List[_String] = []
    virtual_strings_c: _List[_String] = []
    virtual_strings_d: _List[_String] = []
    virtual_strings_e: _List[_String] = []
    virtual_strings_f: _List[_String] = []


class _Cape(FppJson):
    sub_type: Annotated[str, Field(max_length=100)] = ""
    outputs: Annotated[list[PortEntry], Field(max_length=MOST_PORTS, fail_fast=True)]


class UniverseEntry(FppJson):
    active: bool = True
    description: FppText = ""
    id: Annotated[int, Field(ge=0)] = 1
    start_channel: Annotated[int, Field(ge=1, le=LAST_SHOW_CHANNEL)]
    channel_count: _Count
    universe_count: Annotated[int, Field(ge=1, le=MOST_UNIVERSES)] = 1
    type: int
    address: FppText = ""
    priority: int = 100


class _Universes(FppJson):
    universes: _List[UniverseEntry] | None = None


class OtherOutput(FppJson):
    type: FppText = "unknown"
    enabled: bool = True
    description: FppText = ""
    device: FppText = ""
    start_channel: Annotated[int, Field(gt=-SLOTS, le=LAST_SHOW_CHANNEL)] = 1  # of slot 1, from 1
    channel_count: int = 0


class _Outputs(FppJson, Generic[_J]):
    channel_outputs: Annotated[list[_J], Field(max_length=MOST_PORTS, fail_fast=True)]


class _Inputs(FppJson):
    channel_inputs: _List[_Universes]


class _Model(FppJson):
    start_channel: Annotated[_Count, Field(alias="StartChannel")]
    channel_count: Annotated[_Count, Field(alias="ChannelCount")]
    per_node: Annotated[_Count, Field(alias="ChannelCountPerNode")] = 0


class _Models(FppJson):
    models: _List[_Model]


class _Song(FppJson):
    enabled: bool = True
    sequence_name: FppText = ""
    media_name: FppText = ""


class _Playlist(FppJson):
    main_playlist: Annotated[list[_Song], Field(max_length=MOST_SONGS, fail_fast=True)] | None = None


def _read(kind: type[_J], data: bytes) -> _J:
    try:
        return kind.model_validate_json(decode(data))
    except ValidationError as error:
        fix = "check that setting in xLights, or use `pixelnode import xlights --update`"
        raise InputError(f"the upload cannot be read ({first_mistake(error).cause})", fix) from None


@dataclass(frozen=True)
class Strings:
    variant: str  # the ID of the controller's variant in xLights
    sent: set[str]  # the label of every port in the upload, with or without models
    ports: list[Port]  # those with models


def read_strings(data: bytes, controller: Controller) -> Strings:
    """The pixel ports of Upload Output."""
    capes = _read(_Outputs[_Cape], data).channel_outputs
    given = {port.port_number + 1: port for cape in capes for port in cape.outputs}
    sent, ports = set(map(str, given)), []
    for number, port in sorted(given.items()):
        sent |= {f"{number}{letter}" for letter in _REMOTES}
        chains = (
            port.virtual_strings,
            *(getattr(port, f"virtual_strings_{c.lower()}") for c in _REMOTES[1:]),
        )
        has_remotes = bool(port.differential_type) or any(chains[1:])
        for remote, chain in enumerate(chains, 1):
            socket = number, remote if has_remotes else 0
            if strings := [_string(each, port.protocol, socket) for each in chain if each.pixel_count]:
                ports.append(Port(controller, *socket, strings=strings))
    limits.check_live_update(ports)
    return Strings(capes[0].sub_type if capes else "", sent, ports)


def _string(given: _String, protocol: str, socket: tuple[int, int]) -> String:
    width, group = len(given.color_order), max(1, given.group_count)
    nodes, first = -(-given.pixel_count // group), given.start_channel + 1
    settings = Settings(
        color_order=given.color_order if width in (3, 4) else None,
        brightness=given.brightness,
        gamma=given.gamma or None,
        group=group,
        null_before=given.null_nodes,
        null_after=given.end_nulls,
        zigzag=given.zig_zag,
        reverse=given.reverse,
    )
    # Name it as `import xlights` does, since an update finds the user's keys by a segment's name.
    name = fit_name(re.sub(r"-str-([0-9]+)$", r" (string \1)", given.description)) or f"channel {first}"
    connection = Connection(protocol.lower(), *socket, 1, False, 1, settings)
    model = Model(name, "", Shape(width, (range(nodes),)), str(first), (), connection)
    return String(name, model, range(first, first + nodes * width), settings, socket, 0, given.pixel_count)


def description(segment_name: str) -> str:
    """What xLights calls a string."""
    return re.sub(r" \(string ([0-9]+)\)$", r"-str-\1", segment_name)


def read_inputs(data: bytes, name: str) -> Controller:
    """The universes of Upload Input. For DDP, xLights sends none."""
    entries = _active(_read(_Inputs, data).channel_inputs)
    networks = sorted((network for entry in entries for network in _networks(entry)), key=lambda n: n.first)
    networks = [network for network in networks if network.protocol != "ddp"]
    for network in networks:
        if not network.is_universe:
            cause = f"a node cannot take {network.protocol} universe {network.universe} of that size"
            raise InputError(cause, f"use DDP, or E1.31 or Art-Net up to universe {LAST_UNIVERSE}")
    return Controller(name, networks[0].first if networks else 1, networks=networks, bounded=bool(networks))


def read_udp_out(data: bytes) -> list[Controller]:
    """The active controllers of FPP Connect's UDP Out."""
    controllers: list[Controller] = []
    for entry in _active(_read(_Outputs[_Universes], data).channel_outputs):
        networks = _networks(entry)
        name = fit_name(entry.description) or fit_name(networks[0].address)
        if not controllers or (controllers[-1].name, controllers[-1].address) != (name, networks[0].address):
            controllers.append(Controller(name, entry.start_channel, networks[0].address))
        controllers[-1].networks += networks
    return controllers


def _active(lists: list[_Universes]) -> list[UniverseEntry]:
    entries = [
        entry for each in lists for entry in each.universes or () if entry.active and entry.channel_count
    ]
    limits.require_on_node(sum(entry.universe_count for entry in entries), MOST_UNIVERSES, "universes")
    return entries


def _networks(entry: UniverseEntry) -> list[Network]:
    protocol, size = _PROTOCOLS.get(entry.type, f"type {entry.type}"), entry.channel_count
    address = "MULTICAST" if entry.type == _MULTICAST_E131 else entry.address.strip() or "MULTICAST"
    keeps = entry.type != _DDP_FROM_ZERO
    return [
        Network(
            protocol, address, entry.id + n, entry.start_channel + n * size, size, 0, keeps, entry.priority
        )
        for n in range(entry.universe_count)
    ]


def read_others(data: bytes, controller: Controller, report: Report) -> list[Line]:
    """The DMX lines. Other serial protocols, LED panels and virtual matrices go into the report."""
    lines = []
    for other in _read(_Outputs[OtherOutput], data).channel_outputs if data.strip() != b"null" else ():
        name, kind = fit_name(other.description), DMX_KINDS.get(other.type)
        # Slot 1 may lie before the show's first channel, and xLights does not stop at 512 slots.
        channels = range(max(1, other.start_channel), other.start_channel + min(other.channel_count, SLOTS))
        slot = channels.start - other.start_channel + 1
        if not other.enabled:
            continue
        if not kind:
            why = f"it is on a {quoted(other.type)} output, and a node has only pixel and DMX ports"
            report.leave_out(name or "a model", why)
        elif not channels:
            report.leave_out(name or "a model", f"its {quoted(other.type)} output has no channels")
        elif LINUX_ADAPTER.fullmatch(f"/dev/{other.device}"):
            lines.append(
                Line(name or other.device, controller, channels, slot, None, kind, f"/dev/{other.device}")
            )
        else:
            port = 1 + sum(bool(line.port) for line in lines)
            lines.append(Line(f"dmx-{port}", controller, channels, slot, port))
        if kind and other.channel_count > SLOTS:
            report.leave_out(name or "a model", f"it ends past slot {SLOTS} of its DMX line")
    return lines


def read_models(data: bytes) -> Contents:
    """FPP Connect's Models. A model of a single node may be a fixture's colour, so it counts as no pixels."""
    return Contents(
        (range(m.start_channel, m.start_channel + m.channel_count), m.channel_count > m.per_node >= 3)
        for m in _read(_Models, data).models
        if m.per_node
    )


def read_playlist(data: bytes) -> list[tuple[str, str]]:
    """Each song's sequence and music. Either may be empty."""
    songs = _read(_Playlist, data).main_playlist or []
    return [(song.sequence_name, song.media_name) for song in songs if song.enabled]
