"""Where sequences and music are found. These functions touch the disk, so keep them off the event loop."""

import os
import re
import stat
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import BinaryIO

from pixelnode.config.schema.place import LAYOUT_SUFFIX, LED_MAP_SUFFIX
from pixelnode.config.schema.playlists import MUSIC_SUFFIXES, SEQUENCE_SUFFIX
from pixelnode.core.errors import InputError
from pixelnode.formats.fseq.frames import FrameReader
from pixelnode.formats.fseq.header import FseqError, Header
from pixelnode.host.state.folder import state_dir

FALLBACK = "fallback.fseq"  # as on FPP, it stands in for a sequence that a follower lacks

_PUNCTUATION = re.compile(r"[^\w\s.-]")


class NotFound(InputError):
    """There is no such sequence, playlist or upload."""


def uploads_folder() -> Path:
    """The one place that the node writes shows to. It may not exist yet."""
    return state_dir() / "sequences"


def own_folder(written: str) -> Path:
    """Where a restore puts a file, with its music, whose name another file has too.

    `written` is the file's name or path in the config, so the config needs no change.
    """
    readable = re.sub(r"[^a-z0-9]+", "-", written.lower())[-40:].strip("-") or "file"
    return uploads_folder() / f"{readable}-{sha256(written.encode(errors='replace')).hexdigest()[:8]}"


def base_name(path: str) -> str:
    """The last part of a path from any system."""
    return path.replace("\\", "/").rpartition("/")[2]


def sequence_name(path: str) -> str:
    """The file that a name stands for, which may leave out `.fseq`."""
    name = base_name(path)
    return name if name.lower().endswith(SEQUENCE_SUFFIX) else name + SEQUENCE_SUFFIX


def is_music(name: str) -> bool:
    return name.lower().endswith(MUSIC_SUFFIXES)


def is_map(name: str) -> bool:
    return name.lower().endswith((LAYOUT_SUFFIX, LED_MAP_SUFFIX))


class Index:
    """Finds files by name. It reads each folder once, so share one among look-ups that belong together."""

    def __init__(self) -> None:
        self._folders: dict[Path, dict[str, list[Path]]] = {}
        self._stems: dict[Path, set[str]] = {}

    def find(self, folders: Sequence[Path], names: Sequence[str]) -> Path | None:
        """The first name that is there, from the first folder that has it, exactly spelled if possible.

        Failing that, the one file whose name FPP may have stripped from one of them, or the other way round.
        """
        alike = []
        for name in names:
            plain = _plainest(name)
            files = [file for folder in folders for file in self._files(folder).get(plain, ())]
            if same := [file for file in files if same_name(file.name, name)]:
                return next((file for file in same if file == same[0].parent / name), same[0])
            alike.append((name, files))
        for name, files in alike:
            fitting = [file for file in files if _stripped_alike(file.name, name)]
            if fitting:
                return fitting[0] if all(same_name(file.name, fitting[0].name) for file in fitting) else None
        return None

    def has_stem(self, folders: Sequence[Path], stem: str) -> bool:
        """Whether `find` may find this name with any suffix. That spares a try for each format."""
        for folder in folders:
            if folder not in self._stems:
                self._stems[folder] = {plain.rpartition(".")[0] for plain in self._files(folder)}
        plain = _plainest(f"{stem}.x").rpartition(".")[0]
        return any(plain in self._stems[folder] for folder in folders)

    def pretend(self, file: Path) -> None:
        """Find this file as if it were there."""
        alike = self._files(file.parent).setdefault(_plainest(file.name), [])
        if not any(same_name(other.name, file.name) for other in alike):
            alike.append(file)
        self._stems.pop(file.parent, None)

    def _files(self, folder: Path) -> dict[str, list[Path]]:
        if folder not in self._folders:
            self._folders[folder] = {}
            for file in files_in(folder):
                self._folders[folder].setdefault(_plainest(file.name), []).append(file)
        return self._folders[folder]


@dataclass(frozen=True)
class ShowFiles:
    """The uploads, then the config's folder."""

    folder: Path
    host: str = ""  # the node's name

    def find(self, name: str, index: Index | None = None) -> Path:
        """A sequence or music, by a name from a playlist or the command line, which may be a path."""
        index, names = index or Index(), [base_name(name), sequence_name(name)]
        restored = index.find([own_folder(name)], names)
        if base_name(name) == name:
            if restored and not any(
                (folder / restored.name).exists() for folder in (uploads_folder(), self.folder)
            ):
                return restored
            return self.named(name, index)
        for spelling in name, name.replace("\\", "/"):
            path = self.folder / spelling
            if found := index.find([path.parent], [path.name, path.name + SEQUENCE_SUFFIX]):
                return found
        # A push or a restore brings a file as an upload, without its folder.
        if found := restored or index.find([uploads_folder()], names):
            return found
        raise NotFound(
            "there is no such file", "check the path; a relative one starts at the config's folder"
        )

    def named(self, name: str, index: Index | None = None) -> Path:
        """A name from the network. Only its last part counts, so it cannot leave the two folders."""
        names = (
            [base_name(name), sequence_name(name)]
            if is_music(name) or is_map(name)
            else [sequence_name(name)]
        )
        if found := (index or Index()).find([uploads_folder(), self.folder], names):
            return found
        fix = "upload it on the node's page, or put it beside the config"
        if "," in name:
            fix += "; several names go in brackets, as in [intro, carol]"
        kind = "music" if is_music(name) else "map" if is_map(name) else "sequence"
        raise NotFound(f"there is no such {kind}", fix)

    def masters(self, name: str) -> Path:
        """The sequence that a MultiSync master names."""
        try:
            return self.named(sequence_name(name))
        except NotFound:
            return self.named(FALLBACK)

    def music(
        self, sequence: Path, media: str | None, index: Index | None = None, written: bool = False
    ) -> Path | None:
        """The media file that a sequence names, beside it first; or else that name in another format.

        `song-HOST` in any format comes before `song.mp3`: with that name xLights gives a node its own sound.
        A name that is `written` in the config may be a path. A sequence's own is a path on another machine.
        """
        if not media:
            return None
        name, folders = base_name(media), [sequence.parent, uploads_folder(), self.folder]
        if written and name != media:
            folders = [(self.folder / media.replace("\\", "/")).parent, own_folder(media), uploads_folder()]
        stem = name if written and not is_music(name) else name.rpartition(".")[0] or name
        stems = [f"{stem}-{self.host}", stem] if self.host else [stem]
        index, own_suffix = index or Index(), name[len(stem) :]
        names = [
            each + suffix
            for each in stems
            for suffix in dict.fromkeys(
                [own_suffix, *(MUSIC_SUFFIXES if index.has_stem(folders, each) else ())]
            )
        ]
        return index.find(folders, names)


def open_sequence(path: Path) -> BinaryIO:
    """Open for reading, without hanging on a pipe or a device."""
    with disk_errors():
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    if not stat.S_ISREG(os.fstat(descriptor).st_mode):
        os.close(descriptor)
        raise FseqError("this is not a regular file", "name an .fseq file")
    return os.fdopen(descriptor, "rb")


def inspect(path: Path, budget: int | None = None) -> Header:
    """A sequence's header. With a `budget`, that many bytes of frames and the last frame are decoded too."""
    with open_sequence(path) as file, disk_errors():
        reader = FrameReader(file)
        if budget is not None:
            reader.verify(budget)
        return reader.header


@contextmanager
def disk_errors() -> Iterator[None]:
    """A file that cannot be read is skipped like one that is corrupt."""
    try:
        yield
    except OSError as error:
        raise FseqError(f"cannot read the file: {error.strerror}", "check its path and permissions") from None


def files_in(folder: Path) -> list[Path]:
    """The regular files of a folder, sorted; none if it cannot be read."""
    try:
        with os.scandir(folder) as entries:
            return [folder / name for name in sorted(entry.name for entry in entries if _is_file(entry))]
    except OSError:
        return []


def _is_file(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_file()
    except OSError:  # a link that leads nowhere
        return False


def same_name(one: str, other: str) -> bool:
    """Shows are made on Windows and macOS, where letter case and the coding of accents do not matter."""
    return folded(one) == folded(other)


def _stripped_alike(one: str, other: str) -> bool:
    """FPP 5 and 6 drop punctuation and all that is not ASCII: `It's Time.mp3` becomes `Its Time.mp3`.

    Two names that both keep such letters are not alike, or all Chinese names would be.
    """
    one, other = _unpunctuated(one), _unpunctuated(other)
    has_stem = not _plainest(one).startswith(".")
    return one == other or (has_stem and (one.isascii() or other.isascii()))


def _unpunctuated(name: str) -> str:
    return re.sub(r"\.+", ".", "".join(_PUNCTUATION.sub("", folded(name)).split()))


def _plainest(name: str) -> str:
    """A key that is equal for all names that may stand for one another."""
    return _unpunctuated(name).encode("ascii", "ignore").decode()


def look_up_key(name: str) -> tuple[bool, str]:
    """Equal for all files that a look-up may take for one another, such as `song.mp3` and `Song.wav`."""
    stem = name.rpartition(".")[0]
    return is_music(name), _plainest(stem) or folded(stem)


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
