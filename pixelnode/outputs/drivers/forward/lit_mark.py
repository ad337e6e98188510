"""A file that exists while a controller is being sent to, so that the next start knows of a crash.

Many controllers keep their last frame for ever. But black at every start would disturb one that a desk has.
"""

import fcntl
import os
from contextlib import suppress

from pixelnode.host.state.folder import state_dir
from pixelnode.host.state.stored import dump

VERSION = 1  # the file holds only this; its being there counts, since a power cut may leave it empty


class LitMark:
    """A living node keeps its file locked. Without a writable state folder there is no mark."""

    def __init__(self, controller: str) -> None:
        self._path = state_dir() / "forwarding" / controller[:200]
        self._descriptor: int | None = None

    def take_over(self) -> bool:
        """Whether a node has died while sending. Its mark is then ours."""
        return self._lock(os.O_RDONLY)

    def set(self) -> None:
        if self._descriptor is None:
            with suppress(OSError):
                self._path.parent.mkdir(parents=True, exist_ok=True)
            self._lock(os.O_WRONLY | os.O_CREAT)
            if self._descriptor is not None:
                with suppress(OSError):
                    os.ftruncate(self._descriptor, os.write(self._descriptor, dump(VERSION)))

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
