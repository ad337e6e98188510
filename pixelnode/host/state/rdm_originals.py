"""What the config said before RDM changed it, kept in the state folder for FACTORY_DEFAULTS."""

import logging
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, FailFast

from pixelnode.core.errors import InputError
from pixelnode.host.state import stored
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.state.folder import state_dir

VERSION = 1

Value = int | str

log = logging.getLogger(__name__)


class Key(NamedTuple):
    """A key in the config."""

    output: str
    segment: int | None  # None for the output's own
    name: str


class Original(NamedTuple):
    value: Value
    implied: bool  # the key was left out, and this value followed from that
    replaced_by: Value  # a key that says anything else has been edited since, and is no longer RDM's


Originals = dict[Key, Original]


class _Entry(BaseModel, defer_build=True):
    output: str
    segment: int | None
    key: Literal["label", "personality", "universe", "channel", "show_channel"]
    value: Value
    implied: bool
    replaced_by: Value


class _File(BaseModel, defer_build=True):
    originals: Annotated[list[_Entry], FailFast()]


def read(data: bytes) -> Originals:
    """Raises InputError."""
    entries = stored.parse(data, _File, VERSION).originals
    return {Key(e.output, e.segment, e.key): Original(e.value, e.implied, e.replaced_by) for e in entries}


def write(originals: Originals) -> bytes:
    entries = [
        {"output": key.output, "segment": key.segment, "key": key.name, **original._asdict()}
        for key, original in originals.items()
    ]
    return stored.dump(VERSION, originals=entries)


def load() -> Originals:
    """Without a good file there is nothing to undo."""
    try:
        return read(stored.read_file(_path()))
    except FileNotFoundError:
        return {}
    except InputError:
        log.warning("cannot read %s, so RDM's FACTORY_DEFAULTS will not undo earlier changes", _path())
        return {}


def save(originals: Originals) -> None:
    try:
        write_atomic(_path(), write(originals))
    except OSError as error:
        outcome = "after a restart RDM's FACTORY_DEFAULTS will not undo this change"
        log.warning("cannot write %s (%s), so %s", _path(), error.strerror, outcome)


def _path() -> Path:
    return state_dir() / "rdm.json"
