"""Writes that survive a kill or a power cut: a file is written beside its place, and renamed into it."""

import fcntl
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Self

_SUFFIX = ".tmp"


class Draft:
    """Leaving the `with` block discards it, unless it was published. Any method may raise OSError."""

    def __init__(self, path: Path, mode: int = 0o644) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name[:60]}.", suffix=_SUFFIX)
        self.path, self._draft = path, Path(name)
        self.file = os.fdopen(descriptor, "w+b")
        # The lock dies with the process, so `sweep` can tell a draft that is in use from one that was left.
        # Some file systems, such as FAT and NFS, take no mode or no lock.
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        with suppress(PermissionError):
            os.fchmod(descriptor, mode)

    def sync(self) -> None:
        """Once this has returned, a full disk cannot stop `publish`."""
        self.file.flush()
        os.fsync(self.file.fileno())

    def publish(self) -> None:
        self.sync()
        self._draft.replace(self.path)
        with suppress(OSError):  # it is in place, so the caller must not hear of a failure
            sync_folder(self.path.parent)

    def discard(self) -> None:
        with suppress(OSError):
            self._draft.unlink(missing_ok=True)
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
            if path.name.startswith(f".{name[:60]}") and path.suffix == _SUFFIX and path.is_file():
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
