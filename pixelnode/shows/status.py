"""What playback tells about itself. These fields are the JSON under `show` in `/api/status`."""

from dataclasses import dataclass
from typing import Literal

from pixelnode.config.schema.playlists import Kind

Source = Literal["request", "queue", "multisync", "schedule"]


@dataclass(frozen=True)
class Playing:
    sequence: str  # the file or the look, or "pause"
    playlist: str | None
    source: Source
    position: float  # seconds
    duration: float
    frame: int
    sound: bool
    kind: Kind
    paused: bool
    over_live: bool
    next: str | None  # the item after this one, where the node knows it


@dataclass(frozen=True)
class Hours:
    playlist: str  # empty for a look
    begin: str | None  # ISO 8601 in the schedule's zone; None for an entry that always holds
    end: str | None
    look: str | None
    outputs: tuple[str, ...] = ()  # of a look; none is all


@dataclass(frozen=True)
class ScheduleStatus:
    time: str
    timezone: str
    clock_synchronised: bool | None
    stopped: bool  # by hand, or by the master
    now: Hours | None
    next: Hours | None
    searching: bool = False  # `next` is still being worked out
    looks: tuple[Hours, ...] = ()  # that are on some outputs only


@dataclass(frozen=True)
class HoldStatus:
    """Why something other than the schedule has the say."""

    kind: Literal["stopped", "paused", "requested"]
    by: Literal["hand", "desk", "master"]
    until: str | None  # ISO 8601; None if it lasts until `by` ends it


@dataclass(frozen=True)
class QueuedStatus:
    id: int
    name: str
    playlist: bool


@dataclass(frozen=True)
class MultisyncStatus:
    role: Literal["follower", "master"]
    master: str | None  # the address last followed
    age: float | None  # seconds since its last packet


@dataclass(frozen=True)
class ShowStatus:
    playing: Playing | None = None
    schedule: ScheduleStatus | None = None
    multisync: MultisyncStatus | None = None
    frames: int = 0  # played since the start
    skipped: int = 0  # passed over to keep time
    volume: float | None = None  # percent; None without an `audio` section
    holds: tuple[HoldStatus, ...] = ()
    queue: tuple[QueuedStatus, ...] = ()  # what waits
