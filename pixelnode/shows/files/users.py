"""What uses each file, and which files an upload would take the place of. All of it blocks."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pixelnode.config.plan.mentions import Mention, User, mentions
from pixelnode.config.schema.root import Config
from pixelnode.core.errors import InputError
from pixelnode.shows.files.catalogue import facts_of
from pixelnode.shows.files.show_files import (
    FALLBACK,
    Index,
    ShowFiles,
    is_music,
    same_name,
    uploads_folder,
)
from pixelnode.shows.files.uploads import listed_paths


def locate(library: ShowFiles, mention: Mention, index: Index) -> Path | None:
    """The file that a name in the config stands for, found as playback finds it."""
    try:
        if mention.music_for is None:
            return library.find(mention.name, index)
        sequence = locate(library, Mention("file", mention.music_for, mention.user), index)
        return library.music(
            sequence or uploads_folder() / mention.music_for, mention.name, index, written=True
        )
    except InputError:
        return None


def own_music(library: ShowFiles, file: Path, index: Index) -> Path | None:
    """The music that a sequence's header names."""
    try:
        return None if is_music(file.name) else library.music(file, facts_of(file).media, index)
    except InputError:
        return None


@dataclass(frozen=True)
class FileUsers:
    library: ShowFiles
    config: Config
    kept_looks: Container[str] = ()
    others: Sequence[Mention] = ()  # besides the config's

    def by_path(
        self, index: Index | None = None, listed: Iterable[Path] | None = None
    ) -> dict[Path, list[User]]:
        """`listed` is what `listed_paths` has given, if the caller has that already."""
        listed = listed_paths(self.library).values() if listed is None else listed
        users: dict[Path, dict[User, None]] = defaultdict(dict)
        for mention, path in self._found(index or Index(), listed).items():
            users[path][mention.user] = None
        return {path: list(found) for path, found in users.items()}

    def displaced_by(self, name: str) -> list[Path]:
        """The files that an upload of this name would replace, or that it would be played in place of."""
        with_upload = Index()
        with_upload.pretend(uploads_folder() / name)
        listed = listed_paths(self.library).values()
        before, after = self._found(Index(), listed), self._found(with_upload, listed)
        namesakes = [path for path in listed if same_name(path.name, name)]
        passed_over = [path for use, path in before.items() if after.get(use) != path]
        return list(dict.fromkeys([*namesakes, *passed_over]))

    def _found(self, index: Index, listed: Iterable[Path]) -> dict[Mention, Path]:
        wanted = [
            each for each in (*mentions(self.config, self.kept_looks), *self.others) if each.target == "file"
        ]
        sync = self.config.inputs.multisync
        if sync.enabled and sync.role == "follower":
            wanted.append(Mention("file", FALLBACK, User("multisync")))
        found = {each: path for each in dict.fromkeys(wanted) if (path := locate(self.library, each, index))}
        for path in dict.fromkeys([*found.values(), *listed]):
            if music := own_music(self.library, path, index):
                found[Mention("file", "", User("sequence", path.name), str(path))] = music
        return found
