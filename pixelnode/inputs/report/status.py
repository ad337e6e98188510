"""A snapshot of the inputs. `dataclasses.asdict` makes it the JSON of /api/status, so names are for good.

Times are seconds, and rates are packets a second. `universe` is the config's number, and None for DDP,
which has none. Names come from the network: they are printable, but not escaped for any markup.
"""

from dataclasses import dataclass
from typing import Literal

# live: shown alone. merged: shown with others. waiting: has just joined, and may yet send priorities.
SourceState = Literal["live", "merged", "outranked", "waiting", "lost"]


@dataclass(frozen=True)
class IncompleteStatus:
    """Frames that went out without all their packets."""

    cause: str  # late, lost, unsent or silent
    frames: int


@dataclass(frozen=True)
class ProtocolStatus:
    """Totals since the start."""

    protocol: str  # sacn, artnet or ddp
    enabled: bool
    port: int
    packets: int  # every datagram that was read
    rate: float
    malformed: int
    lost: int  # gaps in sequence numbers
    late: int  # out of order or repeated, and dropped
    kernel_drops: int  # the receive buffer was full
    unpatched: int  # for channels that no output reads
    ignored: int  # preview data, other start codes, unlisted senders, senders over the limit
    sync_packets: int
    synchronised: bool  # frames now wait for a sync packet, or for DDP's push
    sources: int  # live senders
    age: float | None  # since the last data for a patched channel
    receive_buffer: int  # bytes granted by the kernel
    groups: int  # multicast groups joined, summed over the interfaces
    skipped: int  # read too late to be shown, and left out for newer ones
    overloaded: bool  # that keeps happening
    incomplete: tuple[IncompleteStatus, ...]


@dataclass(frozen=True)
class SourceStatus:
    """One sender on one universe."""

    address: str
    name: str  # sACN only
    cid: str  # sACN only
    priority: int  # after `inputs.sources`
    per_address_priority: bool
    state: SourceState
    winning: bool  # some of its levels are shown
    reason: str  # why not, or empty
    slots: int  # in its last packet
    rate: float
    packets: int
    lost: int
    late: int
    malformed: int
    age: float


@dataclass(frozen=True)
class UniverseStatus:
    """A patched universe that has had data in this protocol. The counters outlive its sources."""

    protocol: str
    universe: int | None
    wire_universe: int | None  # as the sender numbers it: Art-Net's Port-Address
    outputs: tuple[str, ...]
    sources: tuple[SourceStatus, ...]
    merge: str  # htp or ltp; none for DDP
    rate: float
    packets: int
    lost: int
    late: int
    malformed: int
    age: float | None


@dataclass(frozen=True)
class UnpatchedStatus:
    """Recent traffic that no output reads."""

    protocol: str
    wire_universe: int | None
    offset: int | None  # DDP only
    address: str
    packets: int
    age: float


@dataclass(frozen=True)
class InterfaceStatus:
    name: str
    addresses: tuple[str, ...]
    up: bool


@dataclass(frozen=True)
class InputStatus:
    protocols: tuple[ProtocolStatus, ...] = ()
    universes: tuple[UniverseStatus, ...] = ()
    silent_universes: tuple[int, ...] = ()  # patched, with no live source in any protocol
    unpatched: tuple[UnpatchedStatus, ...] = ()
    interfaces: tuple[InterfaceStatus, ...] = ()
