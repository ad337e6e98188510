"""The backup's format: writing it as a stream, and reading it within limits. All of it blocks.

    config.yaml           the running config
    config-on-disk.yaml   only if the file differed from it; it is never restored
    looks/kept-*.json     the looks that were kept on the node
    state/*.json          the looks that are on and held, and what RDM has changed; each if there is one
    sequences/NAME        sequences and music
    sequences/FOLDER/NAME since version 2: a file whose name another has too, in its `own_folder`
    backup.json           the Manifest, last, so that it lists what was really written

A name in a zip never becomes a path. It is matched against these forms, and anything else is refused.
"""

import io
import os
import re
import stat
import struct
import time
import zipfile
import zlib
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, BinaryIO, Literal

from pydantic import BaseModel, ConfigDict, FailFast, ValidationError

from pixelnode.config.read.document import LARGEST_FILE
from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted
from pixelnode.core.version import __version__
from pixelnode.host.state import stored
from pixelnode.shows.files import uploads
from pixelnode.shows.files.show_files import folded
from pixelnode.shows.looks import store

VERSION = 2
MANIFEST, CONFIG, UNAPPLIED = "backup.json", "config.yaml", "config-on-disk.yaml"
LOOKS, SEQUENCES = "looks", "sequences"
STATE = ON, HELD, RDM = "state/on.json", "state/held.json", "state/rdm.json"

LARGEST_BACKUP = 256 << 30
LARGEST_INDEX = 4 << 20  # the zip's directory, which is read whole, and the manifest
LARGEST_TAIL = LARGEST_INDEX + (1 << 17)  # the directory, and the records and the comment behind it
MOST_FILES = 10_000  # looks, sequences and music
CHUNK = 1 << 18

_LOOK = re.compile(re.escape(store.KEPT_FILES).replace(r"\*", "[0-9a-f]{1,64}"))
_OWN_FOLDER = re.compile(r"[a-z0-9-]{1,40}-[0-9a-f]{8}/")
# What macOS and Windows add when someone unpacks a backup and zips it again.
_LITTER = re.compile(r"(^|/)(__MACOSX/|\._[^/]*$|\.DS_Store$|Thumbs\.db$|desktop\.ini$)|/$")
_FIX = "use a file that `pixelnode backup` or a node's page has made"
_AGAIN = "copy or download the backup again"


class BackupOrigin(BaseModel):
    """The node that was backed up."""

    model_config = ConfigDict(frozen=True, strict=True, defer_build=True)

    node: str | None = None  # its key under `nodes:`
    name: str | None = None
    timezone: str | None = None  # that its schedule ran in
    pushed: str | None = None  # the digest of the config that was last pushed to it


class Manifest(BackupOrigin):
    format: Literal["pixelnode backup"]
    version: int
    pixelnode: str = ""  # the release that wrote it
    created: str = ""
    files: Annotated[tuple[str, ...], FailFast()] = ()
    left_out: Annotated[tuple[str, ...], FailFast()] = ()  # each with its reason


class _Version(BaseModel):
    format: Literal["pixelnode backup"]
    version: int


def write_backup(
    origin: BackupOrigin, texts: Mapping[str, str], files: Mapping[str, Path], left_out: Sequence[str] = ()
) -> Generator[bytes, None, None]:
    """The zip, a piece at a time. Nothing is compressed: sequences and music are already.

    `texts` and `files` are by their name in the zip. Raises OSError.
    """
    pipe, written = _Pipe(), []
    with zipfile.ZipFile(pipe, "w") as archive:
        for name, text in texts.items():
            archive.writestr(_info(name, time.time()), text.encode(errors="replace"))
            written.append(name)
        for name, path in files.items():
            try:
                source = path.open("rb")
            except FileNotFoundError:  # deleted meanwhile
                continue
            with source:
                facts = os.fstat(source.fileno())
                with archive.open(_info(name, facts.st_mtime, facts.st_size), "w") as target:
                    while chunk := source.read(CHUNK):
                        target.write(chunk)
                        yield pipe.take()
            written.append(name)
        manifest = Manifest(
            format="pixelnode backup",
            # The first release can restore a backup that has no use for version 2.
            version=VERSION if any(name.count("/") > 1 for name in written) else 1,
            pixelnode=__version__,
            created=time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()),
            files=tuple(written),
            left_out=tuple(left_out),
            **origin.model_dump(),
        )
        archive.writestr(_info(MANIFEST, time.time()), manifest.model_dump_json(indent=2))
    yield pipe.take()


def _info(name: str, changed: float, size: int = 0) -> zipfile.ZipInfo:
    # A zip holds 1980 to 2107, and a Pi without a network may believe that it is 1970.
    info = zipfile.ZipInfo(name, time.localtime(min(max(changed, 4e8), 4e9))[:6])
    info.file_size, info.external_attr = size, (stat.S_IFREG | 0o644) << 16
    return info


class _Pipe(io.RawIOBase):
    """It cannot seek, so zipfile writes each entry's size after its data."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def take(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


@dataclass(frozen=True)
class Entry:
    folder: str  # LOOKS or SEQUENCES
    name: str  # a plain file name, perhaps behind the name of its own folder
    info: zipfile.ZipInfo

    @property
    def place(self) -> str:
        """In the state folder."""
        return f"{self.folder}/{self.name}"


class Contents:
    """What a backup's directory lists, with names and sizes in order. Everything here raises InputError."""

    def __init__(self, file: BinaryIO) -> None:
        with _reading("this is not a zip, or it is cut off", f"{_FIX}; or {_AGAIN}"):
            self._zip = zipfile.ZipFile(_SmallReads(file))
        self._infos = self._named()
        files = [
            info for name, info in self._infos.items() if name not in (MANIFEST, CONFIG, UNAPPLIED, *STATE)
        ]
        if len(files) > MOST_FILES:
            raise uploads.TooLarge(f"the zip holds over {MOST_FILES:,} files", _FIX)
        self._files = files

    @classmethod
    def from_tail(cls, tail: bytes, size: int) -> "Contents":
        """From the last LARGEST_TAIL bytes of a zip of this size, so that gigabytes need not be sent."""
        return Contents(_Tail(tail, size))

    @cached_property
    def entries(self) -> list[Entry]:
        return list(map(self._entry, self._files))

    def _named(self) -> dict[str, zipfile.ZipInfo]:
        """By folded name, below the folder that holds the manifest."""
        infos = [info for info in self._zip.infolist() if not _LITTER.search(_name(info))]
        manifests = [_name(info) for info in infos if _name(info).rpartition("/")[2] == MANIFEST]
        if len(manifests) != 1:
            raise InputError("this zip is not one node's backup", _FIX)
        self._root, named = manifests[0].removesuffix(MANIFEST), {}
        for info in infos:
            name, kind = _name(info), stat.S_IFMT(info.external_attr >> 16)
            if not name.startswith(self._root) or ".." in name.split("/") or name[:1] == "/":
                raise _stray(name)
            if kind not in (0, stat.S_IFREG) or (key := folded(name.removeprefix(self._root))) in named:
                raise _stray(name)
            # The other methods unpack a whole block at once, however large it turns out.
            if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or info.flag_bits & 1:
                raise InputError(f"{quoted(name)} is encrypted, or packed by an unusual method", _FIX)
            named[key] = info
        return named

    def _entry(self, info: zipfile.ZipInfo) -> Entry:
        folder, _, name = _name(info).removeprefix(self._root).partition("/")
        if folder == SEQUENCES:
            _require_within(info, uploads.LARGEST_UPLOAD)
            own = found[0] if (found := _OWN_FOLDER.match(name)) else ""
            return Entry(folder, own + uploads.checked_name(name.removeprefix(own)), info)
        if folder == LOOKS and is_kept_look(name):
            _require_within(info, stored.LARGEST_FILE)
            return Entry(folder, name, info)
        raise _stray(_name(info))


class Backup(Contents):
    """A whole backup. Damage in a file shows when that is read."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file)
        infos = self._infos
        self.manifest = _parsed(_bounded(MANIFEST, self._read(infos[MANIFEST], LARGEST_INDEX)))
        # The zip's directory has no checksum, so only this shows that an entry was lost from it.
        if missing := [name for name in (CONFIG, *self.manifest.files) if folded(name) not in infos]:
            raise InputError(f"the backup lacks {quoted(missing[0])}", _AGAIN)
        self.config = self._read(infos[CONFIG], LARGEST_FILE)
        self.has_unapplied = UNAPPLIED in infos
        self._state = {name: infos[name] for name in STATE if name in infos}
        # zipfile gives no more of an entry than it declares.
        self.size = sum(entry.info.file_size for entry in self.entries)

    def state(self, name: str) -> bytes | None:
        """One of STATE, if the backup has it."""
        if name not in self._state:
            return None
        return _bounded(name, self._read(self._state[name], stored.LARGEST_FILE))

    def chunks(self, info: zipfile.ZipInfo) -> Iterator[bytes]:
        with (
            _reading(f"the backup is damaged in {quoted(_name(info))}", _AGAIN),
            self._zip.open(info) as file,
        ):
            size = 0
            while chunk := file.read(CHUNK):
                size += len(chunk)
                yield chunk
            if size != info.file_size:
                raise EOFError

    def _read(self, info: zipfile.ZipInfo, largest: int) -> bytes:
        _require_within(info, largest)
        return b"".join(self.chunks(info))


def is_kept_look(name: str) -> bool:
    return bool(_LOOK.fullmatch(name))


def _name(info: zipfile.ZipInfo) -> str:
    """Windows may write backslashes, and macOS writes UTF-8 without saying so."""
    name = info.filename.replace("\\", "/")
    try:
        return name if info.flag_bits & 0x800 else name.encode("cp437").decode()
    except UnicodeError:
        return name


def _bounded(name: str, json: bytes) -> bytes:
    try:
        store.require_few_values(json)
    except InputError as error:
        raise uploads.TooLarge(f"{name} in the backup: {error.cause}", _FIX) from None
    return json


def _parsed(data: bytes) -> Manifest:
    try:
        if (version := _Version.model_validate_json(data).version) > VERSION:
            cause = f"this release reads backups up to version {VERSION}, not {version}"
            raise InputError(cause, "upgrade pixelnode on this node")
        return Manifest.model_validate_json(data)
    except ValidationError:
        raise InputError(f"this zip's {MANIFEST} is not a pixelnode backup's", _FIX) from None


def _require_within(info: zipfile.ZipInfo, largest: int) -> None:
    if info.file_size > largest:
        raise uploads.TooLarge(f"{quoted(_name(info))} in the backup is over {largest >> 20:,} MiB", _FIX)


def _stray(name: str) -> InputError:
    return InputError(f"{quoted(name)} does not belong in a backup", _FIX)


@contextmanager
def _reading(cause: str, fix: str) -> Iterator[None]:
    """zipfile fails in many ways on a damaged file."""
    try:
        yield
    except (
        zipfile.BadZipFile, zlib.error, struct.error,
        EOFError, ValueError, OverflowError, NotImplementedError, OSError,
    ):  # fmt: skip
        raise InputError(cause, fix) from None


class _SmallReads:
    """zipfile reads the directory at one go, at whatever size the archive claims for it."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.seek, self.tell, self.seekable = file.seek, file.tell, file.seekable

    def read(self, size: int = -1, /) -> bytes:
        if size > LARGEST_INDEX:
            raise uploads.TooLarge("the zip lists too many files", _FIX)
        return self._file.read(size if size >= 0 else LARGEST_INDEX)


class _Tail(io.BytesIO):
    """The end of a file, at its true offsets."""

    def __init__(self, tail: bytes, size: int) -> None:
        super().__init__(tail)
        self._start = size - len(tail)

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        return self._start + super().seek(offset - self._start * (whence == os.SEEK_SET), whence)

    def tell(self) -> int:
        return self._start + super().tell()
