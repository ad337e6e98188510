"""FPP Connect's files: what the node has of them, and the chunks in which they arrive."""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from aiohttp import StreamReader

from pixelnode.control.web.replies import Refusal, upload_pieces
from pixelnode.control.xlights_upload import answers
from pixelnode.core.clock import Clock
from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted
from pixelnode.host.state.disk_thread import DiskThread
from pixelnode.shows.files.catalogue import facts_of
from pixelnode.shows.files.show_files import Index, ShowFiles, files_in, inspect, same_name, uploads_folder
from pixelnode.shows.files.uploads import Upload

MOST_TRANSFERS = 4
LONGEST_GAP = 60.0  # seconds between two chunks of a file


def sequence_meta(library: ShowFiles, name: str) -> answers.Json | None:
    """None if there is no such sequence that plays."""
    try:
        return answers.sequence_meta(name, inspect(library.named(name)))
    except InputError:
        return None


def music_size(name: str) -> int | None:
    return next(
        (path.stat().st_size for path in files_in(uploads_folder()) if same_name(path.name, name)), None
    )


def music_of(library: ShowFiles, sequence: str, index: Index) -> str | None:
    try:
        music = library.music(path := library.find(sequence, index), facts_of(path).media, index)
    except InputError:
        return None
    return music.name if music else None


def with_music(library: ShowFiles, sequences: Iterable[str]) -> list[tuple[str, str | None]]:
    index = Index()
    return [(sequence, music_of(library, sequence, index)) for sequence in sequences]


@dataclass
class _Transfer:
    length: int
    received: int = 0
    disk: DiskThread = field(default_factory=DiskThread)
    upload: Upload | None = None
    expiry: asyncio.TimerHandle | None = None  # while it waits for its next chunk


class Transfers:
    """A file is kept with its last chunk, and dropped if one is cut off or never comes."""

    def __init__(self, clock: Clock, opener: Callable[[], Callable[[str, int], Upload]]) -> None:
        """`opener` is called on the event loop. What it gives begins an upload, and blocks."""
        self._clock, self._opener = clock, opener
        self._open: dict[tuple[str, str], _Transfer] = {}

    async def receive(self, address: str, name: str, offset: int, length: int, body: StreamReader) -> bool:
        """Whether the file is now whole and in place. Raises PixelnodeError."""
        key = address, name
        transfer = self._resumed(key, offset, length)
        try:
            begin = self._opener()
            upload = transfer.upload = transfer.upload or await transfer.disk.open(begin, name, length)
            async for data in upload_pieces(body):
                transfer.received += len(data)
                if transfer.received > length:
                    raise InputError(f"{quoted(name)} is longer than its Upload-Length", "send it again")
                await transfer.disk.run(upload.write, data)
            if transfer.received < length:
                transfer.expiry = self._clock.call_at(
                    self._clock.now() + LONGEST_GAP, lambda: self._drop(key)
                )
                return False
            await transfer.disk.run(upload.keep)
            return True
        finally:
            if not transfer.expiry:
                self._drop(key)

    def drop_waiting(self) -> None:
        for key in [key for key, transfer in self._open.items() if transfer.expiry]:
            self._drop(key)

    def _resumed(self, key: tuple[str, str], offset: int, length: int) -> _Transfer:
        transfer = self._open.get(key)
        if transfer:
            if not transfer.expiry:
                raise Refusal(409, f"a chunk of {quoted(key[1])} is still arriving", "send one at a time")
            if offset and (transfer.received, transfer.length) == (offset, length):
                transfer.expiry.cancel()
                transfer.expiry = None
                return transfer
        self._drop(key)
        if offset:
            raise Refusal(409, f"the chunks of {quoted(key[1])} do not follow each other", "send it again")
        if len(self._open) >= MOST_TRANSFERS:
            # Most likely one that was cancelled in xLights.
            if not (waiting := next((key for key, each in self._open.items() if each.expiry), None)):
                raise Refusal(429, f"{MOST_TRANSFERS} uploads are under way", "wait for one to end")
            self._drop(waiting)
        transfer = self._open[key] = _Transfer(length)
        return transfer

    def _drop(self, key: tuple[str, str]) -> None:
        if transfer := self._open.pop(key, None):
            if transfer.expiry:
                transfer.expiry.cancel()
            transfer.disk.close()
