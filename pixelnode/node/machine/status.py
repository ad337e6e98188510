"""The machine's part of the status, which anyone may read."""

from dataclasses import dataclass
from typing import Literal

from pixelnode.host.clock import ClockSource

# claim: the next visitor chooses the password. late: nobody did in time. strip, light: the wizard's halves.
FirstVisit = Literal["claim", "late", "strip", "light"]


@dataclass(frozen=True)
class MachineStatus:
    """None stands for what this machine cannot tell."""

    temperature: float | None = None  # °C
    under_voltage: bool | None = None
    voltage_dips: int | None = None  # since the node started
    disk_free: int | None = None  # bytes, where the shows are kept
    disk_size: int | None = None
    clock_source: ClockSource | None = None
    time: float = 0.0  # Unix time
    root_service: bool = False
    card: bool = False  # from our image
    first_visit: FirstVisit | None = None
