"""Failures that a user can act on. Each has a cause and a fix, and is shown without a traceback.

Whatever is raised is a PixelnodeError. What is collected instead is a Problem if it has a place in a config,
and otherwise a `notices.Notice`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

KeyPath = tuple[str | int, ...]


class PixelnodeError(Exception):
    """Something failed while running."""

    exit_status = 1

    def __init__(self, cause: str, fix: str = "") -> None:
        super().__init__(cause, fix)
        self.cause = cause
        self.fix = fix

    def __str__(self) -> str:
        return f"{self.cause}\n  fix: {self.fix}" if self.fix else self.cause


class InputError(PixelnodeError):
    """Bad usage or a bad file."""

    exit_status = 2


class Mistake(InputError, ValueError):
    """One bad value. It is a ValueError so that a pydantic validator may raise it.

    `key` points at a key inside the mapping that was being validated.
    """

    def __init__(self, cause: str, fix: str, key: str | None = None) -> None:
        super().__init__(cause, fix)
        self.key = key

    def at(self, path: KeyPath, rests_on: KeyPath = ()) -> "Problem":
        """As a problem of the config, where `path` leads to the value."""
        return Problem((*path, self.key) if self.key else path, self.cause, self.fix, rests_on=rests_on)


class DeviceError(PixelnodeError):
    """A device is missing or has failed. It may come back, so the node tries again."""


class DeviceRefused(DeviceError):
    """A device is another process's, or unsafe as the host is set up. This stops a start."""


@dataclass(frozen=True)
class Problem:
    """A mistake or a risk at one key of a config, such as ``("outputs", 0, "gpio")``."""

    path: KeyPath
    cause: str
    fix: str
    warning: bool = False
    file: str = ""
    line: int = 0
    # Another key that the verdict depends on. While that key is wrong itself, this problem is not reported.
    rests_on: KeyPath = field(default=(), compare=False, repr=False)

    @property
    def key(self) -> str:
        """The path as users read it: ``outputs[0].gpio``."""
        return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.path).lstrip(".")

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        head = ": ".join(filter(None, (place, "warning" if self.warning else "error", self.key, self.cause)))
        return f"{head}\n  fix: {self.fix}" if self.fix else head


class ConfigError(InputError):
    """Every mistake found in a config, in `problems`."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__("\n".join(map(str, self.problems)))
