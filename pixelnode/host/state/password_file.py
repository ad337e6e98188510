"""A JSON file that holds one password, as the staff's and the MQTT broker's do."""

import os
from pathlib import Path

from pydantic import BaseModel

from pixelnode.core.errors import PixelnodeError
from pixelnode.host.state import stored
from pixelnode.host.state.drafts import write_atomic

VERSION = 1


class _Stored(BaseModel, defer_build=True):
    password: str


def read_password(path: Path) -> str | None:
    """None for a file that is missing or cannot be read."""
    file = stored.read_if_good(path, _Stored, VERSION)
    return file.password if file and file.password else None


def write_password(path: Path, text: str | None, for_folder_owner: bool = False) -> None:
    """None removes the file. Raises PixelnodeError."""
    try:
        if text is None:
            path.unlink(missing_ok=True)
            return
        write_atomic(path, stored.dump(VERSION, password=text), 0o600)
        if for_folder_owner and os.geteuid() == 0:  # under sudo, the service's user must still read it
            os.chown(path, path.parent.stat().st_uid, path.parent.stat().st_gid)
    except OSError as error:
        fix = "point PIXELNODE_STATE_DIR at a folder that this user can write"
        raise PixelnodeError(f"cannot store a password in {path.parent}: {error.strerror}", fix) from None
