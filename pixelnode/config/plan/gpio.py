"""Plans `buttons` and `relays`: gives each its pin, and checks what it names."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from pixelnode.config.plan.looks import UnknownLook
from pixelnode.config.plan.registry import Claimant, PinRegistry
from pixelnode.config.plan.resources import Claim, gpio
from pixelnode.config.schema.gpio import Button, ButtonAction, Relay
from pixelnode.config.schema.hats import Hat
from pixelnode.config.schema.root import Config
from pixelnode.core.errors import KeyPath, Mistake, Problem
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted

W = TypeVar("W", Button, Relay)

LAST_PULLED_UP = 8  # at power-up, and once it is released, a pin up to this GPIO is high and the rest are low


@dataclass(frozen=True)
class GpioPlan:
    """Each entry has its `gpio` filled in."""

    buttons: tuple[Button, ...] = ()
    relays: tuple[Relay, ...] = ()
    virtual: bool = False  # no pin is touched

    @property
    def pins(self) -> list[int]:
        pins = [button.gpio for button in self.buttons] + [relay.gpio for relay in self.relays]
        return [pin for pin in pins if pin is not None]

    @property
    def switched(self) -> dict[str, int | None]:
        """The pin of the relay that switches a strip's supply, by the strip's name."""
        return {name: relay.gpio for relay in self.relays for name in relay.outputs}


def plan_gpio(
    config: Config, strips: Collection[str], virtual: bool, pins: PinRegistry, problems: list[Problem]
) -> GpioPlan:
    """After the outputs and the DMX ports have their pins."""
    buttons = tuple(_on_pins("button", config.buttons, config.hat, pins, problems))
    relays = tuple(_on_pins("relay", config.relays, config.hat, pins, problems))
    problems += _button_problems(config)
    problems += _relay_problems(config, strips)
    return GpioPlan(buttons, relays, virtual)


def _on_pins(
    kind: str, entries: Sequence[W], hat: Hat | None, pins: PinRegistry, problems: list[Problem]
) -> Iterator[W]:
    names = set()
    for number, entry in enumerate(entries):
        path: KeyPath = (f"{kind}s", number)
        if entry.name in names:
            problems.append(
                Problem((*path, "name"), f"two {kind}s are named {quoted(entry.name)}", "rename one of them")
            )
        names.add(entry.name)
        try:
            pin = _pin_of(kind, entry, hat)
        except Mistake as mistake:
            key = "port" if entry.port else "gpio"
            problems.append(Problem((*path, key), mistake.cause, mistake.fix, rests_on=("hat",)))
            continue
        # Strict, since the kernel lets a request take a pin away from SPI, DPI or a UART.
        claim = Claim(gpio(pin), "gpio", f"move the {kind} to a free pin", strict=True)
        pins.claim(Claimant(kind, entry.name, path), [claim], problems)
        if isinstance(entry, Relay) and (entry.active == "high") == (pin <= LAST_PULLED_UP):
            cause = f"GPIO {pin} is pulled {entry.active} at power-up, so the relay is on until the Pi boots"
            fix = f"use one of GPIO {'9 to 27' if entry.active == 'high' else '4 to 8'}, or add a resistor"
            problems.append(Problem((*path, "gpio"), cause, fix, warning=True))
        yield entry.model_copy(update={"gpio": pin})


def _pin_of(kind: str, entry: Button | Relay, hat: Hat | None) -> int:
    """Raises Mistake."""
    own = (hat.buttons if kind == "button" else hat.relays) if hat else {}
    if entry.gpio is None or entry.port:
        if (name := entry.port or entry.name) not in own:
            cause = f"there is no {kind} {quoted(name)} on the hat" if entry.port else "gpio is missing"
            on_hat = f", or one of the hat's with port: {' or '.join(own)}" if own else ""
            raise Mistake(cause, f"give its pin, as in gpio: 17{on_hat}")
        if entry.gpio not in (None, own[name]):
            raise Mistake(f"the hat's {kind} {quoted(name)} is on GPIO {own[name]}", "remove gpio")
        return own[name]
    # A port is left to the registry, which knows whether it can be spared.
    if hat and entry.gpio not in (*own.values(), *hat.gpios) and (use := hat.wiring.get(entry.gpio)):
        raise Mistake(f"GPIO {entry.gpio} is {use} on the {hat.title}", "use a pin that the hat leaves free")
    return entry.gpio


def _button_problems(config: Config) -> Iterator[Problem]:
    for number, button in enumerate(config.buttons):
        path = ("buttons", number)
        if button.only == "scheduled" and not config.schedule:
            yield _unscheduled((*path, "only"), "this button never works")
        for key, actions in ("press", button.press), ("hold", button.hold):
            for action in dict.fromkeys(actions):
                yield from _action_problems(config, action, (*path, key))


def _action_problems(config: Config, action: ButtonAction, path: KeyPath) -> Iterator[Problem]:
    name, relays = action.name, [relay.name for relay in config.relays]
    if action.verb == "relay" and name not in relays:
        fix = suggest(name, relays) if relays else "define it under relays"
        yield Problem(path, f"there is no relay {quoted(name)}", fix, rests_on=("relays",))
    elif action.verb == "look" and name and name not in config.looks:
        fix = suggest(name, config.looks) if config.looks else "define it under looks, or keep it on the page"
        yield UnknownLook(
            path, f"there is no look {quoted(name)} in the config", fix, warning=True, name=name
        )


def _relay_problems(config: Config, strips: Collection[str]) -> Iterator[Problem]:
    switched: dict[str, str] = {}
    for number, relay in enumerate(config.relays):
        path = ("relays", number)
        if relay.condition == "scheduled" and not config.schedule:
            yield _unscheduled((*path, "while"), "this relay is never on")
        if relay.condition == "sound" and not config.audio:
            cause = "this relay is never on, as there is no `audio` section"
            yield Problem((*path, "while"), cause, "add `audio: {device: auto}`", warning=True)
        for name in relay.outputs:
            if name not in strips:
                cause = f"there is no output {quoted(name)}"
                yield Problem((*path, "outputs"), cause, suggest(name, strips), rests_on=("outputs",))
            elif switched.setdefault(name, relay.name) != relay.name:
                cause = f"relay {quoted(switched[name])} switches {quoted(name)} already"
                yield Problem((*path, "outputs"), cause, "list each strip under one relay")


def _unscheduled(path: KeyPath, effect: str) -> Problem:
    return Problem(path, f"{effect}, as there is no schedule", "add hours under `schedule`", warning=True)
