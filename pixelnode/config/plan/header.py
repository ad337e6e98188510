"""The Pi's 40 pins, each with what it does: from the registry, and from how the hat is wired."""

from dataclasses import dataclass
from typing import Literal

from pixelnode.config.plan.boards import HEADER_PINS
from pixelnode.config.plan.hat_ports import HAT
from pixelnode.config.plan.registry import BOOT_LINE, Holding, PinRegistry
from pixelnode.config.schema.hats import Hat

Kind = Literal["power", "ground", "free", "hat", "boot", "output", "other"]

_SUPPLIES = {1: "3.3 V", 17: "3.3 V", 2: "5 V", 4: "5 V"}


@dataclass(frozen=True)
class HeaderPin:
    pin: int  # from 1; the odd ones are the inner row
    gpio: int | None
    kind: Kind  # `hat` is wired on the hat and not in use; `boot` is taken by a line of config.txt
    use: str = ""
    detail: str = ""


def header_pins(pins: PinRegistry, hat: Hat | None) -> list[HeaderPin]:
    holders: dict[int, Holding] = {}
    for held in sorted(pins.on_pins(), key=lambda held: held.claimant.kind == BOOT_LINE):
        holders.setdefault(held.claim.resource.number, held)
    wiring = hat.wiring if hat else {}
    signals = {
        pin: _signal(pin, gpio, holders.get(gpio), wiring.get(gpio, ""))
        for gpio, pin in enumerate(HEADER_PINS)
    }
    return [signals.get(pin) or _supply(pin) for pin in range(1, 41)]


def _supply(pin: int) -> HeaderPin:
    return HeaderPin(pin, None, "power" if pin in _SUPPLIES else "ground", _SUPPLIES.get(pin, "Ground"))


def _signal(pin: int, gpio: int, held: Holding | None, wired: str) -> HeaderPin:
    if held is None or held.claimant.kind == HAT:
        use = wired or (held.claim.role if held else "")
        return HeaderPin(pin, gpio, "hat" if use else "free", use, "unused" if use else "")
    claimant, claim = held
    if claimant.kind == BOOT_LINE:
        return HeaderPin(pin, gpio, "boot", claimant.name, wired or BOOT_LINE)
    if claimant.kind == "output":
        return HeaderPin(pin, gpio, "other" if claim.role else "output", claimant.name, claim.role or wired)
    return HeaderPin(pin, gpio, "other", claimant.name, claim.role or wired or claimant.kind)
