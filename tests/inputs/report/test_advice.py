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
    assert next(iter(bench.report.advice())).actions[0].body == {"inputs.artnet.offset": better}
    bench.configure(target, artnet={"offset": str(better)})
    desk.frame(bench, [2])
    assert target.frames[-1] == [2] * 4


@pytest.mark.parametrize("protocol", BUILDERS)
def test_the_hint_ends_with_the_stream_that_caused_it(protocol):
    bench = Bench(protocol, Recorder(range(2) if protocol == "ddp" else [1, 2]))
    bench.play(1, Desk(BUILDERS[protocol], A, [1], (7, 8)))
    assert bench.hints
    bench.wait(1)
    assert hints_over(bench, 12) == set()


@pytest.mark.parametrize("protocol", BUILDERS)
@pytest.mark.parametrize("wrong", [(0, 1), (2, 3), (7, 8)])
def test_a_sender_that_is_put_right_is_not_told_to_move_again(protocol, wrong):
    if protocol == "ddp" or (protocol, wrong[0]) == ("sacn", 0):
        wrong = wrong[0] + 20, wrong[1] + 20
    bench = Bench(protocol, Recorder(range(2) if protocol == "ddp" else [1, 2]))
    bench.play(1, desk := Desk(BUILDERS[protocol], A, [1], wrong))
    assert "is not patched" in bench.hints[0]
    desk.universes, desk.sequences = (1, 2), {1: 0, 2: 0} | desk.sequences
    bench.play(0.05, desk)
    assert bench.hints == []


def test_the_hint_stays_for_a_sender_that_seldom_repeats_itself():
    bench = Bench("artnet", Recorder([1]))
    for _ in range(6):
        bench.send(artdmx(5, [1]))
        bench.wait(3.9)
        assert bench.hints


@pytest.mark.parametrize(("protocol", "seconds"), [("sacn", 1.5), ("artnet", 4.5)])
@pytest.mark.parametrize("ever_sent", [False, True])
def test_a_silent_universe_of_a_lit_strip_is_named(protocol, seconds, ever_sent):
    bench = Bench(protocol, Recorder([1, 2, 3], [4]))
    desk = Desk(BUILDERS[protocol], A, [1], (1, 2, 3))
    bench.play(ever_sent, desk)
    desk.universes = 1, 3
    bench.play(seconds - 0.6, desk)
    assert bench.hints == []
    bench.play(0.6, desk)
    (hint,) = bench.hints
    assert hint.startswith(
        f"lane0: {bench.input.title} universe 2 is silent, so part of it is dark or frozen"
    )
    desk.universes = 1, 2, 3
    bench.play(0.05, desk)
    assert hints_over(bench, 12) == set()


@pytest.mark.parametrize("push", [False, True])
def test_so_are_channels_that_a_ddp_sender_leaves_out(push):
    bench = Bench("ddp", Recorder(range(10, 16)))
    bench.play(2, Desk(lambda *_: ddp(10, [1] * 4, push=push), A, []))
    (hint,) = bench.hints
    assert hint.startswith(f"lane0: DDP from {A} leaves out offset 14")


@pytest.mark.parametrize("protocol", ["artnet", "ddp"])
def test_a_sender_is_not_winning_while_another_protocol_has_its_output(protocol):
    bench = Bench(protocol, Recorder(range(1) if protocol == "ddp" else [1]))
    bench.play(0.1, Desk(BUILDERS[protocol], A, [1]))
    bench.showing = {"lane0": "sacn"}
    reason = "sACN came first, and keeps lane0 until it stops"
    (source,) = bench.universes[0].sources
    assert (source.winning, source.state, source.reason) == (False, "outranked", reason)
    assert bench.hints[0].startswith(f"{bench.input.title} from {A} is not shown on lane0; {reason}")
    bench.showing = {"lane0": protocol}
    assert (bench.universes[0].sources[0].winning, bench.hints) == (True, [])


@pytest.mark.parametrize("protocol", BUILDERS)
@pytest.mark.parametrize("listed", [False, True])
def test_a_backup_that_the_config_lists_is_no_cause_for_a_hint(protocol, listed):
    sources = [{"address": A, "priority": "120"}] + [{"address": B, "priority": "110"}] * listed
    bench = Bench(protocol, Recorder(range(1) if protocol == "ddp" else [1]), sources=sources)
    bench.play(2, Desk(BUILDERS[protocol], A, [1]), Desk(BUILDERS[protocol], B, [2]))
    assert bench.universes[0].sources[1].reason == f"{A} has priority 120"
    assert ["stop the other sender" in hint for hint in bench.hints] == [True] * (not listed)
