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
from pixelnode.config.schema.takes import Takes
from pixelnode.core.errors import Mistake
from pixelnode.core.feed import LAST_SHOW_CHANNEL, LAST_UNIVERSE, SLOTS
from pixelnode.core.text import printable, quoted

MOST_LEDS = 65_535  # on one wire
LONGEST_LABEL = 32  # in RDM
ADDRESS_KEYS = ("universe", "channel", "show_channel")

# The loss action may show these; the bench patterns would only puzzle an audience.
LOSS_PATTERNS = ("rainbow", "chase", "red", "green", "blue", "white")
PERSONALITIES = ("pixels", "color", "effect")


@Takes("value", unit="%")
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


@Takes(shorthand="action")
def _loss_shorthand(value: object) -> object:
    return {"action": value} if isinstance(value, str) else value


Universe = Annotated[int, whole(0, LAST_UNIVERSE)]
Channel = Annotated[int, whole(1, SLOTS)]
ShowChannel = Annotated[int, whole(1, LAST_SHOW_CHANNEL)]
Count = Annotated[int, whole(1, MOST_LEDS)]
CountOrZero = Annotated[int, whole(0, MOST_LEDS)]


class Control(Section):
    """Four channels of a desk: master dimmer, then R, G and B gain."""

    universe: Universe = Field(description="The universe of the four channels.")
    channel: Annotated[int, whole(1, SLOTS - 3)] = Field(
        default=1,
        title="First channel",
        description="The dimmer's channel. The gain of red, green and blue follows.",
    )


class OnLoss(Section):
    """What an output shows when its data stops."""

    action: Annotated[
        Literal["hold", "blackout", "fade", "pattern", "look"],
        choice("hold", "blackout", "fade", "pattern", "look"),
    ] = Field(default="hold", description="What the strips do when live data stops.")
    after: Annotated[float, duration(0.05, 86_400)] | None = Field(
        default=None, description="The silence before it acts. By default the protocol's timeout."
    )
    fade_time: Annotated[float, duration(0, 3600)] = Field(
        default=2.0, description="How long a fade takes, and the cross-fade to a look."
    )
    pattern: Annotated[str, choice(*LOSS_PATTERNS)] = Field(
        default="rainbow", description="The pattern that the action pattern shows."
    )
    look: Annotated[Name, Takes(names="looks")] | None = Field(
        default=None, description="The look that the action look shows."
    )
    restore: Flag = Field(default=False, description="With hold: bring the last look back after a power cut.")


LossSetting = Annotated[OnLoss, BeforeValidator(_loss_shorthand)]


class PixelRun(Section):
    """The address, mapping and colour keys, which a segment and an output both take."""

    universe: Universe | None = Field(
        default=None, description="The first sACN universe. By default it follows on."
    )
    channel: Channel | None = Field(
        default=None,
        title="First channel",
        description="The first channel in that universe. By default 1, or it follows on.",
    )
    show_channel: ShowChannel | None = Field(
        default=None, description="The first channel for DDP and sequences. By default it follows on."
    )
    universe_size: Channel | None = Field(
        default=None,
        description="The last channel used in every universe. By default, that of the last whole pixel.",
    )

    row: Count | None = Field(
        default=None,
        title="Matrix width",
        description="The width of a matrix whose rows never span universes.",
    )
    null_before: CountOrZero = Field(
        default=0,
        title="Null pixels before",
        description="Extra LEDs at the start that stay dark and use no channels.",
    )
    null_after: CountOrZero = Field(
        default=0,
        title="Null pixels after",
        description="Extra LEDs at the end that stay dark and use no channels.",
    )
    group: Count = Field(
        default=1, title="LEDs per pixel", description="LEDs that share one pixel's channels."
    )
    zigzag: CountOrZero = Field(
        default=0, title="Zigzag every", description="Flips every second whole run of this many LEDs."
    )
    reverse: Flag = Field(default=False, title="Reversed", description="The first pixel is at the far end.")

    input_order: Order | None = Field(
        default=None, description="The order in which channels arrive. By default RGB, or RGBW."
    )
    color_order: Order | None = Field(
        default=None, title="Colour order", description="The order on the wire. By default the chip's."
    )
    gamma: Annotated[float, number(0.1, 10)] = Field(
        default=1.0, description="Above 1 darkens the middle levels; 2.2 suits the eye."
    )
    white_balance: Annotated[tuple[Percent, ...], BeforeValidator(_balance)] = Field(
        default=(100.0, 100.0, 100.0), description="Percent for red, green, blue and perhaps white."
    )
    brightness: Percent = Field(default=100.0, description="Dims every level.")
    white: Annotated[Literal["replace", "add", "off"], choice("replace", "add", "off")] = Field(
        default="replace", title="White LED", description="How RGB data lights an RGBW chip's white LED."
    )


class Segment(PixelRun):
    """A run of pixels with one address and one colour correction."""

    name: Name | None = Field(
        default=None, description="What the page calls it, such as its model's name in xLights."
    )
    pixels: Count = Field(description="Its lit LEDs.")
    place: PlaceSetting | None = Field(default=None, description="Where its pixels are.")


class OutputConfig(PixelRun):
    """One wire."""

    name: Name | None = Field(
        default=None, description="What the page calls it. By default output-1, output-2 and so on."
    )
    label: Annotated[str, BeforeValidator(_label)] | None = Field(
        default=None,
        title="Label on the desk",
        description="What a desk calls it by RDM. By default its name.",
    )
    chip: Annotated[Name, Takes(names="chips")] = Field(
        description="The strip's chip: a built-in part name, or one of your own chips."
    )
    driver: Annotated[str, choice(*DRIVERS)] | None = Field(
        default=None, description="What sends its data. With a hat, the port chooses."
    )
    device: Name | None = Field(default=None, description="The SPI device. By default /dev/spidev0.0.")
    gpio: Annotated[int, BeforeValidator(_gpio)] | None = Field(
        default=None,
        title="GPIO",
        description="Its data pin. By default 18 on pwm, 21 on pcm, and the lowest free one on dpi.",
    )
    dma: Annotated[int, whole(0, 15)] | None = Field(
        default=None,
        title="DMA channel",
        description="For pwm and pcm. By default 10; using both needs a second channel.",
    )
    allow_unpinned_clock: Flag = Field(
        default=False, description="Start on SPI although the boot settings let the core clock move."
    )

    port: Annotated[int, whole(1, 65_535)] | None = Field(
        default=None, description="Its number on the hat and in xLights. By default its place in the list."
    )
    dark: Annotated[Literal["empty", "new", "setup"], choice("empty", "new", "setup")] | None = Field(
        default=None,
        title="Kept dark",
        description="Why it shows nothing: its port has no model, its chip is a guess, or its pin waits.",
    )
    from_xlights: Annotated[tuple[Annotated[str, choice("brightness", "gamma")], ...], OneOrMore] = Field(
        default=(),
        title="Set by xLights",
        description="The keys that xLights set, and may therefore take back.",
    )

    pixels: Count | None = Field(default=None, description="Its lit LEDs. Leave it out if it has segments.")
    segments: Annotated[tuple[Segment, ...], Takes(inherits="as the output")] = Field(
        default=(), description="Runs of pixels along the wire, in order, each with its own address."
    )
    place: PlaceSetting | None = Field(
        default=None, description="Where its pixels are, over all its segments."
    )
    personality: Annotated[str, choice(*PERSONALITIES)] = Field(
        default="pixels",
        description="What a desk sends it: every pixel, one colour, or an effect in 10 channels.",
    )

    gain: GainSetting | None = Field(
        default=None, description="The LEDs' current, on a chip that has gain: as in 4, 5.2mA or [4, 4, 3]."
    )
    allow_overcurrent: Flag = Field(
        default=False,
        description="Allow more gain than the datasheet recommends. Uncooled LEDs may overheat.",
    )
    dither: Flag = Field(default=False, description="Smooth dim levels by varying them from frame to frame.")
    max_current: Current | None = Field(
        default=None, title="Current budget", description="The most that this output may draw, such as 4A."
    )
    supply: Annotated[Name, Takes(names="supplies")] | None = Field(
        default=None, description="The supply whose budget it shares."
    )
    control: Control | None = Field(
        default=None,
        title="Control from the desk",
        description="Four channels of a desk: the dimmer, then the gain of red, green and blue.",
    )
    on_loss: Annotated[LossSetting, Takes(inherits="as the node")] | None = Field(
        default=None, title="When data stops", description="Its keys lie over the node's, one by one."
    )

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
