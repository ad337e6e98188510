"""Long work as a generator, so that whoever runs it on the event loop can let packets in between."""

import asyncio
import threading
import time
from collections.abc import Generator, Iterable
from typing import TypeVar, cast

T = TypeVar("T")

SLICE_SECONDS = 0.00015
REST_SECONDS = 0.0003  # between two slices on a thread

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
        return cast(T, end.value)


async def finish_in_slices(steps: Steps[T]) -> T:
    """As `finish`, but waiting packets are let in after each slice of time."""
    pause_at = 0.0
    try:
        while True:
            next(steps)
            if time.perf_counter() > pause_at:
                await asyncio.sleep(0)
                pause_at = time.perf_counter() + SLICE_SECONDS
    except StopIteration as end:
        return cast(T, end.value)


def finish_gently(steps: Steps[T], abandoned: threading.Event) -> T:
    """As `finish`, for a worker thread. Raises asyncio.CancelledError once the work is `abandoned`.

    The event loop waits for the interpreter after each of its system calls while a thread computes. So the
    thread rests after each slice.
    """
    pause_at = time.perf_counter() + SLICE_SECONDS
    try:
        while True:
            next(steps)
            if time.perf_counter() > pause_at:
                if abandoned.wait(REST_SECONDS):
                    steps.close()
                    raise asyncio.CancelledError
                pause_at = time.perf_counter() + SLICE_SECONDS
    except StopIteration as end:
        return cast(T, end.value)


async def join_in_slices(pieces: Iterable[bytes]) -> bytes:
    return b"".join(await finish_in_slices(collect(pieces)))
