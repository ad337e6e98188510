"""Playlists, and the kinds of item in them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Annotated, Literal, cast

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from pixelnode.config.schema.quantities import duration
from pixelnode.config.schema.scalars import Flag, Name, scalar
from pixelnode.config.schema.section import Section
from pixelnode.config.schema.takes import Takes
from pixelnode.core.errors import Mistake
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted

LONGEST_PATH = 4096
SEQUENCE_SUFFIX = ".fseq"
MUSIC_SUFFIXES = (
    ".mp3", ".ogg", ".opus", ".flac", ".wav", ".m4a", ".aac", ".wma", ".aif", ".aiff",
    ".mp4", ".m4v", ".mov", ".mkv", ".avi", ".mpg", ".webm",
)  # fmt: skip

Kind = Literal["sequence", "music", "pause", "look"]

_ANY_SUFFIX = "(?:" + "|".join(map(re.escape, (SEQUENCE_SUFFIX, *MUSIC_SUFFIXES))) + ")"
_NEXT_NAME = re.compile(rf"(?i)({_ANY_SUFFIX})\s*[,;]\s*")
_ITEM_FIX = "write a file's name, {pause: 5s}, {look: NAME, for: 30s} or {sequence: NAME, music: NAME}"
_ITEM_KEYS = ("pause", "look", "for", "sequence", "music")
SILENCE = ("", "null", "none")  # as a sequence's music


@dataclass(frozen=True)
class Item:
    """A file, or else a pause or a look that lasts `seconds`."""

    kind: Kind
    name: str = ""
    seconds: float = 0.0
    music: str | None = None  # in place of the music that a sequence names; empty for none

    @classmethod
    def file(cls, name: str) -> "Item":
        return cls("music" if name.lower().endswith(MUSIC_SUFFIXES) else "sequence", name)

    @property
    def is_file(self) -> bool:
        return self.kind in ("sequence", "music")

    @property
    def title(self) -> str:
        return self.name or self.kind

    @property
    def key(self) -> str:
        """Tells one file item from another, also where one sequence is listed with different music."""
        return self.name if self.music is None else f"{self.name}\n{self.music}"


def _seconds(keys: dict[str, object], key: str) -> float:
    try:
        return float(cast(Callable[[object], float], duration(0.01, 86_400).func)(keys[key]))
    except Mistake as mistake:
        raise Mistake(mistake.cause, mistake.fix, key) from None


def _file_name(value: object) -> str:
    text = scalar(value)
    if not text or len(text) > LONGEST_PATH or re.search(r"[\x00-\x1f\ud800-\udfff]", text):
        raise Mistake(f"{quoted(text)} cannot be a file name", "name a sequence, such as carol.fseq")
    return text


def _paired(keys: dict[str, object]) -> Item:
    """A sequence with other music than it names, or none."""
    name = _file_name(keys["sequence"])
    if name.lower().endswith(MUSIC_SUFFIXES):
        raise Mistake(f"{quoted(name)} is music", "name an .fseq file, or list the music alone", "sequence")
    if "music" not in keys:
        return Item("sequence", name)
    if scalar(keys["music"]).lower() in SILENCE:
        return Item("sequence", name, music="")
    if (music := _file_name(keys["music"])).lower().endswith(SEQUENCE_SUFFIX):
        raise Mistake(f"{quoted(music)} is a sequence", "name music, such as carol.mp3, or none", "music")
    return Item("sequence", name, music=music)


def _item(value: object) -> Item:
    if not isinstance(value, dict):
        return Item.file(_file_name(value))
    if value.keys() - {"music"} == {"sequence"}:
        return _paired(value)
    if value.keys() == {"pause"}:
        return Item("pause", "", _seconds(value, "pause"))
    if value.keys() == {"look", "for"}:
        return Item("look", scalar(value["look"]), _seconds(value, "for"))
    if value.keys() == {"look"}:
        raise Mistake("a look in a playlist needs its length", "add it, as in {look: warm, for: 30s}")
    for key in value:
        if key not in _ITEM_KEYS:
            near = suggest(key, _ITEM_KEYS)
            raise Mistake(f"unknown key {quoted(key)}", near if "mean" in near else _ITEM_FIX)
    raise Mistake("an item is one file, one pause or one look", _ITEM_FIX)


def names_in(text: str) -> list[str]:
    """`a.fseq, b.fseq` without brackets is one text to YAML, but it can only mean two files."""
    return list(filter(None, _NEXT_NAME.sub("\\1\n", text).split("\n")))


def _items(value: object, validate: ValidatorFunctionWrapHandler) -> tuple[Item, ...]:
    if value in (None, "", [], ()):
        return ()
    items: list[Item] = []
    for item in validate(value if isinstance(value, list | tuple) else [value]):
        items += map(Item.file, names_in(item.name)) if item.is_file and item.music is None else [item]
    return tuple(items)


def _not_empty(value: object) -> object:
    if value in (None, "", [], ()):
        raise Mistake("this playlist is empty", "list its sequences, as in [intro.fseq, carol.fseq]")
    return value


Items = Annotated[tuple[Annotated[Item, PlainValidator(_item)], ...], WrapValidator(_items)]


class Playlist(Section):
    """`lead_in` plays once before the items, and `lead_out` once after the last of them."""

    items: Annotated[Items, BeforeValidator(_not_empty)] = Field(
        description="The sequences, music, pauses and looks that it plays."
    )
    lead_in: Items = Field(default=(), title="Before", description="Items that play once, before the others.")
    lead_out: Items = Field(
        default=(), title="After", description="Items that play once, when the hours or the items are over."
    )
    shuffle: Flag = Field(default=False, description="Play the files in a random order, each once a round.")

    @classmethod
    def of(cls, items: tuple[Item, ...]) -> "Playlist":
        return cls.model_construct(items=items)

    @property
    def everything(self) -> tuple[Item, ...]:
        return (*self.lead_in, *self.items, *self.lead_out)

    @cached_property
    def files(self) -> tuple[str, ...]:
        return tuple(item.name for item in self.everything if item.is_file)


@cache
def _items_adapter() -> TypeAdapter[tuple[Item, ...]]:
    return TypeAdapter(Items)


@Takes(shorthand="items")
def _playlist(value: object) -> object:
    """A plain list is the items. It is checked as it stands, so that a mistake is told at its own line."""
    if isinstance(value, dict | Playlist):
        return value
    return Playlist.of(_items_adapter().validate_python(_not_empty(value)))


Playlists = dict[Name, Annotated[Playlist, BeforeValidator(_playlist)]]
