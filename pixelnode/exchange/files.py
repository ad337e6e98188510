"""Writes what an import or an export made, and never over a user's file unless told to."""

from collections.abc import Mapping
from pathlib import Path

from pixelnode.errors import InputError
from pixelnode.host.drafts import write_atomic


def write_files(files: Mapping[Path, str], force: bool) -> None:
    """None is written if any is in the way. A file that already has the same text is in nobody's way."""
    try:
        changed = {path: text.encode() for path, text in files.items() if not _holds(path, text.encode())}
        for path in changed:
            if path.exists() and not path.is_file():
                raise InputError(f"{path} is there, and is not a plain file", "choose another name")
            if path.exists() and not force:
                raise InputError(
                    f"{path} already exists", "choose another --output, or replace it with --force"
                )
        for path, data in changed.items():
            write_atomic(path.resolve(), data)
    except OSError as error:
        cause = f"cannot write {error.filename or 'the output'}: {error.strerror}"
        raise InputError(cause, "choose another --output") from None


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data
