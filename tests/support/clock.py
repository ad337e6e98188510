"""Time for tests: an event loop that jumps ahead in place of waiting, and the node's clock on it."""

import asyncio
import inspect
import selectors
from contextlib import closing
from unittest import mock

from pixelnode.core.clock import Clock


class _Selector(selectors.DefaultSelector):
    now = 1000.0
    jobs = 0
    lateness = 0.0

    def select(self, timeout=None):
        if self.jobs:  # time stands still while a thread works
            return super().select(0 if timeout == 0 else 1)
        ready = super().select(0)
        if not ready and timeout != 0:
            assert timeout is not None, "nothing will ever happen"
            self.now += timeout + self.lateness
        return ready


class SimulatedLoop(asyncio.SelectorEventLoop):
    """`clock.now` is time.monotonic(); add to it for a stall. Every timer fires `clock.lateness` late."""

    def __init__(self):
        self.clock = _Selector()
        super().__init__(self.clock)

    def run_in_executor(self, executor, function, *arguments):
        def done(_):
            self.clock.jobs -= 1

        self.clock.jobs += 1
        future = super().run_in_executor(executor, function, *arguments)
        future.add_done_callback(done)
        return future


def simulated(test):
    """Runs an async test in simulated time."""

    def run(**fixtures):
        loop = SimulatedLoop()
        with mock.patch("time.monotonic", lambda: loop.clock.now), closing(loop):
            loop.run_until_complete(test(**fixtures))

    run.__signature__ = inspect.signature(test)
    return run


class LoopClock(Clock):
    """The running loop's time, simulated or not. `wall` is the Unix time at which it starts."""

    def __init__(self, wall=1_800_000_000.0):
        self.now = asyncio.get_running_loop().time
        ahead = wall - self.now()
        self.wall = lambda: self.now() + ahead
