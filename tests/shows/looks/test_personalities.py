"""An output on three or ten channels."""

import asyncio

import pytest

from pixelnode.config.pixels.personalities import EFFECT_RANGES
from pixelnode.config.schema.looks import Look
from support.clock import simulated
from support.looks import look_bench
from support.plans import strip

VALUE = {each.name: each.first for each in EFFECT_RANGES}
EFFECT = strip("personality: effect", pixels=30)


def ten(effect="color", dimmer=255, speed=128, first=(200, 100, 0)):
    return [dimmer, VALUE[effect], speed, 102, *first, 0, 0, 50]


@simulated
async def test_one_colour_for_every_segment_in_its_own_order():
    keys = "personality: color, channel: 4, "
    keys += "segments: [{pixels: 1, null_before: 1}, {pixels: 2, color_order: BGR}]"
    async with look_bench(strip(keys, "SK6813", 3)) as bench:
        bench.send({1: [9, 9, 9, 1, 2, 3, 9, 9, 9]})
        assert bench.wire() == [0, 0, 0, 2, 1, 3, 3, 2, 1, 3, 2, 1]
        bench.end(1)
        bench.play([4, 5, 6, 9, 9, 9])
        assert bench.rgb()[1:] == [(4, 5, 6)] * 3


@simulated
async def test_effect_0_is_the_first_colour_still_under_the_dimmer():
    async with look_bench(EFFECT) as bench:
        bench.send({1: ten()})
        frames = bench.status().frames
        for _ in range(10):
            await asyncio.sleep(0.03)
            bench.send({1: ten()})
        assert (bench.color(), bench.status().frames, bench.hints()) == ((200, 100, 0), frames, [])
        bench.send({1: ten(dimmer=51)})
        assert bench.color() == (40, 20, 0)
        bench.send({1: ten(dimmer=0)})
        assert (bench.color(), bench.hints()) == ((0, 0, 0), ["a: the effect's dimmer is at 0"])
        bench.send({1: ten(first=(0, 0, 0))})
        assert bench.hints() == ["a: the effect's colour is black"]


@pytest.mark.parametrize("effect", list(VALUE)[1:])
@simulated
async def test_each_range_shows_what_a_look_of_that_name_shows(effect):
    keys = "chip: SK6813, driver: virtual, pixels: 30"
    text = f"outputs: [{{name: a, {keys}, personality: effect}}]"
    seen = []
    for by_desk in True, False:
        async with look_bench(text) as bench:
            look = Look(effect=effect, speed=60, size=40, color=(200, 100, 0), color2=(0, 0, 50))
            bench.send({1: ten(effect, speed=153)}) if by_desk else bench.looks.put_on(look, by="player")
            await asyncio.sleep(0.012)
            seen.append([await asyncio.sleep(0.025) or bench.wire() for _ in range(12)])
            assert not bench.hints()
    assert seen[0] == seen[1] and any(frame != seen[0][0] for frame in seen[0])


@simulated
async def test_a_held_effect_goes_on_through_a_reload_and_a_fade_ends_it():
    async with look_bench(EFFECT) as bench:
        bench.send({1: ten("wave")})
        bench.end(1)
        await bench.apply(strip("personality: effect, brightness: 90", pixels=30))
        before = bench.wire()
        await asyncio.sleep(0.2)
        assert (bench.status().showing, bench.status().effect) == ("hold", "wave") and bench.wire() != before
        await bench.apply(strip("personality: effect, on_loss: fade", pixels=30))
        await asyncio.sleep(3)
        assert bench.color() == (0, 0, 0)


@simulated
async def test_a_personality_can_change_while_the_desk_sends():
    async with look_bench(EFFECT) as bench:
        bench.send({1: ten()})
        await bench.apply(strip("personality: color", pixels=30))
        bench.send({1: ten()})
        assert bench.color() == (255, 0, 128)
        await bench.apply(EFFECT)
        bench.send({1: ten()})
        assert bench.color() == (200, 100, 0)


@simulated
async def test_an_effect_takes_its_white_from_the_colours():
    async with look_bench(strip("personality: effect", "SK6812-RGBW", 1)) as bench:
        bench.send({1: ten(first=(200, 100, 60))})
        assert bench.engine.pixels("a").tolist() == [[140, 40, 0, 60]]
