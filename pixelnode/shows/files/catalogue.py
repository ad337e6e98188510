"""What the files of a show are: their lengths, their music and their faults. All of it blocks."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO, cast

from pixelnode.config.schema.playlists import Item
from pixelnode.core.errors import InputError
from pixelnode.core.text import printable
from pixelnode.shows.files.show_files import Index, ShowFiles, disk_errors, inspect, is_music, open_sequence

LONGEST_TAG = 200
REMEMBERED = 8192  # files
MOST_READS, MOST_BYTES = 50_000, 16 << 20  # to learn the length of music


@dataclass(frozen=True)
class Facts:
    duration: float | None = None
    channels: int | None = None
    step_ms: int | None = None
    media: str | None = None  # the music that a sequence names


@dataclass(frozen=True)
class Found:
    """An item of a playlist, as it is on the disk."""

    path: Path | None
    duration: float | None = None
    error: InputError | None = None
    music: Path | None = None  # the file for an item's own `music`
    missing_music: str | None = None  # what it is to play with, if that is not there
    has_sound: bool = False  # it is music, or its music is there


def facts_of(path: Path) -> Facts:
    """A file is read again only once it has changed. Raises InputError."""
    with disk_errors():
        stat = path.stat()
    return _read_facts(path, (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))


@lru_cache(REMEMBERED)
def _read_facts(path: Path, version: object) -> Facts:
    if is_music(path.name):
        return Facts(music_length(path))
    header = inspect(path)
    return Facts(header.duration, header.channels, header.step_ms, header.media)


class _Rationed:
    """A file with a limit on reading. tinytag would search the whole of a file that is not music."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._reads, self._bytes = file, 0, 0

    def read(self, size: int = -1) -> bytes:
        self._reads, self._bytes = self._reads + 1, self._bytes + (size if size >= 0 else MOST_BYTES // 4)
        if self._reads > MOST_READS or self._bytes > MOST_BYTES:
            raise EOFError
        return self._file.read(size if size >= 0 else MOST_BYTES // 4)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)


def music_length(path: Path) -> float | None:
    """Seconds, if the file's header tells. Music is often in another format than its name says."""
    from tinytag import TinyTag

    # Without a name, tinytag goes by the file's first bytes. Its MP3 reader finds a length in almost any
    # file, so that suffix is believed last.
    for name in (None, path.name) if path.suffix.lower() == ".mp3" else (path.name, None):
        try:
            with open_sequence(path) as file:
                length = TinyTag.get(name, file_obj=cast(BinaryIO, _Rationed(file)), tags=False).duration
        except Exception:  # tinytag may raise anything, and mpv may still play the file
            continue
        if length and 0 < length < 1e7:
            return round(length, 3)
    return None


def title_and_artist(path: Path) -> tuple[str | None, str | None]:
    """From the music's tags, each as one line."""
    from tinytag import TinyTag

    for name in None, path.name:
        try:
            with open_sequence(path) as file:
                tags = TinyTag.get(name, file_obj=cast(BinaryIO, _Rationed(file)), duration=False)
        except Exception:  # tinytag may raise anything
            continue
        title, artist = (printable((tag or "").strip()[:LONGEST_TAG]) for tag in (tags.title, tags.artist))
        return title or None, artist or None
    return None, None


def survey(library: ShowFiles, items: Iterable[Item], index: Index | None = None) -> dict[Item, Found]:
    """Look for each file among the items."""
    index, found = index or Index(), {}
    for item in dict.fromkeys(item for item in items if item.is_file):
        path = None
        try:
            path = library.find(item.name, index)
            music = library.music(path, item.music, index, written=True)
            facts = facts_of(path)
            media = facts.media if item.music is None else item.music
            is_there = music or (item.music is None and library.music(path, media, index))
            missing, has_sound = None if is_there else media or None, bool(is_there) or is_music(path.name)
            found[item] = Found(path, facts.duration, None, music, missing, has_sound)
        except InputError as error:
            found[item] = Found(path, error=error.with_traceback(None))
    return found
