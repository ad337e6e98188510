"""What a look at the host turns up. `doctor` prints findings, and opening a device acts on the same ones."""

import grp
import os
from collections.abc import Iterable

from pixelnode.core.errors import DeviceError, DeviceRefused
from pixelnode.core.notices import Notice, Severity
from pixelnode.host.system import System


def enforce(findings: Iterable[Notice]) -> tuple[Notice, ...]:
    """The warnings. Anything worse is raised, all of it together, since each fix may cost a reboot."""
    found = list(findings)
    if bad := [finding for finding in found if finding.severity in (Severity.ERROR, Severity.MISSING)]:
        kind = DeviceRefused if any(finding.severity is Severity.ERROR for finding in bad) else DeviceError
        fixes = dict.fromkeys(finding.fix for finding in bad)
        raise kind("; also, ".join(finding.cause for finding in bad), "; also, ".join(fixes))
    return tuple(finding for finding in found if finding.severity is Severity.WARNING)


def try_opening(
    system: System,
    device: str,
    if_missing: str,
    if_forbidden: str,
    flags: int = os.O_RDWR,
    forbidden: Severity = Severity.MISSING,
) -> Notice:
    """Only a real attempt shows what groups, capabilities and a container's rules allow together.

    A lack of permission may pass too: udev gives a node its group a moment after the node appears.
    """
    try:
        os.close(os.open(system.path(device), flags | os.O_NONBLOCK | os.O_NOCTTY))
    except PermissionError:
        return Notice(f"user {os.geteuid()} has no permission to open {device}", if_forbidden, forbidden)
    except FileNotFoundError:
        return Notice(f"{device} does not exist", if_missing, Severity.MISSING)
    except OSError as error:
        return Notice(f"{device} does not open: {error.strerror}", if_missing, Severity.MISSING)
    return Notice(f"{device} opens", severity=Severity.OK)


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
