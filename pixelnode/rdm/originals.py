"""What the config said before RDM changed it, kept in the state folder for FACTORY_DEFAULTS."""

import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, ValidationError

from pixelnode.host.drafts import write_atomic

FILE_NAME = "rdm.json"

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


class _Entry(BaseModel):
    output: str
    segment: int | None
    key: Literal["label", "personality", "universe", "channel", "show_channel"]
    value: Value
    implied: bool
    replaced_by: Value


class _File(BaseModel):
    version: Literal[1]
    originals: list[_Entry]


def load(path: Path) -> Originals:
    """Without a good file there is nothing to undo."""
    try:
        entries = _File.model_validate_json(path.read_bytes()).originals
    except FileNotFoundError:
        return {}
    except (OSError, ValidationError):
        log.warning("cannot read %s, so RDM's FACTORY_DEFAULTS will not undo earlier changes", path)
        return {}
    return {Key(e.output, e.segment, e.key): Original(e.value, e.implied, e.replaced_by) for e in entries}


def save(path: Path, originals: Originals) -> None:
    entries: Iterable[dict[str, object]] = (
        {"output": key.output, "segment": key.segment, "key": key.name} | original._asdict()
        for key, original in originals.items()
    )
    stored = _File.model_validate({"version": 1, "originals": list(entries)})
    try:
        write_atomic(path, stored.model_dump_json(indent=1).encode())
    except OSError as error:
        log.warning(
            "cannot write %s (%s), so after a restart RDM's FACTORY_DEFAULTS will not undo this change",
            path,
            error.strerror,
        )
