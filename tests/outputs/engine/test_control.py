"""Pixels and control channels make one frame, in whichever order they come. The time is simulated."""

import asyncio

import pytest

from pixelnode.outputs.engine.output import Output
from support.clock import simulated
from support.plans import strip
from support.workbench import workbench

CONTROLLED = strip("control: {universe: 9}", pixels=1)


async def pass_time(milliseconds):
    await asyncio.sleep(milliseconds / 1000)


@pytest.mark.parametrize("period", [25, 50, 200])
@pytest.mark.parametrize("order", [(1, 9), (9, 1)], ids=["control last", "control first"])
@simulated
async def test_each_frame_goes_out_once_with_its_own_dimmer(order, period):
    async with workbench(CONTROLLED) as bench:
        for step in range(12):
            # Were the dimmer a frame late or early, this would flash.
            frame = {1: [255] * 3, 9: [step + 10]} if step % 2 else {1: [step + 10] * 3, 9: [255]}
            before = bench.status().frames
            for universe in order:
                bench.send({universe: frame[universe]})
                await pass_time(1)
                assert step < 2 or max(bench.wire()) < 30
            await pass_time(period - 2)
            assert step < 2 or (bench.status().frames - before, bench.wire()) == (1, [step + 10] * 3)


@pytest.mark.parametrize("period", [25, 50, 100])
@simulated
async def test_another_desks_fader_rides_on_the_stream(period):
    async with workbench(CONTROLLED) as bench:
        for step in range(30):
            if step == 2:
                before = bench.status().frames
            bench.send({1: [255] * 3})
            await pass_time(10)
            bench.send({9: [step]})
            await pass_time(period - 10)
        assert bench.status().frames - before == 28
        await pass_time(300)
        assert bench.wire() == [29] * 3


@simulated
async def test_a_frame_waits_only_briefly_for_a_control_packet_that_is_lost():
    async with workbench(CONTROLLED) as bench:
        bench.send({1: [1] * 3})
        bench.send({9: [255]})
        await pass_time(25)
        bench.send({1: [2] * 3})
        await pass_time(5)
        assert bench.wire() == [2] * 3
        bench.send({1: [3] * 3})
        assert bench.wire() == [3] * 3


@pytest.mark.parametrize("protocol", ["ddp", "artnet", "sacn"])
@simulated
async def test_a_desk_that_has_gone_dims_the_frame_that_it_left_and_no_later_sender(protocol):
    async with workbench(CONTROLLED) as bench:
        bench.send({1: [200] * 3, 9: [0]})
        bench.end(9, 1)
        await pass_time(1000)
        assert (bench.status().showing, bench.wire()) == ("hold", [0] * 3)
        if protocol == "ddp":
            bench.play([7] * 3, protocol)
        else:
            bench.send({1: [7] * 3}, protocol)
        await pass_time({"sacn": 300, "artnet": 105, "ddp": 5}[protocol])
        assert (bench.status().dimmer, bench.wire()) == (None, [7] * 3)


@simulated
async def test_a_desk_that_comes_back_with_its_pixels_first_does_not_flash():
    async with workbench(CONTROLLED) as bench:
        bench.send({1: [255] * 3, 9: [3]})
        bench.end(9, 1)
        await pass_time(1000)
        bench.send({1: [255] * 3})
        await pass_time(25)
        assert bench.wire() == [3] * 3
        bench.send({9: [3]})
        await pass_time(1000)
        assert bench.wire() == [3] * 3


@simulated
async def test_outputs_on_one_address_share_one_target_and_a_fader_moves_each_once(monkeypatch):
    one = "{chip: SK6813, driver: virtual, pixels: 1, control: {universe: 90}}"
    async with workbench(f"outputs: [{', '.join([one] * 24)}]") as bench:
        moved, advance = [], Output.advance
        monkeypatch.setattr(Output, "advance", lambda self, now: moved.append(self) or advance(self, now))
        bench.send({90: [9]})
        assert (len(bench.targets), len(moved)) == (25, 24)


@simulated
async def test_the_dimmer_fails_over_with_the_pixels():
    async with workbench(CONTROLLED) as bench:
        for protocol, dimmer in ("sacn", 3), ("artnet", 4):
            bench.send({1: [255] * 3, 9: [dimmer]}, protocol)
        for blackout in True, False:
            bench.engine.blackout(blackout)
            assert bench.engine.protocols() == {"a": "sacn", "a control": "sacn"}
        await pass_time(25)
        bench.end(9, 1)
        for universe, levels in [(1, [255] * 3), (9, [4])] * 2:
            bench.send({universe: levels}, "artnet")
            await pass_time(10)
            assert bench.wire() == [4] * 3


@simulated
async def test_a_dimmer_that_stood_by_and_has_gone_takes_nothing_over():
    async with workbench(CONTROLLED) as bench:
        for protocol, dimmer in ("sacn", 3), ("artnet", 255):
            bench.send({1: [255] * 3, 9: [dimmer]}, protocol)
        bench.end(9, 1, protocol="artnet")
        bench.end(9, 1)
        await pass_time(1000)
        assert (bench.wire(), bench.engine.protocols()) == ([3] * 3, {"a": "hold"})
