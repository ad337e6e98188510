"""The fix that a hint offers for traffic that is not patched."""

import pytest

from support.inputs import A, B, Bench, Desk, Recorder
from support.packets import TERMINATED, artdmx, ddp, sacn

BUILDERS = {"sacn": sacn, "artnet": artdmx, "ddp": lambda universe, levels, _: ddp(universe - 1, levels)}


def hints_over(bench, seconds):
    seen = set(bench.hints)
    for _ in range(seconds * 10):
        bench.wait(0.1)
        seen.update(bench.hints)
    return seen


@pytest.mark.parametrize("protocol", BUILDERS)
def test_a_sender_that_stops_gives_no_second_and_wrong_hint(protocol):
    bench = Bench(
        protocol, Recorder(range(2) if protocol == "ddp" else [1, 2]), **{protocol: {"timeout": "2s"}}
    )
    bench.play(1, Desk(BUILDERS[protocol], A, [1], (1, 2, 3)))
    (hint,) = hints_over(bench, 12)
    assert hint.endswith("if it is meant for this node")


def test_nor_does_one_that_terminates():
    bench, desk = Bench("sacn", Recorder([1, 2])), Desk(sacn, A, [1], (1, 2, 3))
    bench.play(1, desk)
    desk.frame(bench, options=TERMINATED)
    assert hints_over(bench, 12) == set()


@pytest.mark.parametrize("protocol", BUILDERS)
def test_a_patch_that_works_is_not_to_be_moved_for_another_sender(protocol):
    bench = Bench(protocol, Recorder(range(2) if protocol == "ddp" else [1, 2]))
    bench.play(1, Desk(BUILDERS[protocol], A, [1], (1, 2)), Desk(BUILDERS[protocol], B, [1], (7,)))
    (hint,) = bench.hints
    assert hint.endswith("if it is meant for this node")


@pytest.mark.parametrize(
    ("patched", "offset", "sent", "better"),
    [
        (range(1, 5), 0, range(4), -1),
        (range(10, 14), 0, range(13), -1),  # a broadcast, which has the universes of other nodes too
        (range(1, 5), 0, range(16, 20), 15),
        (range(1, 5), -1, range(16, 20), 15),
        (range(1, 5), 0, range(2, 6), 1),
        (range(1, 5), -1, range(1, 5), 0),
    ],
)
def test_the_offset_that_is_offered_lights_every_universe(patched, offset, sent, better):
    bench = Bench("artnet", target := Recorder(tuple(patched)), artnet={"offset": str(offset)})
    bench.play(1, desk := Desk(artdmx, A, [1], sent))
    assert bench.hints[0].endswith(f"set inputs.artnet.offset: {better}")
    bench.configure(target, artnet={"offset": str(better)})
    desk.frame(bench, [2])
    assert target.frames[-1] == [2] * 4
