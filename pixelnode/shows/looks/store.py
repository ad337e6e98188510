"""The JSON files in the state folder's `looks/`. Each has `version`.

    kept-HASH.json   one look that was saved on the node: `name`, and `look` or `outputs`
    on.json          the looks that were put on by hand
    held.json        what `restore: true` brings back: `outputs`

A look is its keys as in the config. `outputs` has a shot for each output's name: `look` or else `pixels`
(R, G, B, W for each lit LED along the wire, in base64), with `brightness` from 0 to 1 and `gain`.
"""

from base64 import b64decode, b64encode
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from typing import Annotated, NamedTuple, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from pixelnode.config.schema.looks import Look, look_keys
from pixelnode.config.schema.scalars import Name
from pixelnode.core.errors import InputError
from pixelnode.host.state.folder import state_dir
from pixelnode.host.state.stored import dump, parse, require_size
from pixelnode.outputs.engine.claims import Selection
from pixelnode.outputs.generators.still import Still
from pixelnode.shows.looks.shots import Capture, Shot

VERSION = 1

MOST_VALUES = 100_000  # in one file; a capture of 1,024 outputs has about 17,000
KEPT_FILES = "kept-*.json"


class ByHand(NamedTuple):
    everywhere: Selection | None  # for outputs that have none of their own, as those that a reload adds
    outputs: Mapping[str, Selection]


class _Model(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


_Fraction = Annotated[float, Field(ge=0, le=1)]


class _Shot(_Model):
    look: Look | None = None
    pixels: Annotated[bytes, BeforeValidator(lambda text: b64decode(str(text), validate=True))] = b""
    brightness: _Fraction = 1.0
    gain: Annotated[tuple[Annotated[int, Field(ge=0, le=255)], ...], Field(max_length=4)] = ()


class _Selection(_Model):
    look: Look | Name
    over_live: bool = False
    brightness: _Fraction = 1.0


class _Held(_Model):
    outputs: dict[str, _Shot]


class _Kept(_Model):
    name: Name
    look: Look | None = None
    outputs: dict[str, _Shot] = Field(default_factory=dict)


class _ByHand(_Model):
    everywhere: _Selection | None = None
    outputs: dict[str, _Selection]


M = TypeVar("M", bound=_Model)


def folder() -> Path:
    return state_dir() / "looks"


def file_name(name: str) -> str:
    """A look's name may hold any character, and differ from another's only in case."""
    return KEPT_FILES.replace("*", sha256(name.encode()).hexdigest()[:20])


def read_look(data: bytes) -> tuple[str, Look | Capture]:
    """A kept look and its name. Like the other readers, it raises InputError."""
    kept = _parsed(data, _Kept)
    return kept.name, kept.look or _capture(kept.outputs)


def write_look(name: str, look: Look | Capture) -> bytes:
    if isinstance(look, Look):
        return dump(VERSION, name=name, look=look_keys(look))
    return dump(VERSION, name=name, outputs=_shots(look))


def read_held(data: bytes) -> Capture:
    return _capture(_parsed(data, _Held).outputs)


def write_held(capture: Capture) -> bytes:
    return dump(VERSION, outputs=_shots(capture))


def read_by_hand(data: bytes) -> ByHand:
    def selection(stored: _Selection) -> Selection:
        return Selection(stored.look, "hand", stored.over_live, stored.brightness)

    stored = _parsed(data, _ByHand)
    outputs = {name: selection(each) for name, each in stored.outputs.items()}
    return ByHand(selection(stored.everywhere) if stored.everywhere else None, outputs)


def write_by_hand(by_hand: ByHand) -> bytes:
    def keys(each: Selection) -> dict[str, object]:
        look = each.look if isinstance(each.look, str) else look_keys(each.look)
        return {"look": look, "over_live": each.over_live, "brightness": each.brightness}

    outputs = {name: keys(each) for name, each in by_hand.outputs.items()}
    return dump(VERSION, everywhere=by_hand.everywhere and keys(by_hand.everywhere), outputs=outputs)


def require_few_values(data: bytes) -> None:
    """Before JSON is parsed, which takes hundreds of bytes for each value, and holds up the frames."""
    if sum(map(data.count, (b",", b"[", b"{"))) > MOST_VALUES:
        raise InputError(f"it has more than {MOST_VALUES:,} values", "remove it")


def _parsed(data: bytes, model: type[M]) -> M:
    require_size(data)
    require_few_values(data)
    return parse(data, model, VERSION)


def _capture(shots: Mapping[str, _Shot]) -> Capture:
    return {name: Shot(s.look or Still(s.pixels), s.brightness, s.gain) for name, s in shots.items()}


def _shots(capture: Capture) -> dict[str, object]:
    def content(shot: Shot) -> dict[str, object]:
        if isinstance(shot.content, Look):
            return {"look": look_keys(shot.content)}
        return {"pixels": b64encode(shot.content.rgbw).decode()}

    return {name: {**content(s), "brightness": s.brightness, "gain": s.gain} for name, s in capture.items()}
