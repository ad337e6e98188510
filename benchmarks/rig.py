"""`push` and `status` on 50 nodes. Fifty real ones would not fit on one core, so one process stands in."""

import asyncio
import hashlib
import os
import resource
import sys
import time

from aiohttp import web

from benchmarks.lab import PASSWORD
from benchmarks.results import Row, in_turns
from support.process import PIXELNODE

NODES, FIRST_PORT = 50, 9000
SONG_BYTES = 10_000_000
NODE_BYTES_A_SECOND = 10e6  # about what 100 Mbit/s carries
CONFIG_SECONDS = 0.3  # to check a config, and again to apply it


def stand_in(name):
    """The routes that push and status use. It keeps the files' hashes, and not the files."""
    files, config = {}, None

    async def answer(request):
        nonlocal config
        route, reply = request.path.removeprefix("/api/"), {}
        if route == "push/login":
            reply = {"node": name, "password_fixed": False}
        elif route == "push/check":
            reply = {"config": "same" if await request.read() == config else "differs"}
            await asyncio.sleep(CONFIG_SECONDS)
        elif route == "push/files":
            asked = enumerate((await request.json())["files"])
            reply = {"wanted": [n for n, file in asked if files.get(file["name"]) != file["sha256"]]}
        elif route == "push/config":
            await asyncio.sleep(CONFIG_SECONDS * (config != (config := await request.read())))
        elif route == "summary":
            reply = {"name": name, "version": "0", "healthy": True, "config": {"hash": ""}}
        else:
            digest, due = hashlib.sha256(), time.monotonic()
            async for chunk in request.content.iter_any():
                digest.update(chunk)
                due += len(chunk) / NODE_BYTES_A_SECOND
                await asyncio.sleep(due - time.monotonic())
            files[route.rpartition("/")[2]] = digest.hexdigest()
        return web.json_response(reply)

    return web.ServerRunner(web.Server(answer))


async def serve():
    for number in range(NODES):
        await (runner := stand_in(f"pixel-{number}")).setup()
        await web.TCPSite(runner, port=FIRST_PORT + number).start()
    print("listening", flush=True)
    await asyncio.sleep(600)


def rig_round(lab):
    folder = lab.folder()
    file, song = folder / "rig.yaml", folder / "song.mp3"
    song.write_bytes(os.urandom(int(SONG_BYTES / lab.haste**2)))
    parts = (f"  pixel-{n}: {{address: '{lab.stage.address}:{FIRST_PORT + n}'}}\n" for n in range(NODES))
    file.write_text("outputs: [{chip: SK6805-EC15, driver: spi, pixels: 340}]\nnodes:\n" + "".join(parts))
    commands = {
        "first": (["push", file, song], "updated"),
        "repeat": (["push", file, song], "up to date"),
        "status": (["status", file], "healthy"),
    }
    figures = {}
    with lab.start(lab.stage, sys.executable, "-m", "benchmarks.rig") as nodes:
        nodes.wait_for_log("listening")
        for name, (words, result) in commands.items():
            started, cpu = time.monotonic(), _children_cpu()
            with lab.start(lab.desk, *PIXELNODE, *words, PIXELNODE_PASSWORD=PASSWORD) as command:
                assert command.process.wait(300) == 0 and command.log.count(result) == NODES, command.log
            figures |= {name: time.monotonic() - started, f"{name}_cpu": _children_cpu() - cpu}
    return figures


def _children_cpu():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def rig(lab):
    """push and status on 50 simulated nodes"""
    (rounds,) = in_turns(lab, lambda: rig_round(lab))
    titles = {"first": "Push a config and 10 MB", "repeat": "The same push again", "status": "Status"}
    for name, title in titles.items():
        cpu = getattr(rounds, f"{name}_cpu")
        yield Row(f"{title}, {NODES} nodes", f"{rounds.spread(name, 's')}, CPU {cpu:.1f} s")


if __name__ == "__main__":
    asyncio.run(serve())
