"""Whether the wall clock can be trusted. Most Pis have no battery for it."""

import ctypes
from pathlib import Path
from typing import Literal

from pixelnode.host.admin.notes import CLOCK_SET
from pixelnode.host.system import LIVE, System

# A time server, the page since this boot, a battery-backed clock chip, or only the time of the last shutdown.
ClockSource = Literal["ntp", "hand", "rtc", "none"]

_TIME_ERROR = 5  # adjtimex(2): the clock is not synchronised
_TIMEX_SIZE = 512  # more than struct timex has on any architecture
_YEAR_2024 = 1_704_067_200
_TIMESYNCD = Path("/run/systemd/timesync")

_libc = ctypes.CDLL(None)


def clock_synchronised() -> bool | None:
    """Whether a time service disciplines the kernel's clock. None where a sandbox hides the answer."""
    adjtimex = getattr(_libc, "adjtimex", None)
    # With every field zero, the call only reads.
    state: int = adjtimex(ctypes.create_string_buffer(_TIMEX_SIZE)) if adjtimex else -1
    if state >= 0:
        return state != _TIME_ERROR
    try:
        return (_TIMESYNCD / "synchronized").exists() if _TIMESYNCD.is_dir() else None
    except OSError:
        return None


def clock_source(system: System = LIVE) -> ClockSource | None:
    """What has set the clock. None where a sandbox hides the answer."""
    if synchronised := clock_synchronised():
        return "ntp"
    if system.exists(CLOCK_SET):
        return "hand"
    # A chip whose battery is missing or flat starts again from 1970 or 2000.
    chip = "/sys/class/rtc/rtc0"
    if system.number(f"{chip}/hctosys") == 1 and (system.number(f"{chip}/since_epoch") or 0) > _YEAR_2024:
        return "rtc"
    return None if synchronised is None else "none"
