"""Wi-Fi power saving. It is on by default, and an idle radio then gets a packet 50 to 120 ms late."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import suppress

from pixelnode.core.notices import Notice, Severity
from pixelnode.host.system import LIVE, System

_FOLDER = "/etc/NetworkManager/conf.d"
WIFI_FILE = f"{_FOLDER}/pixelnode.conf"  # the last file wins, and this name sorts after a distribution's
WIFI_LINES = ("[connection]", "wifi.powersave=2")  # 2 is off, for every network that does not say otherwise


def wifi_interfaces(system: System) -> list[str]:
    """Those in use."""
    names = {
        entry.parent.name
        for kind in ("wireless", "phy80211")
        for entry in system.path("/sys/class/net").glob(f"*/{kind}")
    }
    return sorted(
        name for name in names if (system.text(f"/sys/class/net/{name}/operstate") or "").strip() != "down"
    )


def wifi_findings(system: System) -> Iterator[Notice]:
    set_off = _set_off(system)
    for name in wifi_interfaces(system):
        saving = _radio_saves_power(name) if system == LIVE else None
        if saving is False or (saving is None and set_off):
            yield Notice(f"Wi-Fi power saving is off on {name}", severity=Severity.OK)
            continue
        fix = "run sudo pixelnode setup CONFIG --apply, and reboot"
        if set_off:
            fix = "reboot; if it stays on, run sudo nmcli connection modify NAME wifi.powersave 2"
        yield Notice(f"Wi-Fi power saving is on for {name}, so packets can come 50 to 120 ms late", fix)


def _set_off(system: System) -> bool:
    """By NetworkManager's defaults. A network's own profile is root's alone to read."""
    names = sorted(file.name for file in system.path(_FOLDER).glob("*.conf"))
    files = ("/etc/NetworkManager/NetworkManager.conf", *(f"{_FOLDER}/{name}" for name in names))
    text = "\n".join(system.text(file) or "" for file in files)
    values = re.findall(r"^\s*(?:wifi|802-11-wireless)\.powersave\s*=\s*(\w+)", text, re.MULTILINE)
    return values[-1:] == ["2"]


def _radio_saves_power(interface: str) -> bool | None:
    """None where `iw` cannot tell. A user's PATH lacks sbin."""
    if iw := shutil.which("iw", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin"):
        with suppress(OSError, subprocess.SubprocessError):
            command = [iw, "dev", interface, "get", "power_save"]
            answer = subprocess.run(command, capture_output=True, check=True, timeout=5).stdout
            return answer.split()[-1:] == [b"on"]
    return None
