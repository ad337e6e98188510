"""Keeps the schedule's places in the state folder, so that a show resumes after a power cut."""

from math import inf
from typing import Annotated

from pydantic import BaseModel, Field

from pixelnode.core.allowance import Allowance
from pixelnode.core.clock import ScheduleClock
from pixelnode.host.state import stored
from pixelnode.host.state.folder import state_dir
from pixelnode.host.state.state_file import StateFile
from pixelnode.shows.schedule.hours import Show
from pixelnode.shows.schedule.order import PlaylistPosition
from pixelnode.shows.schedule.schedule import Cue, Place, Places

VERSION = 3
# To spare the SD card:
SHORT = 30.0  # seconds; after a playlist's first round, a shorter item is not worth a write
BURST, REFILL = 10, 120.0  # so many writes may follow each other closely, and then one in so many seconds

Instant = Annotated[float, Field(ge=0, lt=1e11)]


class _Stored(BaseModel, defer_build=True):
    playlist: str
    once: bool
    begin: Instant
    end: Instant | None
    seed: str
    position: PlaylistPosition


class _File(BaseModel, defer_build=True):
    shows: list[_Stored] = []
    # Versions 2 and 1 have the key "BEGIN PLAYLIST". Version 1 has only the index of the song.
    places: dict[str, PlaylistPosition] = {}
    bookmarks: dict[str, int] = {}


class Bookmarks:
    """If the file is missing or damaged, each playlist starts from its top."""

    def __init__(self, clock: ScheduleClock) -> None:
        path, pace = state_dir() / "schedule.json", Allowance(BURST, 1 / REFILL)
        self._file: StateFile[Places] = StateFile(path, "the playlist's place", {}, _write, clock, pace)
        self._waiting: Places | None = None
        self._clock = clock
        self._borrowed: Places = {}  # as they last were under a master's time

    async def load(self) -> Places:
        return await self._file.load(_read)

    def note(self, places: Places) -> None:
        """The places have changed. They are written at the next `save`, or at a clean stop.

        A place is not stored if it was reached by a master's time, which any host may have sent.
        """
        if self._clock.is_borrowed:
            self._borrowed = dict(places)
        else:
            self._waiting = {show: at for show, at in places.items() if at != self._borrowed.get(show)}

    def save_for(self, cue: Cue, seconds: float) -> None:
        """An item of this length begins. Write the places, if a restart would gain by it."""
        if cue.step.at.round == 0 or seconds >= SHORT:
            self.save()

    def save(self) -> None:
        if self._waiting is not None:
            self._file.save(self._waiting)

    async def close(self) -> None:
        self.save()
        await self._file.close()


def _read(data: bytes) -> Places:
    file, places = stored.parse(data, _File, VERSION), {}
    for each in [*_of_old_versions(file), *file.shows]:
        if each.position.index >= 0:
            show = Show(each.playlist, once_at=each.begin if each.once else None)
            places[show] = Place(each.position, each.seed, each.begin, inf if each.end is None else each.end)
    return places


def _of_old_versions(file: _File) -> list[_Stored]:
    """These do not say whether a show repeats, or when its hours end. A playlist's latest place counts."""
    positions = {key: PlaylistPosition("items", index) for key, index in file.bookmarks.items()} | file.places
    found = []
    for key, position in positions.items():
        number, _, playlist = key.partition(" ")
        if number.isascii() and number.isdigit() and len(number) <= 11:
            begin = int(number)  # 0 for an entry that always holds
            place = _Stored(
                playlist=playlist, once=False, begin=begin, end=begin or None, seed=key, position=position
            )
            found += [place, place.model_copy(update={"once": True})] if begin else [place]
    return sorted(found, key=lambda each: each.begin)


def _write(places: Places) -> bytes:
    shows = [
        {
            "playlist": show.playlist,
            "once": show.once_at is not None,
            "begin": place.begin,
            "end": None if place.end == inf else place.end,
            "seed": place.seed,
            "position": vars(place.position),
        }
        for show, place in places.items()
    ]
    return stored.dump(VERSION, shows=shows)
