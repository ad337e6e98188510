"""The rules of an Art-Net node. Numbered cases are faults that other nodes have had."""

import pytest

from pixelnode.inputs.answers import Identity, poll_replies
from support.inputs import A, B, Bench, C, Desk, Recorder
from support.packets import artaddress, artdmx, artnzs, artpoll, read_poll_reply


def bench_with(slots=1, universes=(1,), **settings):
    target = Recorder(tuple(universes), slots=slots)
    return Bench("artnet", target, artnet=settings), target


def poll(bench, name="truss", **options):
    bench.send(artpoll(**options))
    node = Identity(name, "192.0.2.9", "255.255.255.0", bytes(6))
    return list(
        map(read_poll_reply, poll_replies(bench.input, bench.input.take_questions()[-1].packet, node, 1))
    )


def test_odd_lengths_and_trailing_bytes_work_and_other_start_codes_are_not_drawn():
    bench, target = bench_with(4)
    bench.send(artdmx(1, [1, 2, 3]) + b"\xff", artdmx(1, [4, 5, 6]) + b"\xff", artnzs(1, [9] * 4))
    assert (target.frames, bench.totals.malformed) == ([[1, 2, 3, 0], [4, 5, 6, 0]], 0)


@pytest.mark.parametrize(
    ("sequences", "dropped", "lost"),
    [
        ([0, 0, 0, 0], [], 0),
        ([1, 1, 1, 1], [], 0),
        ([253, 254, 255, 1, 2], [], 0),
        ([253, 254, 255, 0, 1], [], 0),
        ([1, 2, 4, 3, 5], [3], 1),
        ([253, 254, 1, 255, 2], [3], 1),
        ([1, 5, 9, 13], [], 0),
        ([99, 100, 1, 2], [], 0),
    ],
)
def test_the_ways_that_senders_count(sequences, dropped, lost):
    bench, target = bench_with()
    bench.send(*(artdmx(1, [n], sequence) for n, sequence in enumerate(sequences)))
    assert target.frames == [[n] for n in range(len(sequences)) if n not in dropped]
    assert (bench.totals.late, bench.totals.lost) == (len(dropped), lost)


def test_a_broadcast_that_comes_twice_makes_one_frame():
    bench, target = bench_with(universes=(1, 2))
    bench.play(0.05, desk := Desk(artdmx, A, [1], (1, 2)))
    bench.send(*(packet for universe in (1, 2) for packet in [desk.packet(universe, [2])] * 2))
    bench.wait()
    assert target.frames[2:] == [[2, 2]]


def test_case_15_replies_declare_every_output():
    replies = poll(bench_with(universes=range(14, 19))[0])
    assert [reply["outputs"] for reply in replies] == [[14], [15], [16], [17], [18]]
    assert [reply["sub_net"] for reply in replies] == [0, 0, 1, 1, 1]
    assert [reply["sw_out"] for reply in replies] == [[14], [15], [16], [17], [18]]  # as OLA needs
    assert [reply["bind_index"] for reply in replies] == [1, 2, 3, 4, 5]
    assert {reply["short_name"] for reply in replies} == {"truss"}  # as xLights needs


def test_more_than_255_universes_go_four_to_a_reply():
    replies = poll(bench_with(universes=range(3, 603))[0])
    assert [output for reply in replies for output in reply["outputs"]] == list(range(3, 603))
    assert len(poll(bench_with(universes=range(1700))[0])) == 255


def test_a_targeted_poll_is_answered_only_for_its_range():
    bench, _ = bench_with(universes=(1, 2, 300))
    assert [(each["bind_index"], each["outputs"]) for each in poll(bench, target=(2, 300))] == [
        (2, [2]),
        (3, [300]),
    ]
    assert poll(bench, target=(3, 299)) == []


def test_a_node_with_no_port_address_still_answers_and_its_name_is_cut_between_characters():
    (reply,) = poll(bench_with(universes=(40000,))[0], name="é" * 40)
    assert (reply["outputs"], reply["short_name"]) == ([], "é" * 8)


def test_case_16_universe_0():
    bench, target = bench_with(universes=(0,))
    bench.send(artdmx(0, [1, 0]))
    assert target.frames == [[1]]
    bench, target = bench_with(universes=(1, 2))
    bench.send(artdmx(0, [1, 0]), by="192.0.2.7")
    bench.wait()
    assert not target.frames
    cause = "Art-Net universe 0 from 192.0.2.7 is not patched; outputs start at 1"
    assert bench.hints == [f"{cause}: set inputs.artnet.offset: -1"]


def test_a_universe_past_the_last_is_not_blamed_on_the_offset():
    bench, _ = bench_with()
    bench.send(artdmx(1, [1]), artdmx(2, [1]))
    assert "give an output universe: 2" in bench.hints[0]


def test_the_universes_of_other_nodes_are_not_blamed_on_the_offset_either():
    bench, _ = bench_with(universes=(10, 11))
    bench.send(*(artdmx(universe, [1]) for universe in range(20)))
    assert "offset" not in bench.hints[0]
    bench, _ = bench_with()
    bench.send(artdmx(0, [1]), artdmx(1, [1]))
    assert bench.hints[0].endswith("set inputs.artnet.offset: -1")


def test_case_17_two_senders_merge_and_a_third_is_ignored():
    bench, target = bench_with()
    one, other = Desk(artdmx, A, [200]), Desk(artdmx, B, [50])
    bench.play(1, one, other, Desk(artdmx, C, [255]))
    assert f"Art-Net universe 1 from {C} is ignored" in bench.hints[-1]
    assert poll(bench)[0]["good_output"] == [0x88]
    bench.play(9.9, other)
    assert target.looks == [[200]]
    bench.play(0.2, other)
    assert target.looks == [[200], [50]]


def test_when_both_merged_senders_stop_the_result_is_held():
    bench, target = bench_with(2)
    bench.play(1, Desk(artdmx, A, [200, 0]), other := Desk(artdmx, B, [0, 50]))
    bench.play(2, other)
    bench.wait(30)
    assert target.frames[-1] == [200, 50]


def test_two_physical_ports_of_one_host_merge():
    bench, target = bench_with(2)
    bench.send(artdmx(1, [1, 0]), artdmx(1, [0, 2], physical=1))
    assert target.frames[-1] == [1, 2]


def test_art_address_sets_names_and_merge_mode_until_it_is_switched_off():
    bench, target = bench_with(universes=(1, 2))
    bench.send(artaddress(0x10, bind_index=2, short_name="arch", long_name="the arch"), artaddress())
    bench.configure(target)
    bench.play(0.1, Desk(artdmx, A, [200], (1, 2)), Desk(artdmx, B, [50], (1, 2)))
    assert target.frames[-1] == [200, 50]
    replies = [(each["short_name"], each["long_name"], each["good_output"]) for each in poll(bench)]
    assert replies == [("arch", "the arch", [0x88]), ("arch", "the arch", [0x8A])]
    bench.configure(target, artnet={"remote_programming": "off"})
    bench.send(artaddress(0x90, short_name="mine"))
    bench.wait()
    assert (poll(bench)[0]["short_name"], target.frames[-1]) == ("truss", [200, 200])
    assert "set inputs.artnet.remote_programming: true" in bench.hints[-1]


def test_cancel_merge_leaves_the_next_sender_alone_until_it_is_lost():
    bench, target = bench_with()
    one, other = Desk(artdmx, A, [200]), Desk(artdmx, B, [50])
    bench.play(1, one, other)
    bench.send(artaddress(0x01))
    bench.play(1, other, one)
    assert target.looks == [[200], [50]]
    bench.play(10.2, one)
    other.frame(bench, [255])
    assert target.looks == [[200], [50], [200], [255]]


def test_clear_darkens_one_port_until_its_next_packet():
    bench, target = bench_with(universes=(1, 2))
    (desk := Desk(artdmx, A, [9], (1, 2))).frame(bench)
    bench.send(artaddress(0x90, bind_index=2), artaddress(0x91), artaddress(0x90, bind_index=200))
    bench.wait()
    desk.frame(bench)
    assert target.frames == [[9, 9], [9, 0], [9, 9]]


def test_locate_goes_on_and_off_and_addresses_stay():
    bench, _ = bench_with()
    bench.send(artaddress(0x02), artaddress(0x04), artaddress(0x02, sw_out=0x85))
    assert (bench.located, poll(bench)[0]["outputs"]) == ([True, False], [1])
    assert "tried to change a universe" in bench.hints[0]


def test_a_script_that_is_run_again_is_not_late():
    bench, target = bench_with()
    for level in 1, 2:
        bench.send(*(artdmx(1, [level], sequence) for sequence in (1, 2, 3)))
        bench.wait(0.6)
    assert (target.frames, bench.totals.late) == ([[1]] * 3 + [[2]] * 3, 0)


def test_one_counter_for_240_universes_is_not_taken_for_late_packets():
    bench, target = bench_with()
    bench.send(*(artdmx(1, [n], n * 240 % 255 + 1) for n in range(10)))
    assert target.frames[-8:] == [[n] for n in range(2, 10)]
