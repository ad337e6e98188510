"""Blocking work on a file, off the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import Any, Self, TypeVar

T = TypeVar("T")


class DiskThread:
    """One thread does a job's steps in order, so its files are closed last, even if the job is cancelled."""

    def __init__(self) -> None:
        self._thread, self._opened = ThreadPoolExecutor(1, "disk"), ExitStack()

    def run(self, work: Callable[..., T], *arguments: object) -> asyncio.Future[T]:
        return asyncio.get_running_loop().run_in_executor(self._thread, work, *arguments)

    async def open(self, opener: Callable[..., T], *arguments: object) -> T:
        """What `opener` returns is closed with the thread."""
        opened: Callable[..., Any] = opener
        file: T = await self.run(lambda: self._opened.enter_context(closing(opened(*arguments))))
        return file

    def close(self) -> Future[None]:
        closed = self._thread.submit(self._opened.close)
        self._thread.shutdown(wait=False)
        return closed

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await asyncio.shield(asyncio.wrap_future(self.close()))
