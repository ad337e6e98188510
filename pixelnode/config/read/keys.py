"""Checks a config's keys and nesting against the schema, and reads each slip as it was meant.

So one slip gives one error, and hides none of the mistakes below it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any, get_args, get_origin

from pixelnode.config.read.document import Entry
from pixelnode.config.schema.inputs import Inputs
from pixelnode.config.schema.mqtt import PASSWORD_VARIABLE, Mqtt
from pixelnode.config.schema.outputs import OutputConfig, Segment
from pixelnode.config.schema.root import Config, Web
from pixelnode.config.schema.section import Section
from pixelnode.core.errors import KeyPath, Problem
from pixelnode.core.spelling import nearest
from pixelnode.core.text import quoted

MOST_PROBLEMS = 200
MOST_ITEMS = {
    "looks": 1000,
    "supplies": 256,
    "chips": 256,
    "playlists": 1000,
    "schedule": 1000,
    "dmx": 16,
    "forward": 256,
}

# What other controllers and libraries call our keys.
_OTHER_WORDS = {
    "outputs": "strips strings ports",
    "chip": "type ic led_type pixel_type strip_type chipset protocol",
    "pixels": "leds count length num_leds num_pixels led_count pixel_count",
    "gpio": "pin data_pin",
    "color_order": "order rgb_order",
    "universe": "start_universe",
    "channel": "start_channel start_address address",
    "zigzag": "serpentine snake",
    "after": "timeout",
    "personality": "mode dmx_mode",
    "looks": "presets scenes",
    "sacn": "e131 e1.31",
}
_MEANINGS = {word: key for key, words in _OTHER_WORDS.items() for word in words.split()}
_HOMES: dict[type[Section], str] = {
    Config: "a top-level key",
    OutputConfig: "a key of an output",
    Inputs: "a key of `inputs`",
    Web: "a key of `web`",
}


@dataclass(frozen=True)
class Holds:
    """A key that takes one section, or a `tuple` or `dict` of them."""

    section: type[Section]
    container: type | None


@cache
def keys_of(section: type[Section]) -> dict[str, Holds | None]:
    """As the config spells them. None for a key that takes plain values."""
    return {
        field.alias or name: next(_sections(field.annotation, None), None)
        for name, field in section.model_fields.items()
    }


def _sections(kind: Any, container: type | None) -> Iterator[Holds]:
    if isinstance(kind, type) and issubclass(kind, Section):
        yield Holds(kind, container)
    for inner in get_args(kind):
        yield from _sections(inner, get_origin(kind) if get_origin(kind) in (tuple, dict) else container)


def holds_at(path: KeyPath) -> Holds | None:
    holds: Holds | None = Holds(Config, None)
    for part in path:
        if holds:
            holds = (
                replace(holds, container=None) if holds.container else keys_of(holds.section).get(str(part))
            )
    return holds


class KeyCheck:
    """`tree` has only keys that the schema knows."""

    def __init__(self, written: Entry) -> None:
        self.problems: list[Problem] = []
        self.doubts: list[KeyPath] = []  # keys that were guessed or given up
        self.tree = self._section(written, Config, ())

    def _note(self, path: KeyPath, line: int, cause: str, fix: str) -> None:
        if len(self.problems) <= MOST_PROBLEMS:
            self.problems.append(Problem(path, cause, fix, line=line))

    def _section(self, entry: Entry, section: type[Section], path: KeyPath) -> Entry:
        if not isinstance(entry.value, dict):
            return entry
        keys, known = keys_of(section), {}
        for key, value in entry.value.items():
            if key.startswith("x-") or value.value is None:
                continue
            if key not in keys:
                if len(self.problems) > MOST_PROBLEMS:
                    continue
                meant, fix = _guess(key, section)
                self._note((*path, key), value.line, f"unknown key {quoted(key)}", fix)
                if meant is None or meant in entry.value:
                    continue
                self.doubts.append((*path, "outputs" if meant == "nodes" else meant))
                if meant not in keys:
                    continue
                key = meant
            known[key] = self._value(value, keys[key], (*path, key))
        return Entry(known, entry.line)

    def _value(self, entry: Entry, holds: Holds | None, path: KeyPath) -> Entry:
        most = MOST_ITEMS.get(str(path[0]))
        if most and len(path) == 1 and isinstance(entry.value, list | dict) and len(entry.value) > most:
            self._note(path, entry.line, f"a node takes {most:,} of these at most", "remove those not in use")
            self.doubts.append(path)
            return Entry(None, entry.line)
        if holds is None:
            return entry
        if holds.container is None:
            return self._section(entry, holds.section, path)
        if holds.container is dict and isinstance(entry.value, dict):
            named = {name: self._section(e, holds.section, (*path, name)) for name, e in entry.value.items()}
            return Entry(named, entry.line)
        if holds.container is tuple and (items := self._items(entry, holds.section, path)):
            sections = [self._section(item, holds.section, (*path, n)) for n, item in enumerate(items)]
            return Entry(sections, entry.line)
        return entry

    def _items(self, entry: Entry, section: type[Section], path: KeyPath) -> list[Entry]:
        """A list's items, wherever their dashes were put."""
        if isinstance(entry.value, dict) and entry.value:
            if named := _named_items(entry, section):
                self._note(path, entry.line, "this takes a list", "start each item with `- name: NAME`")
                return named
            self._note(path, entry.line, "this takes a list", "start each item on its own line with `- `")
            return [entry]
        items: list[Entry] = []
        for item in entry.value if isinstance(entry.value, list) else ():
            at = (*path, len(items))
            if named := _named_items(item, section):
                self._note(at, item.line, "an item's name is a key like the others", "write `- name: NAME`")
                items += named
            elif section is OutputConfig and items and (whole := _rejoined(items[-1], item)):
                fix = "remove the dash, so that this key belongs to the output above"
                self._note(at, item.line, "a dash starts another output", fix)
                items[-1] = whole
            else:
                items.append(item)
        return items


def _named_items(entry: Entry, section: type[Section]) -> list[Entry]:
    """The items of ``arch: {chip: ...}``."""
    if section not in (OutputConfig, Segment) or not isinstance(entry.value, dict):
        return []
    named = all(name not in keys_of(section) and isinstance(e.value, dict) for name, e in entry.value.items())
    return list(entry.value.values()) if named else []


def _rejoined(above: Entry, item: Entry) -> Entry | None:
    """The one output that a dash too many has cut in two."""
    if not isinstance(above.value, dict) or not isinstance(item.value, dict):
        return None
    if not item.value or not above.value.keys().isdisjoint(item.value):
        return None
    has_room = len(above.value) < len(keys_of(OutputConfig))
    return Entry(above.value | item.value, above.line) if has_room else None


@lru_cache(1024)
def _guess(key: str, section: type[Section]) -> tuple[str | None, str]:
    """The key that was meant, if any, and the fix."""
    keys = [*keys_of(section), *(["nodes"] if section is Config else [])]
    if key == "nodes":
        return None, "nodes is a top-level key: move it there, or check the indentation"
    if key == "password" and section is Mqtt:
        return (
            None,
            f"the config goes into backups, so set it in the Settings view, or as {PASSWORD_VARIABLE}",
        )
    if (before_colon := key.partition(":")[0]) in keys:
        return before_colon, "put a space after the colon"
    for home, words in _HOMES.items():
        is_synonym = _MEANINGS.get(key) in keys  # an output's `address` is its channel
        if key in keys_of(home) and not is_synonym and (home in (Config, OutputConfig) or section is Config):
            return None, f"{key} is {words}: move it there, or check the indentation"
    word = key.lower().replace("-", "_").replace(" ", "_").replace("colour", "color")
    meant = _MEANINGS[word] if _MEANINGS.get(word) in keys else nearest(word, keys)
    return meant, f"did you mean {meant}?" if meant else f"use one of: {', '.join(sorted(keys))}"
