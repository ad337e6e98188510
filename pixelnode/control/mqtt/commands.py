"""A command's payload, as Home Assistant's JSON light, select and switch send it. Each raises InputError."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from pixelnode.config.schema.looks import EFFECTS, LONGEST_FADE, Color
from pixelnode.config.schema.wording import first_mistake
from pixelnode.core.errors import InputError
from pixelnode.core.notices import Notice
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.node.commands.choices import Choice

LARGEST_COMMAND = 1024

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

    def ignored(self) -> Notice | None:
        """The keys that a light does not have. The rest is obeyed: a command may be for other lights too."""
        for part in filter(None, (self, self.color)):
            if unknown := list(part.model_extra or ()):
                keys = ", ".join(map(quoted, unknown[:5]))
                return Notice(
                    f"{keys}: no such key, so ignored", suggest(unknown[0], type(part).model_fields)
                )
        return None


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
    if command.effect is not None and command.effect not in EFFECTS:
        raise InputError(f"there is no effect {quoted(command.effect)}", suggest(command.effect, EFFECTS))
    return command


def parse_switch(payload: bytes) -> bool:
    if (word := _text(payload).upper()) not in ("ON", "OFF"):
        raise InputError(f"{quoted(_text(payload))} is neither ON nor OFF", "send one of these words")
    return word == "ON"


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
