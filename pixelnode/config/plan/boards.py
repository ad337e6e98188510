"""The boards, as far as LED output cares: clocks, SPI buses, DMA channels and the display."""

import re
from dataclasses import dataclass, field, replace

from pixelnode.config.schema.drivers import DriverKind
from pixelnode.core.errors import Mistake
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted


@dataclass(frozen=True)
class SpiBus:
    """An SPI controller on the header. `dma` is None where only the running device tree can tell."""

    number: int
    mosi: int
    dma: bool | None
    selects: tuple[int, ...]  # the pins of its chip selects
    overlay_suffix: str = ""

    @property
    def miso(self) -> int:
        return self.mosi - 1

    @property
    def sclk(self) -> int:
        return self.mosi + 1

    def overlay(self, select: int) -> str:
        """The line for config.txt that switches the bus on with no more chip selects than this one needs."""
        return f"dtoverlay=spi{self.number}-{select + 1}cs{self.overlay_suffix}"


@dataclass(frozen=True)
class Display:
    """The controller behind DPI."""

    widest: int  # pixels in a line
    own_pll: bool = False  # otherwise its clock is the crystal, divided
    shares_hdmi_card: bool = True


@dataclass(frozen=True)
class CoreClock:
    """The clock that feeds SPI, where the firmware may move it: its default range, and a value to pin."""

    idle_mhz: int
    busy_mhz: int
    pin_mhz: int


@dataclass(frozen=True)
class Board:
    """One model of Pi, or GENERIC for any other Linux machine."""

    name: str
    title: str
    spi_buses: tuple[SpiBus, ...] = ()  # empty where they are unknown
    longest_spi_transfer: int | None = None
    core_clock: CoreClock | None = None
    crystal_hz: int = 0  # feeds PWM, PCM and DPI; 0 on a board where it feeds none
    dma_channels: range = range(0)
    spi_buses_with_dma: int | None = None  # at once, where the buses share too few channels
    display: Display | None = None
    # The model or revision, if rpi-ws281x does not know it, so that PWM and PCM cannot start.
    unknown_to_ws281x: str = field(default="", compare=False)

    def can_run(self, driver: DriverKind) -> bool:
        return bool({"display": self.display, "dma": self.dma_channels, None: True}[driver.needs])

    def spi_bus(self, number: int) -> SpiBus | None:
        return next((bus for bus in self.spi_buses if bus.number == number), None)


_SPI0 = SpiBus(0, 10, True, (8, 7))
_AUX_SPI1 = SpiBus(1, 20, False, (18, 17, 16))
# The firmware and the SD card use the DMA channels below 8.
_PI1 = Board(
    "pi1", "Raspberry Pi 1", (_SPI0, _AUX_SPI1), 65532, CoreClock(250, 250, 250), 19_200_000, range(8, 15)
)
_PI3 = replace(
    _PI1, name="pi3", title="Raspberry Pi 3", core_clock=CoreClock(250, 400, 250), display=Display(2048)
)
_PI4_BUSES = tuple(
    SpiBus(n, mosi, None, (mosi - 2, second))
    for n, mosi, second in ((3, 2, 24), (4, 6, 25), (5, 14, 26), (6, 20, 27))
)
_PI5_BUSES = tuple(
    SpiBus(n, mosi, True, (mosi - 2, second), "-pi5")
    for n, mosi, second in ((2, 2, 24), (3, 6, 25), (5, 14, 26))
)

GENERIC = Board("generic", "Linux board other than a Raspberry Pi")
BOARDS = (
    _PI1,
    replace(_PI1, name="pi2", title="Raspberry Pi 2"),
    _PI3,
    # Its channels 11 to 14 are another kind of DMA engine.
    Board(
        "pi4",
        "Raspberry Pi 4",
        (_SPI0, _AUX_SPI1, *_PI4_BUSES),
        65532,
        CoreClock(200, 500, 500),
        54_000_000,
        range(8, 11),
        display=Display(7680),
    ),
    Board(
        "pi5",
        "Raspberry Pi 5",
        (_SPI0, replace(_AUX_SPI1, dma=True), *_PI5_BUSES),
        spi_buses_with_dma=4,
        display=Display(4096, own_pll=True, shares_hdmi_card=False),
    ),
    replace(_PI3, name="zero", title="Raspberry Pi Zero", display=None),
    replace(_PI3, name="zero2", title="Raspberry Pi Zero 2"),
    GENERIC,
)
BOARD_NAMES = tuple(board.name for board in BOARDS)

# The header pin of each GPIO, from 0.
HEADER_PINS = (
    27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33,
    8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37, 13,
)  # fmt: skip

_ALIASES = {
    "pi1": "cm1",
    "pi2": "pi2b",
    "pi3": "pi3a+ pi3b pi3b+ pi3+ cm3 cm3+",
    "pi4": "pi4b pi400 cm4",
    "pi5": "pi500 cm5",
    "zero": "pi0 pi0w pizero pizerow zerow",
    "zero2": "pi02 pi02w pizero2 pizero2w zero2w",
}
_BY_NAME = {name: board for board in BOARDS for name in (board.name, *_ALIASES.get(board.name, "").split())}
_BY_NAME["cm4s"] = replace(_BY_NAME["pi4"], unknown_to_ws281x="the CM4S")
_BY_NAME["cm0"] = replace(_BY_NAME["zero2"], unknown_to_ws281x="the CM0")


def find_board(name: str) -> Board:
    """By name, as people spell it: ``pi4``, ``Pi 400``, ``Raspberry Pi Zero 2 W``."""
    spelling = re.sub(r"^(raspberry|r(?=pi))|[\s_-]|model", "", name.strip().lower())
    if spelling not in _BY_NAME:
        raise Mistake(f"{quoted(name)} is not a known board", suggest(name, BOARD_NAMES))
    return _BY_NAME[spelling]
