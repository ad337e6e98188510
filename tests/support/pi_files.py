"""Made-up system files of a Raspberry Pi that is set up well."""

from dataclasses import dataclass
from pathlib import Path

from support.display import DPI_LINES, FBDEV, display_files


@dataclass(frozen=True)
class Model:
    name: str
    revision: int
    crystal_hz: int
    core_mhz: int
    spi_buses: tuple[int, ...]


MODELS = {
    "pi3": Model("Raspberry Pi 3 Model B Rev 1.2", 0xA02082, 19_200_000, 250, (0, 1)),
    "zero2": Model("Raspberry Pi Zero 2 W Rev 1.0", 0x902120, 19_200_000, 250, (0, 1)),
    "pi4": Model("Raspberry Pi 4 Model B Rev 1.5", 0xB03115, 54_000_000, 500, (0, 1, 3, 4, 5, 6)),
    "pi5": Model("Raspberry Pi 5 Model B Rev 1.0", 0xD04170, 0, 200, (0, 1, 2, 3, 5, 10)),
    "generic": Model("Some other board", 0, 0, 200, (0, 1)),
}
CONFIG_TXT = "/boot/firmware/config.txt"
CMDLINE_TXT = "/boot/firmware/cmdline.txt"
BUFSIZ = "/sys/module/spidev/parameters/bufsiz"


class PiFiles:
    """The files below `root`. Change them with `write` and `remove`. `dpi` has the GPIOs of DPI."""

    def __init__(self, root, board="pi4", bufsiz=65536, dpi=()):
        self.root, self.board, self.model = Path(root), board, MODELS[board]
        mhz = self.model.core_mhz
        pinned = "" if board == "pi5" else f"core_freq={mhz}\ncore_freq_min={mhz}\n"
        self.identify(self.model.name, self.model.revision)
        spi = "dtparam=spi=on\n" if set(dpi).isdisjoint(range(7, 12)) else ""
        self.write(CONFIG_TXT, f"dtparam=audio=off\n[all]\n{spi}{pinned}{DPI_LINES if dpi else ''}")
        self.dpi = ()
        if dpi:
            self.boot_with_dpi(dpi)
        self.write(CMDLINE_TXT, f"console=tty1 rootwait spidev.bufsiz={bufsiz}\n")
        self.write(BUFSIZ, f"{bufsiz}\n")
        self.write("/proc/modules", "spidev 20480 0 - Live 0x0\nspi_bcm2835 20480 0 - Live 0x0\n")
        self.write("/proc/sys/net/core/rmem_max", f"{64 << 20}\n")
        for device in "mem", "vcio", "spidev0.1", *(f"spidev{bus}.0" for bus in self.model.spi_buses):
            self.write(f"/dev/{device}", "")

    def boot_with_dpi(self, gpios):
        self.dpi = tuple(gpios)
        for name, content in display_files(gpios).items():
            self.write(name, content)
        self.path(FBDEV).chmod(0o600)

    def identify(self, name, revision):
        board = f"Revision\t: {revision:04x}\nSerial\t\t: 1000000089abcdef\nModel\t\t: {name}\n"
        self.write("/proc/cpuinfo", f"processor\t: 0\n\n{board}")
        self.write("/proc/device-tree/model", f"{name}\0")
        self.write("/proc/device-tree/system/linux,revision", revision.to_bytes(4, "big"))

    def path(self, name):
        return self.root / name.lstrip("/")

    def write(self, name, content):
        self.path(name).parent.mkdir(parents=True, exist_ok=True)
        self.path(name).write_bytes(content.encode() if isinstance(content, str) else content)

    def remove(self, *names):
        for name in names:
            self.path(name).unlink()
