"""Puts outputs on a hat's ports, and keeps the other ports ready, so that using one needs no reboot."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace

from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.devices import DevicePlan, OutputWiring, PinChoice
from pixelnode.config.plan.planner import planner_of
from pixelnode.config.plan.registry import Claimant, PinRegistry
from pixelnode.config.plan.resources import Kind, gpio
from pixelnode.config.plan.wiring import plan_devices
from pixelnode.config.schema.chips import find_chip
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.config.schema.hats import SPI_DATA, Hat
from pixelnode.config.schema.outputs import OutputConfig
from pixelnode.config.schema.xlights import hat_port
from pixelnode.core.errors import Mistake, Problem
from pixelnode.core.text import counted, quoted
from pixelnode.formats.chips.chip import Chip

HAT_KEY = ("hat",)
HAT = "hat"  # the kind of claimant that holds the unused ports
_SPI0 = "/dev/spidev0.0"
_SPARE_LEDS = 1000  # what `setup` allows for on a port that has no output yet


def pin_of_output(output: OutputConfig, chip: Chip, hat: Hat | None, board: Board | None) -> PinChoice:
    """What the output's keys and the hat choose. `board` is None if its limits do not count.

    Raises Mistake, with the output's key.
    """
    port = hat_port(output, hat) if hat else None
    if hat and output.wired:
        if port in hat.numbers:
            assert port
            return _on_port(output, chip, hat, port, board)
        _check_off_the_hat(output, hat, port)
    if output.driver is None:
        fix = "add it, as in `driver: spi`" + ", or name the hat that has this port" * bool(output.port)
        raise Mistake("driver is missing", fix, "driver")
    return PinChoice(output.driver, output.gpio, output.device)


def _check_off_the_hat(output: OutputConfig, hat: Hat, port: int | None) -> None:
    """A strip beside the hat must say where it is, since a default pin could be one of the hat's."""
    # Pixels would make a relay chatter, and a pressed button would short the pin.
    if output.gpio in (*hat.buttons.values(), *hat.relays.values()):
        cause = f"GPIO {output.gpio} is {hat.wiring[output.gpio]} of the {hat.title}"
        raise Mistake(cause, "choose a pin that the hat leaves free", "gpio")
    if output.gpio is not None or output.device or output.driver in ("spi", "pcm"):
        return
    beside = "for a strip beside the hat, give driver and gpio"
    if port or not hat.ports:
        cause = f"the {hat.title} has {counted(len(hat.ports), 'pixel port')}"
        raise Mistake(cause + (f", so no port {port}" if port else ""), f"check the hat; {beside}", "port")
    raise Mistake("port is missing", f"add the number on the {hat.title}, as in `port: 1`; {beside}", "port")


def _on_port(output: OutputConfig, chip: Chip, hat: Hat, port: int, board: Board | None) -> PinChoice:
    pin, where = hat.gpios[port - 1], f"port {port} of the {hat.title}"
    if output.gpio not in (None, pin):
        raise Mistake(f"{where} is GPIO {pin}, not {output.gpio}", "remove gpio, or check the hat", "gpio")
    if chip.clocked and not hat.has_clock(port) and not (hat.is_bare_header and pin == SPI_DATA):
        others = [f"use port: {each}" for each in hat.numbers if hat.has_clock(each)]
        fix = others[0] if others else "wire the strip to SPI0 beside the hat, with driver: spi and no port"
        raise Mistake(f"{chip.name} needs a clock line, which {where} lacks", fix, "chip")
    able = ["spi"] if chip.clocked else port_drivers(hat, port)
    if output.driver and output.driver not in able:
        fix = f"remove driver, or use driver: {' or '.join(able)}"
        raise Mistake(f"{where} is GPIO {pin}, where the {output.driver} driver cannot send", fix, "driver")
    driver = output.driver or next((n for n in able if not board or board.can_run(DRIVERS[n])), None)
    if board and output.driver and not board.can_run(DRIVERS[output.driver]):
        cause = f"the {output.driver} driver does not work on a {board.title}"
        raise Mistake(cause, "remove driver, and the port gets one that does", "driver")
    if driver is None:
        assert board
        cause = f"{where} needs the {' or '.join(able)} driver, which does not work on a {board.title}"
        raise Mistake(cause, "use a Pi 3, 4, 5 or Zero 2; or add --virtual to run without strips", "port")
    if driver == "spi":
        return PinChoice(driver, pin, output.device or _SPI0)
    return PinChoice(driver, pin, output.device)


def port_drivers(hat: Hat, port: int) -> list[str]:
    """Those that can send on the port, the default first. DPI keeps the headphone jack and needs no root."""
    pin = hat.gpios[port - 1]
    able = [name for name in ("dpi", "pwm", "pcm") if pin in DRIVERS[name].gpios]
    return ["spi", *able] if hat.has_clock(port) else able + ["spi"] * (pin == SPI_DATA)


def new_port_pin(hat: Hat, port: int, board: Board, used: Container[str] = ()) -> PinChoice | None:
    """For a port that has no output yet, beside ports with the `used` drivers. None if nothing can send."""
    able = [name for name in port_drivers(hat, port) if board.can_run(DRIVERS[name])]
    if "pwm" in able and "pwm" in used and "dpi" not in used:
        able = ["pwm"]  # whoever has asked for PWM on every port in use wants no display overlay
    return PinChoice(able[0], hat.gpios[port - 1], _SPI0 if able[0] == "spi" else None) if able else None


def port_keys(hat: Hat, port: int, pin: PinChoice, board: Board) -> dict[str, str]:
    """What a config says of an output on this port. The default driver is left to the board that runs it."""
    usual = new_port_pin(hat, port, board)
    return {"port": str(port)} | ({} if usual and usual.driver == pin.driver else {"driver": pin.driver})


def claim_spare_ports(
    hat: Hat, wires: Sequence[OutputWiring], board: Board, pins: PinRegistry, problems: list[Problem]
) -> tuple[OutputWiring, ...]:
    """Stand-ins for the ports that have no output. Call it after every other claim."""
    spare = []
    for port, wire in _stand_ins(hat, wires, board):
        claims = planner_of(wire.driver).claims(wire, board)
        wanted = {claim.resource for claim in claims}
        rivals = [held for held in pins if held.claim.resource in wanted]
        if not rivals:
            unused = f"port {port}, unused"
            claims = [
                c if c.role or c.resource.kind is not Kind.GPIO else replace(c, role=unused) for c in claims
            ]
            pins.enter(Claimant(HAT, hat.name, HAT_KEY), claims)
            spare.append(wire)
        for claimant, claim in () if hat.is_bare_header else rivals:
            # The UART of a PB16's DMX socket takes a port's pin along, which only costs that port.
            is_meant = claimant.kind == "output" or (hat.serial and claim.peripheral == "uart0")
            if claim.resource == gpio(hat.gpios[port - 1]) and not is_meant:
                cause = f"{claim.resource} is port {port} of the {hat.title}"
                fix = f"move {claimant.kind} {quoted(claimant.name)} to a pin that the hat leaves free"
                problems.append(Problem((*claimant.path, claim.key), cause, fix))
    return tuple(spare)


def _stand_ins(hat: Hat, wires: Sequence[OutputWiring], board: Board) -> Iterator[tuple[int, OutputWiring]]:
    used = {wire.driver for wire in wires if wire.gpio in hat.gpios}
    for port, pin in enumerate(hat.gpios, 1):
        choice = new_port_pin(hat, port, board, used)
        if choice and board.spi_buses and not any(wire.gpio == pin for wire in wires):
            chip = find_chip("WS2801" if hat.has_clock(port) else "WS281x", {})
            yield port, choice.wire(f"port {port}", chip, _SPARE_LEDS)


def with_spare_ports(
    devices: Sequence[DevicePlan], spare: Sequence[OutputWiring], board: Board
) -> tuple[DevicePlan, ...]:
    """The devices that `setup` prepares. They have the unused ports' pins too, which DPI holds low."""
    prepared = {device.key: device for device in devices}
    for device in plan_devices(spare, board)[0]:
        own = prepared.get(device.key, device)
        prepared[device.key] = replace(own, claims=own.claims | device.claims)
    return tuple(prepared.values())
