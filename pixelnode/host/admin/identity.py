"""The verbs `time` and `hostname`."""

import os
import re
import time
from contextlib import suppress
from datetime import UTC, datetime

from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted
from pixelnode.host.admin import notes
from pixelnode.host.admin.programs import ProgramFailed, run
from pixelnode.host.admin.verbs import SetHostname, SetTime
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.system import System

_SAVED_CLOCK = "/var/lib/systemd/timesync/clock"
_LONGEST_START = 120.0  # seconds


def set_time(request: SetTime, asked_at: float, system: System) -> str | None:
    """Returns the zone as this system names it.

    `asked_at` is on the monotonic clock. This service takes seconds to start on a small board.
    """
    if zone := request.timezone:
        # Browsers give old names, such as Asia/Calcutta, which Debian has only as links in this list.
        listed = system.text("/usr/share/zoneinfo/tzdata.zi") or ""
        if not system.exists(f"/usr/share/zoneinfo/{zone}"):
            zone = next(iter(re.findall(rf"(?m)^L (\S+) {re.escape(zone)}$", listed)), zone)
        if not (system.read(f"/usr/share/zoneinfo/{zone}") or b"").startswith(b"TZif"):
            raise InputError(f"{quoted(zone)} is not a time zone", "use a name such as Europe/Berlin")
        run(system, "timedatectl", "set-timezone", zone)
    if request.time is not None:
        _set_clock(request.time, asked_at, system)
    return zone


def _set_clock(then: float, asked_at: float, system: System) -> None:
    """timedatectl refuses while NTP is on, even with no server in reach. It also writes a clock chip."""
    uses_ntp = run(system, "timedatectl", "show", "--property=NTP", "--value").strip() == "yes"
    try:
        if uses_ntp:
            run(system, "timedatectl", "set-ntp", "false")
        for tries_left in range(5, -1, -1):
            now = then + min(max(time.monotonic() - asked_at, 0), _LONGEST_START)
            try:
                run(system, "timedatectl", "set-time", f"{datetime.fromtimestamp(now, UTC):%F %T.%f} UTC")
                break
            except ProgramFailed:  # the time service is still stopping
                if not tries_left:
                    raise
                time.sleep(0.5)
        # timesyncd moves the clock forward to this file's date, which would undo a step back.
        with suppress(OSError):
            os.utime(system.path(_SAVED_CLOCK), (now, now), follow_symlinks=False)
        notes.leave(system, notes.CLOCK_SET)
    finally:
        if uses_ntp:
            run(system, "timedatectl", "set-ntp", "true")


def set_hostname(request: SetHostname, system: System) -> None:
    name = request.hostname
    run(system, "hostnamectl", "set-hostname", name)
    hosts, line = system.read("/etc/hosts") or b"", f"127.0.1.1\t{name}".encode()
    hosts, found = re.subn(rb"(?m)^127\.0\.1\.1\s.*$", line, hosts)
    write_atomic(system.path("/etc/hosts"), hosts if found else b"\n".join([*hosts.splitlines(), line, b""]))
    if system.exists("/etc/cloud"):  # cloud-init would bring Imager's name back at the next boot
        write_atomic(system.path("/etc/cloud/cloud-init.disabled"), b"")
    with suppress(ProgramFailed):  # Avahi answers for NAME.local, where it is installed
        run(system, "systemctl", "try-restart", "avahi-daemon.service")
