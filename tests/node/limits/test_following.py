"""An output's brightness and gain cap follow its wire from one config to the next."""

import json

import pytest

from pixelnode.node.commands import lights
from pixelnode.node.commands.lights import Brightness, CapGain
from support.clock import simulated
from support.wired_node import wired_node

SPI, PWM, PWM2, PCM = {"driver": "spi"}, {"driver": "pwm"}, {"driver": "pwm", "gpio": 13}, {"driver": "pcm"}
DPI, VIRTUAL = {"driver": "dpi"}, {"driver": "virtual"}
LIMITED, FREE = (51, (1, 2, 1)), (255, (4, 4, 4))


def output(name, pin, **keys):
    return {"chip": "SK9816-EC20", "pixels": 2, **({"name": name} if name else {}), **pin, **keys}


def config(outputs):
    return f"outputs: {json.dumps(outputs)}"


A, B = output("a", SPI), output("b", PWM)
# The configs in turn, whose first output is limited in the first; and what each pin then shows.
CASES = {
    "rename": ([[A, B], [A | {"name": "x"}, B]], {10: LIMITED, 18: FREE}),
    "swap names": ([[A, B], [A | {"name": "b"}, B | {"name": "a"}]], {10: LIMITED, 18: FREE}),
    "reorder": ([[A, B], [B, A]], {10: LIMITED, 18: FREE}),
    "reorder without names": (
        [[output(None, SPI), output(None, PWM)], [output(None, PWM), output(None, SPI)]],
        {10: LIMITED, 18: FREE},
    ),
    "insert before, without names": (
        [[output(None, SPI)], [output(None, PWM), output(None, SPI)]],
        {10: LIMITED, 18: FREE},
    ),
    "rename and readdress": ([[A, B], [output("x", SPI, universe=7, pixels=3), B]], {10: LIMITED, 18: FREE}),
    "move": ([[A, B], [output("a", PWM2), B]], {13: LIMITED, 18: FREE}),
    "move and rename": ([[A, B], [output("x", PWM2), B]], {13: LIMITED, 18: FREE}),
    "another driver on the pin": ([[B], [output("x", DPI, gpio=18, universe=5)]], {18: LIMITED}),
    "swap pins, so either may be the strip": (
        [[A, B], [output("a", PWM), output("b", SPI)]],
        {10: LIMITED, 18: LIMITED},
    ),
    "lanes shift, so either may be the strip": (
        [[output("a", DPI)], [output("new", DPI), output("a", DPI)]],
        {4: LIMITED, 5: LIMITED},
    ),
    "remove and add again": ([[A, B], [B], [B, A]], {10: LIMITED, 18: FREE}),
    "remove, and add by another name": ([[A, B], [B], [B, A | {"name": "x"}]], {10: LIMITED, 18: FREE}),
    "remove, and add on another pin": ([[A, B], [B], [B, output("a", PWM2)]], {13: LIMITED, 18: FREE}),
    "remove, lose the pin, and add": (
        [[A, B], [output("b", SPI)], [output("b", SPI), output("a", PWM)]],
        {18: LIMITED},
    ),
    "remove, and add another": ([[A, B], [B], [output("c", PWM2), B]], {13: FREE, 18: FREE}),
    "kept dark for a while": ([[A, B], [A | {"dark": "setup"}, B], [A, B]], {10: LIMITED, 18: FREE}),
    "lower the gain": ([[A], [A | {"gain": 3}]], {10: LIMITED}),
    "lower the gain past the cap": ([[A], [A | {"gain": 1}]], {10: (51, (1, 1, 1))}),
    "lower the gain and raise it": ([[A], [A | {"gain": 1}], [A]], {10: LIMITED}),
    "a chip with more gain": ([[A], [A | {"chip": "SK9816MICRO"}]], {10: LIMITED}),
    "a chip with one gain": ([[A], [A | {"chip": "APA102"}]], {10: (51, (1, 1, 1))}),
    "a chip without gain, and back": ([[A], [A | {"chip": "SK6813"}], [A]], {10: LIMITED}),
    "virtual rename": (
        [[output("a", VIRTUAL), output("b", VIRTUAL)], [output("x", VIRTUAL), output("b", VIRTUAL)]],
        {"x": LIMITED, "b": FREE},
    ),
    "virtual reorder": (
        [[output("a", VIRTUAL), output("b", VIRTUAL)], [output("b", VIRTUAL), output("a", VIRTUAL)]],
        {"a": LIMITED, "b": FREE},
    ),
    "virtual, without names": (
        [[output(None, VIRTUAL, universe=5)], [output(None, VIRTUAL), output(None, VIRTUAL, universe=5)]],
        {"output-1": FREE, "output-2": LIMITED},
    ),
    "virtual to a pin": ([[output("a", VIRTUAL)], [output("a", PCM)]], {21: LIMITED}),
}


@pytest.mark.parametrize("how", ["reload", "kill"])
@pytest.mark.parametrize("case", CASES)
@simulated
async def test_limits_follow_their_wire(tmp_path, case, how):
    (first, *later), expected = CASES[case]
    async with wired_node(tmp_path, config(first)) as rig:
        name = first[0].get("name", "output-1")
        await rig.do(Brightness(output=name, percent=20))
        await rig.do(CapGain(output=name, levels=[1, 2, 1]))
        for outputs in later:
            rig.frames.clear()
            await (rig.reload(config(outputs)) if how == "reload" else rig.restart(how, config(outputs)))
        await rig.do(lights.Test(pattern="white"))
        assert {pin: (rig.level(pin), rig.last(pin).gain) for pin in expected} == expected
        if how == "kill":  # even the first black frame has the capped gain
            assert {pin: {frame.gain for frame in rig.frames[pin]} for pin in expected} == {
                pin: {gain} for pin, (_, gain) in expected.items()
            }


@simulated
async def test_a_cap_allows_another_chip_no_more_current(tmp_path):
    async with wired_node(tmp_path, config([A | {"chip": "APA102"}])) as rig:
        await rig.do(CapGain(output="a", levels=[7]))  # 4.5 mA
        await rig.reload(config([A | {"chip": "SK9816MICRO"}]))
        assert rig.last(10).gain == (await rig.status()).outputs[0].gain_cap == (3, 3, 3)  # 4.05 mA


@simulated
async def test_a_limit_that_was_lifted_does_not_come_back(tmp_path):
    async with wired_node(tmp_path, config([A, B])) as rig:
        await rig.do(Brightness(output="a", percent=20))
        for outputs in [B], [A, B]:
            await rig.reload(config(outputs))
        await rig.do(Brightness(output="a", percent=100))
        for outputs in [B], [A, B]:
            await rig.reload(config(outputs))
        await rig.restart()
        await rig.do(lights.Test(pattern="white"))
        assert rig.level(10) == 255
