"""What each DMX channel of an output means. The node, `check`, RDM and the exports all read this table."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from pixelnode.config.schema.looks import DESK_EFFECTS, TRIGGER_STEP, Look
from pixelnode.config.schema.outputs import PERSONALITIES as PERSONALITIES

Kind = Literal["dimmer", "effect", "speed", "size", "red", "green", "blue", "white", "trigger"]

EFFECT_STEP = 20  # DMX values to an effect, so that a fader finds it


class Range(NamedTuple):
    """DMX values with one meaning."""

    first: int
    last: int
    name: str


@dataclass(frozen=True)
class Channel:
    name: str
    kind: Kind
    ranges: tuple[Range, ...] = ()  # they cover 0 to 255; none for a plain level
    default: int = 0  # where a desk should start it
    second: bool = False  # it is part of the second colour


EFFECT_RANGES = tuple(
    Range(number * EFFECT_STEP, min(255, (number + 1) * EFFECT_STEP - 1), name)
    for number, name in enumerate(DESK_EFFECTS)
)

_COLORS = {
    "R": Channel("Red", "red"),
    "G": Channel("Green", "green"),
    "B": Channel("Blue", "blue"),
    "W": Channel("White", "white"),
}
EFFECT_CHANNELS = (
    Channel("Dimmer", "dimmer"),
    Channel("Effect", "effect", EFFECT_RANGES),
    Channel("Speed", "speed", (Range(0, 0, "still"), Range(1, 255, "slow to fast")), default=77),
    Channel("Size", "size", (Range(0, 255, "small to large"),), default=128),
    *(_COLORS[letter] for letter in "RGB"),
    *(Channel(f"{_COLORS[letter].name} 2", _COLORS[letter].kind, second=True) for letter in "RGB"),
)


def channels(personality: str, input_order: str) -> tuple[Channel, ...]:
    """In their order on the desk. For `pixels` they are one pixel's, and repeat."""
    return EFFECT_CHANNELS if personality == "effect" else tuple(_COLORS[letter] for letter in input_order)


@lru_cache(256)
def read_effect(values: bytes) -> tuple[float, Look]:
    """The dimmer, from 0 to 1, and the look that the values of `EFFECT_CHANNELS` ask for."""
    dimmer, effect, speed, size, red, green, blue, red2, green2, blue2 = values
    return dimmer / 255, Look.model_construct(
        effect=EFFECT_RANGES[effect // EFFECT_STEP].name,
        color=(red, green, blue, 0),
        color2=(red2, green2, blue2, 0),
        speed=speed * 100 / 255,
        size=size * 100 / 255,
        brightness=100.0,
        fade=0.0,
    )


def trigger_channel(choices: Sequence[str]) -> Channel:
    """Values below the first choice and above the last choose nothing."""
    names = ("nothing", *choices)
    ranges = [
        Range(n * TRIGGER_STEP, min(255, (n + 1) * TRIGGER_STEP - 1), name) for n, name in enumerate(names)
    ]
    if ranges[-1].last < 255:
        ranges.append(Range(ranges[-1].last + 1, 255, "nothing"))
    return Channel("Trigger", "trigger", tuple(ranges))
