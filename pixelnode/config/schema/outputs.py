"""An output and its segments: one wire, and the runs of pixels along it."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from pixelnode.config.schema.chip_values import Order
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.config.schema.gain import GainSetting
from pixelnode.config.schema.place import PlaceSetting
from pixelnode.config.schema.quantities import Current, Percent, duration, number, parse_whole, whole
from pixelnode.config.schema.scalars import Flag, Name, OneOrMore, choice, scalar
from pixelnode.config.schema.section import Section
from pixelnode.core.errors import Mistake
from pixelnode.core.feed import LAST_SHOW_CHANNEL, LAST_UNIVERSE, SLOTS
from pixelnode.core.text import printable, quoted

MOST_LEDS = 65_535  # on one wire
LONGEST_LABEL = 32  # in RDM
ADDRESS_KEYS = ("universe", "channel", "show_channel")

# The loss action may show these; the bench patterns would only puzzle an audience.
LOSS_PATTERNS = ("rainbow", "chase", "red", "green", "blue", "white")
PERSONALITIES = ("pixels", "color", "effect")


def _balance(value: object) -> object:
    parts = re.split(r",\s+|\s+", value.strip()) if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) not in (3, 4):
        fix = "list the percentages of red, green, blue and perhaps white, as in [100, 90, 80]"
        raise Mistake("this takes three or four values", fix)
    return parts


def _gpio(value: object) -> int:
    return parse_whole(re.sub(r"(?i)^(gpio|bcm)\s*", "", scalar(value)), 0, 57)


def _label(value: object) -> str:
    text = scalar(value)
    if len(text) > LONGEST_LABEL or printable(text) != text:
        raise Mistake(f"{quoted(text)} cannot be a label", f"use up to {LONGEST_LABEL} printable characters")
    return text


def _loss_shorthand(value: object) -> object:
    return {"action": value} if isinstance(value, str) else value


Universe = Annotated[int, whole(0, LAST_UNIVERSE)]
Channel = Annotated[int, whole(1, SLOTS)]
ShowChannel = Annotated[int, whole(1, LAST_SHOW_CHANNEL)]
Count = Annotated[int, whole(1, MOST_LEDS)]
CountOrZero = Annotated[int, whole(0, MOST_LEDS)]


class Control(Section):
    """Four channels of a desk: master dimmer, then R, G and B gain."""

    universe: Universe
    channel: Annotated[int, whole(1, SLOTS - 3)] = 1


class OnLoss(Section):
    """What an output shows when its data stops."""

    action: Annotated[
        Literal["hold", "blackout", "fade", "pattern", "look"],
        choice("hold", "blackout", "fade", "pattern", "look"),
    ] = "hold"
    after: Annotated[float, duration(0.05, 86_400)] | None = None
    fade_time: Annotated[float, duration(0, 3600)] = 2.0
    pattern: Annotated[str, choice(*LOSS_PATTERNS)] = "rainbow"
    look: Name | None = None
    restore: Flag = False  # with `hold`: the last look comes back after a restart


LossSetting = Annotated[OnLoss, BeforeValidator(_loss_shorthand)]


class PixelRun(Section):
    """The address, mapping and colour keys, which a segment and an output both take."""

    universe: Universe | None = None
    channel: Channel | None = None
    show_channel: ShowChannel | None = None
    universe_size: Channel | None = None

    row: Count | None = None
    null_before: CountOrZero = 0
    null_after: CountOrZero = 0
    group: Count = 1
    zigzag: CountOrZero = 0
    reverse: Flag = False

    input_order: Order | None = None
    color_order: Order | None = None
    gamma: Annotated[float, number(0.1, 10)] = 1.0
    white_balance: Annotated[tuple[Percent, ...], BeforeValidator(_balance)] = (100.0, 100.0, 100.0)
    brightness: Percent = 100.0
    white: Annotated[Literal["replace", "add", "off"], choice("replace", "add", "off")] = "replace"


class Segment(PixelRun):
    """A run of pixels with one address and one colour correction."""

    name: Name | None = None
    pixels: Count
    place: PlaceSetting | None = Field(default=None, description="Where its pixels are.")


class OutputConfig(PixelRun):
    """One wire."""

    name: Name | None = None
    # What a desk calls the output. The default is its name.
    label: Annotated[str, BeforeValidator(_label)] | None = None
    chip: Name
    driver: Annotated[str, choice(*DRIVERS)] | None = None  # a hat's port can choose it
    device: Name | None = None
    gpio: Annotated[int, BeforeValidator(_gpio)] | None = None
    dma: Annotated[int, whole(0, 15)] | None = None
    allow_unpinned_clock: Flag = False

    port: Annotated[int, whole(1, 65_535)] | None = None  # its number on the hat and in xLights
    # Why it stays dark: its port has no model, its chip is a guess, or its pin waits for `setup`.
    dark: Annotated[Literal["empty", "new", "setup"], choice("empty", "new", "setup")] | None = None
    # Those of its keys that xLights set, and may therefore take back. The others are the user's.
    from_xlights: Annotated[tuple[Annotated[str, choice("brightness", "gamma")], ...], OneOrMore] = ()

    pixels: Count | None = None
    segments: tuple[Segment, ...] = ()
    place: PlaceSetting | None = Field(
        default=None, description="Where its pixels are, over all its segments."
    )
    personality: Annotated[str, choice(*PERSONALITIES)] = "pixels"

    gain: GainSetting | None = None
    allow_overcurrent: Flag = False
    dither: Flag = False
    max_current: Current | None = None
    supply: Name | None = None
    control: Control | None = None
    on_loss: LossSetting | None = None

    @property
    def wired(self) -> bool:
        """False for the virtual driver, which has no pin."""
        return self.driver is None or DRIVERS[self.driver].wired

    def runs(self) -> tuple[Segment, ...]:
        """The segments, with this output's keys as their defaults. An address is for the first alone."""
        own = self.segments or (Segment.model_construct({"pixels"}, pixels=self.pixels or 0),)
        defaults = {key: getattr(self, key) for key in self.model_fields_set & PixelRun.model_fields.keys()}
        runs = []
        for segment in own:
            inherited = {key: value for key, value in defaults.items() if key not in segment.model_fields_set}
            runs.append(segment.model_copy(update=inherited))
            for key in ADDRESS_KEYS:
                defaults.pop(key, None)
        return tuple(runs)
