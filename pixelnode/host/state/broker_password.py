"""The MQTT broker's password, as set on the page. It stays out of the config, which goes to other nodes."""

from pathlib import Path

from pixelnode.host.state.folder import state_dir
from pixelnode.host.state.password_file import read_password, write_password


def _file() -> Path:
    return state_dir() / "mqtt.json"


def stored_broker_password() -> str | None:
    """None also for a damaged file: the broker then refuses the login, and that has a hint."""
    return read_password(_file())


def store_broker_password(text: str | None) -> None:
    """None removes it. Raises PixelnodeError."""
    write_password(_file(), text)
