"""How far the first visit to a card has come, so that it goes on after a reboot, in any browser."""

from typing import Literal

from pydantic import BaseModel

from pixelnode.core.errors import PixelnodeError
from pixelnode.host.state import stored
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.state.folder import state_dir

VERSION = 1
FILE = "first-visit.json"

Progress = Literal["light", "done"]


class _File(BaseModel, defer_build=True):
    step: Progress


def read_progress() -> Progress | None:
    file = stored.read_if_good(state_dir() / FILE, _File, VERSION)
    return file.step if file else None


def store_progress(step: Progress) -> None:
    try:
        write_atomic(state_dir() / FILE, stored.dump(VERSION, step=step))
    except OSError as error:
        raise PixelnodeError(f"cannot write {FILE}: {error.strerror}", "make room on the card") from None
