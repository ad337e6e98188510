"""Plans `dmx`. To the engine each port is a device with one output of plain channels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pixelnode.config.plan.addresses import Addresser, address
from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.channels import ChannelsPlan
from pixelnode.config.plan.devices import BOARD_KEY, ChannelDevice, ChannelLane
from pixelnode.config.plan.output_plan import OutputPlan, noting
from pixelnode.config.plan.overlaps import Reader
from pixelnode.config.plan.registry import Claimant, PinRegistry
from pixelnode.config.plan.resources import Claim, gpio
from pixelnode.config.schema.dmx import HEADER_GPIO, HEADER_UART, DmxKind, DmxPort
from pixelnode.config.schema.hats import Hat
from pixelnode.config.schema.outputs import OnLoss
from pixelnode.config.schema.root import Config
from pixelnode.core.errors import KeyPath, Problem

_TITLES = {"uart": "the UART", "open-dmx": "an Open DMX", "pro": "a DMX USB Pro"}
# By board, the overlay that puts a further UART's transmitter on a GPIO.
_MORE_UARTS = {
    "pi4": {0: "uart2", 4: "uart3", 8: "uart4", 12: "uart5"},
    "pi5": {0: "uart1-pi5", 4: "uart2-pi5", 8: "uart3-pi5", 12: "uart4-pi5"},
}


@dataclass(frozen=True)
class DmxSetup:
    kind: DmxKind
    device: str
    gpio: int | None  # of a UART
    slots: range  # that carry the channels, from 1
    fps: int
    enable: int | None = None  # a GPIO that the hat's socket needs held high


@dataclass(frozen=True)
class DmxPlan:
    """One entry of `dmx`: its channels, and the line that they go out on."""

    output: ChannelsPlan
    device: ChannelDevice
    setup: DmxSetup

    @property
    def reader(self) -> Reader:
        output = self.output
        return Reader("", output.name, output.path, output.universe_spans, (output.show_span,))

    def summary(self) -> str:
        slots, spans, show = self.setup.slots, self.output.universe_spans, self.output.show_span
        return (
            f"DMX slots {slots[0]}-{slots[-1]} on {self.device.lanes[0].pin}, from universe/channel "
            f"{address(spans[0].start)}-{address(spans[-1][-1])} "
            f"and show channels {show.start + 1}-{show.stop}"
        )


def uarts_of(board: Board) -> dict[int, str]:
    """The GPIOs that can send, each with its overlay. The header's usual UART needs one only on a Pi 5."""
    return {HEADER_GPIO: "uart0-pi5" if board.name == "pi5" else "", **_MORE_UARTS.get(board.name, {})}


def plan_dmx(
    config: Config,
    outputs: Sequence[OutputPlan],
    addresser: Addresser,
    board: Board,
    virtual: bool,
    pins: PinRegistry,
    problems: list[Problem],
) -> tuple[DmxPlan, ...]:
    """After the outputs have their pins and addresses. The plans are sound only if no problem is an error."""
    plans: list[DmxPlan] = []
    names = {output.name for output in outputs}
    devices: dict[str, str] = {}  # the port that has each
    for number, port in enumerate(config.dmx):
        path, name = ("dmx", number), port.name or f"dmx-{number + 1}"
        if name in names:
            problems.append(Problem((*path, "name"), "an output or a DMX port has this name", "rename one"))
        names.add(name)
        setup = _setup(port, config.hat)
        if port.kind != "virtual" and devices.setdefault(setup.device, name) != name:
            cause = f"{devices[setup.device]} uses {setup.device} already"
            problems.append(Problem((*path, "device"), cause, "a serial port carries one DMX line"))
        elif port.kind == "uart":
            problems += _uart_problems(port, setup, Claimant("DMX port", name, path), board, pins)
            problems += _socket_problems(port, config.hat, path)
        with noting(problems, path):
            output = _channels(port, name, path, config, addresser)
            plans.append(DmxPlan(output, _device(name, number, setup, board, virtual), setup))
    return tuple(plans)


def _setup(port: DmxPort, hat: Hat | None) -> DmxSetup:
    slots = range(port.slot, port.slot + port.channels)
    device = "" if port.kind == "virtual" else port.device or HEADER_UART
    pin = port.gpio if port.kind == "uart" else None
    enable = hat.serial_enable if hat and pin == HEADER_GPIO else None
    return DmxSetup(port.kind, device, pin, slots, port.fps, enable)


def _channels(port: DmxPort, name: str, path: KeyPath, config: Config, addresser: Addresser) -> ChannelsPlan:
    universe_spans, show_span = addresser.place_channels(port)
    # A fade would swing a moving head, and a pattern or a look could start a fog machine.
    holds = (port.on_loss or config.on_loss.action) == "hold"
    on_loss = OnLoss(action="hold" if holds else "blackout").model_copy(
        update={"after": config.on_loss.after}
    )
    return ChannelsPlan(name, path, show_span, on_loss, universe_spans)


def _uart_problems(
    port: DmxPort, setup: DmxSetup, claimant: Claimant, board: Board, pins: PinRegistry
) -> Iterator[Problem]:
    uarts = uarts_of(board)
    if port.gpio not in uarts:
        cause = f"a {board.title} has no UART that sends on GPIO {port.gpio}"
        fix = f"use gpio: {' or '.join(map(str, uarts))}, or a USB adapter"
        yield Problem((*claimant.path, "gpio"), cause, fix, rests_on=BOARD_KEY)
        return
    uart = _uart_name(port.gpio, board)
    key, fix = (
        "gpio" if port.gpio != HEADER_GPIO else "kind",
        "move that to another pin, or use a USB adapter",
    )
    claims = [
        Claim(gpio(port.gpio), key, fix, strict=True, peripheral=uart),
        Claim(gpio(port.gpio + 1), key, fix, role="the UART's input", strict=True, peripheral=uart),
    ]
    if setup.enable is not None:
        claims.append(Claim(gpio(setup.enable), key, fix, role="its socket's enable", strict=True))
    clashes: list[Problem] = []
    pins.claim(claimant, claims, clashes)
    yield from clashes


def _socket_problems(port: DmxPort, hat: Hat | None, path: KeyPath) -> Iterator[Problem]:
    """Whoever has written the pin has wired something to it."""
    if hat and not (hat.serial or hat.is_bare_header or "gpio" in port.model_fields_set):
        cause = f"the {hat.title} has no DMX socket, so this line ends at GPIO {HEADER_GPIO}"
        fix = f"use a USB adapter; or, if you have wired an RS-485 driver to the pin, add gpio: {HEADER_GPIO}"
        yield Problem((*path, "kind"), cause, fix, warning=True)


def _uart_name(pin: int, board: Board) -> str:
    return uarts_of(board).get(pin, "").removesuffix("-pi5") or "uart0"


def _device(name: str, number: int, setup: DmxSetup, board: Board, virtual: bool) -> ChannelDevice:
    if virtual or setup.kind == "virtual":
        lane = ChannelLane(name, "no line (virtual)", setup.fps)
        return ChannelDevice(f"dmx-{number + 1}", "virtual-dmx", (lane,), setup, blocking=False)
    where = f"{_TITLES[setup.kind]} at {setup.device}" + (
        f", GPIO {setup.gpio}" if setup.kind == "uart" else ""
    )
    lane = ChannelLane(name, where, setup.fps, setup.gpio)
    claims = frozenset() if setup.gpio is None else frozenset(map(gpio, (setup.gpio, setup.gpio + 1)))
    key = setup.device if setup.gpio is None else _uart_name(setup.gpio, board)
    # A line is refreshed without a pause, and its driver keeps the pace.
    return ChannelDevice(key, "dmx", (lane,), setup, claims=claims, repeat=0)
