"""What the running kernel has made of DPI, read from sysfs and the device tree."""

import re
from dataclasses import dataclass

from pixelnode.host.system import System
from pixelnode.outputs.drivers.dpi.overlay import ALT2

RGB888 = 0x100A  # MEDIA_BUS_FMT_RGB888_1X24
# Docker hides the first from a container without privileges, so compose.dpi.yaml mounts it as the second.
_TREES = ("/proc/device-tree", "/run/device-tree")


@dataclass(frozen=True)
class Connector:
    card: str  # the device node; its number varies with the board and from boot to boot
    lists_a_mode: bool


@dataclass(frozen=True)
class Bus:
    """From pixel to pins. None stands for what the device tree does not tell."""

    format: int | None = None
    order: str = "rgb"
    gpios: frozenset[int] | None = None


def find_connector(system: System) -> Connector | None:
    for folder in sorted(system.path("/sys/class/drm").glob("card*-DPI-*")):
        modes = system.text(f"/sys/class/drm/{folder.name}/modes") or ""
        return Connector(f"/dev/dri/{folder.name.partition('-')[0]}", bool(modes.strip()))
    return None


def console_enabled(system: System) -> bool:
    """Whether the kernel draws its text console on any display that has a mode.

    Stock kernels let only root read the parameter's file, so the command line has to tell.
    """
    cmdline = system.text("/proc/cmdline") or ""
    given = re.findall(r"(?:^|\s)drm[-_]kms[-_]helper\.fbdev[-_]emulation\b=?(\S*)", cmdline)
    value = system.text("/sys/module/drm_kms_helper/parameters/fbdev_emulation") or ["Y", *given][-1]
    return not value.lower().startswith(("0", "n", "f", "of"))


def forced_off(system: System) -> bool:
    return bool(re.search(r"(^|\s)video=DPI-\d:[^\s,]*d(,|\s|$)", system.text("/proc/cmdline") or ""))


def read_bus(system: System) -> Bus:
    for tree in _TREES:
        if place := system.text(f"{tree}/__symbols__/dpi"):
            formats = _cells(system, f"{tree}/panel/bus-format")
            order = system.text(f"{tree}{place}/rgb_order") or "rgb"
            return Bus(formats[0] if formats else None, order.lower(), _gpios(system, tree, place))
    return Bus()


def _gpios(system: System, tree: str, place: str) -> frozenset[int] | None:
    wanted = set(_cells(system, f"{tree}{place}/pinctrl-0"))
    controller = tree + (system.text(f"{tree}/__symbols__/gpio") or "")
    gpios: set[int] = set()
    for file in system.path(controller).glob("*/phandle"):
        group = f"{controller}/{file.parent.name}"
        if phandle := wanted.intersection(_cells(system, f"{group}/phandle")):
            pins, functions = _cells(system, f"{group}/brcm,pins"), _cells(system, f"{group}/brcm,function")
            named = re.findall(r"gpio(\d{1,2})", system.text(f"{group}/pins") or "")  # as RP1's groups do
            if pins or named:
                wanted -= phandle
            gpios.update(map(int, named))
            gpios.update(pin for pin, use in zip(pins, functions * len(pins), strict=False) if use == ALT2)
    # With no pin group in the device tree we cannot tell: something else may have switched the pins.
    return None if wanted or not gpios else frozenset(gpios)


def _cells(system: System, name: str) -> list[int]:
    content = system.read(name) or b""
    return [int.from_bytes(content[at : at + 4], "big") for at in range(0, len(content), 4)]
