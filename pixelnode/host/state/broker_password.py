"""The MQTT broker's password, as set on the page. It stays out of the config, which goes to other nodes."""

from pathlib import Path

from pydantic import BaseModel

from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.host.state import stored
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.state.folder import state_dir

VERSION = 1


class _Stored(BaseModel, defer_build=True):
    password: str


def _file() -> Path:
    return state_dir() / "mqtt.json"


def stored_broker_password() -> str | None:
    """None also for a damaged file: the broker then refuses the login, and that has a hint."""
    try:
        return stored.parse(stored.read_file(_file()), _Stored, VERSION).password or None
    except (FileNotFoundError, InputError):
        return None


def store_broker_password(text: str | None) -> None:
    """None removes it. Raises PixelnodeError."""
    path = _file()
    try:
        if text is None:
            path.unlink(missing_ok=True)
        else:
            write_atomic(path, stored.dump(VERSION, password=text), 0o600)
    except OSError as error:
        fix = "point PIXELNODE_STATE_DIR at a folder that this user can write"
        raise PixelnodeError(f"cannot store a password in {path.parent}: {error.strerror}", fix) from None
