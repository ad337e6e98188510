"""What the open status may say of a config that was refused.

A mistake's cause and fix quote the text, and a mistake may be a password that was typed in the wrong place.
So anyone learns where a mistake is, and only the owner what it is.
"""

from collections.abc import Iterator
from dataclasses import replace

from pixelnode.config.schema.section import Section
from pixelnode.core.errors import ConfigError, PixelnodeError, Problem

_SEE_IT = "unlock the page's Config view to see the mistake, or run `pixelnode check` on the file"


class HostRefuses(ConfigError):
    """The config is sound, but this machine cannot run it. The causes quote none of its text."""


def without_secrets(error: Exception) -> PixelnodeError:
    if not isinstance(error, PixelnodeError):
        return PixelnodeError("pixelnode has a fault", "see the node's log, and report it")
    if isinstance(error, HostRefuses) or not isinstance(error, ConfigError):
        return error
    keys = set(_keys(Section))
    return ConfigError(_place_only(problem, keys) for problem in error.problems)


def _place_only(problem: Problem, keys: set[str]) -> Problem:
    if not (problem.line or problem.path):  # about the file as a whole, as when it cannot be read
        return problem
    path = tuple(part if isinstance(part, int) or part in keys else "…" for part in problem.path)
    place = replace(problem, path=path)
    return replace(place, cause=f"a mistake in {place.key}" if path else "a mistake", fix=_SEE_IT)


def _keys(section: type[Section]) -> Iterator[str]:
    """Every key that the schema knows. Any other part of a path is the user's own text."""
    for kind in section.__subclasses__():
        yield from (field.alias or name for name, field in kind.model_fields.items())
        yield from _keys(kind)
