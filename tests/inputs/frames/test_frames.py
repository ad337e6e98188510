"""When a frame is whole."""

from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.inputs import A, B, Bench, Desk, Recorder
from support.packets import CID_B, CID_C, TERMINATED, artdmx, sacn

both = pytest.mark.parametrize(("protocol", "build"), [("sacn", sacn), ("artnet", artdmx)])


def stream(build, frames, universes=(1, 2, 3, 4)):
    """Frame n has level n and sequence number n in every universe."""
    return [build(universe, [n], n) for n in frames for universe in universes]


@both
def test_one_frame_out_for_each_sent_in_any_order(protocol, build):
    target = Recorder([1, 2], [3])
    bench = Bench(protocol, target)
    for n, order in enumerate(permutations((1, 2, 3)), 1):
        bench.send(*stream(build, [n], order))
        assert len(target.frames) == n
    bench.wait()
    assert target.frames == [[n] * 3 for n in range(1, 7)]
    assert set(target.lanes) == {0b11}


@both
def test_a_repeat_closes_the_frame_before_it_is_applied(protocol, build):
    target = Recorder([1], [2])
    Bench(protocol, target).send(build(1, [1], 1), build(1, [2], 2))
    assert (target.frames, target.lanes) == ([[1, 0]], [0b01])


def test_the_wait_runs_from_the_last_packet():
    target = Recorder([1, 2, 3, 4])
    bench = Bench("sacn", target, frame_wait="10ms")
    for universe in 1, 2, 3:
        bench.send(sacn(universe, [5]))
        bench.wait(0.009)
    assert not target.frames
    bench.wait(0.002)
    assert target.frames == [[5, 5, 5, 0]]


@both
@pytest.mark.parametrize("start", [1, 2, 3])
def test_after_a_start_in_mid_frame_the_next_is_clean_even_without_pauses(protocol, build, start):
    target = Recorder([1, 2, 3, 4])
    Bench(protocol, target).send(*stream(build, range(7, 11))[start:])
    assert target.frames[1:] == [[8] * 4, [9] * 4, [10] * 4]


@both
@pytest.mark.parametrize("pause", [0, 0.025])
@given(first=st.integers(8, 15), count=st.integers(1, 9))
def test_after_lost_packets_the_next_whole_frame_is_clean(protocol, build, pause, first, count):
    target = Recorder([1, 2, 3, 4])
    bench = Bench(protocol, target)
    for index, packet in enumerate(stream(build, range(1, 11))):
        if not first <= index < first + count:
            bench.send(packet)
        if index % 4 == 3:
            bench.wait(pause)
    whole = [[n] * 4 for n in range((first + count + 3) // 4 + 1, 11)]
    assert target.frames[-len(whole) :] == whole
    assert bench.totals.lost == count


def test_a_sender_that_skips_unchanged_universes_is_not_cut_up():
    """FPP's Art-Net sequence counts frames, so a skipped universe looks like a loss."""
    target = Recorder([1, 2, 3])
    bench = Bench("artnet", target)
    for n, universes in enumerate([(1, 2, 3), (1, 2, 3), (1,), (), (2, 1, 3), (3,), (1, 2)], 1):
        bench.send(*stream(artdmx, [n], universes))
        bench.wait()
    assert target.frames == [[1, 1, 1], [2, 2, 2], [3, 2, 2], [5, 5, 5], [5, 5, 6], [7, 7, 6]]


def test_targets_that_share_a_universe_are_called_in_their_order():
    calls, first, second = [], Recorder([1, 2]), Recorder([2])
    first.show, second.show = (lambda *_, name=name: calls.append(name) for name in ("first", "second"))
    Bench("sacn", first, second).send(sacn(1, [1]), sacn(2, [1]))
    assert calls == ["first", "second"]


def test_universes_that_a_protocol_cannot_carry_are_not_waited_for():
    target = Recorder([0, 1])
    Bench("sacn", target).send(sacn(1, [1]))
    Bench("artnet", target, artnet={"offset": "-1"}).send(artdmx(0, [2]))
    assert target.frames == [[0, 1], [0, 2]]


def test_interleaved_frames_of_merged_senders_do_not_tear():
    target = Recorder([1, 2], slots=2)
    bench = Bench("sacn", target)
    one, other = Desk(sacn, A, [0, 0], (1, 2)), Desk(sacn, B, [0, 0], (1, 2), cid=CID_B)
    bench.play(2, one, other)
    target.frames.clear()
    for universe in 1, 2:
        bench.send(one.packet(universe, [7, 0]), by=A)
        bench.send(other.packet(universe, [0, 9]), by=B)
    one.frame(bench, [8, 0])
    assert target.frames == [[7, 0, 7, 0], [7, 9, 7, 9], [8, 9, 8, 9]]


def test_a_sender_with_a_cid_for_each_universe_still_makes_one_frame():
    target = Recorder([1, 2])
    Bench("sacn", target).send(sacn(1, [1], cid=CID_B), sacn(2, [1], cid=CID_C))
    assert target.frames == [[1, 1]]


def test_a_lane_ends_when_its_last_universe_is_terminated():
    target = Recorder([1, 2], [3])
    bench = Bench("sacn", target)
    bench.send(*stream(sacn, [1], (1, 2, 3)), sacn(1, [], 2, options=TERMINATED))
    assert target.ended == []
    bench.send(*(sacn(2, [99], n, options=TERMINATED) for n in (2, 3, 4)))
    assert target.ended == [0b01]
    bench.wait()
    assert target.frames == [[1, 1, 1]]


@both
def test_a_reload_loses_no_half_frame_and_no_count(protocol, build):
    kept = Recorder([1, 2])
    bench = Bench(protocol, kept, Recorder([7]))
    bench.send(*stream(build, [1], (1, 2)), build(1, [2], 2))
    bench.configure(Recorder([9]), kept)
    bench.send(build(2, [2], 2), build(7, [1], 1))
    assert kept.frames == [[1, 1], [2, 2]]
    assert [each.packets for each in bench.universes] == [2, 2]
    assert bench.totals.unpatched == 1


@both
def test_a_new_target_is_shown_live_data_at_once(protocol, build):
    bench = Bench(protocol, Recorder([1]))
    bench.send(build(1, [42], 1))
    new, unfed = Recorder([3], [1]), Recorder([2])
    bench.configure(new, unfed)
    assert (new.frames, new.lanes, unfed.frames) == ([[0, 42]], [0b10], [])
    bench.wait(11)
    bench.configure(late := Recorder([1]))
    assert not late.frames


def test_a_new_offset_moves_the_levels_with_their_port_addresses():
    target = Recorder([1, 2])
    bench = Bench("artnet", target)
    bench.send(artdmx(1, [11]), artdmx(2, [22]))
    bench.configure(target, artnet={"offset": "-1"})
    bench.wait()
    bench.send(artdmx(0, [5]), artdmx(1, [6]), artdmx(2, [99]))
    assert target.frames == [[11, 22], [0, 11], [5, 6]]


@both
def test_a_packet_that_the_next_frame_overtook_does_not_end_that_frame_early(protocol, build):
    bench = Bench(protocol, target := Recorder([1, 2, 3]))
    for frame in range(1, 9):
        bench.send(*stream(build, [frame], (1, 2, 3)))
        bench.wait()
    order = (1, 9), (2, 9), (1, 10), (3, 9), (2, 10), (3, 10)
    bench.send(*(build(universe, [frame], frame) for universe, frame in order))
    bench.wait()
    assert target.frames[-3:] == [[8, 8, 8], [9, 9, 8], [10, 10, 10]]
    assert bench.incomplete == {"late": 1}
