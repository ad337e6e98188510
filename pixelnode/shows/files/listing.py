"""The files and playlists of a node, as the JSON of `GET /api/shows`. It blocks."""

from collections.abc import Container, Iterator
from contextlib import suppress

from pixelnode.config.schema.playlists import Item
from pixelnode.config.schema.root import Config
from pixelnode.shows.files import uploads
from pixelnode.shows.files.availability import NO_LOOK, items_of, why_unfit
from pixelnode.shows.files.catalogue import Found, survey
from pixelnode.shows.files.show_files import Index, NotFound, ShowFiles, base_name
from pixelnode.shows.files.users import FileUsers


def listing(
    library: ShowFiles, config: Config, missing_looks: Container[Item], kept_looks: Container[str] = ()
) -> dict[str, object]:
    index, paths = Index(), uploads.listed_paths(library)
    files = uploads.list_files(library, index)
    found = survey(library, items_of(config), index)
    users = FileUsers(library, config, kept_looks).by_path(index, paths.values())

    def item_json(item: Item) -> dict[str, object]:
        facts = found.get(item) or Found(None, item.seconds)
        error = NO_LOOK if item in missing_looks else why_unfit(facts, config.audio is not None)
        return {
            "kind": item.kind,
            "name": item.title,
            "duration": facts.duration,
            "missing": error is NO_LOOK or isinstance(error, NotFound),
            "error": error and error.cause,
            **({"missing_music": base_name(facts.missing_music)} if facts.missing_music else {}),
        }

    def used_by(name: str) -> list[dict[str, str]]:
        return [user._asdict() for user in users.get(paths[name], ())] if name in paths else []

    def set_apart() -> Iterator[dict[str, object]]:
        """Not among the `files`, since such a file plays only by the name that the config has for it."""
        for name, path in uploads.set_apart().items():
            with suppress(OSError):  # deleted meanwhile
                own = {
                    "name": name,
                    "uploaded": True,
                    "used_by": [user._asdict() for user in users.get(path, ())],
                }
                yield vars(uploads.describe(path, library, index)) | own

    return {
        "files": [vars(file) | {"used_by": used_by(file.name)} for file in files],
        "set_apart": list(set_apart()),
        "playlists": [
            {
                "name": name,
                "shuffle": playlist.shuffle,
                "items": list(map(item_json, playlist.items)),
                "lead_in": list(map(item_json, playlist.lead_in)),
                "lead_out": list(map(item_json, playlist.lead_out)),
            }
            for name, playlist in config.playlists.items()
        ],
        "free_bytes": uploads.free_bytes(),
        "largest_upload": uploads.LARGEST_UPLOAD,
    }
