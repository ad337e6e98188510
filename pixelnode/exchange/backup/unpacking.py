"""A backup's files on their way into the state folder. All of it blocks.

They are first unpacked beside their places, where damage or a full disk changes nothing, and then renamed.
"""

import os
import shutil
import tempfile
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted
from pixelnode.exchange.backup.archive import LARGEST_BACKUP, LOOKS, SEQUENCES, Backup, Entry, is_kept_look
from pixelnode.host.state.drafts import sync_folder
from pixelnode.host.state.folder import state_dir
from pixelnode.shows.files import uploads
from pixelnode.shows.files.show_files import files_in, folded
from pixelnode.shows.looks import library, store

_STAGE = ".restore"
_SYNC_EVERY = 8 << 20  # unwritten data would otherwise pile up, and then stall the reads of a playing song


class Spool:
    """The zip as it arrives, since a zip is read from its end. It has no name, so it leaves nothing."""

    def __init__(self, size: int | None) -> None:
        self._size = self._synced = 0
        self._admit(size or 0)
        with _writing():
            state_dir().mkdir(parents=True, exist_ok=True)
            self.file = tempfile.TemporaryFile(dir=state_dir())  # noqa: SIM115

    def write(self, data: bytes) -> None:
        self._admit(len(data))
        with _writing():
            self._size += self.file.write(data)
            self.file.flush()
            if self._size - self._synced >= _SYNC_EVERY:
                os.fsync(self.file.fileno())
                self._synced = self._size

    def close(self) -> None:
        with suppress(OSError):
            self.file.close()

    def _admit(self, more: int) -> None:
        if self._size + more > LARGEST_BACKUP:
            raise uploads.TooLarge(
                f"a backup may have {LARGEST_BACKUP >> 30} GiB at most", "send the right file"
            )
        _require_room(more)


def unpack(backup: Backup) -> None:
    """One restore at a time. Whatever happens, `discard` must follow."""
    discard()
    _require_room(backup.size)
    _require_room_for_looks(backup)
    with _writing():
        for entry in backup.entries:
            draft = _draft(entry)
            if (state_dir() / entry.folder / entry.name).is_dir():
                raise InputError(f"{quoted(entry.name)} is a folder on this node", "remove it there")
            draft.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                synced = 0
                for chunk in backup.chunks(entry.info):
                    file.write(chunk)
                    if file.tell() - synced >= _SYNC_EVERY:
                        os.fsync(file.fileno())
                        synced = file.tell()
                file.flush()
                os.fsync(file.fileno())
            if entry.folder == LOOKS:
                _require_good_look(draft)


def publish(backup: Backup) -> None:
    """Each file replaces any of its name. The node's other files stay."""
    with _writing():
        for folder in {entry.folder for entry in backup.entries}:
            place = state_dir() / folder
            older = {folded(path.name): path for path in files_in(place)}
            for entry in backup.entries:
                if entry.folder == folder:
                    # Another spelling is the same song, and must not stay beside it.
                    old = older.get(folded(entry.name), place / entry.name)
                    _draft(entry).replace(old)
                    old.replace(place / entry.name)
            sync_folder(place)


def discard() -> None:
    """Remove what was not published, or what a kill has left."""
    for folder in LOOKS, SEQUENCES:
        shutil.rmtree(state_dir() / folder / _STAGE, ignore_errors=True)


def _draft(entry: Entry) -> Path:
    return state_dir() / entry.folder / _STAGE / entry.name


def _require_room_for_looks(backup: Backup) -> None:
    """With the node's own, some of which would otherwise be left out."""
    sizes = {}
    for path in files_in(store.folder()):
        if is_kept_look(path.name):
            with suppress(OSError):
                sizes[path.name] = path.stat().st_size
    if new := {entry.name: entry.info.file_size for entry in backup.entries if entry.folder == LOOKS}:
        try:
            library.require_room((sizes | new).values())
        except InputError as error:
            raise InputError(f"the backup's looks do not fit: {error.cause}", error.fix) from None


def _require_good_look(draft: Path) -> None:
    try:
        name, _ = store.read_look(draft.read_bytes())
        if draft.name != store.file_name(name):
            raise InputError(f"it holds {quoted(name)}, which belongs in {store.file_name(name)}")
    except InputError as error:
        fix = "use another backup, or take that file out of the zip and out of its backup.json"
        raise InputError(f"{quoted(draft.name)} in the backup: {error.cause}", fix) from None


def _require_room(size: int) -> None:
    if (free := uploads.free_bytes()) is not None and size > free:
        raise _no_room(f"it needs {size / 1e6:,.1f} MB more, and {free / 1e6:,.1f} MB are free")


def _no_room(detail: str) -> uploads.NoRoom:
    fix = "make room: a restore needs twice the backup's size for a moment"
    return uploads.NoRoom(f"the backup does not fit: {detail}", fix)


def _writing() -> AbstractContextManager[None]:
    return uploads.writing(state_dir(), _no_room)
