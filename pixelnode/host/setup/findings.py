"""What a look at the host turns up. `doctor` prints findings, and opening a device acts on the same ones."""

import grp
import os
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

from pixelnode.core.errors import DeviceError, DeviceRefused
from pixelnode.core.hints import Hint
from pixelnode.host.system import System


class Verdict(Enum):
    OK = "ok"
    WARNING = "warning"
    MISSING = "missing"  # it may yet appear, or open
    ERROR = "error"


@dataclass(frozen=True)
class Finding:
    """A hint with a verdict, which says whether a device may be opened all the same."""

    verdict: Verdict
    cause: str
    fix: str = ""

    @classmethod
    def of(cls, verdict: Verdict, hint: Hint) -> "Finding":
        return cls(verdict, hint.cause, hint.fix)


def enforce(findings: Iterable[Finding]) -> tuple[Hint, ...]:
    """The warnings. Anything worse is raised, all of it together, since each fix may cost a reboot."""
    found = list(findings)
    if bad := [finding for finding in found if finding.verdict in (Verdict.ERROR, Verdict.MISSING)]:
        kind = DeviceRefused if any(finding.verdict is Verdict.ERROR for finding in bad) else DeviceError
        fixes = dict.fromkeys(finding.fix for finding in bad)
        raise kind("; also, ".join(finding.cause for finding in bad), "; also, ".join(fixes))
    return tuple(Hint(finding.cause, finding.fix) for finding in found if finding.verdict is Verdict.WARNING)


def try_opening(
    system: System,
    device: str,
    if_missing: str,
    if_forbidden: str,
    flags: int = os.O_RDWR,
    forbidden: Verdict = Verdict.MISSING,
) -> Finding:
    """Only a real attempt shows what groups, capabilities and a container's rules allow together.

    A lack of permission may pass too: udev gives a node its group a moment after the node appears.
    """
    try:
        os.close(os.open(system.path(device), flags | os.O_NONBLOCK | os.O_NOCTTY))
    except PermissionError:
        return Finding(forbidden, f"user {os.geteuid()} has no permission to open {device}", if_forbidden)
    except FileNotFoundError:
        return Finding(Verdict.MISSING, f"{device} does not exist", if_missing)
    except OSError as error:
        return Finding(Verdict.MISSING, f"{device} does not open: {error.strerror}", if_missing)
    return Finding(Verdict.OK, f"{device} opens")


def group_fix(system: System, device: str, usual_group: str) -> str:
    """For a device that this user may not open."""
    try:
        gid = system.path(device).stat().st_gid
        group = grp.getgrgid(gid).gr_name if gid else usual_group
    except (OSError, KeyError):
        group = usual_group
    return (
        f'run sudo usermod -aG {group} "$USER", and log in again; '
        "in a container, pass the device in and add the number of its group"
    )
