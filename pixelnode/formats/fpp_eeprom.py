"""The EEPROM that hats made for FPP carry: the hat's name, and the header pin of each port.

It is text, padded with NUL: a header, then records, of which some hold files or archives of files.
"""

import bz2
import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath

from pixelnode.core.text import printable
from pixelnode.formats import loose_json

Read = Callable[[int, int], bytes]  # from an offset, so many bytes; fewer at the end

SIZE = 1 << 15  # a 24C256
_MAGIC, _NAME, _HEADER_BYTES = b"FPP02", slice(6, 32), 58
_RECORD_HEAD, _FILE_NAME = 8, 64
_PLAIN, _ZIP, _TAR_GZ, _TAR_BZ2, _FIRST_WITHOUT_FILE = 0, 1, 2, 3, 50
_MOST_UNPACKED = 1 << 20
_MOST_RECORDS = 64
# Keys which say that a port is more than one pin, or that other pins must be set before it works.
_EXTRAS = ("latches", "sharedOutput", "clock", "gpios", "enablePin", "eFusePin")
_DAMAGE = (ValueError, OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile)


@dataclass(frozen=True)
class PortList:
    """One variant of the hat."""

    variant: str  # its ID in xLights
    pins: tuple[str, ...]  # from port 1: `P1-12` is header pin 12; or a device, such as `spidev0.0`
    extras: tuple[str, ...]  # those of _EXTRAS that it uses


@dataclass(frozen=True)
class Eeprom:
    name: str
    variants: tuple[PortList, ...]  # empty if the records are damaged


def parse_eeprom(read: Read) -> Eeprom | None:
    """None for one that is blank, or not FPP's. The bus is slow, so only what is needed is read."""
    header = read(0, _HEADER_BYTES)
    if not header.startswith(_MAGIC):
        return None
    try:
        lists = [
            _port_list(path.stem, data)
            for path, data in _files(read)
            if path.parent.name == "strings" and path.suffix == ".json"
        ]
    except _DAMAGE:
        lists = []
    return Eeprom(_text(header[_NAME]), tuple(lists))


def _text(field: bytes) -> str:
    return printable(field.partition(b"\0")[0].decode(errors="replace")).strip()


def _files(read: Read) -> Iterator[tuple[PurePosixPath, bytes]]:
    at = _HEADER_BYTES
    for _ in range(_MOST_RECORDS):
        head = read(at, _RECORD_HEAD)
        if not _text(head[:6]).isdecimal() or not (length := int(_text(head[:6]))):
            return
        code, at = int(_text(head[6:])), at + _RECORD_HEAD
        if code < _FIRST_WITHOUT_FILE:
            record = read(at, min(_FILE_NAME + length, SIZE))
            for name, data in _unpacked(code, _text(record[:_FILE_NAME]), record[_FILE_NAME:]):
                yield PurePosixPath(name), data
            at += _FILE_NAME
        at += length


def _unpacked(code: int, name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
    if code == _PLAIN:
        yield name, data
    elif code == _ZIP:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _require_small(sum(each.file_size for each in archive.infolist()))
            yield from ((each.filename, archive.read(each)) for each in archive.infolist())
    elif code in (_TAR_GZ, _TAR_BZ2):
        with (gzip.open if code == _TAR_GZ else bz2.open)(io.BytesIO(data)) as stream:
            plain = stream.read(_MOST_UNPACKED + 1)
        _require_small(len(plain))
        yield from _untarred(plain)


def _untarred(data: bytes) -> Iterator[tuple[str, bytes]]:
    import tarfile  # few Pis have such a hat, and the others save its memory

    try:
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
            for member in tar:
                if member.isreg() and not member.issparse() and (file := tar.extractfile(member)):
                    yield member.name, file.read()
    except tarfile.TarError as error:
        raise ValueError("the archive is damaged") from error


def _require_small(size: int) -> None:
    if size > _MOST_UNPACKED:
        raise ValueError("the archive is too large")


def _port_list(variant: str, data: bytes) -> PortList:
    strings = loose_json.loads(data.decode("utf-8-sig"))
    outputs = strings.get("outputs") if isinstance(strings, dict) else None
    if not isinstance(outputs, list) or not all(isinstance(output, dict) for output in outputs):
        raise ValueError("there is no list of outputs")
    extras = (
        key for key in _EXTRAS if any(each.get(key) not in (None, [], "") for each in (strings, *outputs))
    )
    pins = (printable(str(output.get("pin", "")))[:20] for output in outputs)
    return PortList(printable(variant)[:100], tuple(pins), tuple(extras))
