"""Replaces many files of the state folder, and the config, as one step. All of it blocks.

1. Each new file is written to its `staged` path, on the same disk as its place.
2. `begin` lists the moves in `restore.json`, sets each old file aside, and renames the new one into place.
3. The config is renamed into place. That decides the swap; where the config stays, `commit` does.
4. `settle` puts the old files back unless the swap was decided, and clears up.

A node also settles when it starts, so a kill at any step leaves all of the old or all of the new.
"""

import fcntl
import logging
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from pixelnode.core.errors import ConfigError, InputError
from pixelnode.host.state import stored
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.state.drafts import sync_folder, write_atomic
from pixelnode.host.state.folder import state_dir

VERSION = 1

_STAGE = ".restore"

log = logging.getLogger(__name__)


class Move(NamedTuple):
    """Paths within the state folder."""

    new: str | None  # where a staged file goes; None only removes the old one
    old: str | None  # the file that it replaces, whose name may be spelled otherwise


class _Journal(BaseModel, defer_build=True):
    config: str  # its path
    digest: str | None  # of the config that decides the swap
    moves: list[Move]


def staged(place: str) -> Path:
    return _in_stage("new", place)


def begin(moves: Sequence[Move], config: ConfigFile, data: bytes | None) -> None:
    """`data` is the config that is about to be saved, if one is. Raises OSError, and `settle` must follow."""
    digest = _digest_on_disk(config)
    deciding = None if data is None or _digest(data) == digest else _digest(data)
    journal = stored.dump(VERSION, config=str(config.path.absolute()), digest=deciding, moves=moves)
    write_atomic(_journal(), journal)
    for new, old in moves:
        if old:
            _rename(state_dir() / old, _in_stage("old", old))
        if new:
            _rename(staged(new), state_dir() / new)
    _sync(moves)


def commit() -> None:
    _journal().unlink(missing_ok=True)
    sync_folder(state_dir())


def settle() -> bool:
    """Whether a swap was taken back. Raises OSError or InputError, and can then be run again."""
    try:
        journal = stored.parse(stored.read_file(_journal()), _Journal, VERSION)
    except FileNotFoundError:
        undone = False
    else:
        decided = journal.digest and journal.digest == _digest_on_disk(ConfigFile(Path(journal.config)))
        if undone := not decided:
            _take_back(journal.moves)
        commit()
    for stage in state_dir() / _STAGE, *state_dir().glob(f"*/{_STAGE}"):
        shutil.rmtree(stage, ignore_errors=True)
    return undone


@contextmanager
def alone() -> Iterator[None]:
    """Held through a swap, so that a command that starts beside the node does not settle it.

    Raises BlockingIOError if another process holds it.
    """
    descriptor = os.open(state_dir(), os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:  # some file systems take no lock
            pass
        yield
    finally:
        os.close(descriptor)


def settle_at_start() -> None:
    """A failure must not keep the lights off."""
    if not os.access(state_dir(), os.R_OK | os.W_OK):
        return
    try:
        with suppress(BlockingIOError, NotADirectoryError), alone():
            if settle():
                log.warning(
                    "a restore was cut off, so the node is as it was before; restore the backup again"
                )
    except (OSError, InputError) as error:
        log.error("a restore was cut off, and cannot be taken back by %s: %s", _journal(), error)


def _take_back(moves: Sequence[Move]) -> None:
    """Each step can be told from the disk, so this may be killed and run again."""
    for new, old in reversed(moves):
        if old and not _in_stage("old", old).exists():  # it was never set aside, or is back already
            continue
        if new and not staged(new).exists():
            with suppress(FileNotFoundError):  # someone has deleted it since
                _rename(state_dir() / new, staged(new))
        if old:
            _rename(_in_stage("old", old), state_dir() / old)
    _sync(moves)


def _in_stage(side: str, place: str) -> Path:
    """Each folder has its own stage, since `sequences` may be on another disk."""
    folder, _, name = place.partition("/") if "/" in place else ("", "", place)
    return state_dir() / folder / _STAGE / side / name


def _rename(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _sync(moves: Sequence[Move]) -> None:
    for folder in {(state_dir() / place).parent for move in moves for place in move if place}:
        with suppress(FileNotFoundError):
            sync_folder(folder)


def _journal() -> Path:
    return state_dir() / "restore.json"


def _digest(data: bytes) -> str:
    return sha256(data).hexdigest()


def _digest_on_disk(config: ConfigFile) -> str | None:
    try:
        return _digest(config.read())
    except ConfigError:
        return None
