"""The password that every change over HTTP needs: from the environment, or made once and stored."""

import os
import secrets
import stat
from contextlib import suppress
from pathlib import Path

from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.host.card import owner_chooses_password
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.state.folder import state_dir
from pixelnode.host.system import LIVE

VARIABLE = "PIXELNODE_PASSWORD"
SHORTEST, LONGEST = 8, 200

# Typed on a phone: one case, and none of 0, o, 1, i and l. Sixteen of them hold 79 bits.
LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
_PRIVATE = 0o600


def password_file(folder: Path | None = None) -> Path:
    """`folder` is another node's state folder, here and below."""
    return (folder or state_dir()) / "password"


def chosen_password() -> str | None:
    """`PIXELNODE_PASSWORD`, less the line end that a secret made with `echo` has. Empty means unset."""
    text = os.environ.get(VARIABLE, "").rstrip("\r\n")
    return text if text.strip() else None


def stored_password(folder: Path | None = None) -> str | None:
    path = password_file(folder)
    try:
        text = path.read_text("utf-8-sig", "surrogateescape").strip()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        fix = f"let this user read it, or set {VARIABLE}"
        raise PixelnodeError(f"cannot read the password in {path}: {error.strerror}", fix) from None
    # An editor or a volume's fsGroup may have widened the mode.
    with suppress(OSError):
        if stat.S_IMODE(path.stat().st_mode) & ~_PRIVATE:
            path.chmod(_PRIVATE)
    return text or None


def random_password() -> str:
    return "-".join("".join(secrets.choice(LETTERS) for _ in range(4)) for _ in range(4))


def new_password(folder: Path | None = None) -> str:
    """Make a password and store it in place of the old one."""
    text = random_password()
    store_password(text, folder)
    return text


def require_fit(text: str) -> None:
    """For a password that a user has chosen. The stored one is read without the spaces around it."""
    if not SHORTEST <= len(text) <= LONGEST or text != text.strip() or not text.isprintable():
        fix = f"use {SHORTEST} to {LONGEST} printable characters, with no space at either end"
        raise InputError("this cannot be the password", fix)


def store_password(text: str, folder: Path | None = None) -> None:
    path = password_file(folder)
    try:
        old = path.stat() if path.exists() else None
        write_atomic(path, f"{text}\n".encode(), _PRIVATE)
        if old and os.geteuid() == 0:  # under sudo, the service's user must still read it
            os.chown(path, old.st_uid, old.st_gid)
    except OSError as error:
        fix = f"set {VARIABLE}, or point PIXELNODE_STATE_DIR at a folder that this user can write"
        raise PixelnodeError(f"cannot store a password in {path.parent}: {error.strerror}", fix) from None


def node_password() -> str:
    """The password in force, made now if there is none yet. On a card from our image the owner chooses it."""
    if password := chosen_password() or stored_password():
        return password
    if owner_chooses_password(LIVE):
        raise PixelnodeError("nobody has chosen one yet", "open the node's page, which asks for one")
    return new_password()


def has_password() -> bool:
    """One that cannot be read counts, so that such a fault never opens a card to its next visitor."""
    try:
        return bool(chosen_password() or stored_password())
    except PixelnodeError:
        return True
