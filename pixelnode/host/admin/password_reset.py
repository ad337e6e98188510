"""A lost password, reset by a file on the card's boot partition, which any computer can write."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pixelnode.config.read.encoding import decode
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.host.card import RESET_FILE, STATE
from pixelnode.host.setup.boot_files import boot_folder
from pixelnode.host.state.drafts import sync_folder, write_atomic
from pixelnode.host.state.password import password_file, require_fit, store_password
from pixelnode.host.system import System

_REFUSAL = "pixelnode-password-refused.txt"

log = logging.getLogger(__name__)


def reset_password(system: System) -> None:
    """The file's text becomes the password. An empty file removes it, so the next visit chooses one."""
    boot = boot_folder(system)
    # Windows hides a name's ending, so people add a second.
    for name in f"{boot}/{RESET_FILE}", f"{boot}/{RESET_FILE}.txt":
        if (data := system.read(name)) is None:
            continue
        refusal = system.path(f"{boot}/{_REFUSAL}")
        try:
            _replace(decode(data).strip(), system)
            refusal.unlink(missing_ok=True)
            log.info("the password was reset by %s", name)
        except InputError as error:
            write_atomic(refusal, f"The old password stays, since {error.cause}: {error.fix}.\r\n".encode())
            log.warning("%s: %s", name, error.cause)
        # The boot partition is open to every user, and FAT leaves a deleted file's bytes in place.
        with system.path(name).open("r+b") as file:
            file.write(bytes(len(data)))
            file.flush()
            os.fsync(file.fileno())
        system.path(name).unlink()
        sync_folder(system.path(boot))


def _replace(password: str, system: System) -> None:
    if password:
        require_fit(password)
    user = re.search(r"^pixelnode:[^:]*:(\d+):(\d+):", system.text("/etc/passwd") or "", re.MULTILINE)
    if user is None:
        raise PixelnodeError("there is no user pixelnode", "install pixelnode again")
    uid, gid, folder = int(user[1]), int(user[2]), system.path(STATE)
    with suppress(FileExistsError):  # the node has not run yet
        folder.mkdir(0o750)
        os.chown(folder, uid, gid)
    with _as_user(uid, gid):
        if password:
            store_password(password, folder)
        else:
            password_file(folder).unlink(missing_ok=True)


@contextmanager
def _as_user(uid: int, gid: int) -> Iterator[None]:
    """The folder is the node's, so a link in it must reach no further than the node itself does."""
    own_uid, own_gid, own_groups = os.geteuid(), os.getegid(), os.getgroups()
    if own_uid == uid:
        yield
        return
    os.setgroups([])
    os.setegid(gid)
    os.seteuid(uid)
    try:
        yield
    finally:
        os.seteuid(own_uid)
        os.setegid(own_gid)
        os.setgroups(own_groups)
