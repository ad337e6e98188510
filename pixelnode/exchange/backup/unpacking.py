"""A backup's files on their way into the state folder. All of it blocks.

They are first unpacked beside their places, where damage or a full disk changes nothing, and then renamed.
"""

import shutil
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted
from pixelnode.exchange.backup.archive import LARGEST_BACKUP, LOOKS, SEQUENCES, Backup, Entry, is_kept_look
from pixelnode.host.state.drafts import Draft, sweep, sync_folder
from pixelnode.host.state.folder import state_dir
from pixelnode.shows.files import uploads
from pixelnode.shows.files.show_files import files_in, folded
from pixelnode.shows.looks import library, store

_STAGE, _SPOOL = ".restore", "restore.zip"


class Spool:
    """The zip as it arrives, since a zip is read from its end. It has no name, so it leaves nothing."""

    def __init__(self, size: int | None) -> None:
        _admit(0, size or 0)
        with _writing():
            self._draft = Draft(state_dir() / _SPOOL, 0o600, nameless=True)

    def write(self, data: bytes) -> None:
        _admit(self._draft.size, len(data))
        with _writing():
            self._draft.write(data)

    def keep(self) -> Backup:
        """The backup can be read until `close`."""
        with _writing():
            self._draft.file.flush()
        return Backup(self._draft.file)

    def close(self) -> None:
        """Drop the zip, and whatever of it was unpacked and not published."""
        self._draft.discard()
        discard()


def _admit(written: int, more: int) -> None:
    if written + more > LARGEST_BACKUP:
        raise uploads.TooLarge(f"a backup may have {LARGEST_BACKUP >> 30} GiB at most", "send the right file")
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
            with Draft(draft) as file:
                for chunk in backup.chunks(entry.info):
                    file.write(chunk)
                file.publish()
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
    sweep(state_dir(), _SPOOL)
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
