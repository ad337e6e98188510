"""The inputs alone decide that a lane is lost."""

import pytest

from support import packets
from support.inputs import Bench, Recorder

SEND = {
    "sacn": lambda lane: packets.sacn(lane + 1, b"abc", 1),
    "artnet": lambda lane: packets.artdmx(lane + 1, b"abcd", 0),
    "ddp": lambda lane: packets.ddp(3 * lane, b"abc", push=True),
}


def bench_for(protocol, **options):
    lanes = (range(3), range(3, 6)) if protocol == "ddp" else ([1], [2])
    return Bench(protocol, target := Recorder(*lanes, **options), artnet={"offset": "0"}), target


@pytest.mark.parametrize("loss_after", [0.2, 30])
@pytest.mark.parametrize(("protocol", "timeout"), [("sacn", 2.5), ("artnet", 10), ("ddp", 10)])
def test_each_lane_is_lost_once_after_its_own_silence(protocol, timeout, loss_after):
    bench, target = bench_for(protocol, loss_after=loss_after)
    bench.send(SEND[protocol](0))
    bench.wait(0.1)
    bench.send(SEND[protocol](1))
    bench.wait(min(timeout, loss_after) - 0.11)
    assert target.fell_silent == []
    bench.wait(0.05)
    assert target.fell_silent == [1]
    bench.wait(60)
    assert (target.fell_silent, len(target.frames)) == ([1, 2], 2)


@pytest.mark.parametrize("protocol", SEND)
def test_switching_a_protocol_off_ends_its_lanes(protocol):
    bench, target = bench_for(protocol)
    bench.send(SEND[protocol](0))
    bench.wait(0.1)
    bench.configure(target, **{protocol: {"enabled": "false"}})
    assert target.ended == [1]


def test_a_reload_that_shortens_a_timeout_reaches_an_unchanged_target():
    bench = Bench("sacn", target := Recorder([1]), sacn={"timeout": "60s"})
    bench.send(SEND["sacn"](0))
    bench.configure(target, sacn={"timeout": "1s"})
    bench.wait(1.1)
    assert target.fell_silent == [1]
