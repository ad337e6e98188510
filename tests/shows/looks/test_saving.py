"""What is on follows its look when that is saved, and a look that gives no light is named."""

import pytest

from pixelnode.config.schema.looks import Look
from support.looks import look_bench

TWO = """\
outputs:
  - {name: a, chip: WS2812B, driver: virtual, pixels: 2}
  - {name: b, chip: WS2812B, driver: virtual, pixels: 2}
"""
RED = {"color": "ff0000", "brightness": "50"}


def names(bench):
    return [bench.status(name).look.name for name in "ab"]


@pytest.mark.parametrize("where", ["kept", "config"])
async def test_a_look_that_is_saved_as_it_is_on_takes_its_name_and_its_fade(where):
    async with look_bench(TWO) as bench:
        bench.looks.put_on(Look.model_validate(RED))
        bench.looks.put_on(Look.model_validate(RED | {"brightness": "49"}), ["b"])
        before = bench.rgb()
        if where == "kept":
            await bench.looks.keep("ember", Look.model_validate(RED | {"fade": "20s"}))
        else:
            await bench.apply(TWO + "looks: {ember: {color: ff0000, brightness: 50, fade: 20s}}")
        assert (names(bench), bench.rgb(), bench.status().crossfading) == (["ember", None], before, False)
        bench.looks.take_off()
        assert [bench.status(name).crossfading for name in "ab"] == [True, False]


async def test_a_captured_colour_takes_the_captures_name_and_keeps_it_through_a_restart():
    async with look_bench(TWO) as bench:
        bench.looks.put_on(Look.model_validate(RED))
        await bench.looks.keep("now")
        assert names(bench) == ["now", "now"]
    async with look_bench(TWO) as bench:
        assert names(bench) == ["now", "now"]


async def test_a_reload_names_no_look_that_only_happens_to_be_the_same():
    text = TWO + "looks: {red: ff0000}\n"
    async with look_bench(text) as bench:
        bench.looks.put_on(Look.model_validate({"color": "ff0000"}))
        await bench.apply(text + "name: other")
        assert names(bench) == [None, None]


@pytest.mark.parametrize(
    ("keys", "by", "cause"),
    [
        ({"color": "000000"}, "hand", "the look that is on is black here"),
        ({"effect": "wave", "color": "000000"}, "player", "the look that is on is black here"),
        ({"color": "ff0000", "brightness": "0"}, "player", "the look's brightness is 0"),
    ],
)
async def test_a_look_that_gives_no_light_has_a_hint(keys, by, cause):
    async with look_bench(TWO) as bench:
        bench.looks.put_on(Look.model_validate(keys), by=by)
        assert bench.hints() == [f"a, b: {cause}"]


@pytest.mark.parametrize("outputs", [None, ["b"]])
async def test_a_look_that_is_renamed_stays_on(outputs):
    async with look_bench(TWO + "looks: {red: {color: ff0000, fade: 2s}}") as bench:
        bench.looks.put_on("red", outputs, fade=0)
        await bench.apply(TWO + "looks: {ember: {color: ff0000, fade: 2s}}")
        assert (bench.status("b").look.name, bench.color("b")) == ("ember", (255, 0, 0))
        everywhere, own = bench.looks.by_hand()
        assert (everywhere or own["b"]).look == "ember"


async def test_another_look_in_place_of_one_that_is_on_is_not_put_on():
    async with look_bench(TWO + "looks: {dim: {color: ffffff, brightness: 5}}") as bench:
        bench.looks.put_on("dim")
        await bench.apply(TWO + "looks: {work: {color: ffffff}}")
        assert bench.color("b") == (0, 0, 0)
