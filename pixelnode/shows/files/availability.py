"""Which items can play, and how long they last, so that a missing file is known before the evening."""

import asyncio
from collections.abc import Callable, Container, Mapping
from itertools import chain, islice
from math import inf
from pathlib import Path
from typing import NamedTuple

from pixelnode.config.schema.playlists import Item
from pixelnode.config.schema.root import Config
from pixelnode.core.clock import Clock
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import quoted
from pixelnode.shows.files.catalogue import Found, survey
from pixelnode.shows.files.show_files import ShowFiles, base_name, files_in, is_music, uploads_folder
from pixelnode.shows.playback.music import ADD_AUDIO, missing_music, without_sound

RETRY = 5.0  # seconds before a file that failed is tried again
MOST_NAMED = 10  # files, in the log and on the page

NO_AUDIO = PixelnodeError("the config has no `audio` section", ADD_AUDIO)
NO_LOOK = PixelnodeError("there is no such look", "define it under looks, or keep one under that name")


class Availability:
    """An item is unfit if a look at the disk shows so. One that looks fit may still have failed as it played.

    `changed` is called when a survey has found something new.
    """

    def __init__(
        self, clock: Clock, looks: Container[str], warn: Callable[[Notice], None], changed: Callable[[], None]
    ) -> None:
        self._clock, self._looks, self._warn, self._changed = clock, looks, warn, changed
        self.library = ShowFiles(Path())
        self.lengths: dict[Item, float] = {}
        self.sounding: set[Item] = set()  # the items that this node plays with sound
        self.music_uploaded = False
        self._files: list[Item] = []
        self._look_items: list[Item] = []
        self._has_audio = False
        self._unfit: dict[Item, Notice] = {}
        self._unpaired: dict[Item, Notice] = {}  # sequences whose music is missing
        self._failed: dict[Item, tuple[Notice, float]] = {}  # and when to try again
        self._surveying: asyncio.Task[None] | None = None
        self._surveyed_at = -inf

    def configure(self, config: Config, folder: Path, items: Mapping[Item, None]) -> None:
        """`items` is `items_of(config)`."""
        self.library, self._has_audio = ShowFiles(folder.absolute(), config.name), config.audio is not None
        self._files = [item for item in items if item.is_file]
        self._look_items = [item for item in items if item.kind == "look"]
        self._unfit = {item: hint for item, hint in self._unfit.items() if item in items}
        if self._files:
            self.files_changed()
        else:
            self.close()
            self._failed.clear()
            self._unpaired = {}

    def files_changed(self) -> None:
        """Forget the failures, since a file may have been mended, and look at every file."""
        self._failed.clear()
        self._start(self._files)

    def look_again(self) -> None:
        """For a file that is copied in behind the node's back. Call it as often as you like."""
        idle = not self._surveying or self._surveying.done()
        wanting = self._unfit or self._failed or self._unpaired
        if idle and wanting and self._clock.now() >= self._surveyed_at + RETRY:
            self._start([*self._unfit, *self._failed, *self._unpaired])

    async def surveyed(self) -> None:
        """Wait for a survey that is under way."""
        while self._surveying and not self._surveying.done():
            await asyncio.wait([self._surveying])

    def close(self) -> None:
        if self._surveying:
            self._surveying.cancel()

    def played(self, item: Item) -> None:
        self._failed.pop(item, None)

    def failed(self, item: Item, error: PixelnodeError) -> None:
        self._failed[item] = skipped(item, error), self._clock.now() + RETRY
        self._warn(self._failed[item][0])

    def unfit(self) -> set[Item]:
        """The items that cannot play."""
        return {*self._unfit, *self.missing_looks()}

    def unreliable(self) -> set[Item]:
        """Also those that may well fail. They must not cut into a song, or be announced as next."""
        return {*self._unfit, *self._failed, *self.missing_looks()}

    def skip_now(self) -> set[Item]:
        """What is not worth a try now."""
        now = self._clock.now()
        resting = (item for item, (_, retry_at) in self._failed.items() if now < retry_at)
        return {*self._unfit, *resting, *self.missing_looks()}

    def hints(self) -> list[Notice]:
        """The first few."""
        failed = (hint for item, (hint, _) in self._failed.items() if item not in self._unfit)
        looks = (skipped(item, NO_LOOK) for item in self.missing_looks())
        hints = chain(failed, self._unfit.values(), looks, self._unpaired.values())
        return list(dict.fromkeys(islice(hints, MOST_NAMED)))

    def has_look(self, name: str) -> bool:
        return name in self._looks

    def missing_looks(self) -> list[Item]:
        return [item for item in self._look_items if item.name not in self._looks]

    def _start(self, items: list[Item]) -> None:
        self.close()
        self._surveying = asyncio.create_task(self._survey(items))

    async def _survey(self, items: list[Item]) -> None:
        """A playlist may be long, so all the work for each item is the thread's."""
        library, has_audio, whole = self.library, self._has_audio, items is self._files
        unfit_before, lengths_before, sounding_before = self._unfit, self.lengths, self.sounding

        def look() -> _Survey:
            found = survey(library, items)
            errors = ((item, why_unfit(each, has_audio)) for item, each in found.items())
            unfit = {item: skipped(item, error) for item, error in errors if error}
            lengths = {item: each.duration for item, each in found.items() if each.duration}
            lengths = lengths if whole else lengths_before | lengths
            unpaired = {
                item: without_sound(item.name, missing_music(each.missing_music))
                for item, each in found.items()
                if each.missing_music and has_audio
            }
            sounding = {item for item, each in found.items() if each.has_sound and has_audio}
            sounding |= set() if whole else sounding_before - found.keys()
            uploaded = any(is_music(path.name) for path in files_in(uploads_folder()))
            news = (unfit, lengths) != (unfit_before, lengths_before)
            mended = unfit_before.keys() - unfit.keys()
            return _Survey(unfit, unpaired, lengths, sounding, mended, uploaded, news)

        found = await asyncio.to_thread(look)
        self._unfit, self._unpaired, self.lengths = found.unfit, found.unpaired, found.lengths
        self.music_uploaded, self._surveyed_at = found.music_uploaded, self._clock.now()
        self.sounding = found.sounding
        for item in self._failed.keys() & found.mended:
            del self._failed[item]
        for hint in islice(self._unfit.values(), MOST_NAMED):
            self._warn(hint)
        if found.news:
            self._changed()


class _Survey(NamedTuple):
    unfit: dict[Item, Notice]
    unpaired: dict[Item, Notice]
    lengths: dict[Item, float]
    sounding: set[Item]
    mended: set[Item]
    music_uploaded: bool
    news: bool


def items_of(config: Config) -> dict[Item, None]:
    """Every item that the playlists and the schedule name, once and in their order."""
    items = [item for playlist in config.playlists.values() for item in playlist.everything]
    return dict.fromkeys(
        [*items, *(Item("look", entry.look, inf) for entry in config.schedule if entry.look)]
    )


def why_unfit(found: Found, has_audio: bool) -> PixelnodeError | None:
    silent = found.path and is_music(found.path.name) and not has_audio
    return found.error or (NO_AUDIO if silent else None)


def skipped(item: Item, error: PixelnodeError) -> Notice:
    """Why an item is passed over. A long path is cut to its name, which says the most."""
    shown = item.name if len(item.name) < 60 else base_name(item.name)
    return Notice(f"{quoted(shown)} is skipped, as {error.cause}", error.fix, Severity.ERROR)
