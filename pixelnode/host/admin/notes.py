"""What the root service leaves for the node to read. Root alone writes it, and a reboot empties it."""

import fcntl
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Literal

from pixelnode.core.errors import InputError
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.system import System

FOLDER = "/run/pixelnode-admin"
REBOOT_DUE = "/run/pixelnode.reboot"  # install.sh makes it too
CLOCK_SET = f"{FOLDER}/clock-set"
HOTSPOT_ON = f"{FOLDER}/hotspot"
KEEP_ADDRESS = f"{FOLDER}/keep"
_NETWORK = f"{FOLDER}/network.json"


@dataclass(frozen=True)
class NetworkChange:
    """The last change of the network. It goes on after the answer, since it may cut the page off."""

    state: Literal["working", "trial", "done", "failed"]
    what: str  # such as "the address 192.0.2.5/24 on eth0"
    cause: str = ""  # of a failure
    until: float | None = None  # on the monotonic clock: a trial is undone then


def leave(system: System, note: str, text: str = "") -> None:
    write_atomic(system.path(note), text.encode())


def withdraw(system: System, note: str) -> None:
    system.path(note).unlink(missing_ok=True)


def tell_change(system: System, change: NetworkChange) -> None:
    leave(system, _NETWORK, json.dumps(asdict(change)))


def last_change(system: System) -> NetworkChange | None:
    text = system.text(_NETWORK)
    return NetworkChange(**json.loads(text)) if text else None


@contextmanager
def turn(
    system: System, subject: Literal["network", "settings", "key"], wait: bool = False
) -> Iterator[None]:
    """One change at a time. Without `wait`, it raises InputError during another."""
    path = system.path(f"{FOLDER}/{subject}.lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o600)  # whoever can open it can hold it
    with path.open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another change of the {subject} is under way", "try again shortly") from None
        yield
