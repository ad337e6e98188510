"""Writes what an import or an export made, and never over a user's file unless told to."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from shutil import copyfile

from pixelnode.core.errors import InputError
from pixelnode.host.state.drafts import Draft

# A large file is a function that makes it piece by piece, and that gives the same pieces each time.
Content = str | bytes | Callable[[], Iterable[bytes]]


def write_files(files: Mapping[Path, Content], force: bool, keep_old: bool = False) -> None:
    """None is written if any is in the way. A file that already has the same content is in nobody's way.

    With `keep_old`, a file that is replaced stays as NAME.bak.
    """
    try:
        changed = {path: content for path, content in files.items() if not holds(path, content)}
        for path in changed:
            if path.exists() and not path.is_file():
                raise InputError(f"{path} is there, and is not a plain file", "choose another name")
            if path.exists() and not force:
                raise InputError(
                    f"{path} already exists", "choose another --output, or replace it with --force"
                )
        for path, content in changed.items():
            if keep_old and path.exists():
                copyfile(path, f"{path}.bak")
            with Draft(path.resolve()) as draft:
                draft.file.writelines(_pieces(content))
                draft.publish()
    except OSError as error:
        cause = f"cannot write {error.filename or 'the output'}: {error.strerror}"
        raise InputError(cause, "choose another --output") from None


def _pieces(content: Content) -> Iterable[bytes]:
    if callable(content):
        return content()
    return [content.encode() if isinstance(content, str) else content]


def holds(path: Path, content: Content) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return all(file.read(len(piece)) == piece for piece in _pieces(content)) and not file.read(1)
