"""The front door: who may do what, and that no client goes round it."""

import ast
import asyncio
from contextlib import asynccontextmanager

import pytest

from pixelnode.control.mqtt.entities import Entities
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.commands.command import PROGRAM, Client, NotAllowed, Role
from pixelnode.node.commands.lights import Blackout, Identify, Locate
from pixelnode.node.commands.playback import Pause, Resume
from pixelnode.node.node import Node
from pixelnode.node.part import NodePart
from pixelnode.node.reloader import RunOptions
from support.clock import LoopClock, simulated
from support.fseq import write_fseq
from support.process import PROJECT

CONFIG = """
inputs: {interface: lo, sacn: {enabled: false}, artnet: {enabled: false}, ddp: {enabled: false}}
outputs: [{name: a, chip: SK6813, driver: virtual, pixels: 1}]
playlists: {night: [night.fseq], party: [party.fseq]}
schedule: [{playlist: night, from: "00:00", to: "24:00"}]
"""
NIGHT, PARTY = [0, 0, 9], [9, 0, 0]
OWN_PARTS = {"engine", "receiver", "looks", "shows", "recorder", "targets", "desks"}


@asynccontextmanager
async def started(folder):
    write_fseq(folder / "night.fseq", [bytes(NIGHT)] * 400)
    write_fseq(folder / "party.fseq", [bytes(PARTY)] * 400)
    (folder / "node.yaml").write_text(CONFIG)
    node = Node(ConfigFile(folder / "node.yaml"), RunOptions(virtual=True), clock=LoopClock(1.8e9))
    await node.start()
    try:
        yield node
    finally:
        await node.stop()


async def settled(node):
    await asyncio.sleep(1)
    playing = node.view.show_status(node.clock.now()).playing
    return playing.playlist, playing.paused, node.view.pixels("a")[0, :3].tolist()


@simulated
async def test_a_role_may_do_its_own_commands_and_no_more(tmp_path):
    desk, operator = Client("a desk", Role.ANYONE), Client("MQTT", Role.OPERATOR)
    async with started(tmp_path) as node:
        for command, by in (Blackout(on=True), desk), (Identify(), operator):
            with pytest.raises(NotAllowed, match=f"{by.name} may not"):
                node.execute(command, by)
        assert not node.view.blacked_out and not node.view.identifying("a")
        node.execute(Locate(on=True), desk)
        node.execute(Blackout(on=True), operator)
        assert node.view.blacked_out and node.view.identifying("a")


@pytest.mark.parametrize("scene", [b"party", b"Schedule"])
@simulated
async def test_mqtt_s_schedule_hands_back_during_a_pause(tmp_path, scene):
    async with started(tmp_path) as node:
        entities = Entities(node)
        await entities.obey("scene", scene, over_live=False)
        await settled(node)
        node.execute(Pause(on=True), PROGRAM)
        await entities.obey("scene", b"Schedule", over_live=False)
        assert await settled(node) == ("night", False, NIGHT)
        assert entities.states()["scene"] == "Schedule"


@simulated
async def test_resume_ends_a_pause_first_and_hands_back_next(tmp_path):
    async with started(tmp_path) as node:
        await Entities(node).obey("scene", b"party", over_live=False)
        await settled(node)
        node.execute(Pause(on=True), PROGRAM)
        for expected in ("party", False, PARTY), ("night", False, NIGHT):
            node.execute(Resume(), PROGRAM)
            assert await settled(node) == expected


@simulated
async def test_a_part_that_fails_keeps_no_other_from_a_reload_or_from_closing(tmp_path):
    heard = []

    async def close():
        heard.append("closed")

    async def fail():
        raise RuntimeError

    with pytest.raises(RuntimeError):
        async with started(tmp_path) as node:
            node.parts.append(NodePart(reloaded=lambda: 1 / 0))
            node.parts.append(
                NodePart(reloaded=lambda: heard.append(node.plan.outputs[0].pixels), close=close)
            )
            node.parts.append(NodePart(close=fail))
            await node.reloader.edit(lambda text: text.replace("pixels: 1", "pixels: 2"))
            assert not node.alive
    assert heard == [2, "closed"]


def reaches_in(source):
    """The attributes by which a client would go round the door. A config or a request has such keys too."""
    return [
        ast.unparse(each)
        for each in ast.walk(ast.parse(source))
        if isinstance(each, ast.Attribute)
        and (
            each.attr in ("engine", "receiver", "recorder", "arbiter", "conductor", "player")
            or (
                each.attr in OWN_PARTS and any(word in ast.unparse(each.value).lower()[-8:] for word in NODES)
            )
        )
    ]


NODES = ("node", "running", "bench")


def test_no_client_touches_a_part():
    assert reaches_in("request.app[NODE].shows.stop(); x.engine; self._node.looks; config.looks") == [
        "x.engine", "self._node.looks", "request.app[NODE].shows",
    ]  # fmt: skip
    source = PROJECT / "pixelnode"
    clients = [*source.glob("control/**/*.py"), *source.glob("cli/**/*.py"), source / "node/strips.py"]
    found = {str(path.relative_to(source)): reaches_in(path.read_text()) for path in clients}
    assert {path: names for path, names in found.items() if names} == {}
