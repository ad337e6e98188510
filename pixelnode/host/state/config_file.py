"""A config on disk: read within the limit, and saved so that a kill at any moment leaves a whole one."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from pixelnode.config.read.document import LARGEST_FILE
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import ConfigError, PixelnodeError, Problem
from pixelnode.host.state.drafts import Draft, sweep, write_atomic
from pixelnode.host.state.folder import state_dir


class ReadOnlyConfig(PixelnodeError):
    """The config cannot be saved where it is."""


class StagedConfig:
    """A save that lacks only its renames. Its methods raise ReadOnlyConfig."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._drafts: list[Draft] = []

    @property
    def replaces(self) -> bool:
        """False if the file holds the new version already."""
        return bool(self._drafts)

    def add(self, path: Path, content: bytes, like: os.stat_result) -> None:
        draft = Draft(path, like.st_mode & 0o777)
        self._drafts.append(draft)
        draft.file.write(content)
        with suppress(PermissionError):
            os.fchown(draft.file.fileno(), like.st_uid, like.st_gid)
        draft.sync()

    def publish(self) -> None:
        with self.explaining():
            for draft in self._drafts:
                draft.publish()

    def discard(self) -> None:
        for draft in self._drafts:
            draft.discard()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.discard()
            fix = "free some space, and let the node write the file and its folder"
            raise ReadOnlyConfig(f"{self._path} cannot be saved: {error.strerror}", fix) from None


class ConfigFile:
    """The file, with its version before the last save and its last good one. Its methods block."""

    def __init__(self, path: Path) -> None:
        self.path = path
        # The path as given, not its target: Kubernetes points the link elsewhere at each change.
        self.mark = hashlib.sha256(os.fsencode(path.absolute())).hexdigest()[:12]
        self._last_good = state_dir() / f"last-good-{self.mark}.yaml"

    def read(self) -> bytes:
        """At most one byte over the limit, which is enough for the loader to refuse."""
        try:
            with self.path.open("rb") as file:
                return file.read(LARGEST_FILE + 1)
        except OSError as error:
            fix = {
                FileNotFoundError: self._near_name() or "check the path; `pixelnode init` writes a config",
                IsADirectoryError: "name the YAML file, not its folder",
                PermissionError: "let this user read it",
            }.get(type(error), "check the path")
            problem = Problem((), f"cannot read the config: {error.strerror}", fix, file=str(self.path))
            raise ConfigError([problem]) from None

    def _near_name(self) -> str | None:
        """Notepad adds .txt, and people mix .yml and .yaml."""
        with suppress(OSError):
            names = [path.name for path in islice(self.path.parent.iterdir(), 2000) if path.suffix != ".bak"]
            for near in get_close_matches(self.path.name, names, 1, cutoff=0.8):
                if near != self.path.name:
                    return f"did you mean {self.path.with_name(near)}?"
        return None

    def parsed(self) -> ConfigText:
        return ConfigText(self.read(), str(self.path))

    @property
    def writable(self) -> bool:
        try:
            self.require_writable()
        except ReadOnlyConfig:
            return False
        return True

    def require_writable(self) -> None:
        target = self._target
        try:
            # Root may write anything, but a file without write bits is meant to stay as it is.
            locked = not target.is_file() or not target.stat().st_mode & 0o222
        except OSError:
            locked = True
        if locked or not os.access(target, os.W_OK) or not os.access(target.parent, os.W_OK):
            fix = "edit it where it is kept and send SIGHUP, or let the node write the file and its folder"
            raise ReadOnlyConfig(f"{self.path} is read-only, so the change cannot be saved", fix)
        # Renaming is the last step of a save. By then devices have been opened anew, which a strip may show.
        for path in target, self._backup:
            if _mount_of(path) not in (None, _mount_of(target.parent)):
                fix = "in a container, mount the config's folder and not the file alone"
                raise ReadOnlyConfig(f"{path} is mounted alone, so the change cannot be saved", fix)
        if self._backup.is_dir():
            raise ReadOnlyConfig(f"{self._backup} is a folder, so the old version cannot be kept", "move it")

    def stage(self, data: bytes) -> "StagedConfig":
        """Write the new version beside the file, so that a full disk shows before anything is changed."""
        self.require_writable()
        staged = StagedConfig(self.path)
        with staged.explaining():
            before, old = self._target.stat(), self._target.read_bytes()
            # The version on disk is kept beside it, as NAME.bak.
            for path, content in [(self._backup, old), (self._target, data)] if old != data else []:
                staged.add(path, content, before)
        return staged

    def sweep(self) -> None:
        """Remove the drafts that a kill left behind."""
        sweep(self._target.parent, f"{self._target.name}.")
        sweep(state_dir())

    @property
    def _target(self) -> Path:
        return Path(os.path.realpath(self.path))  # unlike `resolve`, it does not raise on a loop of links

    @property
    def _backup(self) -> Path:
        return Path(f"{self._target}.bak")

    def previous(self) -> bytes | None:
        """The version before the last save."""
        return _contents(self._backup)

    def last_good(self) -> bytes | None:
        """The version that last ran."""
        return _contents(self._last_good)

    def remember_good(self, data: bytes) -> None:
        """Raises OSError where the state folder cannot be written."""
        if self.last_good() != data:
            write_atomic(self._last_good, data)


def config_hash(data: bytes) -> str:
    """What a node's status says of its config."""
    return hashlib.sha256(data).hexdigest()[:12]


def _mount_of(path: Path) -> str | None:
    """Linux's number for the mount. `st_dev` would not tell a bind mount from the disk that it is on."""
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        try:
            facts = Path(f"/proc/self/fdinfo/{descriptor}").read_text()
        finally:
            os.close(descriptor)
    except OSError:
        return None
    return facts.partition("mnt_id:")[2].partition("\n")[0]


def _contents(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None
