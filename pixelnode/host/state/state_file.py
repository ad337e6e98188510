"""A file that follows something which changes, and is written seldom enough to spare an SD card."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

from pixelnode.core.allowance import Allowance
from pixelnode.core.clock import Clock
from pixelnode.core.errors import InputError
from pixelnode.core.notices import Notice, Notices
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.state.stored import read_file

GAP = 1.0  # seconds between two writes, at least
BURST = 20  # writes that may follow each other so closely
REFILL = 30.0  # after those, one in so many seconds

T = TypeVar("T")

log = logging.getLogger(__name__)


class StateFile(Generic[T]):
    """`content` is what it holds if it is missing or damaged. `about` names that for a hint."""

    def __init__(
        self,
        path: Path,
        about: str,
        content: T,
        write: Callable[[T], bytes],
        clock: Clock,
        pace: Allowance | None = None,
    ) -> None:
        self._path, self._about, self._write, self._clock = path, about, write, clock
        self._saved = self._latest = content
        self._allowance = pace or Allowance(BURST, 1 / REFILL)
        self._saving: asyncio.Task[None] | None = None
        self._closing = asyncio.Event()
        self._writing = asyncio.Lock()
        self._notices = Notices()
        self.damage: Notice | None = None  # the file could not be read, and has not been written since

    @property
    def hint(self) -> Notice | None:
        """While it cannot be written."""
        return next(iter(self._notices), None)

    async def load(self, read: Callable[[bytes], T]) -> T:
        try:
            self._saved = self._latest = await asyncio.to_thread(lambda: read(read_file(self._path)))
        except FileNotFoundError:
            pass
        except InputError as error:
            cause = f"{self._path} is left out, with {self._about}: {error.cause}"
            self.damage = Notice(cause, error.fix, subject="host")
            log.warning("%s", cause)
        return self._saved

    def save(self, content: T) -> None:
        """Returns at once. `content` must not be changed afterwards."""
        self._latest = content
        if content != self._saved and (not self._saving or self._saving.done()):
            self._saving = asyncio.create_task(self._keep_saving())

    async def flush(self) -> None:
        """Write what is waiting now, whatever the pace."""
        async with self._writing:
            if self._latest != self._saved:
                await self._try_to_write(self._latest)

    async def close(self) -> None:
        """Write what is still waiting."""
        self._closing.set()
        if self._saving:
            await self._saving

    async def _keep_saving(self) -> None:
        while self._latest != self._saved:
            last_try = self._closing.is_set()
            if last_try or self._allowance.take(1, self._clock.now()):
                await self.flush()
            if last_try:
                return
            with suppress(TimeoutError):
                await asyncio.wait_for(self._closing.wait(), GAP)
        self._notices.withdraw("write")

    async def _try_to_write(self, content: T) -> None:
        try:
            await asyncio.to_thread(lambda: write_atomic(self._path, self._write(content)))
        except OSError as error:
            cause = f"cannot write {self._path} ({error.strerror}), so a restart loses {self._about}"
            fix = "free some space, or set PIXELNODE_STATE_DIR to a writable folder"
            self._notices.post("write", [Notice(cause, fix, subject="host")])
        else:
            self._saved, self.damage = content, None
            self._notices.withdraw("write")
