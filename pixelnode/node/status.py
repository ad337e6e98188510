"""One snapshot of a node, for the page, the metrics and `status`. It is the JSON of `/api/status`."""

from dataclasses import dataclass

from pixelnode.core.notices import Notice
from pixelnode.inputs.report.status import InputStatus
from pixelnode.node.gpio.status import ButtonStatus, RelayStatus
from pixelnode.node.machine.status import MachineStatus
from pixelnode.outputs.engine.channel_status import DmxStatus, ForwardStatus
from pixelnode.outputs.engine.status import OutputStatus, SupplyStatus
from pixelnode.shows.recording.recorder import RecordingStatus
from pixelnode.shows.status import ShowStatus


@dataclass(frozen=True)
class ConfigStatus:
    path: str | None
    hash: str
    writable: bool
    last_good: bool  # the file was refused at the start, and its last good version runs
    reloads_ok: int
    reloads_failed: int
    error: str | None  # why the last change was refused


@dataclass(frozen=True)
class TriggerStatus:
    universe: int
    channel: int
    value: int | None  # None without a desk
    choice: str | None  # that the value picks


@dataclass(frozen=True)
class NodeStatus:
    name: str
    key: str | None  # under `nodes:`
    version: str
    board: str
    virtual: bool
    uptime: float
    alive: bool
    healthy: bool
    blackout: bool
    master: float  # percent, for every output
    faults: int  # exceptions in our own code that the receiver has survived
    hints: tuple[Notice, ...]
    outputs: tuple[OutputStatus, ...]
    overlaps: dict[str, list[str]]  # by an output's name: the channels that it shares with others
    layout: str | None  # the version of /api/layout; None while nothing has a position
    supplies: tuple[SupplyStatus, ...]
    dmx: tuple[DmxStatus, ...]
    forward: tuple[ForwardStatus, ...]
    inputs: InputStatus
    trigger: TriggerStatus | None
    show: ShowStatus
    recording: RecordingStatus | None
    config: ConfigStatus
    system: MachineStatus
    buttons: tuple[ButtonStatus, ...]
    relays: tuple[RelayStatus, ...]
