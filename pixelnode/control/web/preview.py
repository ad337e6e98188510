"""Live pixels for the page.

A viewer asks for a frame, gets one, and only then asks again. So nothing queues for a stalled browser,
and nothing runs while nobody asks.
"""

import asyncio
import struct
import time
from contextlib import suppress
from typing import Annotated

import numpy as np
from aiohttp import WSMsgType, web
from pydantic import Field, ValidationError

from pixelnode.control.web.about import About
from pixelnode.control.web.replies import Refusal
from pixelnode.core.errors import InputError
from pixelnode.node.commands.command import Arguments
from pixelnode.node.node import Node

MOST_VIEWERS = 40
MOST_WATCHED = 64  # outputs in one question
THUMBNAIL_LEDS = 128
FRAME_SECONDS = 1 / 20
SHARE_OF_LOOP = 0.05  # for reading pixels; past it, previews slow down
PATIENCE = 30.0


class Question(Arguments):
    outputs: Annotated[list[str], Field(max_length=MOST_WATCHED)]
    thumbnails: list[str] = Field([], max_length=MOST_WATCHED)  # those of them to send small


def thumbnail(picture: bytes) -> bytes:
    """Each LED stands for a run, and is the brightest of it, so that a lone lit pixel still shows."""
    leds = np.frombuffer(picture, np.uint8).reshape(-1, 4)
    run = -(-len(leds) // THUMBNAIL_LEDS)
    if run <= 1:
        return picture
    light = np.zeros(-(-len(leds) // run) * run, np.int16)
    light[: len(leds)] = leds.sum(axis=1)
    return bytes(leds[light.reshape(-1, run).argmax(axis=1) + np.arange(0, len(light), run)])


class Previews:
    """Viewers share each picture, and all pictures together take a bounded share of the event loop."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._pictures: dict[tuple[str, bool], tuple[float, bytes]] = {}
        self._reading = asyncio.Lock()
        self._rest_until = 0.0
        self._transports: set[asyncio.Transport] = set()

    def forget(self) -> None:
        self._pictures.clear()

    def hang_up(self) -> None:
        for transport in self._transports:
            transport.abort()

    async def picture(self, name: str, small: bool = False) -> bytes:
        """R, G, B and W of each LED. All who ask within one frame share one reading."""
        asked = time.monotonic()
        async with self._reading:
            taken, picture = self._pictures.get((name, small), (0.0, b""))
            if taken > asked - FRAME_SECONDS * 0.9:
                return picture
            await asyncio.sleep(max(0.0, self._rest_until - time.monotonic()))
            started = time.thread_time()
            picture = self._node.view.pixels(name).tobytes()
            picture = thumbnail(picture) if small else picture
            now, cost = time.monotonic(), time.thread_time() - started
            # Idle time counts as credit, for one frame at most, so a few short strips need no timer each.
            self._rest_until = max(self._rest_until, now - FRAME_SECONDS) + cost / SHARE_OF_LOOP
            self._pictures[name, small] = now, picture
            return picture

    @About("An output's LEDs, as last sent.", answer=dict, query=("output",))
    async def pixels(self, request: web.Request) -> web.Response:
        if (name := request.query.get("output")) is None:
            raise InputError("no output is named", "add ?output=NAME")
        picture = await self.picture(name)
        return web.json_response({"output": name, "leds": len(picture) // 4, "rgbw": picture.hex()})

    @About("A WebSocket that answers each list of outputs with their LEDs.", status=101)
    async def watch(self, request: web.Request) -> web.WebSocketResponse:
        transport = request.transport
        if transport is None or len(self._transports) >= MOST_VIEWERS:
            raise Refusal(503, f"{MOST_VIEWERS} previews are open already", "close one", {"Retry-After": "5"})
        socket = web.WebSocketResponse(compress=False, max_msg_size=64 * 1024, timeout=1)
        if not socket.can_prepare(request):
            raise Refusal(400, "this route is a WebSocket", "for one picture, get /api/pixels?output=NAME")
        self._transports.add(transport)
        try:
            await socket.prepare(request)
            with suppress(ConnectionError, ValidationError):
                await self._answer(socket)
        except TimeoutError:
            transport.abort()
        finally:
            self._transports.discard(transport)
        return socket

    async def _answer(self, socket: web.WebSocketResponse) -> None:
        seen: dict[str, bytes] = {}
        while True:
            async with asyncio.timeout(PATIENCE):
                message = await socket.receive()
            if message.type is not WSMsgType.TEXT:
                return
            question = Question.model_validate_json(message.data)
            next_frame = time.monotonic() + FRAME_SECONDS
            parts = []
            before, seen = seen, {}
            for place, name in enumerate(question.outputs):
                with suppress(InputError):  # a reload has taken it away
                    seen[name] = picture = await self.picture(name, name in question.thumbnails)
                    if picture != before.get(name):
                        parts += [struct.pack("<II", place, len(picture) // 4), picture]
            async with asyncio.timeout(PATIENCE):
                await socket.send_bytes(b"".join(parts))
            await asyncio.sleep(max(0.0, next_frame - time.monotonic()))
