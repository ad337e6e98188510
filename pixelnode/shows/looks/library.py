"""Looks by name: the config's, and those that are kept in the state folder."""

import asyncio
import logging
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from pixelnode.config.schema.looks import Look
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.notices import Notice
from pixelnode.core.spelling import suggest
from pixelnode.core.text import printable, quoted
from pixelnode.host.state import stored
from pixelnode.host.state.drafts import sweep, sync_folder, write_atomic
from pixelnode.shows.looks import store
from pixelnode.shows.looks.shots import Capture

MOST_KEPT = 250
MOST_BYTES = 64 * 1024 * 1024  # of all kept looks, which stay in memory

log = logging.getLogger(__name__)


class NoSuchLook(InputError):
    pass


class CannotKeep(InputError):
    """The name is the config's, or there is no room."""


def require_room(sizes: Collection[int]) -> None:
    """For looks whose files have these sizes."""
    if len(sizes) > MOST_KEPT or sum(sizes) > MOST_BYTES or max(sizes, default=0) > stored.LARGEST_FILE:
        cause = f"a node keeps {MOST_KEPT} looks, of {MOST_BYTES >> 20} MiB together, at most"
        raise CannotKeep(cause, "remove looks that are not in use")


def renamed_looks(old: Mapping[str, Look], new: Mapping[str, Look]) -> dict[str, str]:
    """The new names, by the old. Only equal keys count, since a guess could light what nobody chose."""
    added = {each: name for name, each in new.items() if name not in old}
    return {name: added[each] for name, each in old.items() if name not in new and each in added}


class LookLibrary:
    """A look in the config hides a kept one of the same name."""

    def __init__(self) -> None:
        self.configured: Mapping[str, Look] = {}
        self.hints: list[Notice] = []  # about files that could not be read
        self._folder = store.folder()
        self._kept: dict[str, Look | Capture] = {}
        self._sizes: dict[str, int] = {}
        self._lock = asyncio.Lock()

    def __contains__(self, name: object) -> bool:
        return name in self.configured or name in self._kept

    def configure(self, looks: Mapping[str, Look]) -> None:
        self.configured = looks

    def names(self) -> list[str]:
        return [*self.configured, *sorted(self._kept.keys() - self.configured.keys())]

    def kept_names(self) -> list[str]:
        """Including the names that a look in the config hides."""
        return list(self._kept)

    def find(self, name: str) -> Look | Capture:
        if name not in self:
            fix = suggest(name, self.names()) if self.names() else "add it under `looks` in the config"
            raise NoSuchLook(f"there is no look {quoted(name)}", fix)
        return self.configured[name] if name in self.configured else self._kept[name]

    async def load(self) -> None:
        """A file that cannot be read stays as it is, and gets a hint."""
        async with self._lock:
            self._kept, self._sizes, self.hints = await asyncio.to_thread(_read_all, self._folder)
        for hint in self.hints:
            log.warning("%s", hint)

    async def keep(self, name: str, look: Look | Capture) -> None:
        """The look is on the disk when this returns."""
        self._require_not_configured(name)
        async with self._lock:
            data = await asyncio.to_thread(store.write_look, name, look)
            sizes = {**self._sizes, name: len(data)}
            require_room(sizes.values())
            try:
                await asyncio.to_thread(write_atomic, self._folder / store.file_name(name), data)
            except OSError as error:
                raise self._unwritable(error) from None
            self._kept[name], self._sizes = look, sizes

    async def remove(self, name: str) -> None:
        async with self._lock:
            if name not in self._kept:
                self.find(name)
                self._require_not_configured(name)
            try:
                await asyncio.to_thread(_unlink, self._folder / store.file_name(name))
            except OSError as error:
                raise self._unwritable(error) from None
            del self._kept[name], self._sizes[name]

    def _require_not_configured(self, name: str) -> None:
        if name in self.configured:
            raise CannotKeep(
                f"{quoted(name)} is a look of the config", "change it there, or use another name"
            )

    def _unwritable(self, error: OSError) -> PixelnodeError:
        cause = f"cannot write to {self._folder} ({error.strerror})"
        return PixelnodeError(cause, "free some space, or set PIXELNODE_STATE_DIR to a writable folder")


def _unlink(path: Path) -> None:
    path.unlink(missing_ok=True)
    with suppress(OSError):
        sync_folder(path.parent)


def _read_all(folder: Path) -> tuple[dict[str, Look | Capture], dict[str, int], list[Notice]]:
    looks: dict[str, Look | Capture] = {}
    sizes: dict[str, int] = {}
    hints: list[Notice] = []
    sweep(folder)
    with suppress(OSError):
        for path in sorted(folder.glob(store.KEPT_FILES)):
            try:
                name, look = store.read_look(data := stored.read_file(path))
                # Otherwise removing the look would leave this file, and it would be back after a restart.
                if path.name != store.file_name(name):
                    raise InputError(f"it holds {quoted(name)}", f"rename it to {store.file_name(name)}")
                if len(looks) >= MOST_KEPT or sum(sizes.values()) + len(data) > MOST_BYTES:
                    raise InputError("the node keeps no more looks", "remove some")
                looks[name], sizes[name] = look, len(data)
            except InputError as error:
                cause = f"the look in {printable(str(path))} is left out: {error.cause}"
                hints.append(Notice(cause, error.fix, subject="look"))
            except FileNotFoundError:
                continue
    return looks, sizes, hints[:10]
