"""What the node keeps of the last upload from xLights, so that it can be taken back after a restart too."""

from pathlib import Path

from pydantic import BaseModel

from pixelnode.host.state import stored
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.state.folder import state_dir

VERSION = 2


class ReplacedMap(BaseModel, frozen=True, defer_build=True):
    """A display map that an upload has written over. The old map is at `old_map_path`."""

    name: str
    sha256: str  # of the new map. It tells the upload's map from a later one.


class LastUpload(BaseModel, frozen=True, defer_build=True):
    """`xlights-*.json` in the state folder. Its methods block."""

    variant: str = ""  # the ID of the controller's variant in xLights
    time: float | None = None  # Unix time
    changes: tuple[str, ...] = ()
    before: str | None = None  # the config's text
    after: str | None = None  # since version 2. It tells the upload's changes from later edits.
    map: ReplacedMap | None = None
    undone: bool = False
    forwarded: tuple[str, ...] = ()  # what UDP Out has last listed, and may therefore remove

    @classmethod
    def read(cls, config: ConfigFile) -> "LastUpload":
        """An empty one if there is none that can be read."""
        return stored.read_if_good(_path(config), cls, VERSION) or cls()

    def write(self, config: ConfigFile) -> None:
        """Raises OSError."""
        write_atomic(_path(config), stored.dump(VERSION, **self.model_dump()))


def old_map_path(config: ConfigFile) -> Path:
    return _path(config).with_suffix(".map")


def _path(config: ConfigFile) -> Path:
    return state_dir() / f"xlights-{config.mark}.json"
