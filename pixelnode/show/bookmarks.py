"""Keeps the schedule's place in the state folder, so that a show resumes after a power cut."""

import asyncio
import json
import logging
from collections.abc import Mapping
from contextlib import suppress

from pixelnode.host.drafts import write_atomic
from pixelnode.host.state import state_dir

VERSION = 1
SAVE_INTERVAL = 10.0  # seconds at least, to spare the SD card when songs are short

log = logging.getLogger(__name__)


class Bookmarks:
    def __init__(self) -> None:
        self._path = state_dir() / "schedule.json"
        self._saved: dict[str, int] = {}
        self._latest: dict[str, int] = {}
        self._saving: asyncio.Task[None] | None = None
        self._closing = asyncio.Event()
        self._warned = False

    def load(self) -> dict[str, int]:
        """Empty if the file is missing or damaged: the playlist then starts from its top."""
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            stored = json.loads(self._path.read_bytes())["bookmarks"].items()
            self._saved = {key: index for key, index in stored if type(index) is int and index >= 0}
        return self._saved

    def save(self, bookmarks: Mapping[str, int]) -> None:
        """Returns at once; a thread writes."""
        self._latest = dict(bookmarks)
        if not self._saving or self._saving.done():
            self._saving = asyncio.create_task(self._keep_saving())

    async def close(self) -> None:
        self._closing.set()
        if self._saving:
            await self._saving

    async def _keep_saving(self) -> None:
        while self._saved != self._latest:
            self._saved = self._latest
            data = json.dumps({"version": VERSION, "bookmarks": self._saved}).encode()
            try:
                await asyncio.to_thread(write_atomic, self._path, data)
            except OSError as error:
                if not self._warned:
                    cause = f"cannot write {self._path} ({error.strerror})"
                    log.warning("%s, so after a restart the playlist starts from its top", cause)
                self._warned = True
            with suppress(TimeoutError):
                await asyncio.wait_for(self._closing.wait(), SAVE_INTERVAL)
