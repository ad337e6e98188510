"""Tells listeners what plays: a sign, an FM transmitter, a voting page. With none, it does nothing."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path, PurePath
from typing import Literal

from pixelnode.shows.files.catalogue import title_and_artist
from pixelnode.shows.shows import Shows

MOST_WAITING = 16


@dataclass(frozen=True)
class SongEvent:
    """The JSON of `notify`, and of MQTT's `song`. An `interlude` is a look or a pause in a playlist."""

    event: Literal["song", "interlude", "pause", "resume", "stop"]
    item: str | None = None  # the file or the look
    title: str | None = None  # from the music's tags, or else the file's name
    artist: str | None = None
    duration: float | None = None  # seconds
    next: str | None = None  # the item after this one, where the node knows it


STOPPED = SongEvent("stop")


class Songs:
    """Use it on the event loop. Tags are read on a thread, and events keep their order."""

    def __init__(self, shows: Shows) -> None:
        self._shows = shows
        self._listeners: list[Callable[[SongEvent], None]] = []
        self._seen: tuple[object, bool] = None, False  # the item, and whether it was paused
        self._waiting: deque[tuple[SongEvent, Path | None]] = deque(maxlen=MOST_WAITING)
        self._telling: asyncio.Task[None] | None = None
        self._latest = STOPPED
        shows.watch(self._look)

    def listen(self, listener: Callable[[SongEvent], None]) -> None:
        """It must not wait. It also hears of a song that plays already."""
        self._listeners.append(listener)
        if self._latest is not STOPPED:
            listener(self.current())
        self._look()

    def current(self) -> SongEvent:
        """The last event, with what is next by now. It is kept up only while someone listens."""
        return self._latest if self._latest is STOPPED else replace(self._latest, next=self._next())

    def _next(self) -> str | None:
        item = self._shows.reporter.next_item()
        return PurePath(item.title).name if item else None

    def _look(self) -> None:
        if not self._listeners:
            return
        item, paused = self._shows.on_air, self._shows.activity.paused
        item = item if item and item.duration < inf else None  # a scheduled look is no song
        (before, was_paused), self._seen = self._seen, (item, paused)
        if item is before and (not item or paused == was_paused):
            return
        event, music = STOPPED, None
        if item:
            is_song = item.kind in ("sequence", "music")
            title, music = PurePath(item.name).stem if is_song else None, item.music
            music = music or (item.track.music if item.track else None)  # a node with no sound has tags too
            event = SongEvent("song" if is_song else "interlude", item.name, title)
            event = replace(event, duration=item.duration or None, next=self._next())
            if item is before:
                event = replace(event, event="pause" if paused else "resume")
        self._waiting.append((event, music))
        if not self._telling or self._telling.done():
            self._telling = asyncio.create_task(self._tell())

    async def _tell(self) -> None:
        while self._waiting:
            event, music = self._waiting.popleft()
            if music:
                title, artist = await asyncio.to_thread(title_and_artist, music)
                event = replace(event, title=title or event.title, artist=artist)
            self._latest = event
            for listener in self._listeners:
                listener(event)
