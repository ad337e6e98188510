"""The `looks` and `trigger` sections."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, model_validator

from pixelnode.config.schema.outputs import Channel, Universe
from pixelnode.config.schema.quantities import Percent, duration, number, parse_whole
from pixelnode.config.schema.scalars import Name, OneOrMore, choice, scalar
from pixelnode.config.schema.section import Section
from pixelnode.config.schema.takes import Takes
from pixelnode.core.errors import Mistake
from pixelnode.core.text import quoted
from pixelnode.formats.font import undrawable

Color = tuple[int, int, int, int]  # R, G, B, W

# In the order of their DMX values, which desks have stored. `generators/shapes.py` draws them.
DESK_EFFECTS = {
    "color": "the first colour, still",
    "gradient": "a blend from one colour to the other and back, drifting",
    "wave": "crests of the first colour rolling over the second",
    "chase": "blocks of the first colour running over the second",
    "comet": "a bright head with a fading tail",
    "scanner": "a spot that sweeps to and fro",
    "wipe": "each colour in turn fills the length",
    "twinkle": "pixels that light and fade at random",
    "fire": "flames of the first colour, hottest in the second",
    "plasma": "clouds of both colours that flow into each other",
    "breathe": "everything swells from the second colour to the first",
    "rainbow": "every hue, moving; it takes no colours",
    "strobe": "flashes of the first colour",
}
# Those above take every DMX value, so a desk reaches these through the trigger.
EFFECTS = DESK_EFFECTS | {
    "ripple": "rings of the first colour that spread from a centre",
    "text": "words that scroll across a sign",
}

LONGEST_TEXT = 200
LONGEST_FADE = 3600
TRIGGER_STEP = 10  # DMX values to a choice
MOST_CHOICES = 255 // TRIGGER_STEP

_NAMED_COLORS = {
    "black": "000000",
    "white": "ffffff",
    "red": "ff0000",
    "green": "00ff00",
    "blue": "0000ff",
    "yellow": "ffff00",
    "cyan": "00ffff",
    "magenta": "ff00ff",
    "orange": "ff8000",
    "purple": "8000ff",
}
_COLOR_FIX = 'write it like ff8800, "#ff8800" or [255, 136, 0]; a fourth value is for a white LED'
# What an effect shows where its look names no colour.
_USUAL_COLORS = {
    "gradient": ("ff0040", "0040ff"),
    "wave": ("0080ff", "000020"),
    "fire": ("ff2800", "ffc830"),
    "plasma": ("ff0080", "0060ff"),
}


def parse_color(value: object) -> Color:
    if isinstance(value, str):
        listed = re.sub(r"(?i)^rgbw?\s*\((.*)\)$", r"\1", value.strip())  # as a colour picker gives it
        if "," in listed or re.fullmatch(r"[0-9]{1,3}( +[0-9]{1,3}){2,3}", listed):
            value = listed.split("," if "," in listed else None)
    if isinstance(value, list | tuple):
        if len(value) not in (3, 4):
            raise Mistake(f"a colour has three or four values, not {len(value)}", _COLOR_FIX)
        levels = [parse_whole(level, 0, 255) for level in value]
    else:
        text = scalar(value).lower()
        # Three digits need their #, or the level 255 would be read as a dark teal.
        if re.fullmatch(r"#[0-9a-f]{3}", text):
            text = "".join(digit * 2 for digit in text[1:])
        found = re.fullmatch(r"(?:#|0x)?((?:[0-9a-f]{2}){3,4})", _NAMED_COLORS.get(text, text))
        if not found:
            raise Mistake(f"{quoted(value)} is not a colour", _COLOR_FIX)
        levels = list(bytes.fromhex(found[1]))
    red, green, blue, white = (*levels, 0)[:4]
    return red, green, blue, white


def color_text(color: Color) -> str:
    """As the config takes it."""
    return bytes(color if color[3] else color[:3]).hex()


def _color_shorthand(value: object) -> object:
    if isinstance(value, dict | Look):
        return value
    return {"effect": value} if isinstance(value, str) and value.lower() in EFFECTS else {"color": value}


@Takes(names="scenes")
def _choices(names: object) -> object:
    if isinstance(names, list | tuple) and not 1 <= len(names) <= MOST_CHOICES:
        fix = f"list 1 to {MOST_CHOICES} looks, playlists or sequences: each takes {TRIGGER_STEP} values"
        raise Mistake(f"one channel cannot pick from {len(names)} choices", fix)
    return names


def _center(value: object) -> object:
    parts = value.replace(",", " ").split() if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise Mistake("this takes two values", "give percent from the left and the bottom, as in [50, 0]")
    return parts


def _text(value: object) -> str:
    text = " ".join(scalar(value).split())
    if not 0 < len(text) <= LONGEST_TEXT:
        raise Mistake(f"a text has 1 to {LONGEST_TEXT} characters, not {len(text):,}", "change its length")
    if missing := undrawable(text):
        raise Mistake(f"the font has no {quoted(missing)}", "use Latin letters, digits and common marks")
    return text


ColorSetting = Annotated[Color, BeforeValidator(parse_color)]
Fade = Annotated[float, duration(0, LONGEST_FADE)]


class Look(Section):
    """A colour or an effect."""

    effect: Annotated[str, choice(*EFFECTS)] = Field(default="color", description="What it shows.")
    color: ColorSetting | None = Field(
        default=None,
        title="Colour",
        description="As in ff8800, red or [255, 136, 0]. By default white, or the effect's own.",
    )
    color2: ColorSetting | None = Field(
        default=None, title="Second colour", description="By default black, or the effect's own."
    )
    speed: Percent = Field(
        default=30.0, description="0 stands still, 30 is a cycle in about 4 s, and 100 is four a second."
    )
    size: Percent = Field(default=50.0, description="How large the effect's shapes are.")
    brightness: Percent = Field(default=100.0, description="Dims this look.")
    fade: Fade = Field(default=0.0, description="The cross-fade as it comes and goes.")
    span: Annotated[Literal["segment", "rig"], choice("segment", "rig")] = Field(
        default="segment", description="Each segment shows the whole effect, or the rig is one picture."
    )
    angle: Annotated[float, number(-360, 360, "°")] = Field(
        default=0.0, description="The effect's direction in degrees: 0 runs to the right, and 90 upwards."
    )
    center: Annotated[tuple[Percent, Percent], BeforeValidator(_center)] = Field(
        default=(50.0, 50.0), description="Where ripples start, in percent from the left and from the bottom."
    )
    text: Annotated[str, BeforeValidator(_text)] | None = Field(
        default=None, description="The words of the text effect."
    )

    @model_validator(mode="before")
    @classmethod
    def _text_needs_no_effect(cls, keys: object) -> object:
        return {"effect": "text"} | keys if isinstance(keys, dict) and keys.get("text") else keys

    @property
    def words(self) -> str:
        return self.text or "Hello"

    @property
    def colors(self) -> tuple[Color, Color]:
        """The first and the second. An effect's usual second colour goes only with its usual first."""
        if self.color:
            return self.color, self.color2 or (0, 0, 0, 0)
        first, second = _USUAL_COLORS.get(self.effect, ("white", "black"))
        return parse_color(first), self.color2 or parse_color(second)


def look_keys(look: Look) -> dict[str, object]:
    """The keys that give this look again."""
    rare = {
        key for key in ("span", "angle", "center") if getattr(look, key) == Look.model_fields[key].default
    }
    keys = look.model_dump(exclude_none=True, exclude=rare)
    keys["fade"] = f"{look.fade:f}s"
    return {key: color_text(value) if key.startswith("color") else value for key, value in keys.items()}


LookSetting = Annotated[Look, BeforeValidator(_color_shorthand)]


class TriggerConfig(Section):
    """One DMX channel that picks a look, a playlist or a sequence."""

    universe: Universe = Field(description="The universe of the channel, by sACN or Art-Net.")
    channel: Channel = Field(default=1, description="The DMX channel that picks.")
    choices: Annotated[tuple[Name, ...], BeforeValidator(_choices), OneOrMore] = Field(
        description="Up to 25 looks, playlists or sequences. Values 10 to 19 pick the first, and so on."
    )
    fade: Fade | None = Field(
        default=None, description="The cross-fade between looks. By default each look's own."
    )
