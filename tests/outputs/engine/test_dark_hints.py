"""More reasons for a dark or a different strip than the inputs can see."""

from dataclasses import replace

from pixelnode.core.feed import PLAYBACK
from support.workbench import workbench

STRIP = "outputs: [{{name: a, chip: WS2812B, driver: virtual, {}}}]"


async def test_a_protocol_that_takes_over_from_a_lost_one_is_named_until_that_is_back():
    async with workbench(STRIP.format("pixels: 1")) as bench:
        bench.send({1: [9] * 3})
        bench.send({1: [7] * 3}, "artnet")
        bench.end(1, protocol="artnet")  # the one that waited may leave unnoticed
        assert bench.hints() == []
        bench.send({1: [7] * 3}, "artnet")
        bench.end(1)
        assert bench.hints() == ["a: sACN has stopped, and Art-Net has taken over"]
        bench.send({1: [9] * 3})
        assert bench.hints() == []


async def test_a_segment_at_brightness_0_is_named():
    async with workbench(
        STRIP.format("segments: [{pixels: 1}, {name: star, pixels: 1, brightness: 0}]")
    ) as bench:
        bench.send({1: [9] * 6})
        assert bench.hints() == ["a: the brightness of star is 0 in the config"]


async def test_so_is_a_show_that_the_schedule_plays_at_brightness_0():
    async with workbench(STRIP.format("pixels: 1")) as bench:
        bench.feeds["show"].policy = replace(PLAYBACK, brightness=0)
        bench.play([9] * 3)
        assert bench.hints() == ["a: the show plays at a brightness of 0"]
