"""An open sequence. A thread reads and decodes ahead, so the event loop never waits for the disk."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator
from concurrent.futures import Executor
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path

from pixelnode.formats.fseq.frames import FrameReader, Page
from pixelnode.shows.files.show_files import ShowFiles, disk_errors, open_sequence

# An SD card can pause for a second while something else writes to it.
AHEAD_SECONDS = 3.0
AHEAD_BYTES = 8 << 20


class Track:
    """Frames by number, in any order."""

    def __init__(
        self, path: Path, library: ShowFiles, reader: FrameReader, disk: Executor, music: str | None
    ) -> None:
        """`music` is in place of the music that the sequence names. Empty is none."""
        self.name, self.header = path.name, reader.header
        self.media = reader.header.media if music is None else music
        self.music = library.music(path, self.media, written=music is not None)
        self._reader, self._disk = reader, disk
        self._pages: deque[Page] = deque()
        self._wanted: int | None = None
        self._reading: asyncio.Future[Page] | None = None
        self._failure: BaseException | None = None

    async def frame(self, number: int) -> memoryview:
        """A frame as stored. Damage further on is raised only when its turn comes."""
        self._wanted = number
        self._read_ahead()
        while not self._pages:
            if self._failure:
                raise self._failure
            assert self._reading
            await asyncio.wait([self._reading])
        return self._pages[0].frame(number)

    def close(self) -> None:
        self._wanted = None
        self._pages.clear()

    def _read_ahead(self) -> None:
        if self._wanted is None:
            return
        while self._pages and self._wanted not in self._pages[0].frames:
            self._pages.popleft()
        first = self._pages[-1].frames.stop if self._pages else self._wanted
        ahead, header = first - self._wanted, self.header
        enough = ahead * header.step >= AHEAD_SECONDS or (
            ahead > 1 and ahead * header.channels >= AHEAD_BYTES
        )
        if not (enough or first >= header.frames or self._reading or self._failure):
            self._reading = asyncio.get_running_loop().run_in_executor(self._disk, self._read, first)
            self._reading.add_done_callback(self._arrived)

    def _read(self, first: int) -> Page:
        with disk_errors():
            return self._reader.read(first)

    def _arrived(self, reading: asyncio.Future[Page]) -> None:
        self._reading = None
        self._failure = reading.exception()
        if not self._failure:
            self._pages.append(reading.result())
            self._read_ahead()


@asynccontextmanager
async def open_track(
    path: Path, library: ShowFiles, disk: Executor, music: str | None = None
) -> AsyncIterator[Track]:
    """`disk` has one thread, so the file is closed after its last read, even if the opening was cancelled."""
    files = ExitStack()

    def load() -> Track:
        with disk_errors():
            return Track(path, library, FrameReader(files.enter_context(open_sequence(path))), disk, music)

    try:
        track = await asyncio.get_running_loop().run_in_executor(disk, load)
        try:
            yield track
        finally:
            track.close()
    finally:
        disk.submit(files.close)
