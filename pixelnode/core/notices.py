"""Why a strip is dark, or may go wrong."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum


class Severity(StrEnum):
    OK = "ok"  # a check that passed, which only `doctor` and `measure` print
    WARNING = "warning"
    MISSING = "missing"  # a device that may yet appear, or open
    ERROR = "error"


@dataclass(frozen=True)
class Notice:
    """One thing that holds right now, for the log, the page and `doctor`. The status calls them hints."""

    cause: str
    fix: str = ""
    severity: Severity = Severity.WARNING
    subject: str = ""

    def __str__(self) -> str:
        return f"{self.cause}: {self.fix}" if self.fix else self.cause


class Notices:
    """Hints from the servers around a node, which the node does not know. Each has its own topics."""

    def __init__(self) -> None:
        self._hints: dict[str, tuple[Notice, ...]] = {}

    def post(self, topic: str, hints: Iterable[Notice]) -> None:
        """Replace the hints of this topic."""
        self._hints[topic] = tuple(hints)

    def withdraw(self, prefix: str) -> None:
        """Remove the hints of every topic that starts with `prefix`."""
        self._hints = {topic: hints for topic, hints in self._hints.items() if not topic.startswith(prefix)}

    def __iter__(self) -> Iterator[Notice]:
        return (hint for hints in self._hints.values() for hint in hints)
