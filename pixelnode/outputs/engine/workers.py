"""Where a writer's steps run: on a thread of its own, or on the event loop if its driver never waits."""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from math import inf
from threading import Lock, Thread, stack_size
from typing import Protocol

from pixelnode.core.clock import Alarm, Clock

# Bytes. A node may have hundreds of these threads, and the usual 8 MiB each would fill a 32-bit Pi.
_STACK = 1 << 20

Step = Callable[[], float]  # does what is due, and returns when to be called again


class Worker(Protocol):
    def wake(self) -> None:
        """Have a step made now. For the event loop."""

    def wake_from_any_thread(self) -> None: ...

    async def call(self, job: Callable[[], None], patience: float) -> bool:
        """Run a job between two steps. False if it has not ended in time, though it still may."""

    def retire(self) -> None:
        """Make no more steps once the jobs are done."""


class ThreadWorker:
    """Sleeps until it is woken or a step is due. Its thread starts with the first job."""

    def __init__(self, step: Step, clock: Clock, name: str) -> None:
        self._step, self._clock = step, clock
        self._bell = Lock()  # unlocked when there is news: a bare lock wakes a thread sooner than an Event
        self._jobs: deque[tuple[Callable[[], None], Future[None]]] = deque()
        self._retired = False
        self._thread = Thread(target=self._run, name=name, daemon=True)

    def wake(self) -> None:
        with suppress(RuntimeError):  # the thread has been woken already
            self._bell.release()

    wake_from_any_thread = wake

    async def call(self, job: Callable[[], None], patience: float) -> bool:
        done: Future[None] = Future()
        self._jobs.append((job, done))
        if self._thread.ident is None:
            usual = stack_size(_STACK)
            try:
                self._thread.start()
            finally:
                stack_size(usual)
        self.wake()
        # Unlike `wait_for`, this never cancels the future under the thread.
        finished, _ = await asyncio.wait([asyncio.wrap_future(done)], timeout=patience)
        return bool(finished)

    def retire(self) -> None:
        self._retired = True
        self.wake()

    def _run(self) -> None:
        while self._jobs or not self._retired:
            if self._jobs:
                job, done = self._jobs.popleft()
                job()
                done.set_result(None)
            else:
                due = self._step()
                self._bell.acquire(timeout=-1 if due == inf else max(0, due - self._clock.now()))


class LoopWorker:
    """For a driver that never waits, a thread would only add the cost of the hand-off."""

    __slots__ = ("_alarm", "_loop", "_step")

    def __init__(self, step: Step, clock: Clock) -> None:
        self._step, self._alarm, self._loop = step, Alarm(clock, self.wake), asyncio.get_running_loop()

    def wake(self) -> None:
        if (due := self._step()) < self._alarm.when:
            self._alarm.ring_by(due)

    def wake_from_any_thread(self) -> None:
        self._loop.call_soon_threadsafe(self.wake)

    async def call(self, job: Callable[[], None], patience: float) -> bool:
        job()
        self.wake()
        return True

    def retire(self) -> None:
        self._alarm.cancel()
