"""The rules of a DDP display. Numbered cases are faults that other receivers have had."""

import pytest

from support.inputs import A, B, Bench, Recorder
from support.packets import ddp

PUSH = ddp(0, [], kind=0x80)


def bench_with(*lanes, **settings):
    target = Recorder(*lanes)
    return Bench("ddp", target, **settings), target


def test_case_19_data_waits_only_once_a_push_has_come():
    bench, target = bench_with(range(2))
    bench.send(ddp(0, [1, 1], push=False), ddp(0, [2, 2]), ddp(0, [3, 3], push=False))
    bench.wait(1)
    assert target.frames == [[1, 1], [2, 2]]
    bench.send(PUSH, by=B)
    assert len(target.frames) == 2
    bench.send(PUSH, PUSH)
    assert target.frames == [[1, 1], [2, 2], [3, 3]]


def test_a_sender_that_stops_pushing_does_not_freeze_the_strip():
    bench, target = bench_with(range(1))
    bench.send(ddp(0, [1]), ddp(0, [2], push=False))
    bench.wait(2.6)
    bench.send(ddp(0, [3], push=False))
    assert target.frames == [[1], [2], [3]]


def test_without_push_a_frame_closes_when_whole_on_a_repeat_or_after_the_wait():
    bench, target = bench_with(range(2), range(10, 12))
    bench.send(*(ddp(offset, [level] * 2, push=False) for offset, level in [(10, 1), (0, 1), (0, 2), (0, 3)]))
    bench.wait()
    assert target.frames == [[1, 1, 1, 1], [2, 2, 1, 1], [3, 3, 1, 1]]
    assert target.lanes == [0b11, 0b01, 0b01]


def test_one_packet_feeds_several_targets_and_a_push_beyond_them_counts():
    first, second, mirror = Recorder(range(2)), Recorder(range(2, 5)), Recorder(range(1, 3), range(2, 4))
    bench = Bench("ddp", first, second, mirror)
    for n in 1, 2:
        bench.send(ddp(0, [n, 2, 3, 4], n, push=False), ddp(900, [0], n))
    assert (first.frames, second.frames) == ([[1, 2], [2, 2]], [[3, 4, 0]] * 2)
    assert (mirror.frames, mirror.lanes) == ([[2, 3, 3, 4]] * 2, [0b11] * 2)


def test_case_20_the_type_byte_does_not_regroup_channels():
    bench, target = bench_with(range(8))
    bench.send(ddp(0, [255, 0, 0, 0] * 2, kind=0))
    assert target.frames == [[255, 0, 0, 0] * 2]


@pytest.mark.parametrize(
    "header", [{"kind": 0x00}, {"kind": 0x01}, {"kind": 0x0B}, {"device": 255}, {"timecode": 0x01020304}]
)
def test_case_21_every_real_header_gives_the_same_output(header):
    bench, target = bench_with(range(3))
    bench.send(ddp(0, [7, 8, 9], **header))
    assert target.frames == [[7, 8, 9]]


def test_other_ids_are_not_drawn():
    bench, target = bench_with(range(3))
    bench.send(ddp(0, b"{ }", device=250), ddp(0, [1, 2, 3], device=2))
    assert not target.frames
    assert "is for id 2" in bench.hints[0]


def test_case_22_show_wide_offsets():
    bench, target = bench_with(range(3000, 3300), first_channel=3001)
    bench.send(ddp(3000, [1, 2, 3]))
    assert target.frames[0][:4] == [1, 2, 3, 0]
    bench, target = bench_with(range(300))
    bench.send(ddp(3000, [1, 2, 3]))
    bench.wait()
    assert not target.frames
    cause = f"DDP offset 3000 from {A} is not patched; outputs take offsets 0 to 299"
    assert bench.hints == [
        f"{cause}: set first_channel: 3001, or turn off Keep Channel Numbers in the sender"
    ]


def test_offsets_from_zero_are_a_setting():
    bench, target = bench_with(range(3000, 3003), first_channel=3001)
    bench.send(ddp(0, [1, 2, 3]))
    assert bench.hints[0].endswith("set inputs.ddp.keep_channel_numbers: false")
    bench.configure(target, first_channel=3001, ddp={"keep_channel_numbers": "false"})
    bench.send(ddp(0, [1, 2, 3]), ddp(0xFFFFFFFF, [1]))
    assert target.frames == [[1, 2, 3]]


def test_only_an_exact_copy_is_a_duplicate():
    bench, target = bench_with(range(2))
    bench.send(ddp(0, [1], 15, push=False), *[ddp(1, [1], 15)] * 2, ddp(0, [2, 2], 1), ddp(0, [3, 3], 4))
    assert target.frames == [[1, 1], [2, 2], [3, 3]]
    bench.wait(1.1)
    assert (bench.totals.late, bench.totals.lost) == (1, 2)


def test_the_first_sender_keeps_a_target_until_it_is_lost_and_another_may_have_the_next():
    left, right = Recorder(range(1)), Recorder(range(1, 2))
    bench = Bench("ddp", left, right)
    bench.send(ddp(0, [1]))
    for _ in range(99):
        bench.send(ddp(0, [2, 2]), by=B)
        bench.wait(0.1)
    assert (left.looks, right.looks) == ([[1]], [[2]])
    assert left.fell_silent == []
    assert f"DDP from {B} is outranked by {A}" in bench.hints[0]
    bench.wait(0.2)
    bench.send(ddp(0, [2, 2]), by=B)
    assert (left.looks, bench.hints) == ([[1], [2]], [])


def test_a_reload_keeps_unpushed_data_and_shows_a_new_target_at_once():
    bench, kept = bench_with(range(2))
    bench.send(ddp(0, [1, 2]))
    bench.configure(kept, new := Recorder(range(1, 3)))
    assert new.frames == [[2, 0]]
    bench.send(ddp(0, [5], push=False))
    bench.configure(kept)
    bench.send(PUSH)
    assert kept.frames == [[1, 2], [5, 2]]


@pytest.mark.parametrize("push", [True, False])
def test_swapped_packets_are_not_lost(push):
    bench, target = bench_with(range(4))
    for frame in range(1, 11):
        sent = [ddp(n, [frame], (4 * frame + n) % 15 + 1, push=push and n == 3) for n in range(4)]
        bench.send(sent[0], sent[2], sent[1], sent[3])
        bench.wait()
    bench.wait(2)
    assert target.frames == [[frame] * 4 for frame in range(1, 11)]
    assert (bench.totals.lost, bench.totals.late, bench.incomplete) == (0, 0, {})


def test_a_packet_that_its_push_overtook_completes_the_frame():
    bench, target = bench_with(range(2))
    bench.send(ddp(0, [1], 1, push=False), ddp(1, [1], 2), ddp(1, [2], 4), ddp(0, [2], 3, push=False))
    assert (target.frames[-1], bench.incomplete) == ([2, 2], {"late": 1})


def test_an_overtaken_frame_does_not_replace_a_newer_one():
    bench, target = bench_with(range(1))
    bench.send(*(ddp(0, [n], n) for n in (1, 3, 2, 4)))
    bench.wait(2)
    assert (target.frames, bench.totals.lost, bench.totals.late) == ([[1], [3], [4]], 0, 1)


@pytest.mark.parametrize("count", range(1, 11))
def test_a_run_of_lost_packets_is_counted_exactly(count):
    bench, _ = bench_with(range(1))
    bench.send(*(ddp(0, [n], n % 15 + 1) for n in range(40) if not 12 <= n < 12 + count))
    assert bench.totals.lost == count
