"""The machine's temperature, its own power supply and its disk. None of them needs root."""

import shutil
from pathlib import Path

from pixelnode.host.system import System


def temperature(system: System) -> float | None:
    """Of the processor, in °C."""
    try:
        return round(int(system.text("/sys/class/thermal/thermal_zone0/temp") or "") / 1000, 1)
    except ValueError:
        return None


def voltage_alarm(system: System) -> str | None:
    """The file that reads 1 for about two seconds after a Pi's supply has dipped. None on other boards."""
    for sensor in system.path("/sys/class/hwmon").glob("hwmon*"):
        folder = f"/sys/class/hwmon/{sensor.name}"
        if (system.text(f"{folder}/name") or "").strip() == "rpi_volt":
            return f"{folder}/in0_lcrit_alarm"
    return None


def disk_room(folder: Path) -> tuple[int, int] | tuple[None, None]:
    """The free bytes and the size of the disk that `folder` is on, or will be on."""
    try:
        usage = shutil.disk_usage(next(each for each in (folder, *folder.parents) if each.exists()))
    except (OSError, StopIteration):
        return None, None
    return usage.free, usage.total
