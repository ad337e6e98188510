"""A season, set up and run over HTTP."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from aiohttp.test_utils import TestClient, TestServer

from pixelnode.control.web import show_files
from pixelnode.control.web.app import build_app
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from support.browser import OUTPUTS, web_node
from support.fseq import fseq
from support.playback import write_wav
from support.process import needs, wait_for

RED = fseq([bytes([200, 0, 0]) * 26] * 4000, media="Carol.wav")
KEPT = """\
looks: {warm: {color: ff8800}}
playlists:  # this year's
  old:
    - gone.fseq  # the opener
    - red.fseq
"""


def test_a_season_from_nothing(tmp_path):
    needs("mpv")
    write_wav(tmp_path / "carol.wav", 100)
    with web_node(tmp_path, OUTPUTS + KEPT) as node:

        def patch(**keys):
            return node.request("PATCH", "/api/shows/config", keys)

        def post(route, **body):
            return node.request("POST", f"/api/shows/{route}", body).status

        def playing():
            return node.get("/api/status").json["show"]["playing"] or {}

        assert node.request("PUT", "/api/shows/files/red.fseq", RED).status == 201
        assert [post("next"), post("pause", on=True), post("volume", percent=5)] == [409] * 3
        assert "auto" in [device["name"] for device in node.get("/api/shows/sound-devices").json["devices"]]
        refused = patch(schedule=[{"look": "warm", "from": "sunset"}])
        assert (refused.status, refused.json["problems"][0]["key"]) == (422, "schedule[0].from")
        assert [patch(outputs=[]).status, patch(audio={"device": "alsa/file:x"}).status] == [422, 422]

        evening = {"items": ["red.fseq", {"look": "warm", "for": "60s"}], "lead_out": ["carol.wav"]}
        keys = {
            "playlists": {"evening": evening, "old": {"items": ["red.fseq", "gone.fseq"]}},
            "schedule": [{"playlist": "evening", "volume": "60"}],
            "location": {"latitude": "41.88", "longitude": "-87.63"},
            "timezone": "America/Chicago",
            "audio": {"device": "null"},
        }
        assert patch(**keys).status == 200
        assert node.get("/api/shows/config").json == keys
        assert "playlists:  # this year's\n  old:\n    - red.fseq\n    - gone.fseq  # the opener\n" in (
            node.get("/api/config").body.decode()
        )
        listed = node.get("/api/shows").json
        assert [item["missing"] for item in listed["playlists"][0]["items"]] == [False, True]
        assert {file["name"]: [user["name"] for user in file["used_by"]] for file in listed["files"]} == {
            "carol.wav": ["evening", "red.fseq"],
            "red.fseq": ["old", "evening"],
        }
        (apart := tmp_path / "state/sequences/xmas-red-fseq-0123abcd").mkdir()  # as a restore makes it
        (apart / "red.fseq").write_bytes(RED[:99])
        address = f"/api/shows/files/{apart.name}%2Fred.fseq"
        assert node.get(address).body == RED[:99]
        assert node.request("DELETE", address).status == 204 and not apart.exists()
        (hours,) = node.get("/api/shows/week").json["hours"]
        assert (hours["playlist"], hours["end"], hours["volume"]) == ("evening", None, 60)

        wait_for(lambda: playing().get("sound"), "the song")
        assert [post("pause", on=True), post("seek", position=50), post("seek", position=100)] == [
            204,
            204,
            422,
        ]
        assert (playing()["position"], playing()["next"]) == (50, "warm")
        assert post("next") == 204
        wait_for(lambda: node.pixels("arch")[0] == (255, 136, 0), "the look")
        assert post("stop") == 204
        wait_for(lambda: node.pixels("arch")[0] == (0, 0, 0), "dark")
        assert post("play", playlist="evening", scheduled=True) == 204
        wait_for(lambda: playing().get("source") == "schedule", "the schedule")

        assert patch(playlists={"evening": None}).status == 422  # the schedule names it
        assert patch(playlists={"evening": None}, schedule=[]).status == 200
        assert list(node.get("/api/shows/config").json["playlists"]) == ["old"]

        assert node.get("/api/shows/files/red.fseq").body == RED
        for name in "node.yaml", "..%2Fpassword", "RED.fseq", ".hidden.fseq":
            assert node.get(f"/api/shows/files/{name}").status == 404


async def test_blackout_waits_for_no_other_route(tmp_path, monkeypatch):
    monkeypatch.setenv("PIXELNODE_PASSWORD", "secret")
    (tmp_path / "node.yaml").write_text(OUTPUTS)
    node = Node(ConfigFile(tmp_path / "node.yaml"), RunOptions(), listen=False)
    await node.start()
    release, loop = Event(), asyncio.get_running_loop()
    loop.set_default_executor(ThreadPoolExecutor(1))
    try:
        async with TestClient(TestServer(build_app(node))) as client:
            loop.run_in_executor(None, release.wait)
            show_files._lister.run(release.wait)
            monkeypatch.setattr("pixelnode.control.web.guard.LONGEST_TURN", 0)
            for _ in range(5000):  # a page that polls too fast
                if (await client.get("/nothing")).status == 429:
                    break
            async with asyncio.timeout(30):
                reply = await client.post(
                    "/api/blackout", json={"on": True}, headers={"Authorization": "Basic OnNlY3JldA=="}
                )
            assert (reply.status, node.engine.blacked_out) == (204, True)
    finally:
        release.set()
        await node.stop()
