"""Senders that break a rule, and whose meaning is still clear."""

import pytest

from support.inputs import Bench, Recorder
from support.packets import TERMINATED, artdmx, sacn, sacn_draft, sacn_sync


def test_hyperion_counts_padding_that_it_does_not_send():
    bench = Bench("artnet", target := Recorder([1], slots=298))
    bench.send(*(artdmx(1, [n] * 298, n)[:-1] for n in (1, 2)), artdmx(1, [3] * 298, 3))
    assert target.frames == [[1] * 297 + [0], [2] * 297 + [0], [3] * 298]
    assert (bench.totals.malformed, bench.hints) == (0, [])
    bench.send(artdmx(1, [4] * 298, 4)[:-2], artdmx(1, [4] * 297, 4)[:-1])
    assert (len(target.frames), bench.totals.malformed) == (3, 2)


def test_madmapper_s_own_packets_are_no_fault():
    bench = Bench("artnet", Recorder([1]))
    bench.send(b"Art-Ext\0" + bytes(range(40)))
    assert (bench.totals.malformed, bench.totals.ignored, bench.hints) == (0, 1, [])


@pytest.mark.parametrize("build", [sacn, sacn_draft])
@pytest.mark.parametrize("sequence", [0, 1, 255])
def test_a_sequence_number_that_never_moves(build, sequence):
    bench = Bench("sacn", target := Recorder([1, 2]))
    levels = [1, 2, *[3] * 200, 4]  # a still look keeps its sender alive
    for level in levels:
        bench.send(build(1, [level], sequence), build(2, [level], sequence))
        bench.wait()
    assert target.frames == [[level] * 2 for level in levels]
    assert (bench.totals.late, bench.totals.lost, bench.hints, target.fell_silent) == (0, 0, [], [])
    bench.send(*(sacn(universe, [], sequence, options=TERMINATED) for universe in (1, 2)))
    assert target.ended == [1]


def test_one_that_stops_moving():
    bench = Bench("sacn", target := Recorder([1]))
    bench.send(*(sacn(1, [level], min(level + 250, 255)) for level in range(1, 12)))
    assert target.frames[-3:] == [[9], [10], [11]]


def test_one_that_never_moves_in_sync_packets():
    bench = Bench("sacn", target := Recorder([1]))
    for level in 1, 2, 3:
        bench.send(sacn(1, [level], sync=9), sacn_sync(9))
    assert target.frames == [[1], [2], [3]]


def test_one_counter_for_240_universes():
    bench = Bench("sacn", target := Recorder([1]))
    bench.send(*(sacn(1, [n], n * 240) for n in range(10)))
    assert target.frames[-8:] == [[n] for n in range(2, 10)]


@pytest.mark.parametrize("at", [16, 38, 115])
@pytest.mark.parametrize("length", [0, 0x7001, 0x726E, 0xFFFF])
def test_a_wrong_layer_length_around_sound_data(at, length):
    bench = Bench("sacn", target := Recorder([1], slots=3))
    for level in 1, 2:
        packet = sacn(1, [level] * 3, level)
        bench.send(packet[:at] + length.to_bytes(2) + packet[at + 2 :])
    assert (target.frames, bench.totals.malformed) == ([[1] * 3, [2] * 3], 0)


def test_a_count_of_512_slots_in_a_packet_whose_layers_have_fewer():
    bench, packet = Bench("sacn", target := Recorder([1], slots=4)), sacn(1, [7] * 3)
    bench.send(packet[:123] + (513).to_bytes(2) + packet[125:])
    assert target.frames == [[7, 7, 7, 0]]


@pytest.mark.parametrize("slots", [3, 512])
def test_a_count_that_leaves_out_the_start_code(slots):
    bench, packet = Bench("sacn", target := Recorder([1], slots=slots)), sacn(1, [7] * slots)
    bench.send(packet[:123] + slots.to_bytes(2) + packet[125:])
    assert target.frames == [[7] * slots]


def test_padding_after_the_layers_is_no_slot():
    bench = Bench("sacn", target := Recorder([1], slots=4))
    bench.send(sacn(1, [7] * 3) + b"\xff")
    assert target.frames == [[7, 7, 7, 0]]
