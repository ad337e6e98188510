"""A command's payload, as Home Assistant's JSON light, select and switch send it. Each raises InputError."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from pixelnode.config.schema.looks import EFFECTS, LONGEST_FADE, Color
from pixelnode.config.schema.wording import first_mistake
from pixelnode.core.errors import InputError
from pixelnode.core.notices import Notice
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.node.commands.choices import Choice
from pixelnode.node.gpio.buttons import Gesture

LARGEST_COMMAND = 1024
# The effect of the node's own light while its outputs differ. A scene in Home Assistant stores it along with
# the first output's colour, and so tells us not to paint that colour on the other outputs.
MIXED = "mixed"

_Level = Annotated[float, Field(ge=0, le=255)]


class _Payload(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, extra="allow", allow_inf_nan=False, defer_build=True)


class _Color(_Payload):
    r: _Level
    g: _Level
    b: _Level
    w: _Level = 0

    @property
    def levels(self) -> Color:
        return round(self.r), round(self.g), round(self.b), round(self.w)


class LightCommand(_Payload):
    """Only what changes is given."""

    state: Annotated[Literal["ON", "OFF"], BeforeValidator(lambda word: str(word).upper())] = "ON"
    color: _Color | None = None
    brightness: _Level | None = None
    effect: str | None = None
    transition: Annotated[float, Field(ge=0, le=LONGEST_FADE)] | None = None

    @property
    def on(self) -> bool:
        return self.state == "ON" and self.brightness != 0

    def without_white(self) -> "LightCommand":
        """For a strip that has no white LEDs."""
        if not self.color:
            return self
        r, g, b, _ = mixed_white(self.color.levels)
        return self.model_copy(update={"color": _Color(r=r, g=g, b=b)})

    def ignored(self) -> Notice | None:
        """The keys that a light does not have. The rest is obeyed: a command may be for other lights too."""
        for part in filter(None, (self, self.color)):
            if unknown := list(part.model_extra or ()):
                keys = ", ".join(map(quoted, unknown[:5]))
                return Notice(
                    f"{keys}: no such key, so ignored", suggest(unknown[0], type(part).model_fields)
                )
        return None


def mixed_white(color: Color) -> Color:
    """The same colour, with its white made of red, green and blue."""
    r, g, b, w = color
    return min(r + w, 255), min(g + w, 255), min(b + w, 255), 0


def parse_light(payload: bytes) -> LightCommand:
    """A bare ON or OFF does too, for a wall switch."""
    fix = 'send JSON such as {"state": "ON", "color": {"r": 255, "g": 136, "b": 0}, "brightness": 128}'
    if not (text := _text(payload)).startswith("{"):
        return LightCommand(state="ON" if parse_switch(payload) else "OFF")
    try:
        command = LightCommand.model_validate_json(text)
    except ValidationError as error:
        raise first_mistake(error, fix) from None
    if command.model_fields_set.isdisjoint(LightCommand.model_fields):
        raise InputError("this has none of a light's keys", fix)
    if command.effect not in (None, MIXED, *EFFECTS):
        raise InputError(
            f"there is no effect {quoted(command.effect)}", suggest(str(command.effect), EFFECTS)
        )
    return command


def parse_switch(payload: bytes) -> bool:
    if (word := _text(payload).upper()) not in ("ON", "OFF"):
        raise InputError(f"{quoted(_text(payload))} is neither ON nor OFF", "send one of these words")
    return word == "ON"


def parse_percent(payload: bytes) -> float:
    with suppress(ValueError):
        if 0 <= (percent := float(_text(payload))) <= 100:
            return percent
    raise InputError(f"{quoted(_text(payload))} is not a percentage", "send a number from 0 to 100")


def parse_gesture(payload: bytes) -> Gesture:
    if (word := _text(payload).upper()) not in ("PRESS", "HOLD"):
        raise InputError(f"{quoted(_text(payload))} is neither PRESS nor HOLD", "send one of these words")
    return "hold" if word == "HOLD" else "press"


def parse_name(payload: bytes) -> str:
    return _text(payload)


def scenes(looks: Iterable[str], playlists: Iterable[str], scheduled: bool) -> dict[str, Choice]:
    """The select's options. A name that is taken gets its kind added."""
    options = {"Off": Choice("off")} | ({"Schedule": Choice("schedule")} if scheduled else {})
    for scene in *(Choice("look", name) for name in looks), *(Choice("playlist", name) for name in playlists):
        option = scene.name
        while option in options or option.lower() == "none":  # to Home Assistant, None is no state
            option += f" ({scene.kind})"
        options[option] = scene
    return options


def parse_scene(payload: bytes, options: dict[str, Choice]) -> Choice:
    if (option := _text(payload)) not in options:
        raise InputError(f"there is no look or playlist {quoted(option)}", suggest(option, options))
    return options[option]


def _text(payload: bytes) -> str:
    if len(payload) > LARGEST_COMMAND:
        raise InputError(
            f"a command may have {LARGEST_COMMAND} bytes at most", "check what is sent to this topic"
        )
    return payload.decode("utf-8-sig", "replace").strip()
