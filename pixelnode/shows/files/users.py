"""What uses each file, and which files an upload would take the place of. All of it blocks."""

from collections import defaultdict
from collections.abc import Container, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pixelnode.config.plan.mentions import User, mentions
from pixelnode.config.schema.root import Config
from pixelnode.core.errors import InputError
from pixelnode.shows.files.catalogue import facts_of
from pixelnode.shows.files.show_files import (
    FALLBACK,
    Index,
    ShowFiles,
    _plainest,
    is_music,
    same_name,
    uploads_folder,
)
from pixelnode.shows.files.uploads import listed_paths


class _IndexWith(Index):
    """Finds one more file, as if it were there."""

    def __init__(self, file: Path) -> None:
        super().__init__()
        alike = self._files(file.parent).setdefault(_plainest(file.name), [])
        if not any(same_name(other.name, file.name) for other in alike):
            alike.append(file)


@dataclass(frozen=True)
class FileUsers:
    """Names are looked up as playback looks them up, so no spelling of one is missed."""

    library: ShowFiles
    config: Config
    kept_looks: Container[str] = ()

    def by_path(
        self, index: Index | None = None, listed: Iterable[Path] | None = None
    ) -> dict[Path, list[User]]:
        """`listed` is what `listed_paths` has given, if the caller has that already."""
        listed = listed_paths(self.library).values() if listed is None else listed
        users: dict[Path, dict[User, None]] = defaultdict(dict)
        for (user, _), path in self._found(index or Index(), listed).items():
            users[path][user] = None
        return {path: list(found) for path, found in users.items()}

    def displaced_by(self, name: str) -> list[Path]:
        """The files that an upload of this name would replace, or that it would be played in place of."""
        with_upload = _IndexWith(uploads_folder() / name)
        listed = listed_paths(self.library).values()
        before, after = self._found(Index(), listed), self._found(with_upload, listed)
        namesakes = [path for path in listed if same_name(path.name, name)]
        passed_over = [path for use, path in before.items() if after.get(use) != path]
        return list(dict.fromkeys([*namesakes, *passed_over]))

    def _found(self, index: Index, listed: Iterable[Path]) -> dict[tuple[User, str], Path]:
        """The file behind each user's name for one."""
        wanted = [(m.user, m.name) for m in mentions(self.config, self.kept_looks) if m.target == "file"]
        sync = self.config.inputs.multisync
        if sync.enabled and sync.role != "master":
            wanted.append((User("multisync"), FALLBACK))
        found = {}
        for user, name in dict.fromkeys(wanted):
            with suppress(InputError):
                found[user, name] = self.library.find(name, index)
        for path in dict.fromkeys([*found.values(), *listed]):
            with suppress(InputError):
                media = None if is_music(path.name) else facts_of(path).media
                if music := self.library.music(path, media, index):
                    found[User("sequence", path.name), str(path)] = music
        return found
