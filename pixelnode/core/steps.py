"""Long work as a generator, so that whoever runs it on the event loop can let packets in between."""

from collections.abc import Generator, Iterable
from typing import TypeVar

T = TypeVar("T")

# It yields wherever it may be paused, and returns its result. Anything may change during a pause.
Steps = Generator[None, None, T]


def collect(items: Iterable[T]) -> Steps[tuple[T, ...]]:
    """One step for each item."""
    collected = []
    for item in items:
        collected.append(item)
        yield
    return tuple(collected)


def finish(steps: Steps[T]) -> T:
    """Run all the steps at once, and return the result."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: T = end.value
        return result
