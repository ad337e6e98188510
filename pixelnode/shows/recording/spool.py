"""Writes frames as an FSEQ version 2 file with zstd, as xLights does. All of it blocks.

The header holds the number of frames and the size of every block, which are known only at the end. So the
blocks gather in a file with no name, and become an upload when they are complete. A kill leaves nothing.
"""

import struct
import tempfile
from collections.abc import Sequence
from contextlib import closing, suppress
from math import ceil

from pixelnode.core.version import __version__
from pixelnode.formats.fseq.compression import zstd
from pixelnode.shows.files import uploads
from pixelnode.shows.files.show_files import uploads_folder

MOST_BLOCKS = 255  # more need version 2.1, which older players refuse
BLOCK_BYTES = 1 << 16  # at least, decoded. A seek decodes from the start of its block.
_CHUNK = 1 << 20


class Spool:
    """Its methods raise PixelnodeError."""

    def __init__(self, slot: uploads.Slot, ranges: Sequence[range], step_ms: int, most_frames: int) -> None:
        uploads.Upload(slot, None).close()  # a bad folder is better known before the show
        self._slot, self._ranges, self._step_ms = slot, ranges, step_ms
        self._block_frames = max(ceil(most_frames / MOST_BLOCKS), ceil(BLOCK_BYTES / sum(map(len, ranges))))
        self._compressor = zstd.ZstdCompressor(level=1)
        self._block_ends = [0]
        self.frames = 0
        with uploads.writing():
            self._file = tempfile.TemporaryFile(dir=uploads_folder())  # noqa: SIM115

    def add(self, frame: bytes) -> None:
        self.frames += 1
        self._write(self._compressor.compress(frame))
        if self.frames % self._block_frames == 0:
            self._end_block()

    def keep(self, unique_id: int) -> str:
        """Returns the file's name, which is another if an upload has taken the slot meanwhile."""
        if self.frames % self._block_frames:
            self._end_block()
        with closing(uploads.Upload(self._slot, self._block_ends[-1])) as upload, uploads.writing():
            upload.write(self._header(unique_id))
            self._file.seek(0)
            while chunk := self._file.read(_CHUNK):
                upload.write(chunk)
            return upload.keep(or_rename=True).name

    def close(self) -> None:
        with suppress(OSError):  # on a full disk, closing tries to write once more
            self._file.close()

    def _end_block(self) -> None:
        self._write(self._compressor.flush())
        self._block_ends.append(self._file.tell())

    def _write(self, data: bytes) -> None:
        if data:
            # `keep` needs room for a copy of all that has been written.
            if (free := uploads.free_bytes()) is not None and self._file.tell() + 2 * len(data) > free:
                raise uploads.NoRoom("the disk is full", "delete sequences or music, or record for less long")
            with uploads.writing():
                self._file.write(data)

    def _header(self, unique_id: int) -> bytes:
        ends = self._block_ends
        index = [struct.pack("<II", n * self._block_frames, end - ends[n]) for n, end in enumerate(ends[1:])]
        ranges = () if len(self._ranges) == 1 and self._ranges[0].start == 0 else self._ranges
        sparse = [span.start.to_bytes(3, "little") + len(span).to_bytes(3, "little") for span in ranges]
        tables = b"".join(index + sparse)
        producer = f"sppixelnode {__version__}\0".encode()
        variables = struct.pack("<H", len(producer) + 2) + producer
        variables_at = 32 + len(tables)
        data_at = 4 * ceil((variables_at + len(variables)) / 4)
        channels, minor, major, zstd_type = sum(map(len, self._ranges)), 0, 2, 1
        head = struct.pack(
            "<4sHBBHIIBxBBBxQ",
            *(b"PSEQ", data_at, minor, major, variables_at, channels, self.frames, self._step_ms),
            *(zstd_type, len(index), len(sparse), unique_id),
        )
        return (head + tables + variables).ljust(data_at, b"\0")
