"""Posts song events to `notify.url`. Whatever the listener does, no frame waits for it."""

import asyncio
from collections import deque
from contextlib import suppress
from dataclasses import asdict

import aiohttp

from pixelnode.core.notices import Notice
from pixelnode.node.node import Node
from pixelnode.node.part import NodePart
from pixelnode.shows.songs import STOPPED, SongEvent

ANSWER_SECONDS, PARTING_SECONDS = 5.0, 1.0
MOST_WAITING = 4  # behind a slow listener the oldest events go, since the newest is the one that is true


class Notifier:
    """An event is posted once. A second try could count a vote twice."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._waiting: deque[SongEvent] = deque(maxlen=MOST_WAITING)
        self._wake, self._posted = asyncio.Event(), STOPPED
        self._settings = node.plan.config.notify

    async def run(self) -> None:
        """Until it is cancelled. The listener then hears that the song has stopped."""
        self._node.parts.append(NodePart(reloaded=self._reloaded))
        self._node.view.listen_to_songs(self._heard)
        async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(force_close=True)) as session:
            try:
                while await self._wake.wait():
                    self._wake.clear()
                    while self._waiting:
                        await self._post(session, self._waiting.popleft())
            finally:
                if self._posted is not STOPPED:
                    with suppress(TimeoutError):
                        await asyncio.wait_for(self._post(session, STOPPED), PARTING_SECONDS)

    def _heard(self, event: SongEvent) -> None:
        self._waiting.append(event)
        self._wake.set()

    def _reloaded(self) -> None:
        if (settings := self._node.plan.config.notify) != self._settings:
            self._settings = settings
            self._node.notices.post("notify", [])
            if (song := self._node.view.current_song()) is not STOPPED:
                self._heard(song)

    async def _post(self, session: aiohttp.ClientSession, event: SongEvent) -> None:
        if not (settings := self._settings):
            return
        self._posted, trouble = event, None
        body = asdict(event) | {"node": self._node.plan.config.name}
        try:
            async with (
                asyncio.timeout(ANSWER_SECONDS),
                session.post(settings.url, json=body, allow_redirects=False) as reply,
            ):
                trouble = f"answers with status {reply.status}" if reply.status >= 300 else None
        except TimeoutError:
            trouble = f"does not answer within {ANSWER_SECONDS:g} s"
        except aiohttp.ClientSSLError:
            trouble = "has no certificate that this node trusts"
        except (aiohttp.ClientError, OSError, ValueError):
            trouble = "cannot be reached"
        # Anyone may read a hint, and a webhook's address is its secret.
        notice = Notice(
            f"the listener at notify.url {trouble}", "check the address, and that the listener runs"
        )
        if settings == self._settings:
            self._node.notices.post("notify", [notice.about("notify")] if trouble else [])
