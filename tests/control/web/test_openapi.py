"""The OpenAPI file, against the routes that a node really serves."""

import re

import pytest
from aiohttp.test_utils import TestClient, TestServer

from pixelnode.control.web.app import build_app
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from support.plans import strip


@pytest.fixture
async def client(tmp_path):
    (config := tmp_path / "node.yaml").write_text(strip())
    async with TestClient(
        TestServer(build_app(Node(ConfigFile(config), RunOptions(), listen=False)))
    ) as client:
        yield client


async def operations(client):
    file = await (await client.get("/api/openapi.json")).json()
    return file, {
        (verb.upper(), path): each for path, verbs in file["paths"].items() for verb, each in verbs.items()
    }


async def test_every_route_is_there_with_a_summary(client):
    _, found = await operations(client)
    served = {(route.method, route.resource.canonical) for route in client.app.router.routes()}
    api = {(verb, path) for verb, path in served if verb != "HEAD" and not re.match("/$|/static/", path)}
    assert set(found) == api
    assert [route for route, each in found.items() if not each["summary"]] == []


async def test_bodies_and_answers_come_from_the_types(client):
    file, found = await operations(client)

    def fields(message):
        name = message["content"]["application/json"]["schema"]["$ref"].split("/")[-1]
        return file["components"]["schemas"][name]["properties"]

    assert fields(found["POST", "/api/shows/volume"]["requestBody"])["percent"]["maximum"] == 100
    assert set(fields(found["POST", "/api/shows/record"]["responses"]["202"])) == {"name"}
    assert {"outputs", "hints", "show"} < set(fields(found["GET", "/api/status"]["responses"]["200"]))


async def test_a_route_that_is_said_to_need_the_password_does(client):
    _, found = await operations(client)
    guarded = [route for route, each in found.items() if each["security"]]
    changes = {route for route in found if route[0] != "GET"} - {("POST", "/api/claim")}
    assert {("GET", "/api/backup"), *changes} <= set(guarded)
    for verb, path in guarded:
        assert (await client.request(verb, re.sub("{.*}", "0", path))).status == 401, path
