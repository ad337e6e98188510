"""A sender that stalls in mid-frame, on the lanes of a device that refreshes at fixed times."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from pixelnode.outputs.engine.device import Device
from support import packets
from support.clock import LoopClock
from support.inputs import A, Bench, Desk, Recorder
from support.plans import plan

UNIVERSES = range(1, 17)


def regular_sender(protocol, refresh, **settings):
    target = Recorder(*([universe] for universe in UNIVERSES))
    target.footprints = [replace(each, refresh=refresh) for each in target.footprints]
    bench = Bench(protocol, target, **settings)
    desk = Desk({"sacn": packets.sacn, "artnet": packets.artdmx}[protocol], A, [1], UNIVERSES)
    bench.play(0.5, desk)
    target.frames.clear()
    return bench, desk, target


def stall(bench, desk, level, after, seconds):
    frame = [desk.packet(universe, [level]) for universe in UNIVERSES]
    bench.send(*frame[:after])
    bench.wait(seconds)
    bench.send(*frame[after:])
    bench.wait(0.025)


@pytest.mark.parametrize("protocol", ["sacn", "artnet"])
@pytest.mark.parametrize(("refresh", "seconds"), [(0.005, 0.008), (0.0246, 0.008), (0.0246, 0.02)])
def test_the_lanes_stay_in_step_wherever_the_stall_falls(protocol, refresh, seconds):
    for after in range(1, 16):
        bench, desk, target = regular_sender(protocol, refresh)
        stall(bench, desk, 2, after, seconds)
        assert (target.frames, bench.incomplete) == ([[2] * 16], {})


@pytest.mark.parametrize(
    ("refresh", "settings", "wait"),
    [(0.0246, {}, 0.0246), (0.005, {}, 0.015), (0, {}, 0.004), (0.0246, {"frame_wait": "2ms"}, 0.002)],
)
def test_a_frame_whose_rest_never_comes_still_goes_out(refresh, settings, wait):
    bench, desk, target = regular_sender("sacn", refresh, **settings)
    bench.send(desk.packet(1, [2]))
    sent = bench.now
    bench.wait(0.1)
    assert (target.frames, target.times[-1] - sent) == ([[2] + [1] * 15], pytest.approx(wait))


def test_a_sender_that_skips_unchanged_universes_is_not_kept_waiting():
    bench, desk, target = regular_sender("sacn", 0.0246)
    for level in 2, 3, 4:
        bench.send(desk.packet(1, [level]))
        sent = bench.now
        bench.wait(0.05)
    assert target.times[-1] - sent == pytest.approx(0.004)


@pytest.mark.parametrize(("driver", "refresh"), [("dpi", 0.0246), ("spi", 0)])
async def test_only_dpi_tells_the_inputs_of_a_refresh(driver, refresh):
    node = plan(f"board: pi3\noutputs: [{{chip: SK6805-EC15, driver: {driver}, pixels: 800}}]")
    device = Device(node.devices[0], None, [SimpleNamespace(plan=node.outputs[0])], None, LoopClock())
    assert device.footprints[0].refresh == pytest.approx(refresh, abs=0.0005)
