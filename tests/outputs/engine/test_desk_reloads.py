"""A desk's dimmer and gain through the reloads that give an output new control channels."""

import asyncio

import pytest

from support import packets
from support.clock import simulated
from support.wired_node import wired_node

PIN, DIM, FULL = 10, 25, 255
FIRST, MOVED, ELSEWHERE = "{universe: 9}", "{universe: 9, channel: 5}", "{universe: 2}"


def text(name="a", control=FIRST):
    keys = f"name: {name}, chip: SK9816-EC20, gain: 4, driver: spi, pixels: 4, gamma: 1, control: {control}"
    return f"""
        looks: {{white: white}}
        trigger: {{universe: 9, channel: 9, choices: [white]}}
        outputs: [{{{keys}}}]
    """


async def desks(rig, seconds, choice=0, **faders):
    """Each protocol sends white, with all its control channels at one value."""
    for _ in range(round(seconds * 10)):
        for protocol, fader in faders.items():
            universes = {1: [FULL] * 12, 2: [fader] * 4, 9: [fader] * 8 + [choice]}
            if protocol == "sacn":
                await rig.send(universes)
            else:
                for universe, levels in universes.items():
                    rig.post(packets.artdmx(universe, bytes(levels)), "artnet")
        await asyncio.sleep(0.1)


def lights(rig):
    return {(frame.data, frame.gain) for frame in rig.frames[PIN]}


@pytest.mark.parametrize("new", [text("z"), text(control=MOVED)], ids=["renamed", "moved"])
@pytest.mark.parametrize(("main", "backup"), [("artnet", "sacn"), ("sacn", "artnet")])
@simulated
async def test_the_dimmer_stays_with_the_protocol_that_has_the_output(tmp_path, main, backup, new):
    async with wired_node(tmp_path, text()) as rig:
        await desks(rig, 0.5, **{main: DIM})
        await desks(rig, 0.5, **{main: DIM, backup: FULL})
        rig.forget()
        before = lights(rig)
        await rig.reload(new)
        await desks(rig, 1, **{main: DIM, backup: FULL})
        assert lights(rig) == before and rig.level(PIN) == DIM
        await desks(rig, 12, **{backup: FULL})
        assert rig.level(PIN) == FULL


@simulated
async def test_control_channels_that_are_added_obey_the_protocol_that_has_the_output(tmp_path):
    async with wired_node(tmp_path, text(control="null")) as rig:
        await desks(rig, 0.5, artnet=DIM)
        await desks(rig, 0.5, artnet=DIM, sacn=FULL)
        await rig.reload(text())
        await desks(rig, 1, artnet=DIM, sacn=FULL)
        assert rig.level(PIN) == DIM


@pytest.mark.parametrize("control", [MOVED, ELSEWHERE])
@pytest.mark.parametrize("choice", [0, 10], ids=["pixels", "look"])
@pytest.mark.parametrize("silence", [0, 12], ids=["there", "lost"])
@simulated
async def test_the_last_values_hold_until_the_desk_sends_the_moved_channels(
    tmp_path, control, choice, silence
):
    async with wired_node(tmp_path, text()) as rig:
        await desks(rig, 0.5, choice, sacn=DIM)
        await asyncio.sleep(silence)
        rig.forget()
        before = lights(rig)
        await rig.reload(text(control=control))
        await asyncio.sleep(silence or 0.1)
        assert lights(rig) == before and rig.level(PIN) == DIM
        await desks(rig, 0.5, choice, sacn=FULL)
        assert rig.level(PIN) == FULL
