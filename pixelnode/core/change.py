"""A part's share of a reload.

A part does everything that can fail in its `prepare`, which returns a Change and leaves the running
config in force. If every part has prepared and the file is saved, all of them commit. Otherwise all abort.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass


async def _nothing() -> None:
    pass


@dataclass(frozen=True)
class Change:
    """What a part has made ready, and the three ways to go on from there."""

    commit: Callable[[], None]  # must not fail, and does not wait, so no frame comes between two commits
    abort: Callable[[], Awaitable[None]] = _nothing  # gives back what `prepare` took
    finish: Callable[[], Awaitable[None]] = _nothing  # after every commit: lets go of the old config's things
