"""Keeps the schedule's place in the state folder, so that a show resumes after a power cut."""

import asyncio
import json
import logging
from collections.abc import Mapping
from contextlib import suppress

from pydantic import TypeAdapter

from pixelnode.host.drafts import write_atomic
from pixelnode.host.state import state_dir
from pixelnode.show.order import Place

VERSION = 2  # version 1 had only the index of each window's song, under "bookmarks"
SAVE_INTERVAL = 10.0  # seconds at least, to spare the SD card when songs are short

log = logging.getLogger(__name__)


class Bookmarks:
    def __init__(self) -> None:
        self._path = state_dir() / "schedule.json"
        self._saved: dict[str, Place] = {}
        self._latest: dict[str, Place] = {}
        self._saving: asyncio.Task[None] | None = None
        self._closing = asyncio.Event()
        self._warned = False

    def load(self) -> dict[str, Place]:
        """Empty if the file is missing or damaged: the playlist then starts from its top."""
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            stored = json.loads(self._path.read_bytes())
            if "places" not in stored:
                stored["places"] = {
                    key: {"part": "items", "index": n} for key, n in stored["bookmarks"].items()
                }
            places = TypeAdapter(dict[str, Place]).validate_python(stored["places"])
            self._saved = {key: place for key, place in places.items() if place.index >= 0}
        return self._saved

    def save(self, bookmarks: Mapping[str, Place]) -> None:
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
            places = {key: vars(place) for key, place in self._saved.items()}
            data = json.dumps({"version": VERSION, "places": places}).encode()
            try:
                await asyncio.to_thread(write_atomic, self._path, data)
            except OSError as error:
                if not self._warned:
                    cause = f"cannot write {self._path} ({error.strerror})"
                    log.warning("%s, so after a restart the playlist starts from its top", cause)
                self._warned = True
            with suppress(TimeoutError):
                await asyncio.wait_for(self._closing.wait(), SAVE_INTERVAL)
