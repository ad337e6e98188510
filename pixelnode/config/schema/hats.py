"""The `hat` key: the name of a shipped hat, or the pins of the user's own. Both are a Hat."""

import re
from functools import cache
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pixelnode.config.schema.hat_catalogue import ALIASES, PLAIN_LANES, SHIPPED, refusal_of, spelling
from pixelnode.config.schema.quantities import parse_whole
from pixelnode.config.schema.scalars import Name, OneOrMore, choice, scalar
from pixelnode.config.schema.section import Section
from pixelnode.config.schema.takes import Takes
from pixelnode.core.errors import Mistake
from pixelnode.core.spelling import nearest
from pixelnode.core.text import quoted

SPI_DATA, SPI_CLOCK = 10, 11  # the pins of a port that is written `spi`
SERIAL_GPIO = 14  # where the header's UART sends
# As the i2c-rtc overlay names them.
CLOCK_CHIPS = ("ds1307", "ds3231", "mcp7941x", "pcf8523", "pcf85063", "pcf8563", "rv3028")


def _header_gpio(value: object) -> int:
    return parse_whole(re.sub(r"(?i)^(gpio|bcm)\s*", "", scalar(value)), 0, 27)


@Takes("text")
def _port(value: object) -> int | str:
    if scalar(value).lower() == "spi":
        return "spi"
    if (gpio := _header_gpio(value)) < 4:
        raise Mistake(f"no driver can send pixels on GPIO {gpio}", "use GPIO numbers, not header pins")
    return gpio


HeaderGpio = Annotated[int, BeforeValidator(_header_gpio)]


class Hat(Section):
    """A board on the Pi's header. Every pin is a GPIO number."""

    name: Name = Field(default="custom", description="A short name for it.")
    title: Name = Field(default="hat", description="What messages call it.")
    ports: Annotated[tuple[Annotated[int | Literal["spi"], BeforeValidator(_port)], ...], OneOrMore] = Field(
        default=(), description="Each port's GPIO, from port 1. spi is a port with a clock line."
    )
    serial: Name | None = Field(
        default=None,
        title="DMX socket",
        description="xLights' name for its DMX socket on GPIO 14, if it has one.",
    )
    serial_enable: HeaderGpio | None = Field(
        default=None, title="DMX enable pin", description="A GPIO that must be high for that socket to send."
    )
    buttons: dict[Name, HeaderGpio] = Field(
        default_factory=dict, description="The name and GPIO of each button. A button closes to ground."
    )
    relays: dict[Name, HeaderGpio] = Field(
        default_factory=dict,
        description="The name and GPIO of each relay. A relay is on while its pin is high.",
    )
    clock: Annotated[str, choice(*CLOCK_CHIPS)] | None = Field(
        default=None, title="Clock chip", description="Its battery-backed clock, on GPIO 2 and 3."
    )
    xlights: Annotated[tuple[Name, ...], OneOrMore] = Field(
        default=(),
        title="IDs in xLights",
        description="The IDs of its variants in xLights. Discover gets the first.",
    )
    note: Name | None = Field(default=None, description="Anything that its user should know.")
    source: Name | None = Field(default=None, description="Where its pins were taken from.")

    @model_validator(mode="after")
    def _one_use_for_each_pin(self) -> Self:
        uses: dict[int, str] = {}
        for key, gpio, use in self._uses():
            if uses.setdefault(gpio, use) != use:
                raise Mistake(f"GPIO {gpio} is both {uses[gpio]} and {use}", "give each its own pin", key)
        return self

    def _uses(self) -> list[tuple[str, int, str]]:
        uses = [("ports", gpio, f"port {port}") for port, gpio in enumerate(self.gpios, 1)]
        uses += [
            ("ports", SPI_CLOCK, f"port {port}'s clock") for port in self.numbers if self.has_clock(port)
        ]
        uses += [("serial", SERIAL_GPIO, "the DMX socket")] if self.serial else []
        if self.serial_enable is not None:
            uses.append(("serial_enable", self.serial_enable, "the DMX socket's enable"))
        uses += [("buttons", gpio, f"button {name}") for name, gpio in self.buttons.items()]
        uses += [("relays", gpio, f"relay {name}") for name, gpio in self.relays.items()]
        return uses + ([("clock", gpio, "the clock chip") for gpio in (2, 3)] if self.clock else [])

    @property
    def wiring(self) -> dict[int, str]:
        """What each pin is wired to, in words."""
        return {gpio: use for _, gpio, use in self._uses()}

    @property
    def numbers(self) -> range:
        """Those of its ports."""
        return range(1, len(self.ports) + 1)

    @property
    def gpios(self) -> tuple[int, ...]:
        """Each port's data pin."""
        return tuple(SPI_DATA if port == "spi" else port for port in self.ports)

    def has_clock(self, port: int) -> bool:
        return self.ports[port - 1] == "spi"

    @property
    def is_bare_header(self) -> bool:
        """Nothing is wired to its unused ports, so anything else may have their pins."""
        return self.name == PLAIN_LANES


@cache
def shipped_hats() -> dict[str, Hat]:
    return {name: Hat.model_validate({"name": name} | keys) for name, keys in SHIPPED.items()}


def find_hat(name: str) -> Hat:
    """By our name or xLights' ID, in any case and with any punctuation. Raises Mistake."""
    for known, meant in ({each: each for each in SHIPPED} | ALIASES).items():
        if spelling(known) == spelling(name):
            return shipped_hats()[meant]
    if refusal := refusal_of(name):
        raise Mistake(f"{quoted(name)} {refusal.cause}", refusal.fix)
    guess = f"did you mean {near}? " if (near := nearest(name, SHIPPED)) else ""
    fix = f"{guess}`pixelnode hats` lists them; for another, give its GPIOs, as in hat: {{ports: [18, 19]}}"
    raise Mistake(f"{quoted(name)} is not a known hat", fix)


@Takes(names="hats")
def _named(value: object) -> object:
    if isinstance(value, list):
        raise Mistake("this takes a hat's name, or its keys", "for your own, write hat: {ports: [18, 19]}")
    if isinstance(value, dict) and value.get("name") == PLAIN_LANES:
        raise Mistake(f"{PLAIN_LANES} is a shipped hat", "give yours another name", "name")
    return find_hat(value) if isinstance(value, str) else value


HatSetting = Annotated[Hat, BeforeValidator(_named)]
