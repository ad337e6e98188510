"""The compressed parts of an FSEQ file: its blocks of frames, and the files embedded in it."""

import io
import sys
import zlib
from typing import BinaryIO

from pixelnode.formats.fseq.header import Compression, FseqError, Header

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["Decoder", "read_embedded", "zstd"]

_READ_SIZE = 1 << 16
_SPARE_STREAMS = 64


class Decoder:
    """Decompresses one stretch of a file piece by piece, so that memory does not depend on its size."""

    def __init__(
        self, file: BinaryIO, offset: int, length: int, compression: Compression, frames: int = 0
    ) -> None:
        """A writer may start a zstd stream for each of the `frames`. Far more would only cost time."""
        self._streams_left = frames + _SPARE_STREAMS
        self._file, self._at, self._end = file, offset, offset + length
        self._zstd = zstd.ZstdDecompressor() if compression == "zstd" else None
        self._zlib = zlib.decompressobj()

    @property
    def whole(self) -> bool:
        """The compressed stream has come to its proper end."""
        return (self._zstd or self._zlib).eof

    def read(self, size: int) -> bytes:
        """The next `size` bytes, or fewer at the end."""
        pieces = []
        try:
            while size > 0 and (piece := self._piece(size)) is not None:
                pieces.append(piece)
                size -= len(piece)
        except (zstd.ZstdError, zlib.error) as error:
            raise FseqError(f"the file is corrupt before byte {self._at:,} ({error})") from None
        return b"".join(pieces)

    def _piece(self, size: int) -> bytes | None:
        if self._zstd is None:
            if self._zlib.eof:
                return None
            data = self._zlib.unconsumed_tail or self._fetch()
            return self._zlib.decompress(data, size) or (b"" if data else None)
        if self._zstd.eof:  # another stream may follow
            data = self._zstd.unused_data or self._fetch()
            if not data:
                return None
            if not self._streams_left:
                raise FseqError(f"the file is corrupt before byte {self._at:,} (too many zstd streams)")
            self._streams_left -= 1
            self._zstd = zstd.ZstdDecompressor()
        elif not self._zstd.needs_input:
            return self._zstd.decompress(b"", size)
        else:
            data = self._fetch()
        return self._zstd.decompress(data, size) or (b"" if data else None)

    def _fetch(self) -> bytes:
        self._file.seek(self._at)
        data = self._file.read(min(_READ_SIZE, self._end - self._at))
        self._at += len(data)
        return data


def read_embedded(file: BinaryIO, header: Header, code: str, limit: int) -> bytes | None:
    """An embedded file, decompressed: `XR` is the layout's XML, `XN` the networks', `XS` the sequence's."""
    if code in header.embedded:
        stream = Decoder(file, *header.embedded[code], "zstd")
    elif code in header.variables:
        stream = Decoder(io.BytesIO(header.variables[code]), 0, len(header.variables[code]), "zstd")
    else:
        return None
    data = stream.read(limit + 1)
    if len(data) > limit:
        raise FseqError(
            f"the embedded file {code} is over the limit of {limit:,} bytes", "use the show folder"
        )
    if not stream.whole:
        raise FseqError(f"the file is corrupt: the embedded file {code} ends early")
    return data
