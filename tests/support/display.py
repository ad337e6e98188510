"""The display side of a simulated Pi: the files that DPI leaves, and its pictures as waveforms."""

import struct
from dataclasses import dataclass

import numpy as np

from support.strip import Transfer

ALL_LANES = range(4, 28)
CARD = "/dev/dri/card1"
MODES = "/sys/class/drm/card1-DPI-1/modes"
FBDEV = "/sys/module/drm_kms_helper/parameters/fbdev_emulation"
CMDLINE = "/proc/cmdline"
BUS_FORMAT = "/proc/device-tree/panel/bus-format"
DPI_LINES = (
    "dtoverlay=vc4-kms-v3d\ndtoverlay=vc4-kms-dpi-generic,rgb888,hactive=8192\ndtoverlay=pixelnode-pins\n"
)
_LONGEST_LINE_GAP_NS = 2000  # far from any chip's reset


def cells(*numbers):
    return struct.pack(f">{len(numbers)}I", *numbers)


def display_files(gpios):
    """As after `pixelnode setup` and a reboot."""
    tree = {
        "__symbols__/dpi": "/soc/dpi\0",
        "__symbols__/gpio": "/soc/gpio\0",
        "soc/dpi/pinctrl-0": cells(9),
        "soc/gpio/dpi_gpio0/phandle": cells(8),
        "soc/gpio/dpi_gpio0/brcm,pins": cells(*range(28)),
        "soc/gpio/dpi_gpio0/brcm,function": cells(6),
        "soc/gpio/pixelnode_pins/phandle": cells(9),
        "soc/gpio/pixelnode_pins/brcm,pins": cells(*gpios),
        "soc/gpio/pixelnode_pins/brcm,function": cells(6),
    }
    files = {CARD: "", "/dev/dri/card0": "", MODES: "", FBDEV: "N\n", BUS_FORMAT: cells(0x100A)}
    files[CMDLINE] = "rootwait drm_kms_helper.fbdev_emulation=0\n"
    return files | {f"/proc/device-tree/{name}": content for name, content in tree.items()}


@dataclass(frozen=True)
class Picture:
    """What one flip put on all pins, from `start_ns` until the next one."""

    start_ns: int
    tick_ns: float
    pixels: np.ndarray
    line_ticks: int
    lines: int  # blanking included, in both

    @classmethod
    def of(cls, record):
        width, line_ticks, height, lines = struct.unpack_from("=4I", record.ticks)
        pixels = np.frombuffer(record.ticks, np.uint32, offset=16).reshape(height, width)
        return cls(record.start_ns, record.tick_ns, pixels, line_ticks, lines)

    @property
    def refresh_ns(self):
        return self.line_ticks * self.lines * self.tick_ns

    def transfer(self, gpio):
        """One pin, with the low between two refreshes at both ends. None if it stays low.

        The line blanking only lengthens a low that is there anyway, so it is checked here and left out.
        """
        levels = (self.pixels >> gpio - 4 & 1).astype(np.uint8)
        if not levels.any():
            return None
        assert not levels[:, -1].any(), "a line ends in the middle of a high"
        assert (self.line_ticks - levels.shape[1]) * self.tick_ns < _LONGEST_LINE_GAP_NS
        line = np.trim_zeros(levels.reshape(-1), "b")
        last_row, last_column = divmod(len(line), levels.shape[1])
        reset = self.line_ticks * (self.lines - last_row) - last_column
        ticks = np.packbits(np.pad(line, reset)).tobytes()
        return Transfer(self.start_ns - round(reset * self.tick_ns), self.tick_ns, ticks)
