"""Types one node's values by the schema, and words each mistake with its cause and fix.

A bad value is then left out, or a stand-in takes its place, so that the plan can look for the other mistakes.
"""

from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pixelnode.config.read.keys import MOST_PROBLEMS, holds_at, keys_of
from pixelnode.config.read.syntax import HASH_CAUSE, HASH_FIX
from pixelnode.config.schema.root import Config
from pixelnode.core.errors import KeyPath, Mistake, Problem

_STAND_INS: dict[str | int, Any] = {"chip": "?", "driver": "virtual", "pixels": "1", "playlist": "?"}
# An item that is given up keeps its place, so that those after it keep their numbers and lines.
_ITEM_KEYS: dict[str | int, tuple[str, ...]] = {
    "outputs": ("chip", "driver", "pixels"),
    "segments": ("pixels",),
    "schedule": ("playlist",),
}
_PIN_KEYS = ("driver", "device", "gpio", "dma")
_EXAMPLES: dict[str | int, str] = {
    "outputs": "outputs: [{chip: SK6805-EC15, driver: spi, pixels: 100}]",
    "chip": "chip: SK6805-EC15",
    "driver": "driver: spi",
    "pixels": "pixels: 100",
    "max_current": "max_current: 10A",
    "universe": "universe: 1",
    "trigger": "trigger: {universe: 9, channel: 100, choices: [warm, sea]}",
    "choices": "choices: [warm, sea]",
    "control": "control: {universe: 9, channel: 1}",
}
_MAPPINGS, _LISTS = ("model_type", "dict_type"), ("tuple_type", "list_type")

# A problem at the key on the left is not reported while its entry has a mistake in a key on the right.
_RESTS_ON: dict[str | int, tuple[str, ...]] = {
    "gain": ("allow_overcurrent",),
    "pixels": ("segments", "pixels", "group", "universe_size"),
    "row": ("group", "input_order"),
    "universe": ("group", "input_order"),
    "show_channel": ("group", "input_order"),
    "driver": ("chip",),
    "playlist": ("look", "outputs"),
}


def validate(values: dict[str, Any], doubts: Iterable[KeyPath]) -> tuple[Config | None, list[Problem]]:
    """The config and its mistakes. With mistakes the config is a mended one, fit only to be checked.

    The keys of `doubts` have been reported already.
    """
    problems: list[Problem] = []
    told = set(doubts)
    for _ in range(8):  # each round mends at least one level
        try:
            return Config.model_validate(values), problems
        except ValidationError as failure:
            errors = failure.errors(include_url=False)
        # A check across a section's keys may fail anew once one of them has been left out.
        mended = {problem.path[:depth] for problem in problems for depth in range(len(problem.path))}
        for path, error in [(_written(values, error), error) for error in errors]:
            if not _is_empty_section(path, error):
                if path not in told and path not in mended:
                    problems.append(_problem(path, error))
                told.add(path)
            if len(problems) > MOST_PROBLEMS:
                return None, problems
            with suppress(LookupError, TypeError, AttributeError):  # its parent is gone already
                _mend(values, path, error)
    return None, problems


def is_echo(problem: Problem, doubts: Collection[KeyPath]) -> bool:
    """Whether the plan found `problem` only because the keys of `doubts` were mended."""
    path, key = problem.path, problem.path[-1]
    for doubt in doubts:
        if path[: len(doubt)] == doubt and (len(path) == len(doubt) or isinstance(doubt[-1], int)):
            return True
        if problem.rests_on and _folded(doubt[:2]) == _folded(problem.rests_on[: len(doubt)]):
            return True
        doubted_key = next(part for part in reversed(doubt) if isinstance(part, str))
        if doubt[:2] == path[:2] and doubted_key in _RESTS_ON.get(key, ()):
            return True
    return False


def _folded(path: KeyPath) -> list[str]:
    return [str(part).lower() for part in path]


def _written(values: Any, error: ErrorDetails) -> KeyPath:
    """The error's place as the user wrote it: a shorthand has fewer levels than the schema."""
    path: list[str | int] = []
    for part in error["loc"]:
        if isinstance(values, dict) and isinstance(part, str) and part != "[key]":
            values = values.get(part)
        elif isinstance(values, list) and isinstance(part, int) and part < len(values):
            values = values[part]
        else:
            break
        path.append(part)
    return tuple(path)


def _is_empty_section(path: KeyPath, error: ErrorDetails) -> bool:
    """A key with nothing under it, such as `web:`, is no mistake."""
    takes_more = error["type"] in _MAPPINGS + _LISTS or path[-1] == "on_loss"
    return error["input"] == "" and takes_more and not isinstance(path[-1], int)


def _problem(path: KeyPath, error: ErrorDetails) -> Problem:
    kind, key = error["type"], path[-1]
    if kind == "missing":
        fix = f"add it, as in `{_EXAMPLES[key]}`" if key in _EXAMPLES else f"add `{key}:` with its value"
        return Problem(path, f"{key} is missing", fix)
    if error["input"] == "" and error["loc"][-1] != "[key]":
        if isinstance(key, int):
            return Problem(path, "this item is empty", "fill it in, or remove its dash")
        if path[0] == "looks" and len(path) > 1 and (len(path) == 2 or key in ("color", "color2")):
            return Problem(path, f"this has no value: {HASH_CAUSE}", HASH_FIX)
        return Problem(path, "this has no value", "write one after the colon, or remove the key")
    if isinstance(mistake := error.get("ctx", {}).get("error"), Mistake):
        return mistake.at(path)
    if kind in _LISTS:
        return Problem(path, "this takes a list", "start each item on its own line with `- `")
    if kind in _MAPPINGS:
        return Problem(path, "this takes keys and values", _mapping_fix(path))
    return Problem(path, error["msg"], "see docs/config.md for what this key takes")


def _mapping_fix(path: KeyPath) -> str:
    holds = holds_at(path)
    if holds is None or holds.container:
        return "write each one's name as a key, with no dash, and its settings indented under it"
    if path[-1] in _EXAMPLES:
        return f"write it like `{_EXAMPLES[path[-1]]}`"
    keys = ", ".join(sorted(keys_of(holds.section)))
    return f"write `key: value` lines under it, with a space after each colon; keys: {keys}"


def _mend(values: Any, path: KeyPath, error: ErrorDetails) -> None:
    if _is_empty_section(path, error):
        _at(values, path[:-1])[path[-1]] = [] if error["type"] in _LISTS else {}
        return
    if path == ("outputs",):
        values["outputs"] = []
        return
    stands_in = path[0] in _ITEM_KEYS and path[-1] in _STAND_INS
    if error["type"] == "missing" and not stands_in:
        path = path[:-1]
    while isinstance(path[-1], int) and path[-2] not in _ITEM_KEYS:
        path = path[:-1]
    section, key = _at(values, path[:-1]), path[-1]
    if isinstance(key, int):
        section[key] = {needed: _STAND_INS[needed] for needed in _ITEM_KEYS[path[-2]]}
    elif path[0] == "outputs" and key in _PIN_KEYS:
        for pin_key in _PIN_KEYS:  # no default pin may clash in its place
            section.pop(pin_key, None)
        section["driver"] = "virtual"
    elif stands_in:
        section[key] = _STAND_INS[key]
    else:
        del section[key]


def _at(values: Any, path: KeyPath) -> Any:
    for part in path:
        values = values[part]
    return values
