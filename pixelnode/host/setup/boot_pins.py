"""Which header pins config.txt gives to the kernel's own drivers.

A pin has one owner. The driver that comes second does not load, and its device never appears.
"""

import re
from collections.abc import Iterable, Iterator

from pixelnode.config.plan.addresses import number_runs
from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.registry import BOOT_LINE, Claimant, Holding, PinRegistry
from pixelnode.config.plan.resources import Claim, Kind, Resource, gpio
from pixelnode.core.notices import Notice
from pixelnode.core.text import quoted
from pixelnode.host.setup.boot_files import BootConfig, boot_folder, read_boot_config
from pixelnode.host.setup.overlay_pins import overlay_takes
from pixelnode.host.system import System

DPI_OVERLAY, DPI_PINS_OVERLAY = "vc4-kms-dpi-generic", "pixelnode-pins"
_UART = range(14, 16)
_PINS_OF_PARAMETER = {"spi": range(7, 12), "i2s": range(18, 22), "i2c_vc": range(2)}
_PINS_OF_PARAMETER |= dict.fromkeys(("i2c_arm", "i2c", "i2c1"), range(2, 4))
_LED_PARAMETERS = "act_led_gpio", "pwr_led_gpio"
# The lines that switch on a peripheral which a config may use.
_PERIPHERAL_OF_LINE = {
    r"dtparam=spi=on": "spi0",
    r"dtoverlay=(spi\d)-\d?cs.*": r"\1",
    r"enable_uart=1|dtparam=uart0(_console)?=on|dtoverlay=(.*-bt|uart0)(-pi5)?": "uart0",
    r"dtoverlay=(uart[1-5])(-pi5)?": r"\1",
    r"dtparam=i2c(_arm|1)?=on|dtoverlay=i2c(1|1-pi5|-rtc)": "i2c1",
}


def with_boot_lines(pins: PinRegistry, config: BootConfig | None, board: Board) -> PinRegistry:
    """A copy of the registry that also holds the claims of config.txt, if that can be read."""
    table = PinRegistry(pins)
    if config is None:
        return table
    # `setup` narrows the stock overlay of DPI to the lanes, with an overlay of its own.
    narrowed = DPI_PINS_OVERLAY in config.overlays() or any(held.claim.peripheral == "dpi" for held in pins)
    for line, resources, undo in _lines(config, board):
        if not (narrowed and line == f"dtoverlay={DPI_OVERLAY}"):
            claims = (Claim(resource, peripheral=_peripheral(line)) for resource in resources)
            table.enter(Claimant(BOOT_LINE, line, undo=undo), claims)
    return table


def rival_findings(
    peripheral: str, needs: Iterable[Resource], board: Board, system: System
) -> Iterator[Notice]:
    """The lines that take what one device, such as "spi0", needs."""
    pins = PinRegistry()
    pins.enter(Claimant("device", peripheral), (Claim(each, peripheral=peripheral) for each in needs))
    for line, taking, _ in _rivals(pins, board, system):
        fix = f"{_removal(line)}, and reboot; or move the output to another pin"
        yield Notice(f"{taking}, which {peripheral.upper()} needs", fix)


def config_rivals(pins: PinRegistry, board: Board, system: System) -> Iterator[tuple[Claimant, Notice]]:
    """The lines that take what anything in the config needs."""
    for line, taking, held in _rivals(pins, board, system):
        first, *others = dict.fromkeys(claimant for claimant, _ in held)
        who = f"{first.kind} {quoted(first.name)} " + (f"and {len(others)} more need" if others else "needs")
        yield (
            line,
            Notice(f"{taking}, which {who}", f"{_removal(line)}, or move the {first.kind} to another pin"),
        )


def _removal(line: Claimant) -> str:
    return "run sudo pixelnode setup CONFIG --apply" if line.undo else "remove that line"


def _rivals(pins: PinRegistry, board: Board, system: System) -> Iterator[tuple[Claimant, str, list[Holding]]]:
    """They make only warnings: what config.txt says need not be what has booted."""
    for line, held in with_boot_lines(pins, read_boot_config(system, board), board).rivals().items():
        gpios = sorted({claim.resource.number for _, claim in held if claim.resource.kind is Kind.GPIO})
        what = f"GPIO {number_runs(gpios)}" if gpios else min(str(claim.resource) for _, claim in held)
        yield line, f"{line.name} in {boot_folder(system)}/config.txt takes {what}", held


def _peripheral(line: str) -> str:
    for pattern, peripheral in _PERIPHERAL_OF_LINE.items():
        if match := re.fullmatch(pattern, line):
            return match.expand(peripheral)
    return ""


def _lines(config: BootConfig, board: Board) -> Iterator[tuple[str, Iterable[Resource], str]]:
    """Each line, what it takes, and a later line that would switch it off."""
    uarts = ("uart0", "uart0_console") if board.name == "pi5" else ()
    parameters = _PINS_OF_PARAMETER | dict.fromkeys(uarts, _UART)
    overlays = config.overlays()
    for name, pins in parameters.items():
        # An overlay for SPI0 replaces the pins that the parameter would take.
        if config.switched_on(name) and not (
            name == "spi" and any(each.startswith("spi0-") for each in overlays)
        ):
            yield f"dtparam={name}=on", map(gpio, pins), f"dtparam={name}=off"
    for name in _LED_PARAMETERS:
        for pin in re.findall(rf"\b{name}=(\d+)", ",".join(config.values("dtparam")))[-1:]:
            yield f"dtparam={name}={pin}", [gpio(int(pin))], ""
    # With Bluetooth off or moved, the header gets the first UART, and that one is on by default.
    moved = next((name for name in overlays if name.endswith("-bt")), None)
    if config.number("enable_uart"):
        yield "enable_uart=1", map(gpio, _UART), "enable_uart=0"
    elif moved and config.number("enable_uart") is None:
        yield f"dtoverlay={moved}", map(gpio, _UART), "enable_uart=0"
    for name, values in config.overlays_with_parameters():
        own = {key: value for key, value in values.items() if key not in _LED_PARAMETERS}
        yield f"dtoverlay={name}", overlay_takes(name, own, board) if name else (), ""
