"""Which of a node's files go into a backup. It blocks."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pixelnode.backup.archive import LOOKS, SEQUENCES, is_kept_look
from pixelnode.config.schema import Config
from pixelnode.errors import InputError
from pixelnode.looks import store
from pixelnode.show import uploads
from pixelnode.show.library import Index, Library, base_name, files_in, folded, inspect, is_music
from pixelnode.text import printable


def files_to_save(library: Library, config: Config) -> tuple[dict[str, Path], list[str]]:
    """The files by their name in the zip, and the paths of those that cannot be in it, with the reason."""
    files = {f"{LOOKS}/{path.name}": path for path in files_in(store.folder()) if is_kept_look(path.name)}
    taken: dict[str, Path] = {}
    left_out = []
    for path in dict.fromkeys([*_named_by_path(library, config), *uploads.listed_paths(library).values()]):
        try:
            name = uploads.checked_name(path.name)
            if (first := taken.setdefault(folded(name), path)).resolve() != path.resolve():
                raise InputError(f"{first} has the same name")
        except InputError as error:
            left_out.append(printable(f"{path}: {error.cause}"))
        else:
            if first == path:
                files[f"{SEQUENCES}/{name}"] = path
    return files, left_out


def _named_by_path(library: Library, config: Config) -> Iterator[Path]:
    """What plays from other folders, with its music."""
    index = Index()
    names = [name for playlist in config.playlists.values() for name in playlist.files]
    for name in *names, *(config.trigger.choices if config.trigger else ()):
        if base_name(name) != name:
            with suppress(InputError):  # missing or damaged, which the node's hints tell
                yield (path := library.find(name, index))
                if not is_music(path.name) and (music := library.music(path, inspect(path).media, index)):
                    yield music
