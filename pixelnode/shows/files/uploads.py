"""Sequences and music that arrive over the network: listing, storing and deleting them. All of it blocks."""

import errno
import re
import shutil
import threading
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Literal

from pixelnode.config.schema.place import LAYOUT_SUFFIX, LED_MAP_SUFFIX
from pixelnode.config.schema.playlists import MUSIC_SUFFIXES, SEQUENCE_SUFFIX
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.text import printable, quoted
from pixelnode.core.unseen import Unseen
from pixelnode.formats.fseq.frames import FrameReader
from pixelnode.host.state.drafts import Draft, sweep, sync_folder
from pixelnode.shows.files.catalogue import facts_of
from pixelnode.shows.files.maps import read_map
from pixelnode.shows.files.show_files import (
    Index,
    NotFound,
    ShowFiles,
    base_name,
    files_in,
    is_map,
    is_music,
    same_name,
    uploads_folder,
)

LARGEST_UPLOAD = 4 << 30
LONGEST_NAME = 255  # bytes
SPARE_ROOM = 16 << 20  # left free, so that the config can still be saved
CHECKED_BYTES = 1 << 30  # of frames, decoded before an upload is accepted

Kind = Literal["sequence", "music", "map"]

changing = threading.Lock()  # held from looking at what has a name to replacing or deleting it
_SUFFIXES = (SEQUENCE_SUFFIX, *MUSIC_SUFFIXES, LAYOUT_SUFFIX, LED_MAP_SUFFIX)


class NoRoom(PixelnodeError):
    """An upload does not fit on the disk."""


class TooLarge(InputError):
    """An upload is over the limit."""


@dataclass(frozen=True)
class ShowFile:
    """These fields are the JSON of `/api/shows`."""

    name: str
    kind: Kind
    size: int
    uploaded: bool  # otherwise it is beside the config, and cannot be deleted from here
    duration: float | None = None
    channels: int | None = None
    step_ms: int | None = None
    music: str | None = None  # the media file that the sequence names
    music_found: bool = False
    error: str | None = None


def listed_paths(library: ShowFiles) -> dict[str, Path]:
    """By name: the uploads, and the files beside the config that no upload hides."""
    paths = {path.name: path for folder in (library.folder, uploads_folder()) for path in files_in(folder)}
    kept = (name for name, path in paths.items() if is_show_file(name, path.parent == uploads_folder()))
    return {name: paths[name] for name in sorted(kept, key=str.casefold)}


def set_apart() -> dict[str, Path]:
    """By `FOLDER/NAME`: the files that a restore has put in an `own_folder`."""
    folders = sorted(uploads_folder().glob("*-" + "[0-9a-f]" * 8))
    paths = (path for folder in folders if not folder.is_symlink() for path in files_in(folder))
    return {f"{path.parent.name}/{path.name}": path for path in paths if is_show_file(path.name)}


def list_files(library: ShowFiles, index: Index | None = None) -> list[ShowFile]:
    index, listed = index or Index(), []
    for path in listed_paths(library).values():
        with suppress(OSError):  # deleted meanwhile
            listed.append(describe(path, library, index))
    return listed


def describe(path: Path, library: ShowFiles, index: Index | None = None) -> ShowFile:
    kind: Kind = "music" if is_music(path.name) else "map" if is_map(path.name) else "sequence"
    file = ShowFile(path.name, kind, path.stat().st_size, path.parent == uploads_folder())
    if kind == "map":
        return file
    try:
        facts = facts_of(path)
    except InputError as error:
        return replace(file, error=error.cause)
    return replace(
        file,
        duration=facts.duration,
        channels=facts.channels,
        step_ms=facts.step_ms,
        music=base_name(facts.media) if facts.media else None,
        music_found=bool(library.music(path, facts.media, index)),
    )


def free_bytes() -> int | None:
    """How large an upload would fit."""
    for folder in uploads_folder().absolute(), *uploads_folder().absolute().parents:
        with suppress(OSError):
            return max(0, shutil.disk_usage(folder).free - SPARE_ROOM)
    return None


def uploaded(name: str) -> Path:
    """The upload, or the file that is `set_apart`, of exactly this name. Raises NotFound."""
    path = set_apart().get(name) or next(
        (
            path
            for path in files_in(uploads_folder())
            if path.name == name and name.lower().endswith(_SUFFIXES)
        ),
        None,
    )
    if path is None:
        raise NotFound(
            f"there is no upload {quoted(name)}", "files beside the config are deleted on the node"
        )
    return path


def delete(name: str) -> None:
    """Hold `changing` for this."""
    path = uploaded(name)
    with writing():
        path.unlink(missing_ok=True)
        sync_folder(path.parent)
    if path.parent != uploads_folder():
        with suppress(OSError):  # it holds more
            path.parent.rmdir()


def version(path: Path | None) -> str:
    """It differs once the file has been replaced or changed."""
    with suppress(OSError):
        if facts := path and path.stat():
            return f"{path} {facts.st_ino} {facts.st_size} {facts.st_mtime_ns}"
    return ""


class Slot:
    """A name among the uploads, and the file that has it now. Another letter case is the same name."""

    def __init__(self, name: str) -> None:
        self.name = checked_name(name)
        self.old = next((old for old in files_in(uploads_folder()) if same_name(old.name, self.name)), None)
        self.version = version(self.old)


class Upload:
    """A file on its way in. It has no name on the disk until `keep`, so even a power cut leaves nothing."""

    def __init__(self, slot: Slot, size: int | None) -> None:
        _require_room(0, size or 0)
        self._slot = slot
        with writing():
            self._draft = Draft(uploads_folder() / slot.name, nameless=True)

    def write(self, data: bytes) -> None:
        _require_room(self._draft.size, len(data))
        with writing():
            self._draft.write(data)

    def keep(self, or_rename: bool = False) -> ShowFile:
        """Check the file, and put it in place of the slot's old one. A playing song keeps the old file.

        If another file has taken the slot meanwhile, it raises Unseen, or with `or_rename` takes a free name.
        """
        draft = self._draft
        if not draft.size:
            raise InputError("the file is empty", "send the file as the body of the request")
        with writing():
            draft.sync()
            if is_map(draft.path.name):
                read_map(draft.path.name, draft.file)
            elif not is_music(draft.path.name):
                FrameReader(draft.file).verify(CHECKED_BYTES)
            with changing:
                slot = Slot(self._slot.name)
                if slot.old and slot.version != self._slot.version:
                    if not or_rename:
                        cause = f"another {quoted(slot.old.name)} has arrived meanwhile, and it stays"
                        raise Unseen(cause, "upload yours again to replace it")
                    slot = _free_slot(draft.path)
                draft.path = uploads_folder() / slot.name
                draft.publish(slot.old)
            return describe(draft.path, ShowFiles(draft.path.parent))

    def close(self) -> None:
        """Drop whatever was not kept."""
        self._draft.discard()


def _free_slot(taken: Path) -> Slot:
    stem = taken.stem.encode()[: LONGEST_NAME - 16].decode(errors="ignore")
    return next(slot for n in count(2) if not (slot := Slot(f"{stem}-{n}{taken.suffix}")).old)


def _require_room(written: int, more: int) -> None:
    if written + more > LARGEST_UPLOAD:
        cause = f"the file is over the limit of {LARGEST_UPLOAD >> 30} GiB"
        raise TooLarge(cause, "save it in xLights as version 2, with zstd and sparse")
    if (free := free_bytes()) is not None and more > free:
        raise _no_room(f"only {(free + written) / 1e6:,.1f} MB are free")


def remove_drafts() -> None:
    """Remove the drafts that a killed node left. A draft that is being written is locked, and stays."""
    sweep(uploads_folder())
    for path in files_in(uploads_folder()):
        if path.name.startswith(".upload-") and not path.suffix:  # as they were once named
            with suppress(OSError):
                path.unlink()


def is_show_file(name: str, chosen: bool = True) -> bool:
    """Unless a user has `chosen` it, a .json file is none: it may hold another program's secrets."""
    if not chosen and name.lower().endswith(LED_MAP_SUFFIX):
        return False
    return name.lower().endswith(_SUFFIXES) and not name.startswith(".")


def checked_name(name: str) -> str:
    """The name under which a file is stored. Raises InputError if there can be none."""
    name = unicodedata.normalize("NFC", name)
    plain = re.sub(r"(?![\x00-\x1f\x85\u2028\u2029])\s", " ", name)
    if base_name(name) != name or name.startswith(".") or printable(plain) != plain:
        raise InputError(f"{quoted(name)} cannot be a file's name", "use a name with no slash or leading dot")
    if len(name.encode()) > LONGEST_NAME:
        raise InputError(f"the name is longer than {LONGEST_NAME} bytes", "rename the file")
    if not name.lower().endswith(_SUFFIXES):
        fix = (
            f"upload an {SEQUENCE_SUFFIX} file, a {LAYOUT_SUFFIX} file, or one of {', '.join(MUSIC_SUFFIXES)}"
        )
        raise InputError(f"{quoted(name)} is neither a sequence nor music", fix)
    return name


def _no_room(detail: str) -> NoRoom:
    return NoRoom(f"the file does not fit: {detail}", "delete sequences or music that are no longer used")


@contextmanager
def writing(folder: Path | None = None, no_room: Callable[[str], NoRoom] = _no_room) -> Iterator[None]:
    """Explains a failure to write to `folder`, which by default is that of the uploads."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise no_room(str(error.strerror).lower()) from None
        fix = "set PIXELNODE_STATE_DIR to a folder that the node may write"
        raise PixelnodeError(f"cannot write to {folder or uploads_folder()}: {error.strerror}", fix) from None
