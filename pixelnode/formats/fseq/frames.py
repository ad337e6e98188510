"""The frames of an FSEQ file, a page at a time and from any place."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import BinaryIO

from pixelnode.formats.fseq.compression import Decoder
from pixelnode.formats.fseq.header import Block, FseqError, read_header

PAGE_SIZE = 1 << 19  # bytes; a page has at least one frame


@dataclass(frozen=True)
class Page:
    """Consecutive frames, as stored."""

    frames: range
    data: bytes

    def frame(self, number: int) -> memoryview:
        """One frame, by its number in the sequence."""
        size = len(self.data) // len(self.frames)
        at = self.frames.index(number) * size
        return memoryview(self.data)[at : at + size]


class FrameReader:
    """Reads any seekable binary file, which stays the caller's to close. Every fault is an `FseqError`."""

    def __init__(self, file: BinaryIO) -> None:
        self.header = read_header(file)
        self._file = file
        self._firsts = [block.frames.start for block in self.header.blocks]
        self._open: tuple[Block, Decoder, int] | None = None  # and the frame that the decoder gives next

    def read(self, first: int) -> Page:
        """The page that begins with frame `first`."""
        header = self.header
        if not 0 <= first < header.frames:
            raise IndexError(first)
        block = header.blocks[bisect_right(self._firsts, first) - 1]
        frames = range(first, min(block.frames.stop, first + max(1, PAGE_SIZE // header.channels)))
        size = len(frames) * header.channels
        if header.compression == "none":
            self._file.seek(block.offset + first * header.channels)
            data = self._file.read(size)
        else:
            data = self._decode(block, frames)
        if len(data) < size:
            raise _missing(first + len(data) // header.channels)
        return Page(frames, data)

    def verify(self, budget: int) -> None:
        """Decode the first frames, up to `budget` bytes, and the last one. Damage raises."""
        frame = 0
        while frame < self.header.frames and frame * self.header.channels <= budget:
            frame = self.read(frame).frames.stop
        if frame < self.header.frames:
            self.read(self.header.frames - 1)

    def _decode(self, block: Block, frames: range) -> bytes:
        channels = self.header.channels
        if self._open and self._open[0] is block and self._open[2] <= frames.start:
            _, decoder, upcoming = self._open
        else:
            decoder = Decoder(
                self._file, block.offset, block.length, self.header.compression, len(block.frames)
            )
            upcoming = block.frames.start
        self._open = None  # a decoder that has failed is not used again

        skip = (frames.start - upcoming) * channels
        while skip:
            skipped = len(decoder.read(min(skip, PAGE_SIZE)))
            if not skipped:
                raise _missing(frames.start)
            skip -= skipped
        data = decoder.read(len(frames) * channels)
        if frames.stop < block.frames.stop:
            self._open = block, decoder, frames.stop
        elif len(data) == len(frames) * channels:
            self._check_end(block, decoder)
        return data

    def _check_end(self, block: Block, decoder: Decoder) -> None:
        """Reading past a block's frames checks its checksum, where it has one."""
        surplus = len(decoder.read(PAGE_SIZE))
        which = f"the file is corrupt: the block from frame {block.frames.start:,}"
        if surplus and block.frames.stop < self.header.frames:
            raise FseqError(f"{which} is longer than its frames")
        if self.header.compression == "zlib" and surplus < PAGE_SIZE and not decoder.whole:
            raise FseqError(f"{which} lacks its checksum")


def _missing(frame: int) -> FseqError:
    return FseqError(f"the file is corrupt: the data ends before frame {frame:,}")
