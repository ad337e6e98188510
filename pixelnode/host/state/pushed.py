"""A node's side of a push: which config was last pushed to it, and which files it has. All of it blocks."""

import hashlib
from functools import lru_cache
from pathlib import Path

from pydantic import BaseModel

from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.host.state import stored
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.state.folder import state_dir

VERSION = 1
MOST_FILES = 4096
RECORD = "pushed.json"


class _File(BaseModel, defer_build=True):
    config: str


def text_digest(text: str) -> str:
    """An editor that only changes the line ends has made no edit."""
    return hashlib.sha256("\n".join(text.rstrip().splitlines()).encode(errors="replace")).hexdigest()


def last_pushed() -> str | None:
    """The config's `text_digest`, or None before the first push.

    A record that cannot be read matches no text, so that the config counts as edited and is kept.
    """
    try:
        return stored.parse(stored.read_file(_record()), _File, VERSION).config
    except FileNotFoundError:
        return None
    except InputError:
        return ""


def note_pushed(digest: str) -> None:
    if last_pushed() == digest:
        return
    try:
        write_atomic(_record(), record_of(digest))
    except OSError as error:
        cause = f"the config runs, but the push cannot be noted in {state_dir()}: {error.strerror}"
        raise PixelnodeError(cause, "set PIXELNODE_STATE_DIR to a folder that the node may write") from None


def record_of(digest: str) -> bytes:
    return stored.dump(VERSION, config=digest)


def _record() -> Path:
    return state_dir() / RECORD


def has_content(path: Path, size: int, sha256: str) -> bool:
    try:
        stat = path.stat()
        return stat.st_size == size and _digest(path, stat.st_ino, stat.st_ctime_ns) == sha256
    except OSError:
        return False


@lru_cache(MOST_FILES)
def _digest(path: Path, inode: int, changed: int) -> str:
    """Kept while the file stays the same, since reading a season from an SD card takes minutes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
