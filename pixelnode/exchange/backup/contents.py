"""Which of a node's files go into a backup. It blocks."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from pixelnode.config.schema.root import Config
from pixelnode.core.errors import InputError
from pixelnode.core.text import printable
from pixelnode.exchange.backup.archive import LOOKS, MOST_FILES, SEQUENCES, is_kept_look
from pixelnode.shows.files import uploads
from pixelnode.shows.files.show_files import (
    Index,
    ShowFiles,
    base_name,
    disk_errors,
    files_in,
    folded,
    inspect,
    is_music,
)
from pixelnode.shows.looks import store

MOST_LEFT_OUT = 1000  # that are named


def files_to_save(
    library: ShowFiles, config: Config, kept_looks: Iterable[str]
) -> tuple[dict[str, Path], list[str]]:
    """The files by their name in the zip, and the paths of those that cannot be in it, with the reason.

    Nothing goes in for which a restore would refuse the whole. Raises InputError if there are too many.
    """
    in_use = set(map(store.file_name, kept_looks))
    looks = [path for path in files_in(store.folder()) if is_kept_look(path.name)]
    files = {f"{LOOKS}/{path.name}": path for path in looks if path.name in in_use}
    left_out = [printable(f"{path}: the node cannot use it") for path in looks if path.name not in in_use]
    taken: dict[str, Path] = {}
    for path in dict.fromkeys([*_named_by_path(library, config), *uploads.listed_paths(library).values()]):
        try:
            name = uploads.checked_name(path.name)
            if (first := taken.setdefault(folded(name), path)).resolve() != path.resolve():
                raise InputError(f"{first} has the same name")
            _require_fit(path)
        except InputError as error:
            left_out.append(printable(f"{path}: {error.cause}"))
        else:
            if first == path:
                files[f"{SEQUENCES}/{name}"] = path
    if len(files) > MOST_FILES:
        cause = f"the node has {len(files):,} files, and a backup holds {MOST_FILES:,} at most"
        raise InputError(cause, "delete sequences or music that are no longer used")
    return files, left_out[:MOST_LEFT_OUT]


def _require_fit(path: Path) -> None:
    with disk_errors(), path.open("rb") as file:
        if os.fstat(file.fileno()).st_size > uploads.LARGEST_UPLOAD:
            raise InputError(f"it is over {uploads.LARGEST_UPLOAD >> 30} GiB")


def _named_by_path(library: ShowFiles, config: Config) -> Iterator[Path]:
    """What plays from other folders, with its music."""
    index = Index()
    names = [name for playlist in config.playlists.values() for name in playlist.files]
    for name in *names, *(config.trigger.choices if config.trigger else ()):
        if base_name(name) != name:
            with suppress(InputError):  # missing or damaged, which the node's hints tell
                yield (path := library.find(name, index))
                if not is_music(path.name) and (music := library.music(path, inspect(path).media, index)):
                    yield music
