"""The node's status, taken once for all its readers, since they share the event loop with the receiver."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable

from pixelnode.core.steps import Steps, finish_in_slices, join_in_slices
from pixelnode.node.status import NodeStatus

SHARE_OF_LOOP = 0.03  # however many read
OLDEST = 2.0

Writer = Callable[[NodeStatus], Iterable[bytes]]


class Snapshot:
    """The more a status has cost to take and to write, the longer it is kept."""

    def __init__(
        self, take: Callable[[], Steps[NodeStatus]], prepare: Callable[[], Awaitable[None]] | None = None
    ) -> None:
        """`prepare` waits for what the status needs from a thread."""
        self._take, self._prepare, self._lock = take, prepare, asyncio.Lock()
        self._status: NodeStatus | None = None
        self._written: dict[Writer, bytes] = {}
        self._taken_at = self._cost = 0.0
        self._outdated = False

    def forget(self) -> None:
        """Something has changed, and whoever changed it should see that."""
        self._outdated = True

    async def read(self) -> NodeStatus:
        asked = time.monotonic()
        async with self._lock:
            return await self._current(asked)

    async def written(self, write: Writer) -> bytes:
        """The status in one format. Readers that pass the same function share the bytes."""
        asked = time.monotonic()
        async with self._lock:
            status = await self._current(asked)
            if write not in self._written:
                started = time.monotonic()
                self._written[write] = await join_in_slices(write(status))
                self._cost += time.monotonic() - started
            return self._written[write]

    async def _current(self, asked: float) -> NodeStatus:
        good_until = self._taken_at + min(OLDEST, self._cost / SHARE_OF_LOOP)
        if not self._status or self._outdated or asked >= good_until:
            self._status, self._written, self._outdated = None, {}, False
            if self._prepare:
                await self._prepare()
            started = time.monotonic()
            self._status = await finish_in_slices(self._take())
            self._taken_at = time.monotonic()
            self._cost = self._taken_at - started
        return self._status
