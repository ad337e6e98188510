"""Which header pins config.txt gives to the kernel's own drivers.

A pin has one owner. The driver that comes second does not load, and its device never appears.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from pixelnode.config.plan.addresses import number_runs
from pixelnode.config.plan.boards import Board
from pixelnode.core.notices import Notice
from pixelnode.host.setup.boot_files import BootConfig, boot_folder, read_boot_config
from pixelnode.host.setup.settings import HostSettings
from pixelnode.host.system import System

_I2S, _UART = (18, 19, 20, 21), (14, 15)
_PINS_OF_PARAMETER = {"spi": (7, 8, 9, 10, 11), "i2c_arm": (2, 3), "i2c": (2, 3), "i2s": _I2S}
_I2S_OVERLAYS = r"i2s-|hifiberry|iqaudio|justboom|allo-|rpi-(dac|codec|digi)|wm8960|max98357|googlevoicehat"
# Overlays with one pin: the parameter that moves it, and its default.
_ONE_PIN = {
    "w1-gpio": ("gpiopin", 4),
    "w1-gpio-pi5": ("gpiopin", 4),
    "w1-gpio-pullup": ("gpiopin", 4),
    "gpio-fan": ("gpiopin", 12),
    "gpio-ir": ("gpio_pin", 18),
    "gpio-shutdown": ("gpio_pin", 3),
    "pps-gpio": ("gpiopin", 18),
}


@dataclass(frozen=True)
class PinOwner:
    line: str
    pins: tuple[int, ...]
    undo: str = ""  # a later line that switches it off; an overlay has none


def rivals(config: BootConfig, board: Board, pins: Collection[int]) -> list[PinOwner]:
    """The lines that take any of these pins, each with just those."""
    return [
        PinOwner(owner.line, taken, owner.undo)
        for owner in _owners(config, board)
        if (taken := tuple(pin for pin in owner.pins if pin in pins))
    ]


def rival_findings(
    needer: str, pins: Collection[int], board: Board, system: System, own_line: str | None = None
) -> Iterator[Notice]:
    """Warnings only: what config.txt says need not be what has booted."""
    config, file = read_boot_config(system, board), f"{boot_folder(system)}/config.txt"
    for rival in rivals(config, board, pins) if config else ():
        if not (own_line and re.match(own_line, rival.line)):
            cause = f"{rival.line} in {file} takes GPIO {number_runs(rival.pins)}, which {needer} needs"
            mend = "run sudo pixelnode setup CONFIG --apply" if rival.undo else "remove that line"
            yield Notice(cause, f"{mend}, and reboot; or move the output to another pin")


def lasting_rivals(settings: HostSettings, board: Board, system: System) -> list[Notice]:
    """The user's overlays that take pins of our devices. No later line can switch an overlay off."""
    config, file = read_boot_config(system, board), f"{boot_folder(system)}/config.txt"
    ours = {line.partition("-")[0] for line in settings.config_lines}  # such as dtoverlay=spi3
    return [
        Notice(
            f"{rival.line} in {file} takes GPIO {number_runs(rival.pins)}, which an output needs",
            "remove that line, or move the output to another pin",
        )
        for rival in (rivals(config, board, settings.kernel_pins) if config else ())
        if not rival.undo
        and not (rival.line.partition("-")[0] in ours and rival.line != "dtoverlay=spi0-2cs")
    ]


def _owners(config: BootConfig, board: Board) -> Iterator[PinOwner]:
    parameters = _PINS_OF_PARAMETER | ({"uart0": _UART} if board.name == "pi5" else {})
    overlays = config.overlays()
    for name, pins in parameters.items():
        # An overlay for SPI0 replaces the pins that the parameter would take.
        if config.switched_on(name) and not (
            name == "spi" and any(each.startswith("spi0-") for each in overlays)
        ):
            yield PinOwner(f"dtparam={name}=on", pins, f"dtparam={name}=off")
    # With Bluetooth off or moved, the header gets the first UART, and that one is on by default.
    moved = next((name for name in overlays if name.endswith("-bt")), None)
    if config.number("enable_uart"):
        yield PinOwner("enable_uart=1", _UART, "enable_uart=0")
    elif moved and config.number("enable_uart") is None:
        yield PinOwner(f"dtoverlay={moved}", _UART, "enable_uart=0")
    for name, value in zip(overlays, config.values("dtoverlay"), strict=True):
        if overlay_pins := _overlay_pins(name, value, board):
            yield PinOwner(f"dtoverlay={name}", overlay_pins)


def _overlay_pins(name: str, value: str, board: Board) -> tuple[int, ...]:
    if spi := re.match(r"spi(\d)-(\d)cs", name):
        bus = board.spi_bus(int(spi[1]))
        return (*bus.selects[: int(spi[2])], bus.miso, bus.mosi, bus.sclk) if bus else ()
    if name in _ONE_PIN:
        parameter, default = _ONE_PIN[name]
        chosen = re.search(rf"\b{parameter}=(\d{{1,2}})\b", value)
        return (int(chosen[1]) if chosen else default,)
    if name == "uart0-pi5":
        return _UART
    return _I2S if re.match(_I2S_OVERLAYS, name) else ()
