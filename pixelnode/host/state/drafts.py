"""Writes that survive a kill or a power cut: a file is written beside its place, and renamed into it."""

import fcntl
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Self

_SUFFIX = ".tmp"
_SYNC_EVERY = 8 << 20  # unwritten data would otherwise pile up, and then stall the reads of a playing song


class Draft:
    """Leaving the `with` block discards it, unless it was published. Any method may raise OSError.

    A `nameless` draft leaves nothing even after a power cut, but needs room for its name when published.
    """

    def __init__(self, path: Path, mode: int = 0o644, nameless: bool = False) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self.path, self._prefix = path, f".{path.name[:55]}."
        self.size = self._synced = 0  # of what went through `write`
        self._draft: Path | None = None
        descriptor = None
        if nameless:
            with suppress(OSError, AttributeError):  # FAT, NFS and other systems have no nameless files
                descriptor = os.open(path.parent, os.O_TMPFILE | os.O_RDWR, mode)
        if descriptor is None:
            descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=self._prefix, suffix=_SUFFIX)
            self._draft = Path(name)
        self.file = os.fdopen(descriptor, "w+b")
        # The lock dies with the process, so `sweep` can tell a draft that is in use from one that was left.
        # Some file systems, such as FAT and NFS, take no mode or no lock.
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        with suppress(PermissionError):
            os.fchmod(descriptor, mode)

    def write(self, data: bytes) -> None:
        self.size += self.file.write(data)
        if self.size - self._synced >= _SYNC_EVERY:
            self.sync()

    def sync(self) -> None:
        """Once this has returned, a full disk cannot stop `publish`."""
        self.file.flush()
        os.fsync(self.file.fileno())
        self._synced = self.size

    def publish(self, over: Path | None = None) -> None:
        """`over` is a file of another name that this one replaces."""
        self.sync()
        if not self._draft:
            descriptor = self.file.fileno()
            self._draft = self.path.with_name(f"{self._prefix}{os.fstat(descriptor).st_ino}{_SUFFIX}")
            # Naming a directory descriptor makes Python call linkat, which alone can follow this link.
            os.link(f"/proc/self/fd/{descriptor}", self._draft, src_dir_fd=descriptor)
        self._draft.replace(over or self.path)
        if over:
            over.replace(self.path)
        with suppress(OSError):  # it is in place, so the caller must not hear of a failure
            sync_folder(self.path.parent)

    def discard(self) -> None:
        if self._draft:
            with suppress(OSError):
                self._draft.unlink()
        with suppress(OSError):  # on a full disk, closing tries to write once more
            self.file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.discard()


def write_atomic(path: Path, data: bytes, mode: int = 0o644) -> None:
    """Replace `path`, so that at any moment it holds all of the old bytes or all of the new."""
    with Draft(path, mode) as draft:
        draft.file.write(data)
        draft.publish()


def sweep(folder: Path, name: str = "") -> None:
    """Remove the drafts that a killed process left, of the files whose names start with `name`."""
    with suppress(OSError):
        for path in folder.iterdir():
            if path.name.startswith(f".{name[:55]}") and path.suffix == _SUFFIX and path.is_file():
                with suppress(OSError), path.open("rb") as file:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    path.unlink()


def sync_folder(folder: Path) -> None:
    """Make a rename inside `folder` last through a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
