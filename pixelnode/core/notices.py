"""Why a strip is dark, or may go wrong: one record for the page, the log and `doctor`."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

from pixelnode.core.allowance import Allowance

log = logging.getLogger(__name__)


class Severity(StrEnum):
    OK = "ok"  # a check that passed, which only `doctor` and `measure` print
    INFO = "info"  # as someone chose, or ordinary, but it may explain a dark strip
    WARNING = "warning"  # it works, but perhaps not as meant
    MISSING = "missing"  # in a host's checks only: an error that may pass, when the device appears
    ERROR = "error"  # something that the config asks for does not work

    @property
    def log_level(self) -> int:
        return {"ok": logging.INFO, "info": logging.INFO, "warning": logging.WARNING}.get(self, logging.ERROR)


@dataclass(frozen=True)
class Remedy:
    """A button that mends a notice: it posts `body` to `route`."""

    label: str
    route: str
    body: Mapping[str, object] = field(default_factory=dict, hash=False)


def setting(keys: Mapping[str, object], label: str = "Set it") -> tuple[Remedy]:
    """The button for a fix that sets keys of the config, each by its path with dots."""
    return (Remedy(label, "/api/config/keys", keys),)


@dataclass(frozen=True)
class Notice:
    """One thing that holds right now. The status calls these hints, and `doctor` findings."""

    cause: str
    fix: str = ""
    severity: Severity = Severity.WARNING
    subject: str = ""  # a kind of thing, such as "output"
    names: tuple[str, ...] = ()  # which things of that kind
    actions: tuple[Remedy, ...] = ()

    def __str__(self) -> str:
        return f"{self.cause}: {self.fix}" if self.fix else self.cause

    def about(self, subject: str, *names: str) -> "Notice":
        return replace(self, subject=subject, names=names)


class Notices:
    """Where a part posts its troubles as they come and go, each under a topic of its own."""

    def __init__(self) -> None:
        self._posted: dict[str, tuple[Notice, ...]] = {}
        self._holds: dict[str, Callable[[Notice], bool]] = {}
        # The network can provoke any number of notices, and must not fill the log with them.
        self._lines: dict[str, Allowance] = defaultdict(lambda: Allowance(burst=20, per_second=1 / 10))

    def post(
        self, topic: str, notices: Iterable[Notice], holds: Callable[[Notice], bool] = lambda _: True
    ) -> bool:
        """Replace the topic's notices, and log the new ones. Returns whether that is a change.

        `holds` is for notices whose cause may pass without their part hearing of it.
        """
        self._holds[topic] = holds
        before, self._posted[topic] = self._posted.get(topic, ()), tuple(notices)
        for notice in self._posted[topic]:
            if notice not in before and self._lines[topic].take(1, time.monotonic()):
                log.log(notice.severity.log_level, "%s", notice)
        return self._posted[topic] != before

    def withdraw(self, prefix: str) -> None:
        """Remove the notices of every topic that starts with `prefix`."""
        self._posted = {topic: each for topic, each in self._posted.items() if not topic.startswith(prefix)}

    def __iter__(self) -> Iterator[Notice]:
        return (
            each for topic, notices in self._posted.items() for each in filter(self._holds[topic], notices)
        )
