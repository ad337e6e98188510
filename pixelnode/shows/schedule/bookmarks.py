"""Keeps the schedule's place in the state folder, so that a show resumes after a power cut."""

from collections.abc import Mapping

from pydantic import BaseModel

from pixelnode.core.allowance import Allowance
from pixelnode.core.clock import Clock
from pixelnode.host.state import stored
from pixelnode.host.state.folder import state_dir
from pixelnode.host.state.state_file import StateFile
from pixelnode.shows.schedule.order import PlaylistPosition

VERSION = 2
SAVE_INTERVAL = 10.0  # seconds at least, to spare the SD card when songs are short

Places = Mapping[str, PlaylistPosition]  # by the key of the schedule's window


class _File(BaseModel, defer_build=True):
    places: dict[str, PlaylistPosition] = {}
    bookmarks: dict[str, int] = {}  # version 1 had only the index of each window's song


class Bookmarks(StateFile[Places]):
    """If the file is missing or damaged, each playlist starts from its top."""

    def __init__(self, clock: Clock) -> None:
        pace = Allowance(1, 1 / SAVE_INTERVAL)
        super().__init__(state_dir() / "schedule.json", "the playlist's place", {}, _write, clock, pace)

    async def places(self) -> dict[str, PlaylistPosition]:
        return dict(await self.load(_read))


def _read(data: bytes) -> Places:
    file = stored.parse(data, _File, VERSION)
    places = {key: PlaylistPosition("items", index) for key, index in file.bookmarks.items()} | file.places
    return {key: place for key, place in places.items() if place.index >= 0}


def _write(places: Places) -> bytes:
    return stored.dump(VERSION, places={key: vars(place) for key, place in places.items()})
