"""The staff password allows looks, playback, the master and Blackout, and nothing else."""

import re
from base64 import b64encode
from contextlib import asynccontextmanager

import pytest
from aiohttp.test_utils import TestClient, TestServer
from click.testing import CliRunner

from pixelnode.cli.password import command as password_command
from pixelnode.control.web import guard
from pixelnode.control.web.about import OPEN_READS
from pixelnode.control.web.app import build_app
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.state.staff_password import set_staff_password, staff_password
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from support.plans import strip

ALLOWED = {
    "login", "look", "blackout", "brightness", "shows/play", "shows/queue", "shows/queue/remove",
    "shows/stop", "shows/resume", "shows/next", "shows/pause", "shows/seek", "shows/volume",
}  # fmt: skip
OWNER, STAFF = (
    {"Authorization": "Basic " + b64encode(b"x:" + text).decode()} for text in (b"open sesame", b"bar staff")
)


@pytest.fixture(autouse=True)
def passwords(state_dir, monkeypatch):
    monkeypatch.setenv("PIXELNODE_PASSWORD", "open sesame")
    monkeypatch.setattr(guard, "REQUEST_BURST", 10_000)
    state_dir.mkdir(exist_ok=True)
    set_staff_password("bar staff")


@asynccontextmanager
async def served(folder):
    (folder / "node.yaml").write_text(strip(top="web: {host: 127.0.0.1, mdns: false}"))
    node = Node(ConfigFile(folder / "node.yaml"), RunOptions(), listen=False)
    await node.start()
    try:
        async with TestClient(TestServer(build_app(node))) as client:
            yield node, client
    finally:
        await node.stop()


async def test_every_route(tmp_path):
    let_in, refused = set(), 0
    async with served(tmp_path) as (_, client):
        for route in client.app.router.routes():
            path = route.resource.canonical
            if route.method in ("GET", "HEAD") and (path in OPEN_READS or path.startswith("/static/")):
                continue
            reply = await client.request(route.method, re.sub(r"{.*}", "x", path), headers=STAFF)
            if reply.status == 403:
                refused += 1
            else:
                assert reply.status not in (401, 429)
                let_in.add((route.method, path))
    assert let_in == {("POST", f"/api/{name}") for name in (*ALLOWED, "claim")}  # that one takes no password
    assert refused > 60


async def test_staff_set_the_master_but_no_outputs_brightness_and_see_no_refused_config(tmp_path):
    async with served(tmp_path) as (node, client):
        for body, who, status in (
            ({"output": "a", "percent": 20}, OWNER, 204),
            ({"output": "a", "percent": 100}, STAFF, 403),
            ({"percent": 50}, STAFF, 204),
        ):
            assert (await client.post("/api/brightness", json=body, headers=who)).status == status
        await client.put("/api/config", data=strip(top="timezone: hunter2"), headers=OWNER)
        assert "hunter2" in await (await client.get("/api/status", headers=OWNER)).text()
        assert "hunter2" not in await (await client.get("/api/status", headers=STAFF)).text()
        status = await node.snapshot.read()
        assert (status.master, status.outputs[0].master) == (50, 20)


async def test_the_owner_sets_and_removes_it_and_the_two_must_differ(tmp_path, state_dir, monkeypatch):
    async with served(tmp_path) as (_, client):

        async def put(route, password, who=OWNER):
            return (await client.put(f"/api/{route}", json={"password": password}, headers=who)).status

        assert await (await client.post("/api/login", headers=STAFF)).json() == {"staff": True}
        assert [await put("password/staff", text) for text in ("open sesame", "short")] == [422, 422]
        assert (await client.delete("/api/password/staff", headers=OWNER)).status == 204
        assert (await client.post("/api/login", headers=STAFF)).status == 401
        assert await put("password/staff", "bar staff") == 204
        assert (state_dir / "staff.json").stat().st_mode & 0o777 == 0o600
        monkeypatch.delenv("PIXELNODE_PASSWORD")
        (state_dir / "password").write_text("open sesame")
        assert await put("password", "bar staff") == 422
        for text in '{"version": 1, "password": ""}', '{"version": 2, "password": "bar staff"}', "bar staff":
            (state_dir / "staff.json").write_text(text)
            assert (await client.post("/api/login", headers=STAFF)).status == 401


def test_the_command_line():
    def run(*words, typed=None):
        return CliRunner().invoke(password_command, ["--staff", *words], input=typed)

    assert run().output == "bar staff\n"
    assert run("--new").output == f"{staff_password()}\n" != "bar staff\n"
    assert run("--set", typed="front of house\n" * 2).exit_code == 0 and staff_password() == "front of house"
    assert run("--remove").exit_code == 0 and staff_password() is None
    assert run().exit_code == 1 and run("--new", "--remove").exit_code == 2
