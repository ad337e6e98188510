"""Rewords a fix for a node with a root service, whose owner needs no shell.

Drivers word their fixes for a shell, since `doctor` and a node in a container print them too. Whether boot
settings wait comes from `setup`'s own edits. The words of a fix only tell which hints it is about.
"""

import re
from dataclasses import replace

from pixelnode.core.notices import Notice, Remedy

SET_UP = Remedy("Set up and reboot", "/api/system/setup", {"reboot": True})
APPLY = Remedy("Apply the settings", "/api/system/setup")
REBOOT = Remedy("Reboot", "/api/system/reboot")
RESTART = Remedy("Restart the node", "/api/system/restart")
SET_CLOCK = Remedy("Set the clock from this browser", "/api/system/time")

_CHECKS = "the checks in the System view"
_SETUP_COMMAND = r"(on the Pi itself, )?run `?sudo pixelnode setup \S+ --apply`?(,? and reboot)?"
# Fixes that `setup` does not carry out, though they end in a reboot.
_OWNERS_JOB = r"(^|also, )(remove|raise|update|boot to) |apt |force_turbo|gpu_mem|switch off the SPI|load its"
_REWORDINGS = {
    r"(run |see )`?(sudo )?pixelnode doctor`?": f"see {_CHECKS}",
    r"`?(sudo )?pixelnode doctor`? (says|reads)": rf"{_CHECKS} say",
    r"; if it stays on, run sudo nmcli.*": "; if it stays on, join the network again in the System view",
    r"pixelnode measure shows": "Measure, in the System view, shows",
    r"; (in )?a container[^;]*": "",
}


def for_page(notice: Notice, pins_wait: bool, reboot_due: bool) -> Notice:
    fix, remedy = _fix_and_button(notice.fix, pins_wait, reboot_due)
    for words, better in _REWORDINGS.items():
        fix = re.sub(words, better, fix)
    return replace(notice, fix=fix, actions=(*filter(None, [remedy]), *notice.actions))


def is_about_clock(fix: str) -> bool:
    return "timedatectl" in fix


def _fix_and_button(fix: str, pins_wait: bool, reboot_due: bool) -> tuple[str, Remedy | None]:
    if "/dev/mem" in fix or fix.startswith("run as root"):
        return "use driver: dpi or spi, since the page never grants the root access that this needs", None
    if is_about_clock(fix):
        return "let the node reach a time server, or set its clock", SET_CLOCK
    if "sysctl" in fix and "rmem_max" in fix:
        return "apply the settings that wait", APPLY
    if fix.startswith("run sudo usermod"):  # the installer has given the service every group that it needs
        return "restart the node; if that does not help, install it again", RESTART
    if "restart the node" in fix:
        return fix, RESTART
    if not re.search(rf"\breboot\b|{_SETUP_COMMAND}", fix):
        return fix, None
    if re.search(_OWNERS_JOB, fix):
        fix, asks_for_setup = re.subn(_SETUP_COMMAND, "then set up and reboot", fix)
        return fix, SET_UP if asks_for_setup else REBOOT
    if pins_wait:
        return "set the pins up, and reboot", SET_UP
    if reboot_due:
        return "reboot, so that the new boot settings take effect", REBOOT
    if re.search(_SETUP_COMMAND, fix):
        return f"set up and reboot; if that does not help, see {_CHECKS}", SET_UP
    return fix, REBOOT
