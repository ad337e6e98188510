"""How far the first visit to a card has come, so that it goes on after a reboot, in any browser."""

from typing import Literal

from pydantic import BaseModel

from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.host.state import stored
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.state.folder import state_dir

VERSION = 1
FILE = "first-visit.json"

Progress = Literal["light", "done"]


class _File(BaseModel, defer_build=True):
    step: Progress


def read_progress() -> Progress | None:
    try:
        return stored.parse(stored.read_file(state_dir() / FILE), _File, VERSION).step
    except (FileNotFoundError, InputError):
        return None


def store_progress(step: Progress) -> None:
    try:
        write_atomic(state_dir() / FILE, stored.dump(VERSION, step=step))
    except OSError as error:
        raise PixelnodeError(f"cannot write {FILE}: {error.strerror}", "make room on the card") from None
