"""The files in which Linux tells how a board is set up."""

import os
import stat
from dataclasses import dataclass
from pathlib import Path

_LONGEST_FILE = 1 << 20


@dataclass(frozen=True)
class System:
    """A running system, or a copy of its files below `root`."""

    root: Path = Path("/")

    def path(self, name: str) -> Path:
        return self.root / name.lstrip("/")

    def read(self, name: str) -> bytes | None:
        """None for a file that is missing or closed to us, as many are inside a container.

        A file of the kernel's that only root may read counts as closed, so `sudo doctor` sees what the
        service sees.
        """
        try:
            with self.path(name).open("rb") as file:
                if (
                    name.startswith(("/sys/", "/proc/"))
                    and not os.fstat(file.fileno()).st_mode & stat.S_IROTH
                ):
                    return None
                return file.read(_LONGEST_FILE)
        except (OSError, ValueError):
            return None

    def text(self, name: str) -> str | None:
        content = self.read(name)
        return None if content is None else content.decode("utf-8-sig", "replace").rstrip("\0")

    def number(self, name: str) -> int | None:
        text = (self.text(name) or "").strip()
        return int(text) if text.isdecimal() else None

    def exists(self, name: str) -> bool:
        try:
            return self.path(name).exists()
        except OSError:
            return False

    def modules(self) -> set[str]:
        """The kernel modules that are loaded."""
        return {line.partition(" ")[0] for line in (self.text("/proc/modules") or "").splitlines()}


LIVE = System()
