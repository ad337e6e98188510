"""The header of an FSEQ file, versions 1 and 2."""

import io
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import BinaryIO, Literal

from pixelnode.core.errors import InputError
from pixelnode.core.feed import LAST_SHOW_CHANNEL
from pixelnode.formats.packets.file_names import decode_name

Compression = Literal["none", "zstd", "zlib"]

LONGEST_SEQUENCE = 24 * 3600  # seconds
LARGEST_BLOCK = 1 << 31  # decoded bytes; a seek decodes its block from the start

_COMPRESSIONS: tuple[Compression, ...] = ("none", "zstd", "zlib")
_BEST_RATIO = {"zstd": 32_768, "zlib": 1_032}  # what the formats allow at all
_SHORTEST_HEADER = 24
_AGAIN = "copy the file again, or render it again in xLights"


class FseqError(InputError):
    """A file is not a sequence, is damaged, or is past a limit."""

    def __init__(self, cause: str, fix: str = _AGAIN) -> None:
        super().__init__(cause, fix)


@dataclass(frozen=True)
class Block:
    """Frames that decode on their own, and their place in the file."""

    frames: range
    offset: int
    length: int


@dataclass(frozen=True)
class Header:
    """All that stands before the frames."""

    version: tuple[int, int]
    compression: Compression
    channels: int  # stored per frame
    frames: int
    step_ms: int
    ranges: tuple[range, ...]  # the 0-based show channels of a frame's bytes, in stored order
    blocks: tuple[Block, ...]
    variables: Mapping[str, bytes]  # by two-letter code
    embedded: Mapping[str, tuple[int, int]]  # code -> offset and length of data behind the frames
    sparse: bool  # the file lists its ranges, though they may cover every channel
    unique_id: int  # of this rendering; 0 if the file has none

    @property
    def step(self) -> float:
        """Seconds per frame."""
        return self.step_ms / 1000

    @property
    def duration(self) -> float:
        """Seconds."""
        return self.frames * self.step_ms / 1000

    @property
    def media(self) -> str | None:
        """The music's path on the author's computer."""
        return self._text("mf")

    @property
    def producer(self) -> str | None:
        """The program that wrote the file."""
        return self._text("sp")

    def _text(self, code: str) -> str | None:
        return decode_name(self.variables.get(code, b"")) or None


def read_header(file: BinaryIO) -> Header:
    """Read the header, and check all its claims against the limits and the file's size."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    head = file.read(_SHORTEST_HEADER)
    _check_magic(head)
    if len(head) < _SHORTEST_HEADER:
        raise _truncated(size, _SHORTEST_HEADER)
    data_at, minor, major, variables_at, channels, frames, step_ms = struct.unpack_from("<HBBHIIB", head, 4)
    if major not in (1, 2):
        raise FseqError(f"FSEQ version {major}.{minor} is not known", "save the sequence as FSEQ version 2")
    _check_sizes(channels, frames, step_ms)
    if size < data_at:
        raise _truncated(size, data_at)

    kind, entries, sparse, index_at = 0, 0, 0, 28
    if major == 2:
        kind, entries, sparse, index_at = head[20] & 15, (head[20] >> 4) << 8 | head[21], head[22], 32
        # Some writers leave out the unique ID at offset 24. The header ends with the block and range
        # tables, so its length shows whether they start 8 bytes early.
        tables = 8 * entries + 6 * sparse
        if variables_at == _SHORTEST_HEADER + tables or _SHORTEST_HEADER <= data_at - tables < index_at:
            index_at = _SHORTEST_HEADER
    if kind >= len(_COMPRESSIONS):
        raise FseqError(f"compression type {kind} is not known", "save it with zstd, zlib or no compression")
    compression = _COMPRESSIONS[kind]
    ranges_at = index_at + 8 * entries
    tables_end = ranges_at + 6 * sparse
    if tables_end > data_at:
        raise FseqError("the file is corrupt: its frames begin inside its header")
    head += file.read(data_at - _SHORTEST_HEADER)
    if len(head) < data_at:
        raise _truncated(len(head), data_at)

    if compression == "none":
        blocks: tuple[Block, ...] = (Block(range(frames), data_at, frames * channels),)
    else:
        blocks = _blocks(head[index_at:ranges_at], frames, data_at, size)
    variables, embedded = _variables(head[max(variables_at, tables_end) :])
    needed = max(map(sum, [(blocks[-1].offset, blocks[-1].length), *embedded.values()]))
    if size < needed:
        raise _truncated(size, needed)
    if compression != "none":
        _check_blocks(blocks, channels, compression)
    ranges = _ranges(head[ranges_at:tables_end], channels)
    unique_id = int.from_bytes(head[_SHORTEST_HEADER:index_at], "little") if major == 2 else 0
    return Header(
        (major, minor), compression, channels, frames, step_ms, ranges, blocks, variables, embedded,
        sparse=sparse > 0, unique_id=unique_id,
    )  # fmt: skip


def _truncated(size: int, needed: int) -> FseqError:
    return FseqError(f"the file is truncated: it has {size:,} bytes, and its header needs {needed:,}")


def _check_magic(head: bytes) -> None:
    render = "use the .fseq file that xLights writes when it saves a rendered sequence"
    if not head:
        raise FseqError("the file is empty")
    if head.startswith(b"ESEQ"):
        raise FseqError("this is an effect (ESEQ), not a sequence", render)
    if head.lstrip(b"\xef\xbb\xbf").startswith((b"<?xml", b"<xsequence")):
        raise FseqError("this is XML, such as an .xsq, not a rendered sequence", render)
    if head.startswith(b"version https://git-lfs"):
        raise FseqError("this is a Git LFS pointer, not the sequence itself", "run git lfs pull")
    if not head.startswith((b"PSEQ", b"FSEQ")):
        raise FseqError("this is not an FSEQ file: it does not begin with PSEQ", render)


def _check_sizes(channels: int, frames: int, step_ms: int) -> None:
    for value, what in (channels, "no channels"), (frames, "no frames"), (step_ms, "a frame time of 0 ms"):
        if not value:
            raise FseqError(f"the header claims {what}")
    if channels > LAST_SHOW_CHANNEL:
        raise FseqError(f"the header claims {channels:,} channels, and the limit is {LAST_SHOW_CHANNEL:,}")
    if frames * step_ms > LONGEST_SEQUENCE * 1000:
        cause = f"the header claims {frames:,} frames of {step_ms} ms"
        raise FseqError(f"{cause}, and the limit is {LONGEST_SEQUENCE // 3600} hours")


def _blocks(index: bytes, frames: int, offset: int, size: int) -> tuple[Block, ...]:
    # Entries of no length are padding. Without any other, all that follows the header is one block.
    entries = [entry for entry in struct.iter_unpack("<II", index) if entry[1]] or [(0, size - offset)]
    firsts = [0, *(first for first, _ in entries[1:])]  # FPP, too, takes the first block to begin at 0
    if any(later <= first for first, later in pairwise(firsts)):
        raise FseqError("the file is corrupt: its block index is out of order")
    blocks = []
    for (first, end), (_, length) in zip(pairwise([*firsts, frames]), entries, strict=True):
        if first < frames:
            blocks.append(Block(range(first, min(end, frames)), offset, length))
        offset += length
    return tuple(blocks)


def _check_blocks(blocks: tuple[Block, ...], channels: int, compression: Compression) -> None:
    for block in blocks:
        decoded = len(block.frames) * channels
        claim = f"the header claims {decoded:,} bytes in one block"
        if decoded > LARGEST_BLOCK:
            raise FseqError(f"{claim}, and the limit is {LARGEST_BLOCK:,}")
        if decoded > block.length * _BEST_RATIO[compression]:
            raise FseqError(f"the file is corrupt: {claim}, which {block.length:,} bytes cannot hold")


def _ranges(table: bytes, channels: int) -> tuple[range, ...]:
    numbers = [int.from_bytes(table[at : at + 3], "little") for at in range(0, len(table), 3)]
    starts, lengths = numbers[::2], numbers[1::2]
    if sum(lengths) > channels:
        cause = f"its sparse ranges have {sum(lengths):,} channels, and its frames {channels:,}"
        raise FseqError(f"the file is corrupt: {cause}")
    ranges = tuple(range(start, start + length) for start, length in zip(starts, lengths, strict=True))
    return ranges or (range(channels),)


def _variables(data: bytes) -> tuple[dict[str, bytes], dict[str, tuple[int, int]]]:
    variables, embedded = {}, {}
    at = 0
    while len(data) - at > 4:  # less is padding
        length = int.from_bytes(data[at : at + 2], "little")
        if length < 4:
            break
        code, value = data[at + 2 : at + 4].decode("latin-1"), data[at + 4 : at + length]
        if code == "ED" and len(value) >= 14:
            embedded[value[:2].decode("latin-1")] = struct.unpack_from("<QI", value, 2)
        else:
            variables[code] = value
        at += length
    return variables, embedded
