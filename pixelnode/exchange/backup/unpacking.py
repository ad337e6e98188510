"""A backup's files on their way into the state folder. All of it blocks.

They are first unpacked beside their places, where damage or a full disk changes nothing, and then swapped in.
"""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path

from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted
from pixelnode.exchange.backup.archive import LARGEST_BACKUP, LOOKS, Backup, is_kept_look
from pixelnode.host.state import swap
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.state.drafts import Draft, sweep
from pixelnode.host.state.folder import state_dir
from pixelnode.shows.files import uploads
from pixelnode.shows.files.show_files import base_name, files_in, folded, own_folder
from pixelnode.shows.looks import library, store

_SPOOL = "restore.zip"


class Spool:
    """The zip as it arrives, since a zip is read from its end. It has no name, so it leaves nothing."""

    def __init__(self, size: int | None) -> None:
        sweep(state_dir(), _SPOOL)  # where a file cannot be nameless, a kill may have left one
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
        self._draft.discard()


def _admit(written: int, more: int) -> None:
    if written + more > LARGEST_BACKUP:
        raise uploads.TooLarge(f"a backup may have {LARGEST_BACKUP >> 30} GiB at most", "send the right file")
    _require_room(more)


class Unpacked:
    """One restore at a time. `close` takes back whatever was put in place and not kept."""

    def __init__(self) -> None:
        self._places: list[str] = []
        self._outdated: list[Path] = []
        self._holding, self._uploads_held = ExitStack(), ExitStack()

    def unpack(self, backup: Backup, state: Mapping[str, bytes], names: Iterable[str]) -> None:
        """`state` has more files, by their place. `names` are the files that the backup's config names."""
        _require_room(backup.size)
        with _writing():
            state_dir().mkdir(parents=True, exist_ok=True)
            self._holding.enter_context(swap.alone())
            swap.settle()
            self._holding.enter_context(self._uploads_held)
            self._holding.callback(swap.settle)
        _require_room_for_looks(backup)
        for entry in backup.entries:
            self._stage(entry.place, backup.chunks(entry.info))
            if entry.folder == LOOKS:
                _require_good_look(swap.staged(entry.place))
        for place, data in state.items():
            self._stage(place, [data])
        # What an earlier restore set apart for one of these names would hide this backup's file.
        brought = {folded(base_name(entry.name)) for entry in backup.entries}
        for name in dict.fromkeys(names):
            if any(folded(path.name) in brought for path in files_in(own_folder(name))):
                self._outdated += files_in(own_folder(name))

    def hold_uploads(self) -> None:
        """No upload is kept or deleted from here until `close`."""
        self._uploads_held.enter_context(uploads.changing)

    def put_in_place(self, config: ConfigFile, data: bytes | None) -> None:
        """Each file replaces any of its name. `data` is the config that is saved next, if one is."""
        old = namesakes(self._places)
        removed = [path for path in self._outdated if path not in old.values()]
        moves = [swap.Move(None, _place(path)) for path in removed]
        moves += (swap.Move(place, _place(old[place]) if place in old else None) for place in self._places)
        with _writing():
            swap.begin(moves, config, data)

    def keep(self) -> None:
        with _writing():
            swap.commit()

    def close(self) -> None:
        with _writing():
            self._holding.close()

    def _stage(self, place: str, chunks: Iterable[bytes]) -> None:
        if (state_dir() / place).is_dir():
            raise InputError(f"{quoted(base_name(place))} is a folder on this node", "remove it there")
        with _writing(), Draft(swap.staged(place)) as file:
            for chunk in chunks:
                file.write(chunk)
            file.publish()
        self._places.append(place)


def namesakes(places: Iterable[str]) -> dict[str, Path]:
    """The node's file for each of these places that has one. Another spelling is the same song."""
    paths = {place: state_dir() / place for place in places}
    folders = {path.parent for path in paths.values()}
    there = {(folder, folded(old.name)): old for folder in folders for old in files_in(folder)}
    found = {
        place: path if path.is_file() else there.get((path.parent, folded(path.name)))
        for place, path in paths.items()
    }
    return {place: old for place, old in found.items() if old}


def _place(path: Path) -> str:
    return str(path.relative_to(state_dir()))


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
