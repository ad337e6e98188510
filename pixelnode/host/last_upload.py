"""What the node keeps of the last upload from xLights, so that it can be taken back after a restart too."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from pixelnode.host.config_file import ConfigFile
from pixelnode.host.drafts import write_atomic
from pixelnode.host.state import state_dir


class LastUpload(BaseModel, frozen=True, defer_build=True):
    """`xlights-*.json` in the state folder. Its methods block."""

    version: Literal[1] = 1
    variant: str = ""  # the ID of the controller's variant in xLights
    time: float | None = None  # Unix time
    changes: tuple[str, ...] = ()
    before: str | None = None  # the config's text

    @classmethod
    def read(cls, config: ConfigFile) -> "LastUpload":
        """An empty one if there is none that can be read."""
        try:
            return cls.model_validate_json(_path(config).read_bytes())
        except (OSError, ValidationError):
            return cls()

    def write(self, config: ConfigFile) -> None:
        """Raises OSError."""
        write_atomic(_path(config), self.model_dump_json().encode())


def _path(config: ConfigFile) -> Path:
    return state_dir() / f"xlights-{config.mark}.json"
