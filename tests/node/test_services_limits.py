"""`sudo pixelnode test` and a program under sudo have another state folder than the service."""

import asyncio

import pytest

from pixelnode.host.card import STATE
from pixelnode.host.setup.service import UNIT
from pixelnode.host.system import System
from pixelnode.node.commands.lights import BenchTest, Blackout, Brightness, CapGain
from support.clock import simulated
from support.wired_node import wired_node

STRIP = "outputs: [{name: a, chip: SK9816-EC20, gain: 4, driver: spi, pixels: 4, gamma: 1}]"
CAP = CapGain(output="a", levels=[2])


@pytest.mark.parametrize(
    ("services", "own", "chosen", "level", "gain"),
    [
        ([Blackout(on=True)], [], False, 0, 4),
        ([Brightness(percent=20), CAP], [], False, 51, 2),
        ([Brightness(percent=60), CAP], [Brightness(percent=20)], False, 51, 2),
        ([CAP], [Brightness(output="a", percent=20)], False, 51, 2),
        ([Blackout(on=True)], [], True, 255, 4),
    ],
    ids=["blackout", "master and cap", "the lower master", "both on one strip", "a chosen folder"],
)
@simulated
async def test_a_command_obeys_the_services_limits(tmp_path, monkeypatch, services, own, chosen, level, gain):
    pi = System(tmp_path / "pi")
    pi.path(UNIT).parent.mkdir(parents=True)
    pi.path(UNIT).touch()
    monkeypatch.setattr("pixelnode.node.limit_store.LIVE", pi)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "root"))
    async with wired_node(tmp_path) as rig:
        for folder, commands in (pi.path(STATE), services), ("", own):
            monkeypatch.setenv("PIXELNODE_STATE_DIR", str(folder))
            await rig.start(STRIP)
            for command in commands:
                await rig.do(command)
            await rig.stop()
        stored = {path: path.read_bytes() for path in pi.path(STATE).glob("*.json")}
        monkeypatch.setenv("PIXELNODE_STATE_DIR", str(tmp_path / "chosen") if chosen else "")
        rig.frames.clear()
        await rig.start(listen=False)
        await rig.do(BenchTest(pattern="white"))
        await asyncio.sleep(1)
        assert max(max(frame.data) for frame in rig.frames[10]) == level
        assert max(max(frame.gain) for frame in rig.frames[10]) == gain
    assert {path: path.read_bytes() for path in pi.path(STATE).glob("*.json")} == stored
