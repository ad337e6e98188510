"""A second password, for those who run the show and do not own the node. There is none until it is set."""

from pathlib import Path

from pixelnode.core.errors import InputError
from pixelnode.host.state.folder import state_dir
from pixelnode.host.state.password import chosen_password, require_fit, stored_password
from pixelnode.host.state.password_file import read_password, write_password


def _file(folder: Path | None) -> Path:
    """`folder` is another node's state folder, here and below."""
    return (folder or state_dir()) / "staff.json"


def staff_password(folder: Path | None = None) -> str | None:
    """A file that cannot be read lets nobody in."""
    return read_password(_file(folder))


def set_staff_password(text: str | None, folder: Path | None = None) -> None:
    """None removes it. Raises PixelnodeError."""
    if text is not None:
        require_fit(text)
        require_distinct(text, chosen_password() or stored_password(folder))
    write_password(_file(folder), text, for_folder_owner=True)


def require_distinct(one: str, other: str | None) -> None:
    if one == other:
        raise InputError("staff would then have the owner's password", "choose two that differ")
