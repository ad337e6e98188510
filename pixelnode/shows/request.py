"""What a user asked to be played."""

import asyncio
import secrets

from pixelnode.config.schema.playlists import Item, Playlist
from pixelnode.core.notices import Notice
from pixelnode.shows.schedule.order import PlaylistPosition, Step, next_step, passed_over


class Request:
    """Items that fail are noted in `failures`, and left out of later rounds."""

    def __init__(
        self, items: Playlist, playlist: str | None, start: float, loop: bool, over_live: bool
    ) -> None:
        self.playlist, self.over_live = playlist, over_live
        self.start = start  # in the first item, the first time
        self.failures: list[Notice] = []
        self.done = asyncio.Event()
        self._items, self._loop, self._seed = items, loop, secrets.token_hex(8)
        self._broken: set[Item] = set()
        self.step = self._step_from(PlaylistPosition())  # None once the request is over

    @property
    def following(self) -> Step | None:
        return self.step and self._step_from(self.step.after)

    def advance(self, failure: Notice | None = None) -> None:
        if not self.step:
            return
        if failure:
            self.failures.append(failure)
            self._broken.add(self.step.item)
        self.start, self.step = 0.0, self._step_from((passed_over(self.step) if failure else self.step).after)

    def _step_from(self, place: PlaylistPosition) -> Step | None:
        return next_step(self._items, place, self._seed, self._loop, self._broken)
