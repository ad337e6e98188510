"""Which of a node's files go into a backup. It blocks."""

import os
from collections import defaultdict
from collections.abc import Collection, Container
from pathlib import Path

from pixelnode.config.plan.mentions import mentions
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
    is_music,
    look_up_key,
    own_folder,
    sequence_name,
    uploads_folder,
)
from pixelnode.shows.files.users import locate, own_music
from pixelnode.shows.looks import store

MOST_LEFT_OUT = 1000  # that are named


def files_to_save(
    library: ShowFiles, config: Config, kept_looks: Collection[str]
) -> tuple[dict[str, Path], list[str]]:
    """The files by their name in the zip, and the paths of those that cannot be in it, with the reason.

    Nothing goes in for which a restore would refuse the whole. Raises InputError if there are too many.
    """
    in_use = set(map(store.file_name, kept_looks))
    looks = [path for path in files_in(store.folder()) if is_kept_look(path.name)]
    files = {f"{LOOKS}/{path.name}": path for path in looks if path.name in in_use}
    left_out = [printable(f"{path}: the node cannot use it") for path in looks if path.name not in in_use]
    for place, path in _places(library, config, kept_looks).items():
        try:
            folder, slash, name = place.rpartition("/")
            place = folder + slash + uploads.checked_name(name)
            _require_fit(path)
        except InputError as error:
            left_out.append(printable(f"{path}: {error.cause}"))
        else:
            files[f"{SEQUENCES}/{place}"] = path
    saved = set(files.values())
    hidden = (path for path in _listed(library)[1] if path not in saved)
    left_out += (printable(f"{path}: another file has its name") for path in hidden)
    if len(files) > MOST_FILES:
        cause = f"the node has {len(files):,} files, and a backup holds {MOST_FILES:,} at most"
        raise InputError(cause, "delete sequences or music that are no longer used")
    return files, left_out[:MOST_LEFT_OUT]


def _require_fit(path: Path) -> None:
    with disk_errors(), path.open("rb") as file:
        if os.fstat(file.fileno()).st_size > uploads.LARGEST_UPLOAD:
            raise InputError(f"it is over {uploads.LARGEST_UPLOAD >> 30} GiB")


def _places(library: ShowFiles, config: Config, kept_looks: Container[str]) -> dict[str, Path]:
    """The files by their place among the uploads. After a restore, each name must find what it finds now."""
    places, (groups, missing) = _listed(library)[0], _named(library, config, kept_looks)
    listed = {path.resolve() for path in places.values()}
    rivals: dict[object, set[object]] = defaultdict(set)
    for path in [*places.values(), *(path for paths in groups.values() for path in paths)]:
        rivals[look_up_key(path.name)].add(path.resolve())
    for name in missing:  # it must not find another name's file afterwards
        rivals[look_up_key(base_name(name) if is_music(name) else sequence_name(name))].add(name)
    for name, paths in groups.items():
        elsewhere = [path for path in paths if path.resolve() not in listed]
        if any(len(rivals[look_up_key(path.name)]) > 1 for path in elsewhere):
            places |= {f"{own_folder(name).name}/{path.name}": path for path in (paths[0], *elsewhere)}
        else:
            places |= {path.name: path for path in elsewhere}
    return places


def _listed(library: ShowFiles) -> tuple[dict[str, Path], list[Path]]:
    """The files that the page lists, by name; and those whose name an upload or an earlier one has too."""
    paths = sorted(uploads.listed_paths(library).values(), key=lambda path: path.parent != uploads_folder())
    first = {folded(path.name): path for path in reversed(paths)}
    kept = {path.name: path for path in paths if first[folded(path.name)] == path}
    return kept, [path for path in paths if path.name not in kept]


def _named(
    library: ShowFiles, config: Config, kept_looks: Container[str]
) -> tuple[dict[str, list[Path]], list[str]]:
    """For each name in the config, its file and the music that is sought beside it; and the missing ones."""
    index, missing = Index(), []
    groups: dict[str, list[Path]] = {}
    for each in dict.fromkeys(each for each in mentions(config, kept_looks) if each.target == "file"):
        if not (path := locate(library, each, index)):
            missing.append(each.name)
        elif each.music_for in groups and base_name(each.name) == each.name:
            groups[each.music_for].append(path)
        else:
            groups.setdefault(each.name, list(filter(None, [path, own_music(library, path, index)])))
    return groups, missing
