"""Which header pins config.txt gives to the kernel's own drivers.

A pin has one owner. The driver that comes second does not load, and its device never appears.
"""

import re
from collections.abc import Iterable, Iterator

from pixelnode.config.plan.addresses import number_runs
from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.registry import BOOT_LINE, Claimant, PinRegistry
from pixelnode.config.plan.resources import Claim, gpio
from pixelnode.core.notices import Notice
from pixelnode.host.setup.boot_files import BootConfig, boot_folder, read_boot_config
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


def with_boot_lines(pins: PinRegistry, config: BootConfig | None, board: Board) -> PinRegistry:
    """A copy of the registry that also holds the claims of config.txt, if that can be read."""
    table = PinRegistry(pins)
    for line, gpios, undo in _lines(config, board) if config else ():
        bus = re.match(r"dtparam=spi=|dtoverlay=spi(\d)", line)
        peripheral = f"spi{bus[1] or 0}" if bus else ""
        claims = (Claim(gpio(pin), peripheral=peripheral) for pin in gpios)
        table.enter(Claimant(BOOT_LINE, line, undo=undo), claims)
    return table


def rival_findings(peripheral: str, gpios: Iterable[int], board: Board, system: System) -> Iterator[Notice]:
    """What keeps one of the kernel's devices, such as "spi0", from these pins."""
    pins = PinRegistry()
    pins.enter(Claimant("device", peripheral), (Claim(gpio(pin), peripheral=peripheral) for pin in gpios))
    for line, taking in _rivals(pins, board, system):
        mend = "run sudo pixelnode setup CONFIG --apply" if line.undo else "remove that line"
        fix = f"{mend}, and reboot; or move the output to another pin"
        yield Notice(f"{taking}, which {peripheral.upper()} needs", fix)


def lasting_rivals(pins: PinRegistry, board: Board, system: System) -> list[Notice]:
    """The user's overlays that take pins of our devices. No later line can switch an overlay off."""
    return [
        Notice(f"{taking}, which an output needs", "remove that line, or move the output to another pin")
        for line, taking in _rivals(pins, board, system)
        if not line.undo
    ]


def _rivals(pins: PinRegistry, board: Board, system: System) -> Iterator[tuple[Claimant, str]]:
    """They make only warnings: what config.txt says need not be what has booted."""
    for line, held in with_boot_lines(pins, read_boot_config(system, board), board).rivals().items():
        gpios = number_runs(sorted({claim.resource.number for _, claim in held}))
        yield line, f"{line.name} in {boot_folder(system)}/config.txt takes GPIO {gpios}"


def _lines(config: BootConfig, board: Board) -> Iterator[tuple[str, tuple[int, ...], str]]:
    """Each line that takes pins, the pins, and a later line that would switch it off."""
    parameters = _PINS_OF_PARAMETER | ({"uart0": _UART} if board.name == "pi5" else {})
    overlays = config.overlays()
    for name, pins in parameters.items():
        # An overlay for SPI0 replaces the pins that the parameter would take.
        if config.switched_on(name) and not (
            name == "spi" and any(each.startswith("spi0-") for each in overlays)
        ):
            yield f"dtparam={name}=on", pins, f"dtparam={name}=off"
    # With Bluetooth off or moved, the header gets the first UART, and that one is on by default.
    moved = next((name for name in overlays if name.endswith("-bt")), None)
    if config.number("enable_uart"):
        yield "enable_uart=1", _UART, "enable_uart=0"
    elif moved and config.number("enable_uart") is None:
        yield f"dtoverlay={moved}", _UART, "enable_uart=0"
    for name, value in zip(overlays, config.values("dtoverlay"), strict=True):
        if overlay_pins := _overlay_pins(name, value, board):
            yield f"dtoverlay={name}", overlay_pins, ""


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
