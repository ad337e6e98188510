"""Whatever makes a frame, the limits hold for it. All is judged on the decoded wire."""

import asyncio
import logging
from itertools import pairwise

import pytest

from pixelnode.config.schema.looks import Look
from pixelnode.core.errors import InputError
from pixelnode.node.commands import lights
from pixelnode.node.commands.lights import Blackout, Brightness, CapGain, Identify, Locate
from pixelnode.node.commands.looks import PutOn, TakeOff
from pixelnode.node.commands.playback import Play
from pixelnode.node.edits.trial import Trial
from pixelnode.outputs.generators.bands import BRIGHTEST
from support import packets
from support.clock import simulated
from support.fseq import write_fseq
from support.wired_node import TERMINATED, wired_node

SPI = 10
WHITE, RED, BLUE = Look(color="ffffff"), Look(color="ff0000"), Look(color="0000ff")
ART_LOCATE = 0x04


def config(keys="", top="", chip="SK9816-EC20", pixels=2):
    output = f"name: a, chip: {chip}, driver: spi, pixels: {pixels}, control: {{universe: 9}}, {keys}"
    return f"{top}\nlooks: {{white: ffffff}}\noutputs: [{{{output}}}]"


async def stream(rig, seconds, universes, **fields):
    for _ in range(round(seconds / 0.025)):
        await rig.send(universes, **fields)
        await asyncio.sleep(0.025 - 0.001 * len(universes))


def peak(rig):
    return max(max(frame.data) for frame in rig.frames[SPI])


async def _locate(rig):
    rig.post(packets.artaddress(command=ART_LOCATE), "artnet")


async def _play(rig):
    write_fseq(rig.path.with_name("white.fseq"), [bytes([255] * 6)] * 200)
    await rig.do(Play(sequence="white.fseq"))


LIGHTS = {
    "live data": lambda rig: rig.send({1: [255] * 6}),
    "look": lambda rig: rig.do(PutOn(look=WHITE, fade=0.2)),
    "trigger": lambda rig: rig.send({8: [10]}),
    "playback": _play,
    "loss pattern": lambda rig: asyncio.sleep(2.5),
    "identify": lambda rig: rig.do(Identify()),
    "locate": _locate,
    "test": lambda rig: rig.do(lights.Test(pattern="white")),
    "guide": lambda rig: Trial(rig.node).show("a", 5, None, ((range(5), "RGB"),)),
}
EVERYTHING = config(
    top="trigger: {universe: 8, choices: [white]}\non_loss: {action: pattern, pattern: white}"
)


@pytest.mark.parametrize("light", LIGHTS)
@simulated
async def test_the_master_brightness_and_cap_hold_after_a_crash(tmp_path, light):
    async with wired_node(tmp_path, EVERYTHING) as rig:
        await rig.do(Brightness(percent=10))
        await rig.do(Brightness(output="a", percent=50))
        await rig.do(CapGain(output="a", levels=[2]))
        rig.forget()
        await rig.restart("kill")
        await LIGHTS[light](rig)
        await asyncio.sleep(1)
        assert 0 < peak(rig) <= 13
        assert {frame.gain for frame in rig.frames[SPI]} == {(2, 2, 2)}


@pytest.mark.parametrize("light", LIGHTS)
@simulated
async def test_blackout_holds_after_a_crash(tmp_path, light):
    async with wired_node(tmp_path, EVERYTHING) as rig:
        await rig.do(Blackout(on=True))
        await rig.restart("kill")
        await LIGHTS[light](rig)
        await asyncio.sleep(1)
        assert peak(rig) == 0
        await rig.do(Blackout(on=False))
        await asyncio.sleep(1)
        assert peak(rig) > 0


@pytest.mark.parametrize("light", ["look", "trigger", "playback", "identify", "locate", "test", "guide"])
@simulated
async def test_the_desks_dimmer_and_gain_hold(tmp_path, light):
    async with wired_node(tmp_path, EVERYTHING) as rig:
        await stream(rig, 0.1, {9: [10, 1, 1, 1]})
        rig.forget()
        await LIGHTS[light](rig)
        await stream(rig, 1, {9: [10, 1, 1, 1]})
        assert 0 < peak(rig) <= 10
        assert {frame.gain for frame in rig.frames[SPI] if any(frame.data)} == {(1, 1, 1)}


@pytest.mark.parametrize("light", ["test", "guide"])
@simulated
async def test_a_hint_says_why_a_test_is_dark_or_dim_until_the_desk_goes(tmp_path, light):
    async def told():
        return [hint for hint in await rig.hints() if "dimmer" in hint]

    async with wired_node(tmp_path, config()) as rig:
        await stream(rig, 0.1, {9: [0]})
        await LIGHTS[light](rig)
        full = BRIGHTEST if light == "guide" else 255
        for dimmer, hints in (0, ["keeps the test dark"]), (51, ["dims the test"]), (255, []):
            await stream(rig, 0.2, {9: [dimmer]})
            assert rig.level(SPI) == round(full * dimmer / 255)
            assert await told() == [f"a: the desk's dimmer {hint}" for hint in hints]
        await stream(rig, 0.2, {9: [0]})
        await asyncio.sleep(3)
        assert (rig.level(SPI), await told()) == (full, [])


@simulated
async def test_locate_ends_by_itself_and_is_logged_without_filling_the_log(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    async with wired_node(tmp_path, config()) as rig:
        await _locate(rig)
        await asyncio.sleep(0.1)
        assert "Art-Net Locate from 127.0.0.1 flashes every output" in caplog.text
        for _ in range(100):
            await _locate(rig)
            await asyncio.sleep(0.01)
        assert caplog.text.count("Locate") <= 10
        await asyncio.sleep(58)
        assert (await rig.status()).outputs[0].showing == "identify" and rig.node.receiver._artnet.locating
        await asyncio.sleep(4)
        rig.forget()
        await asyncio.sleep(2)
        assert peak(rig) == 0 and not rig.node.receiver._artnet.locating


@simulated
async def test_tests_and_identify_end_with_a_restart(tmp_path):
    async with wired_node(tmp_path, config()) as rig:
        for command in lights.Test(pattern="white"), Identify(), Locate(on=True), Brightness(percent=50):
            await rig.do(command)
        await rig.restart("kill")
        rig.forget()
        await asyncio.sleep(2)
        assert peak(rig) == 0


@pytest.mark.parametrize("after", ["dark", "another look", "a third look"])
@simulated
async def test_the_desk_dims_the_outgoing_side_of_a_fade(tmp_path, after):
    async with wired_node(tmp_path, config()) as rig:
        await rig.do(PutOn(look=RED))
        await stream(rig, 0.1, {9: [255]})
        await rig.do(TakeOff(fade=600) if after == "dark" else PutOn(look=BLUE, fade=600))
        if after == "a third look":
            await rig.do(PutOn(look=WHITE, fade=600))
        await stream(rig, 0.1, {9: [20, 1, 1, 1]})
        assert (rig.last(SPI).data[0], rig.last(SPI).gain) == (20, (1, 1, 1))
        await stream(rig, 0.1, {9: [200, 0, 0, 0]})
        assert (rig.last(SPI).data[0], rig.last(SPI).gain) == (200, (4, 4, 4))
        await stream(rig, 0.1, {9: [20]})
        await rig.send({9: [20]}, options=TERMINATED)
        await asyncio.sleep(0.5)
        assert rig.last(SPI).data[0] == 20  # the desk has gone, and leaves its dimmer on what is going too


CHANGES = {
    "gain": config("gain: 3"),
    "address": config("universe: 5"),
    "length": config(pixels=3),
    "order": config("color_order: GRB"),
    "chip": config(chip="SK6812-RGBW"),
    "clocked chip": config(chip="APA102"),
    "pin": config().replace("spi", "pwm"),
    "name": config().replace("name: a", "name: b"),
}


@pytest.mark.parametrize("change", [*CHANGES, "cap", "identify", "blackout"])
@simulated
async def test_nothing_early_in_a_long_fade_jumps_to_its_end(tmp_path, change):
    async with wired_node(tmp_path, config()) as rig:
        await rig.do(PutOn(look=Look(color="140000")))
        await rig.do(PutOn(look=Look(color="ff0000"), fade=1800))
        await asyncio.sleep(0.2)
        if change in CHANGES:
            await rig.reload(CHANGES[change])
        else:
            await rig.do(Blackout(on=change == "blackout"))
            await rig.do(CapGain(output="a", levels=[1]) if change == "cap" else Identify(seconds=0.2))
            await rig.do(Blackout(on=False))
        await asyncio.sleep(0.3)
        assert rig.level(18 if change == "pin" else SPI) == 20
        assert (await rig.status()).outputs[0].crossfading


@simulated
async def test_a_fade_keeps_to_a_gain_that_a_reload_lowers(tmp_path):
    async with wired_node(tmp_path, config()) as rig:
        await rig.do(PutOn(look=RED))
        await rig.do(TakeOff(fade=2))
        await rig.reload(config("gain: 2"))
        rig.forget()
        await asyncio.sleep(2.1)
        levels = [frame.data[0] for frame in rig.frames[SPI]]
        assert {frame.gain for frame in rig.frames[SPI]} == {(2, 2, 2)}
        assert (levels[0], levels[-1]) == (255, 0) and max(a - b for a, b in pairwise(levels)) < 5


@pytest.mark.parametrize("under", ["dark", "a held frame"])
@simulated
async def test_live_data_never_waits_for_a_look_that_is_fading_out(tmp_path, under):
    async with wired_node(tmp_path, config().replace("control: {universe: 9},", "")) as rig:
        if under == "a held frame":
            await rig.send({1: [9] * 6})
            await rig.send({1: [9] * 6}, options=TERMINATED)
        await rig.do(PutOn(look=RED))
        await rig.do(TakeOff(fade=600))
        await asyncio.sleep(0.5)
        await rig.send({1: [0, 7, 0] * 2})
        assert list(rig.last(SPI).data) == [0, 7, 0] * 2


@pytest.mark.parametrize("gap", [0, 0.001, 0.02])
@pytest.mark.parametrize("before", ["nothing", "a desk at full", "a restart"])
@simulated
async def test_a_desk_that_starts_with_its_dimmer_down_shows_no_frame_at_full(tmp_path, before, gap):
    async with wired_node(tmp_path, config()) as rig:
        if before != "nothing":
            await stream(rig, 0.2, {9: [255], 1: [1] * 6})
            await (rig.restart("kill") if before == "a restart" else asyncio.sleep(5))
        for _ in range(5):
            await rig.send({1: [255] * 6, 9: [0]}, gap)
            await asyncio.sleep(0.025)
        assert peak(rig) <= 1
        await stream(rig, 0.1, {1: [255] * 6, 9: [99]})
        assert rig.level(SPI) == 99


@pytest.mark.parametrize("order", [(1, 9), (9, 1)])
@pytest.mark.parametrize("pause", [0, 0.01, 1])
@simulated
async def test_a_desk_that_takes_over_with_its_dimmer_down_shows_no_frame_at_full(tmp_path, order, pause):
    async with wired_node(tmp_path, config()) as rig:
        await stream(rig, 0.3, {universe: [255] if universe == 9 else [1] * 6 for universe in order})
        await asyncio.sleep(pause)
        await stream(rig, 2, {1: [255] * 6, 9: [0]}, cid=b"another desk....", priority=150)
        assert (peak(rig), rig.level(SPI)) == (1, 0)


@pytest.mark.parametrize("change", ["adds the dimmer", "moves the dimmer", "adds the output"])
@simulated
async def test_a_reload_shows_no_frame_before_the_dimmer_has_come(tmp_path, change):
    first = {
        "adds the dimmer": config("brightness: 2").replace("control: {universe: 9},", ""),
        "moves the dimmer": config().replace("universe: 9", "universe: 8"),
        "adds the output": config().replace("control: {universe: 9},", "").replace("spi", "pwm"),
    }[change]
    then = config("brightness: 2") if change == "adds the dimmer" else config()
    if change == "adds the output":
        then = first.replace("}]", "}, " + config("universe: 1").split("outputs: [")[1].replace(": a", ": b"))
    desk = {1: [255] * 6, 8: [5], 9: [5]}
    async with wired_node(tmp_path, first) as rig:
        await stream(rig, 0.3, desk)
        await rig.reload(then)
        await stream(rig, 0.3, desk)
        assert peak(rig) == 5


@simulated
async def test_a_sender_without_a_dimmer_gets_the_output_and_nothing_blinks_meanwhile(tmp_path):
    async with wired_node(tmp_path, config()) as rig:
        await rig.do(PutOn(look=Look(color="090909")))
        rig.forget()
        await rig.send({1: [200] * 6})
        await asyncio.sleep(0.11)
        assert ({max(frame.data) for frame in rig.frames[SPI]}, rig.level(SPI)) == ({9, 200}, 200)


@pytest.mark.parametrize(
    ("configured", "tried"),
    [
        ("SK9816-EC20", "WS2812B"),
        ("SK9816-EC20", "SK9816MICRO"),
        ("WS2812B", "SK9816MICRO"),
        ("APA102", "WS2801"),
    ],
)
@simulated
async def test_the_guide_tries_no_chip_that_could_change_a_gain(tmp_path, configured, tried):
    async with wired_node(tmp_path, config(chip=configured)) as rig:
        black = rig.last(SPI)
        with pytest.raises(InputError, match="gain"):
            await Trial(rig.node).show("a", 5, tried, ((range(5), "RGB"),))
        assert set(rig.frames[SPI]) == {black}
        await Trial(rig.node).show("a", 5, configured.lower(), ((range(5), "RGB"),))
        assert (rig.level(SPI), rig.last(SPI).gain) == (96, black.gain)


@pytest.mark.parametrize(("tried", "pixels"), [("SK6805-EC15", 100), ("WS2815", 100), (None, 20)])
@simulated
async def test_the_guide_keeps_to_the_budget_of_the_strip_that_is_configured(tmp_path, tried, pixels):
    async with wired_node(tmp_path, config("max_current: 300mA", chip="WS2812B", pixels=100)) as rig:
        await Trial(rig.node).show("a", pixels, tried, ((range(pixels), "RGB"),))
        assert 100 < 100 + sum(rig.last(SPI).data) / 255 * 20 <= 300
