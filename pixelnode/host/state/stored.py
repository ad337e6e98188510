"""The JSON files in the state folder. Each is an object with a `version`."""

import json
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import BaseModel, Field, ValidationError

from pixelnode.core.errors import InputError

LARGEST_FILE = 32 * 1024 * 1024

M = TypeVar("M", bound=BaseModel)


class _Versioned(BaseModel, defer_build=True):
    version: Annotated[int, Field(ge=1, strict=True)]


def read_file(path: Path) -> bytes:
    """Raises InputError, or FileNotFoundError."""
    try:
        with path.open("rb") as file:
            return file.read(LARGEST_FILE + 1)
    except (FileNotFoundError, NotADirectoryError):
        raise FileNotFoundError(path) from None
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror})", "check its owner and mode") from None


def require_size(data: bytes) -> None:
    if len(data) > LARGEST_FILE:
        raise InputError(f"it is larger than {LARGEST_FILE >> 20} MiB", "remove it")


def parse(data: bytes, model: type[M], newest: int) -> M:
    """`model` takes every version up to `newest`. Raises InputError, whose cause calls the file "it"."""
    require_size(data)
    data = data.removeprefix(b"\xef\xbb\xbf")
    try:
        if (version := _Versioned.model_validate_json(data).version) > newest:
            raise InputError(
                f"it has version {version}, and this release reads {newest}", "upgrade pixelnode"
            )
        return model.model_validate_json(data)
    except ValidationError:
        raise InputError("it is damaged", "remove it, or restore a backup") from None


def read_if_good(path: Path, model: type[M], newest: int) -> M | None:
    """None for a file that is missing or cannot be read."""
    try:
        return parse(read_file(path), model, newest)
    except (FileNotFoundError, InputError):
        return None


def dump(version: int, /, **fields: object) -> bytes:
    return json.dumps({"version": version, **fields}).encode() + b"\n"
