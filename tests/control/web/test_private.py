"""What needs the password to be read, and that nothing of it shows anywhere else."""

import asyncio
import json
from base64 import b64encode
from contextlib import asynccontextmanager

import pytest
from aiohttp.test_utils import TestClient, TestServer

from pixelnode.control.web.app import build_app
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from pixelnode.shows.files.show_files import uploads_folder

OWNER = {"Authorization": "Basic " + b64encode(b"x:open sesame").decode()}
STRANGER = {"Authorization": "Basic " + b64encode(b"x:a guess").decode()}
CONFIG = """\
web: {host: 127.0.0.1, mdns: false}
location: {latitude: 41.8837, longitude: -87.6289}  # the key is under the mat
outputs: [{name: a, chip: SK6813, driver: virtual, pixels: 2}]
"""
PRIVATE = [
    "/api/config", "/api/config/file", "/api/config/previous", "/api/config/state", "/api/config/outputs",
    "/api/shows/config", "/api/shows/week", "/api/shows/files/song.mp3", "/api/shows/sound-devices",
    "/api/xlights", "/api/xlights/previous", "/api/log", "/api/backup",
]  # fmt: skip
OPEN = [
    "/", "/static/app.js", "/metrics", "/api/status", "/api/summary", "/api/nodes",
    "/api/pixels?output=a", "/api/shows", "/api/looks", "/api/choices", "/api/openapi.json",
    "/api/layout",
]  # fmt: skip
MISTAKES = [
    "mqtt: {host: broker, password: hunter2}",
    "mqtt: {host: broker, hunter2: }",
    "mqtt: {host: broker, port: hunter2}",
    "mqtt: {host: broker, username: [me, hunter2]}",
    "mqtt: {host: 'me hunter2'}",
    "mqtt: {host: broker, password hunter2}",
    "mqtt: {host: broker, password: *hunter2}",
    "mqtt: {host: broker, password: !hunter2 x}",
    "mqtt: {host: broker, password: @hunter2",
    "mqtt: hunter2",
    "hunter2",
    "hunter2: 1\nhunter2: 2",
    "looks: {hunter2: {speed: 7000}}",
    "timezone: hunter2",
]


@pytest.fixture(autouse=True)
def password(state_dir, monkeypatch):
    monkeypatch.setenv("PIXELNODE_PASSWORD", "open sesame")


@asynccontextmanager
async def served(folder, **options):
    if not (path := folder / "node.yaml").exists():
        path.write_text(CONFIG)
    node = Node(ConfigFile(path), RunOptions(**options), listen=False)
    await node.start()
    try:
        async with TestClient(TestServer(build_app(node))) as client:
            yield node, client
    finally:
        await node.stop()


async def read(client, route, headers=None):
    async with client.get(route, headers=headers) as reply:
        return reply.status, await reply.text(errors="replace")


async def all_that_is_open(client, routes=OPEN):
    replies = await asyncio.gather(*(read(client, route) for route in routes))
    assert [status for status, _ in replies] == [200] * len(routes)
    return "".join(text for _, text in replies)


async def test_private_reads_need_the_password_and_the_rest_reveal_nothing_of_them(tmp_path):
    uploads_folder().mkdir(parents=True)
    (uploads_folder() / "song.mp3").write_bytes(b"ID3 music")
    async with served(tmp_path) as (node, client):
        await node.reloader.replace(CONFIG + "mqtt: {host: broker}  # hunter2\n")
        await node.reloader.replace(CONFIG)
        for route in PRIVATE:
            assert (await read(client, route))[0] == 401, route
            assert (await client.head(route)).status in (401, 405), route
            assert (await read(client, route, OWNER))[0] == (404 if route == "/api/xlights/previous" else 200)
        assert (await read(client, "/api/config", STRANGER))[0] == 401
        assert "hunter2" in (await read(client, "/api/config/previous", OWNER))[1]
        seen = await all_that_is_open(client)
        assert [word for word in ("hunter2", "41.8837", "87.6289", "the mat") if word in seen] == []
        assert (await read(client, "/api/no-such-route"))[0] == 404


async def test_a_new_route_is_private_unless_it_is_listed(tmp_path):
    (tmp_path / "node.yaml").write_text(CONFIG)
    app = build_app(Node(ConfigFile(tmp_path / "node.yaml"), RunOptions(), listen=False))

    async def handler(request):
        raise AssertionError

    app.router.add_get("/api/new", handler)
    async with TestClient(TestServer(app)) as client:
        assert (await read(client, "/api/new"))[0] == 401


@pytest.mark.parametrize("way", ["the file", "the page", "the start"])
async def test_a_refused_config_shows_anyone_its_place_and_only_the_owner_its_words(tmp_path, way):
    quoted = 0
    for mistake in MISTAKES:
        (path := tmp_path / "node.yaml").write_text(CONFIG)
        if way == "the start":
            async with served(tmp_path, last_good=True):
                path.write_text(CONFIG + mistake)
        async with served(tmp_path, last_good=True) as (node, client):
            if way == "the page":
                assert (await client.put("/api/config", data=CONFIG + mistake, headers=OWNER)).status == 422
            elif way == "the file":
                path.write_text(CONFIG + mistake)
                await node.reloader.reload()
            assert "hunter2" not in await all_that_is_open(client, ["/api/status", "/api/summary"]), mistake
            code, text = await read(client, "/api/status", STRANGER)
            assert code == 200 and "hunter2" not in text
            assert f"{path}:" in json.loads(text)["config"]["error"]
            quoted += "hunter2" in (await read(client, "/api/status", OWNER))[1]
    assert quoted >= 8


async def test_the_open_hint_names_the_line_and_the_key(tmp_path):
    async with served(tmp_path) as (node, client):
        (tmp_path / "node.yaml").write_text(CONFIG.replace("pixels: 2", "pixels: 2, max_current: 4"))
        await node.reloader.reload()
        hints = [json.loads((await read(client, "/api/status", who))[1])["hints"] for who in (None, OWNER)]
        assert [each[0]["cause"] for each in hints] == [
            f"the config file is not accepted (line 3: {what}), so the old config runs"
            for what in ("a mistake in outputs[0].max_current", "'4' has no unit")
        ]
        assert hints[0][1:] == hints[1][1:]


async def test_guessing_at_the_status_uses_up_the_same_guesses(tmp_path):
    async with served(tmp_path) as (node, client):
        (tmp_path / "node.yaml").write_text(CONFIG + "timezone: hunter2")
        await node.reloader.reload()
        for _ in range(15):
            await read(client, "/api/status", STRANGER)
        assert (await read(client, "/api/config", STRANGER))[0] == 429
