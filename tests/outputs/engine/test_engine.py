import asyncio

import pytest

from pixelnode.core.errors import InputError
from pixelnode.core.steps import finish
from pixelnode.outputs.engine.status import PatternStatus
from support.clock import simulated
from support.inputs import until
from support.plans import strip
from support.workbench import workbench

CONTROLLED = strip("gain: [4, 4, 3], control: {universe: 9, channel: 2}", "SK9816-EC20", 1)
SUPPLIED = """
    supplies: {psu: {max_current: 1700mA}}
    outputs:
      - {name: a, chip: SK6805-EC15, driver: virtual, pixels: 100, supply: psu}
      - {name: b, chip: SK6805-EC15, driver: virtual, pixels: 100, supply: psu}
"""


async def test_an_output_starts_and_ends_black_with_its_gain():
    async with workbench(CONTROLLED) as bench:
        assert (bench.wire(), bench.decoded().gain) == ([0, 0, 0], (4, 4, 3))
        bench.send({1: [1, 2, 3], 9: [0, 255]})
        assert bench.wire() == [1, 2, 3]
    assert (bench.wire(), bench.decoded().gain) == ([0, 0, 0], (4, 4, 3))


async def test_the_desk_dims_and_lowers_gain_within_one_frame():
    async with workbench(CONTROLLED) as bench:
        bench.send({1: [200, 100, 50], 9: [0, 255, 0, 0, 0]})
        assert (bench.wire(), bench.decoded().gain) == ([200, 100, 50], (4, 4, 3))
        bench.send({1: [200, 100, 50], 9: [0, 51, 1, 128, 255]})
        assert (bench.wire(), bench.decoded().gain) == ([40, 20, 10], (1, 2, 3))


async def test_a_dimmer_at_zero_darkens_a_held_look_and_says_so():
    async with workbench(CONTROLLED) as bench:
        bench.send({1: [200, 100, 50]})
        bench.send({9: [0, 0]})
        await until(lambda: bench.wire() == [0, 0, 0])
        assert "a: the master dimmer is at 0" in bench.hints()
        bench.engine.test("red", None, 60)
        assert bench.wire() == [0, 0, 0]


async def test_the_live_master_multiplies_each_segments_brightness():
    text = strip("segments: [{pixels: 1, brightness: 50}, {pixels: 1}]", pixels=2)
    async with workbench(text) as bench:
        bench.send({1: [200] * 6})
        bench.engine.set_master("a", 50)
        assert bench.wire() == [50] * 3 + [100] * 3


async def test_live_gain_never_passes_the_configured_level():
    async with workbench(CONTROLLED) as bench:
        bench.engine.set_gain("a", [2, 4, 1])
        for levels in [4, 4, 4], [0], [1, 1]:
            with pytest.raises(InputError):
                bench.engine.set_gain("a", levels)
        assert bench.decoded().gain == (2, 4, 1)
        bench.engine.set_gain("a", None)
        assert bench.decoded().gain == (4, 4, 3)


async def test_test_patterns_keep_to_the_budget_and_time_out():
    async with workbench(strip("max_current: 850mA, null_before: 1", pixels=100)) as bench:
        bench.engine.test("white", None, 0.05)
        assert bench.wire() == [0] * 3 + [127] * 300
        assert bench.status().limited_frames == 1
        await until(lambda: not any(bench.wire()))


async def test_outputs_on_a_supply_settle_on_equal_shares_without_new_data():
    async with workbench(SUPPLIED) as bench:
        bench.send({1: [255] * 300})
        assert set(bench.wire("a")) == {255}
        bench.send({2: [255] * 300})
        assert set(bench.wire("b")) == {0}
        await until(lambda: set(bench.wire("a") + bench.wire("b")) == {127})
        bench.send({1: [0] * 300})
        await until(lambda: set(bench.wire("b")) == {255})


@simulated
async def test_dither_refreshes_only_while_there_is_a_remainder():
    async with workbench(strip("dither: true, brightness: 50", pixels=1)) as bench:
        bench.send({1: [3, 3, 3]})
        seen = set()
        await until(lambda: seen.update(bench.wire()) or seen == {1, 2})
        bench.send({1: [4, 4, 4]})
        before = bench.status().repeats
        await asyncio.sleep(0.5)
        assert bench.status().repeats == before


async def test_a_reload_keeps_the_look_the_overrides_and_the_unchanged_targets():
    async with workbench(SUPPLIED) as bench:
        bench.send({1: [40] * 300, 2: [80] * 300})
        bench.engine.set_master("b", 50)
        before, writes = list(bench.targets), bench.status("a").frames
        await bench.apply(SUPPLIED.replace("name: b,", "name: b, brightness: 50,"))
        assert list(bench.targets) == before
        assert (set(bench.wire("a")), set(bench.wire("b"))) == ({40}, {20})
        assert bench.status("a").frames == writes


async def test_a_reload_that_lowers_a_supply_dims_a_held_look():
    async with workbench(SUPPLIED) as bench:
        bench.send({1: [255] * 300})
        await bench.apply(SUPPLIED.replace("1700mA", "950mA"))
        await until(lambda: set(bench.wire("a")) == {127})


async def test_blackout_covers_an_output_that_a_reload_adds():
    async with workbench(strip()) as bench:
        bench.engine.blackout(True)
        await bench.apply(SUPPLIED)
        bench.send({1: [9] * 300, 2: [9] * 300})
        assert not any(bench.wire("a") + bench.wire("b"))
        assert "blackout is on" in bench.hints()


async def test_hints_tell_no_data_from_zeros_and_from_loss():
    async with workbench(strip("on_loss: {after: 50ms}")) as bench:
        assert bench.hints() == ["a: no data has come yet"]
        bench.send({1: [0] * 30})
        assert bench.hints() == ["a: sACN arrives with every channel at 0"]
        bench.send({1: [1] * 30})
        assert bench.hints() == []
        bench.end(1)
        await until(lambda: bench.hints() == ["a: the data has stopped; holding the last frame"])


@pytest.mark.parametrize("before", [SUPPLIED.replace("psu", "old"), SUPPLIED.replace(", supply: psu", "")])
async def test_a_strip_brings_its_current_to_a_new_supply(before):
    async with workbench(before) as bench:
        bench.send({1: [255] * 300, 2: [255] * 300})
        await until(lambda: set(bench.wire("a")) == set(bench.wire("b")))
        await bench.apply(SUPPLIED)
        assert set(bench.wire("a") + bench.wire("b")) == {127}


async def test_a_reload_does_not_bring_back_a_look_that_the_loss_action_ended():
    async with workbench(strip("on_loss: {action: blackout, after: 50ms}")) as bench:
        bench.send({1: [9] * 30})
        bench.end(1)
        assert not any(bench.wire())
        await bench.apply(strip("on_loss: {action: hold, after: 50ms}"))
        assert (any(bench.wire()), bench.status().showing) == (False, "dark")


async def test_an_output_moved_to_a_silent_universe_says_that_nothing_has_come():
    async with workbench(strip()) as bench:
        bench.send({1: [9] * 30})
        await bench.apply(strip("universe: 7"))
        assert (any(bench.wire()), bench.hints()) == (False, ["a: no data has come yet"])


async def test_hints_name_what_covers_the_data_and_what_rounds_it_away():
    async with workbench(strip("gamma: 2.8, control: {universe: 9}")) as bench:
        bench.send({1: [20] * 30, 9: [255]})
        assert bench.hints() == ["a: brightness and gamma round every level down to 0"]
        bench.send({9: [0]})
        bench.engine.test("red", None, 60)
        assert bench.hints() == [
            "a: a test pattern covers the data",
            "a: the desk's dimmer keeps the test dark",
        ]
        bench.engine.identify(None, 60)
        assert bench.hints() == ["a: the master dimmer is at 0", "a: identify covers the data"]


async def test_the_white_pattern_draws_the_peak_current_on_rgbw_too():
    async with workbench(strip("input_order: RGB", "SK6812-RGBW", 1)) as bench:
        bench.engine.test("white", None, 60)
        assert bench.wire() == [255] * 4


async def test_the_nodes_master_multiplies_every_output_also_one_that_a_reload_adds():
    async with workbench(strip(pixels=100)) as bench:
        bench.engine.set_master(None, 50)
        bench.engine.set_master("a", 50)
        await bench.apply(SUPPLIED)
        bench.send({1: [80] * 300, 2: [80] * 300})
        assert (set(bench.wire("a")), set(bench.wire("b"))) == ({20}, {40})


@simulated
async def test_the_status_has_the_test_that_runs_and_its_time():
    async with workbench(strip()) as bench:
        bench.engine.test("chase", None, 60)
        bench.engine.blackout(True)
        await asyncio.sleep(20)
        assert (bench.status().test, bench.status().identify) == (PatternStatus("chase", 40), None)
        await asyncio.sleep(41)
        assert bench.status().test is None


async def test_a_status_in_steps_is_of_one_config_though_a_reload_comes_between():
    async with workbench(SUPPLIED) as bench:
        steps = bench.engine.status_steps()
        next(steps)
        await bench.apply(strip(pixels=3))
        outputs, supplies = finish(steps)
        assert [(output.name, output.pixels) for output in outputs] == [("a", 100), ("b", 100)]
        assert [supply.name for supply in supplies] == ["psu"]


async def test_an_output_that_waits_a_frame_for_its_share_is_not_called_starved():
    keys = "chip: SK6813, driver: virtual, pixels: 100, supply: s"
    text = f"supplies: {{s: {{max_current: 1A}}}}\noutputs: [{{name: a, {keys}}}, {{name: b, {keys}}}]"
    async with workbench(text) as bench:
        bench.send({1: [255] * 300})
        bench.send({2: [255] * 300})
        assert max(bench.wire("b")) < 3 and bench.hints() == []
        await bench.apply(text.replace("1A", "230mA"))
        await until(lambda: bench.hints() == ["a, b: the power limit leaves almost no light"])
