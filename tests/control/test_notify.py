"""Song events, and the manual's recipe for a listener."""

import asyncio
import os
import re
import socket
import struct
import sys
from contextlib import suppress
from urllib.request import ProxyHandler, build_opener

from aiohttp import web
from aiohttp.test_utils import TestServer

from pixelnode.control.notify import Notifier
from pixelnode.node.commands.playback import Next, Pause, Play
from support.browser import OUTPUTS, web_node
from support.clock import simulated
from support.fseq import numbered, write_fseq
from support.plans import strip
from support.playback import write_wav
from support.process import PROJECT, Background, free_port, wait_for
from support.wired_node import wired_node


def write_songs(folder, frames=40):
    """`carol` has tagged music, and `other` none."""
    write_fseq(folder / "carol.fseq", numbered(frames), step_ms=250, media="carol.wav")
    write_fseq(folder / "other.fseq", numbered(frames), step_ms=250)
    write_wav(folder / "carol.wav", 1)
    tags = b"INFO"
    for key, text in (b"INAM", b"Stille\nNacht\0\0"), (b"IART", "Chör\0".encode()):
        tags += key + struct.pack("<I", len(text)) + text
    body = (folder / "carol.wav").read_bytes()[8:] + b"LIST" + struct.pack("<I", len(tags)) + tags
    (folder / "carol.wav").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)


@simulated
async def test_a_playlist_as_events(tmp_path):
    write_songs(tmp_path)
    events = []
    playlist = "playlists: {all: [carol.fseq, {pause: 2s}, other.fseq, other.fseq]}"
    async with wired_node(tmp_path, strip(top=playlist)) as rig:
        rig.node.view.listen_to_songs(lambda song: events.append(tuple(vars(song).values())))
        for command in Play(playlist="all"), Pause(on=True), Pause(on=False):
            await rig.do(command)
            await asyncio.sleep(1)
        await asyncio.sleep(60)
    carol = "carol.fseq", "Stille Nacht", "Chör", 10, "pause"
    assert events == [
        *((event, *carol) for event in ("song", "pause", "resume")),
        ("interlude", "pause", None, None, 2, "other.fseq"),
        ("song", "other.fseq", "other", None, 10, "other.fseq"),
        ("song", "other.fseq", "other", None, 10, None),
        ("stop", None, None, None, None, None),
    ]


async def until(holds):
    while not await holds():
        await asyncio.sleep(0.01)


async def test_a_listener_that_hangs_holds_up_no_song_and_its_address_stays_private(tmp_path, monkeypatch):
    monkeypatch.setattr("pixelnode.control.notify.ANSWER_SECONDS", 300)
    monkeypatch.setattr("pixelnode.control.notify.PARTING_SECONDS", 300)
    write_songs(tmp_path, 4000)
    heard, answer = [], asyncio.Event()

    async def listener(request):
        heard.append(await request.json())
        await answer.wait()
        return web.Response(status=500)

    app = web.Application()
    app.router.add_post("/secret", listener)
    async with TestServer(app) as server:
        text = f"notify: {{url: '{server.make_url('/secret')}'}}\nplaylists: {{all: [other.fseq]}}"
        async with wired_node(tmp_path, strip(top=text)) as rig:
            notifier, songs = asyncio.create_task(Notifier(rig.node).run()), asyncio.Queue()
            rig.node.view.listen_to_songs(songs.put_nowait)
            await rig.do(Play(playlist="all", loop=True))
            for _ in range(10):
                await songs.get()
                await rig.do(Next())
            await songs.get()
            assert len(heard) <= 1
            answer.set()

            async def all_are_refused():
                return (
                    len(heard) >= 5
                    and "the listener at notify.url answers with status 500" in await rig.hints()
                )

            await until(all_are_refused)
            assert "secret" not in str(await rig.status())
            notifier.cancel()
            await asyncio.wait([notifier])
    assert [event["event"] for event in heard] == ["song"] * 5 + ["stop"]


def test_the_manuals_recipe(tmp_path):
    write_songs(tmp_path, 4000)
    (script,) = re.findall(r"(?s)```python\n(.*?)```", (PROJECT / "docs/buttons.md").read_text())
    port = free_port(socket.SOCK_STREAM)

    def vote(name):
        with (
            suppress(OSError),
            build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/vote/{name}", b""),
        ):
            return True

    with web_node(tmp_path, f"{OUTPUTS}notify: {{url: 'http://127.0.0.1:{port}/now'}}\n") as node:
        node.request("PUT", "/api/password/staff", {"password": "bar staff"})
        variables = os.environ | {"STAFF_PASSWORD": "bar staff", "LISTEN": "127.0.0.1", "no_proxy": "*"}
        command = ["env", "-C", tmp_path, sys.executable, "-c", script, node.url.rstrip("/"), str(port)]
        with Background(command, env=variables):
            wait_for(lambda: vote("carol.fseq"), "the listener")
            assert vote("other.fseq") and vote("other.fseq")
            node.request("POST", "/api/shows/play", {"sequence": "carol.fseq"})
            (queued,) = wait_for(lambda: node.get("/api/status").json["show"]["queue"], "the winner")
            assert (queued["name"], (tmp_path / "rds.txt").read_text()) == (
                "other.fseq",
                "Chör - Stille Nacht",
            )
