"""A file that exists while a controller is being sent to, so that the next start knows of a crash.

Many controllers keep their last frame for ever. But black at every start would disturb one that a desk has.
"""

import fcntl
import os
from collections.abc import Iterable
from contextlib import suppress

from pydantic import BaseModel

from pixelnode.host.state.folder import state_dir
from pixelnode.host.state.stored import dump, read_if_good

VERSION = 1  # the file's being there counts whatever it holds, since a power cut may leave it empty


class _Mark(BaseModel, defer_build=True):
    lit: list[tuple[int, int]]  # runs of universes or DDP offsets, from the first to past the last


class LitMark:
    """A living node keeps its file locked. Without a writable state folder there is no mark."""

    def __init__(self, controller: str) -> None:
        self._path = state_dir() / "forwarding" / controller[:200]
        self._descriptor: int | None = None

    def take_over(self) -> bool:
        """Whether a node has died while sending. Its mark is then ours."""
        return self._lock(os.O_RDONLY)

    def lit(self) -> list[range] | None:
        """The places that were being sent to. None if the mark does not say, and any may be lit."""
        mark = read_if_good(self._path, _Mark, VERSION)
        return [range(*run) for run in mark.lit] if mark else None

    def set(self, lit: Iterable[range]) -> None:
        if self._descriptor is None:
            with suppress(OSError):
                self._path.parent.mkdir(parents=True, exist_ok=True)
            self._lock(os.O_WRONLY | os.O_CREAT)
        if self._descriptor is not None:
            with suppress(OSError):  # in place, since the lock is on this file
                self._path.write_bytes(dump(VERSION, lit=[(run.start, run.stop) for run in lit]))

    def clear(self) -> None:
        if self._descriptor is not None:
            with suppress(OSError):
                self._path.unlink()
        self.close()

    def close(self) -> None:
        """A mark that is set stays."""
        if self._descriptor is not None:
            os.close(self._descriptor)
        self._descriptor = None

    def _lock(self, flags: int) -> bool:
        try:
            self._descriptor = os.open(self._path, flags, 0o644)
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            self.close()
        return self._descriptor is not None
