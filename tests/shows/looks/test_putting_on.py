"""Who has an output when looks are about, and the cross-fades between them, on the decoded waveform."""

import asyncio
from itertools import pairwise

import pytest

from pixelnode.config.schema.looks import Look
from pixelnode.core.errors import InputError
from support.clock import simulated
from support.looks import look_bench
from support.plans import strip

LOOKS = "looks: {warm: ff8800, blue: {color: 0000c8, fade: 2s}, sea: {effect: wave, speed: 50}}\n"
WARM, BLUE, BLACK, GREY = (255, 136, 0), (0, 0, 200), (0, 0, 0), (100, 100, 100)


def node(keys="", top="", **options):
    return strip(keys, top=LOOKS + top, **options)


def two(top=LOOKS):
    keys = "chip: SK6813, driver: virtual, pixels: 4"
    return f"{top}outputs: [{{name: a, {keys}}}, {{name: b, {keys}}}]"


async def watch(bench, seconds, step=0.025):
    """A look at each frame, between its start and its end."""
    seen = []
    await asyncio.sleep((step / 2 - bench.clock.wall()) % step)
    for _ in range(round(seconds / step)):
        await asyncio.sleep(step)
        seen.append(bench.color())
    return seen


def largest_step(colors):
    return max(abs(a - b) for pair in pairwise(colors) for a, b in zip(*pair, strict=True))


@simulated
async def test_the_order_of_who_has_an_output():
    async with look_bench(node("on_loss: blackout")) as bench:
        bench.play([9] * 30)
        bench.looks.put_on("warm")
        assert (bench.color(), bench.hints()) == (WARM, ["a: a look covers the show"])
        bench.send({1: [0] * 30})
        assert bench.color() == BLACK and not bench.status().look.visible
        assert bench.hints() == ["a: sACN arrives with every channel at 0", "a: sACN hides the look"]
        bench.looks.put_on("warm", over_live=True)
        bench.send({1: [100] * 30})
        assert (bench.color(), bench.hints()) == (WARM, ["a: a look covers sACN"])
        bench.engine.test("green", None, 1)
        assert bench.color() == (0, 255, 0)
        await asyncio.sleep(1.1)
        assert (bench.color(), bench.status().showing, bench.status().look.name) == (WARM, "look", "warm")
        bench.looks.take_off()
        assert (bench.color(), bench.status().look) == (GREY, None)


@simulated
async def test_the_hand_and_the_player_cannot_take_off_each_others_looks():
    async with look_bench(node()) as bench:
        bench.looks.put_on("warm", by="player", over_live=True, brightness=0.5)
        bench.looks.put_on(Look(color="red"), over_live=True)
        assert bench.color() == (255, 0, 0)
        bench.looks.take_off()
        assert (bench.color(), bench.status().look.by) == ((128, 68, 0), "player")


@simulated
async def test_a_look_goes_through_colour_gain_and_the_power_limit_as_live_data_does():
    keys = "gamma: 2.2, white_balance: [100, 80, 60], gain: 3, max_current: 40mA, null_before: 1"
    async with look_bench(node(keys, chip="SK9816-EC20")) as bench:
        bench.send({1: WARM * 10})
        live = bench.decoded()
        assert bench.status().limit < 1
        bench.send({1: BLACK * 10})
        bench.looks.put_on("warm", over_live=True)
        assert (bench.wire(), bench.decoded().gain) == (list(live.data), live.gain)


@simulated
async def test_a_cross_fade_is_even_and_ends_exactly():
    async with look_bench(node()) as bench:
        bench.looks.put_on("warm")
        bench.looks.put_on("blue")
        seen = await watch(bench, 2.1)
        assert seen[39] == pytest.approx((128, 68, 100), abs=4) and seen[-1] == BLUE
        assert largest_step([WARM, *seen]) <= 5 and not bench.status().crossfading
        frames = bench.status().frames
        await asyncio.sleep(10)
        assert bench.status().frames == frames
        bench.looks.take_off(fade=1)
        seen = await watch(bench, 1.1)
        assert seen[19] == pytest.approx((0, 0, 100), abs=6) and seen[-1] == BLACK


@simulated
async def test_a_fade_that_is_overtaken_or_reloaded_goes_on_from_where_it_was():
    async with look_bench(node()) as bench:
        bench.looks.put_on("warm", fade=2)
        seen = await watch(bench, 1)
        bench.looks.put_on("blue")
        seen += await watch(bench, 1)
        await bench.apply(node("max_current: 9A"))
        seen += await watch(bench, 1.1)
        assert largest_step([BLACK, *seen]) <= 5 and seen[-1] == BLUE


@simulated
async def test_a_fade_into_live_data_follows_the_data():
    async with look_bench(node()) as bench:
        bench.looks.put_on("blue", over_live=True, fade=0)
        bench.send({1: [0] * 30})
        bench.looks.take_off(fade=2)
        await asyncio.sleep(1)
        bench.send({1: (200, 0, 0) * 10})
        assert bench.color() == (100, 0, 100)
        await asyncio.sleep(1.01)
        assert bench.color() == (200, 0, 0)


@pytest.mark.parametrize("cut", ["blackout", "live"])
@simulated
async def test_nothing_more_urgent_waits_for_a_fade(cut):
    async with look_bench(node()) as bench:
        bench.looks.put_on("warm")
        bench.looks.put_on("blue")
        await asyncio.sleep(1)
        bench.engine.blackout(True) if cut == "blackout" else bench.send({1: [0] * 30})
        assert set(await watch(bench, 0.5)) == {BLACK}


@simulated
async def test_a_frame_that_the_desk_had_dimmed_does_not_flash_as_it_fades_out():
    top = "on_loss: {action: look, look: blue, fade_time: 1s}"
    async with look_bench(node("control: {universe: 9}", top)) as bench:
        bench.send({1: [255] * 30, 9: [0]})
        await asyncio.sleep(0.1)
        bench.end(1, 9)
        seen = await watch(bench, 1.1)
        assert {color[:2] for color in seen} == {(0, 0)} and seen[-1] == BLUE


@simulated
async def test_the_loss_look_comes_at_boot_and_after_a_desk():
    async with look_bench(node(top="on_loss: {action: look, look: warm}")) as bench:
        await asyncio.sleep(2.4)
        assert bench.color() == BLACK
        await asyncio.sleep(2.2)
        assert (bench.color(), bench.status().look.by) == (WARM, "loss")
        bench.send({1: [100] * 30})
        assert (bench.color(), bench.status().look) == (GREY, None)
        bench.end(1)
        seen = await watch(bench, 2.1)
        assert largest_step([GREY, *seen]) <= 3 and seen[-1] == WARM
        assert bench.hints() == ["a: the data has stopped; showing the loss look"]
        await bench.apply(node("gamma: 1.001", "on_loss: {action: look, look: warm}"))
        assert bench.color() == WARM


@simulated
async def test_a_loss_look_that_is_missing_is_told_and_comes_once_it_is_kept():
    async with look_bench(node(top="on_loss: {action: look, look: later, fade_time: 0s}")) as bench:
        await asyncio.sleep(3)
        assert bench.color() == BLACK and "no look 'later'" in bench.looks.hints()[0].cause
        await bench.looks.keep("later", Look(color="ff8800"))
        assert (bench.color(), bench.looks.hints()) == (WARM, [])


@simulated
async def test_a_look_follows_the_config():
    async with look_bench(strip(top=LOOKS)) as bench:
        bench.looks.put_on("warm")
        await bench.apply(two())
        assert bench.color("a") == bench.color("b") == WARM
        bench.looks.put_on("blue", ["b"], fade=0)
        await bench.apply(two(LOOKS.replace("ff8800", "646464")))
        assert (bench.color("a"), bench.color("b")) == (GREY, BLUE)
        await bench.apply(two(""))
        assert bench.color("a") == bench.color("b") == BLACK


@simulated
async def test_a_wrong_name_changes_nothing():
    async with look_bench(two()) as bench:
        for look, outputs in ("wram", None), ("warm", ["a", "c"]):
            with pytest.raises(InputError):
                bench.looks.put_on(look, outputs)
        assert bench.color() == BLACK


@simulated
async def test_an_effect_runs_at_40_fps_and_a_new_speed_does_not_jump():
    async with look_bench(node(pixels=1)) as bench:
        bench.looks.put_on("sea")
        seen = await watch(bench, 2)
        for speed in 20, 0, 45, 10, 50:
            bench.looks.put_on(Look(effect="wave", speed=speed))
            seen += await watch(bench, 0.4)
        assert largest_step(seen) < 28 and len(set(seen)) > 50
        bench.looks.put_on(Look(effect="rainbow", speed=50))
        frames = bench.status().frames
        await asyncio.sleep(2)
        assert bench.status().frames - frames == pytest.approx(80, abs=1)
