"""The `buttons` and `relays` sections: what is wired to single pins."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self, cast

from pydantic import Field, PlainValidator, model_validator

from pixelnode.config.schema.hats import HeaderGpio
from pixelnode.config.schema.quantities import duration
from pixelnode.config.schema.scalars import LONGEST_NAME, Name, OneOrMore, choice, scalar
from pixelnode.config.schema.section import Section
from pixelnode.config.schema.takes import Names, Takes
from pixelnode.core.errors import Mistake
from pixelnode.core.spelling import suggest
from pixelnode.core.text import printable, quoted

Verb = Literal["play", "queue", "look", "relay", "stop", "next", "blackout"]
Level = Literal["low", "high"]
Condition = Literal["sound", "playing", "lit", "scheduled"]

_NAMES: dict[str, Names | None] = {"play": "shows", "queue": "shows", "look": "looks", "relay": "relays"}
_WITH_NAME, _BARE = tuple(_NAMES), ("stop", "next", "blackout")
_FIX = "write {play: NAME}, {queue: NAME}, {look: NAME}, {relay: NAME}, stop, next or blackout"
_NO_LOOK = ("", "null", "none", "~")


@dataclass(frozen=True)
class ButtonAction:
    """A command in the config."""

    verb: Verb
    name: str = ""  # empty for a bare verb, and for the look that is none

    def __str__(self) -> str:
        return "look off" if self == ButtonAction("look") else f"{self.verb} {self.name}".strip()


@Takes("command", verbs=_NAMES | dict.fromkeys(_BARE))
def _action(value: object) -> ButtonAction:
    if isinstance(value, dict) and len(value) != 1:
        raise Mistake("a command has one key", f"{_FIX}; a list of them steps through its items")
    key, given = next(iter(value.items())) if isinstance(value, dict) else (scalar(value), None)
    verb, name = str(key).lower(), "" if given is None else printable(scalar(given))
    if verb not in (*_WITH_NAME, *_BARE):
        near = suggest(verb, (*_WITH_NAME, *_BARE))
        raise Mistake(f"{quoted(key)} is not a command", near if "mean" in near else _FIX)
    if verb in _BARE and name:
        raise Mistake(f"{verb} takes no value", f"write just {verb}")
    if verb == "look" and isinstance(value, dict) and name.lower() in _NO_LOOK:
        return ButtonAction("look")
    if verb in _WITH_NAME and not 0 < len(name) <= LONGEST_NAME:
        raise Mistake(f"{verb} needs a name", f"write {{{verb}: NAME}}")
    return ButtonAction(cast(Verb, verb), name)


ButtonActions = Annotated[tuple[Annotated[ButtonAction, PlainValidator(_action)], ...], OneOrMore]


class Button(Section):
    """A push button, a wall switch or a motion sensor."""

    name: Name = Field(description="What the page and Home Assistant call it.")
    gpio: HeaderGpio | None = Field(None, description="Its pin. Leave it out for one of the hat's buttons.")
    port: Name | None = Field(None, description="The hat's name for the button, if that is not its name.")
    press: ButtonActions = Field((), description="The command for a press. A list steps through its items.")
    hold: ButtonActions = Field((), description="The command for a long press, or a list of them.")
    hold_time: Annotated[float, duration(0.2, 60)] = Field(1.0, description="How long a long press is.")
    debounce: Annotated[float, duration(0, 5)] = Field(
        0.03, description="How long the contact must be steady to count."
    )
    cooldown: Annotated[float, duration(0, 86_400)] = Field(
        0.0, description="How long presses are ignored after one that was obeyed."
    )
    only: Annotated[Literal["always", "scheduled"], choice("always", "scheduled")] = Field(
        "always", description="With scheduled, it works only within the schedule's hours."
    )
    active: Annotated[Level, choice("low", "high")] = Field(
        "low", description="The pin's level when pressed: low for a button to ground, high for a sensor."
    )
    pull: Annotated[Literal["up", "down", "none"], choice("up", "down", "none")] | None = Field(
        None, description="The Pi's own resistor. By default it pulls towards not pressed."
    )

    @model_validator(mode="after")
    def _hold_is_longer_than_a_bounce(self) -> Self:
        if self.hold and self.hold_time <= self.debounce:
            raise Mistake("every press would be a long one", "make it longer than debounce", "hold_time")
        return self


class Relay(Section):
    """A relay for an amplifier, a transmitter or a strip's supply."""

    name: Name = Field(description="What the page and Home Assistant call it.")
    gpio: HeaderGpio | None = Field(None, description="Its pin. Leave it out for one of the hat's relays.")
    port: Name | None = Field(None, description="The hat's name for the relay, if that is not its name.")
    condition: Annotated[Condition, choice("sound", "playing", "lit", "scheduled")] | None = Field(
        None, alias="while", description="When it is on. Without this, only a command switches it."
    )
    before: Annotated[float, duration(0, 600)] = Field(
        0.0, description="How long it must be on before a show starts, or before its strips get data."
    )
    after: Annotated[float, duration(0, 86_400)] = Field(
        2.0, description="How long it stays on once it is not needed."
    )
    active: Annotated[Level, choice("low", "high")] = Field(
        "high", description="The pin's level when the relay is on."
    )
    outputs: Annotated[tuple[Name, ...], OneOrMore, Takes(names="outputs")] = Field(
        (), description="The strips whose supply it switches. They get no data while it is off."
    )
