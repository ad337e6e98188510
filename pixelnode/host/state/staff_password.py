"""A second password, for those who run the show and do not own the node. There is none until it is set."""

import os
from pathlib import Path

from pydantic import BaseModel

from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.host.state import stored
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.state.folder import state_dir
from pixelnode.host.state.password import chosen_password, require_fit, stored_password

VERSION = 1


class _Stored(BaseModel, defer_build=True):
    password: str


def _file(folder: Path | None) -> Path:
    """`folder` is another node's state folder, here and below."""
    return (folder or state_dir()) / "staff.json"


def staff_password(folder: Path | None = None) -> str | None:
    """A file that cannot be read lets nobody in."""
    try:
        return stored.parse(stored.read_file(_file(folder)), _Stored, VERSION).password or None
    except (FileNotFoundError, InputError):
        return None


def set_staff_password(text: str | None, folder: Path | None = None) -> None:
    """None removes it. Raises PixelnodeError."""
    path = _file(folder)
    if text is not None:
        require_fit(text)
        require_distinct(text, chosen_password() or stored_password(folder))
    try:
        if text is None:
            path.unlink(missing_ok=True)
            return
        write_atomic(path, stored.dump(VERSION, password=text), 0o600)
        if os.geteuid() == 0:  # under sudo, the service's user must still read it
            os.chown(path, path.parent.stat().st_uid, path.parent.stat().st_gid)
    except OSError as error:
        fix = "point PIXELNODE_STATE_DIR at a folder that this user can write"
        raise PixelnodeError(f"cannot store a password in {path.parent}: {error.strerror}", fix) from None


def require_distinct(one: str, other: str | None) -> None:
    if one == other:
        raise InputError("staff would then have the owner's password", "choose two that differ")
