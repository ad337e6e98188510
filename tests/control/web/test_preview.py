import asyncio
import struct
from contextlib import AsyncExitStack
from types import SimpleNamespace

import numpy as np
import pytest
from aiohttp import WSMsgType, WSServerHandshakeError, web
from aiohttp.test_utils import TestClient, TestServer

from pixelnode.control.web import preview
from pixelnode.control.web.app import PREVIEWS
from pixelnode.control.web.guard import Guard
from pixelnode.control.web.replies import explain_failures
from pixelnode.core.errors import InputError


class Strips:
    def __init__(self):
        self.level, self.readings = 7, 0

    def pixels(self, name):
        if name != "arch":
            raise InputError("no such output")
        self.readings += 1
        return np.full((3, 4), self.level, np.uint8)


@pytest.fixture
def strips():
    return Strips()


@pytest.fixture
async def client(strips):
    app = web.Application(middlewares=[explain_failures, Guard().check])
    app[PREVIEWS] = previews = preview.Previews(SimpleNamespace(view=strips))
    app.add_routes([web.get("/api/preview", previews.watch)])
    async with TestClient(TestServer(app)) as client:
        yield client


async def ask(viewer, *names):
    await viewer.send_json({"outputs": names})
    return await viewer.receive_bytes()


def test_a_thumbnail_keeps_a_lone_lit_pixel():
    leds = np.zeros((800, 4), np.uint8)
    leds[799] = 0, 9, 0, 0
    small = preview.thumbnail(leds.tobytes())
    assert len(small) <= 4 * preview.THUMBNAIL_LEDS and small.lstrip(b"\0") == bytes([9, 0, 0])


async def test_a_viewer_gets_what_it_asks_for_and_only_when_it_has_changed(client, strips):
    async with client.ws_connect("/api/preview") as viewer:
        assert await ask(viewer, "gone", "arch") == struct.pack("<II", 1, 3) + bytes([7] * 12)
        assert await ask(viewer, "arch") == b""
        strips.level = 9
        client.app[PREVIEWS].forget()
        assert await ask(viewer, "arch") == struct.pack("<II", 0, 3) + bytes([9] * 12)


async def test_viewers_share_a_reading_and_are_bounded(client, strips, monkeypatch):
    monkeypatch.setattr(preview, "FRAME_SECONDS", 1.0)
    async with AsyncExitStack() as stack:
        viewers = [
            await stack.enter_async_context(client.ws_connect("/api/preview"))
            for _ in range(preview.MOST_VIEWERS)
        ]
        assert strips.readings == 0
        with pytest.raises(WSServerHandshakeError, match="503"):
            await client.ws_connect("/api/preview")
        assert len(set(await asyncio.gather(*(ask(viewer, "arch") for viewer in viewers)))) == 1
        assert strips.readings == 1
        client.app[PREVIEWS].hang_up()


async def test_a_viewer_that_stalls_costs_nothing_and_is_dropped(client, strips, monkeypatch):
    async with client.ws_connect("/api/preview") as viewer:
        await ask(viewer, "arch")
        monkeypatch.setattr(preview, "PATIENCE", 0.3)
        await viewer.send_json({"outputs": []})
        while (await viewer.receive()).type is WSMsgType.BINARY:
            pass
    assert strips.readings == 1


async def test_a_bad_question_ends_the_preview_and_another_site_gets_none(client):
    async with client.ws_connect("/api/preview") as viewer:
        await viewer.send_str("[")
        assert (await viewer.receive()).type is WSMsgType.CLOSE
    with pytest.raises(WSServerHandshakeError, match="403"):
        await client.ws_connect("/api/preview", origin="http://other.example")
