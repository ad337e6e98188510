"""The rules of an E1.31 receiver. Numbered cases are faults that other receivers have had."""

import pytest

from support.inputs import A, B, Bench, C, Desk, Recorder
from support.packets import CID_A, CID_B, CID_C, PREVIEW, TERMINATED, sacn, sacn_discovery, sacn_draft


def bench_with(slots=1, universes=(1,), **settings):
    target = Recorder(universes, slots=slots)
    return Bench("sacn", target, **settings), target


def main_and_backup(universes=(1,)):
    return Desk(sacn, A, [10], universes, priority=200), Desk(sacn, B, [255], universes, cid=CID_B)


def test_case_1_each_universe_has_its_own_sequence():
    bench, target = bench_with(universes=(1, 2))
    bench.send(sacn(1, [1], 50), sacn(2, [2], 40), sacn(1, [3], 51), sacn(2, [4], 41))
    assert target.frames == [[1, 2], [3, 4]]


def test_case_2_gaps_and_other_sources_do_not_upset_the_sequence():
    bench, target = bench_with()
    for one, other in zip((253, 254, 1, 2), range(240, 244), strict=True):
        bench.send(sacn(1, [one], one))
        bench.send(sacn(1, [0], other, cid=CID_B), by=B)
    assert bench.totals.late == 0
    bench.send(sacn(1, [255], 255))
    assert target.looks == [[253], [254], [1], [2]]
    assert [(each.packets, each.lost, each.late) for each in bench.universes[0].sources] == [
        (4, 2, 1),
        (4, 0, 0),
    ]


def test_case_3_a_restarted_sender_is_accepted():
    bench, target = bench_with()
    bench.send(sacn(1, [1], 100), sacn(1, [2], 0), sacn(1, [3], 10))
    bench.wait(3)
    bench.send(sacn(1, [4], 0))
    assert target.frames == [[1], [2], [3], [4]]
    assert bench.totals.late == 0


@pytest.mark.parametrize(("step", "shown"), [(1, True), (0, False), (-19, False), (-20, True), (127, True)])
@pytest.mark.parametrize("last", [5, 255])
def test_the_edges_of_the_sequence_window(last, step, shown):
    bench, target = bench_with()
    bench.send(sacn(1, [1], last - 1), sacn(1, [1], last), sacn(1, [2], last + step))
    assert (target.frames[-1] == [2]) == shown


def test_the_wrap_of_qlcplus_is_no_loss():
    bench, _ = bench_with()
    bench.send(*(sacn(1, [0], n) for n in (254, 255, 1, 2)))
    assert bench.totals.lost == 0


@pytest.mark.parametrize("code", [0xDD, 0x17, 0xCC])
def test_case_4_only_start_code_0_is_drawn(code):
    bench, target = bench_with(3)
    bench.send(sacn(1, [0] * 3, 1), sacn(1, [100] * 3, 2, code=code), sacn(1, [0] * 3, 3))
    bench.wait()
    assert target.frames == [[0, 0, 0]] * 2
    assert bench.totals.lost == 0


def test_case_5_the_backup_takes_over_after_the_timeout_in_one_frame():
    bench, target = bench_with(universes=(1, 2))
    main, backup = main_and_backup((1, 2))
    bench.play(3, main, backup)
    assert len(target.frames) == 120
    assert f"sACN universe 1 from {B} (desk) is outranked; {A} has priority 200" in bench.hints[0]
    bench.play(2.45, backup)
    assert target.looks == [[10, 10]]
    bench.play(0.1, backup)
    assert target.looks == [[10, 10], [255, 255]]


def test_case_5_the_backup_takes_over_at_once_on_termination():
    bench, target = bench_with()
    main, backup = main_and_backup()
    bench.play(0.5, main, backup)
    main.frame(bench, [99], options=TERMINATED)
    bench.wait(0.005)
    assert (target.looks, target.ended) == ([[10], [255]], [])


@pytest.mark.parametrize("loss_after", [2.5, 0.2])
def test_a_lane_is_not_lost_while_a_backup_stands_by(loss_after):
    bench = Bench("sacn", target := Recorder([1], loss_after=loss_after))
    main, backup = main_and_backup()
    bench.play(2, main, backup)
    shown = len(target.frames)
    bench.play(2, backup)
    assert len(target.frames) == shown
    bench.play(1, backup)
    assert (target.looks, target.fell_silent) == ([[10], [255]], [])


def test_a_start_under_main_and_backup_does_not_linger_on_the_backup():
    bench, target = bench_with()
    main, backup = main_and_backup()
    bench.play(0.025, backup, main)
    assert target.frames[-1] == [10]


@pytest.mark.parametrize("seconds", [0.025, 1, 3])
@pytest.mark.parametrize("backup_outlasts", [0, 0.9])
def test_one_cable_taking_main_and_backup_does_not_flash_the_backup(seconds, backup_outlasts):
    bench, target = bench_with()
    main, backup = main_and_backup()
    bench.play(seconds, main, backup)
    bench.play(backup_outlasts, backup)
    bench.wait(10)
    assert target.looks == [[10]]
    assert [source.state for source in bench.universes[0].sources] == ["lost"]


def test_a_backup_that_was_only_slow_takes_over_after_its_next_packet():
    bench, target = bench_with()
    main, backup = main_and_backup()
    bench.play(2, main, backup)
    bench.play(0.9, backup)
    bench.wait(1.8)
    backup.frame(bench)
    bench.wait(0.15)
    assert target.looks == [[10], [255]]


def test_case_6_equal_sources_merge_and_preview_is_never_shown():
    bench, target = bench_with(3)
    desks = Desk(sacn, A, [10, 200, 0]), Desk(sacn, B, [50, 20, 0], cid=CID_B)
    bench.play(4, *desks, Desk(sacn, C, [255] * 3, cid=CID_C, priority=200, options=PREVIEW))
    assert target.looks == [[10, 200, 0], [50, 200, 0]]
    assert [source.state for source in bench.universes[0].sources] == ["merged", "merged"]
    bench.play(3, desks[1])
    assert target.frames[-1] == [50, 20, 0]


def test_preview_alone_is_explained():
    bench, target = bench_with()
    bench.send(sacn(1, [1], options=PREVIEW))
    assert not target.frames
    assert "is preview data" in bench.hints[0]


def test_two_hosts_with_one_cid_are_two_sources():
    bench, target = bench_with(2)
    bench.play(2, Desk(sacn, A, [1, 0], cid=CID_A), Desk(sacn, B, [0, 2], cid=CID_A))
    assert (target.frames[-1], bench.totals.late) == ([1, 2], 0)


def test_ltp_follows_the_last_change_in_each_slot_without_flicker():
    bench, target = bench_with(3, sacn={"merge": "ltp"})
    one, other = Desk(sacn, A, [200, 200, 200]), Desk(sacn, B, [50, 50], cid=CID_B)
    bench.play(2, one, other)
    one.levels = [200, 20, 200]
    bench.play(1, one, other)
    other.frame(bench, options=TERMINATED)
    bench.wait()
    assert target.looks == [[200, 200, 200], [50, 50, 200], [50, 20, 200], [200, 20, 200]]


def test_priority_0_is_live_and_a_change_of_priority_acts_at_once():
    bench, target = bench_with()
    one, other = Desk(sacn, A, [1], priority=0), Desk(sacn, B, [2], cid=CID_B, priority=5)
    bench.play(1, one)
    bench.play(2, one, other)
    one.frame(bench, priority=6)
    assert target.looks == [[1], [2], [1]]


def test_short_packets_leave_the_rest_but_a_takeover_does_not():
    bench, target = bench_with(3)
    bench.send(sacn(1, [1, 2, 3], 1), sacn(1, [4], 2), sacn(1, [], 3))
    bench.send(sacn(1, [9], cid=CID_B, priority=101), by=B)
    assert target.frames == [[1, 2, 3], [4, 2, 3], [4, 2, 3], [9, 0, 0]]


def test_per_address_priority_splits_a_universe_without_a_flash():
    bench, target = bench_with(4)
    one, other = Desk(sacn, A, [10] * 4), Desk(sacn, B, [5, 250, 250, 250], cid=CID_B)
    bench.play(1, one)
    for _ in range(4):
        bench.play(0.9, one, other)
        other.frame(bench, [101, 0, 100], code=0xDD)
    assert target.looks == [[10] * 4, [5, 10, 250, 10]]
    bench.play(2.4, one, other)
    assert len(target.looks) == 2
    bench.play(0.3, one, other)
    assert target.looks[2:] == [[10, 250, 250, 250]]


def test_a_lone_source_gives_up_slots_with_priority_0():
    bench, target = bench_with(2)
    bench.send(sacn(1, [100, 0], 1, code=0xDD), sacn(1, [7, 7], 2), sacn(1, [8, 8], 3))
    assert target.frames == [[7, 0], [8, 0]]


def test_a_pulled_cable_does_not_undo_per_address_priorities():
    bench, target = bench_with(2)
    desk = Desk(sacn, A, [7, 7])
    desk.frame(bench, [100, 0], code=0xDD)
    bench.play(0.9, desk)
    bench.wait(5)
    assert target.looks == [[7, 0]]


def test_priorities_alone_keep_no_source_alive():
    bench, _ = bench_with()
    desk = Desk(sacn, A, [100], code=0xDD)
    desk.frame(bench, [1], code=0)
    bench.play(2.6, desk)
    assert not any(source.winning for source in bench.universes[0].sources)


def test_without_per_address_priority_nobody_waits():
    bench, target = bench_with(sacn={"per_address_priority": "false"})
    bench.send(sacn(1, [1]))
    bench.send(sacn(1, [2], 1, cid=CID_B), sacn(1, [0], 2, cid=CID_B, code=0xDD), by=B)
    bench.wait()
    assert target.frames == [[1], [2]]


def test_a_one_shot_sender_follows_another():
    bench, target = bench_with()
    bench.send(sacn(1, [200]))
    bench.wait(0.5)
    bench.send(sacn(1, [50], cid=CID_B))
    bench.wait(5)
    assert target.frames[-1] == [50]


def test_the_seventh_source_is_ignored_unless_it_outranks():
    bench, target = bench_with()
    desks = [Desk(sacn, f"192.0.2.{n}", [n]) for n in range(1, 8)]
    bench.play(2, *desks)
    assert target.frames[-1] == [6]
    assert "sACN universe 1 from 192.0.2.7 is ignored; 6 sources is the limit" in bench.hints[-1]
    bench.play(2, *desks, Desk(sacn, "192.0.2.8", [0], priority=101))
    assert target.frames[-1] == [0]


def test_case_9_the_length_of_a_packet_never_moves_a_channel():
    bench, target = bench_with(512, (1, 2))
    bench.send(sacn(1, [1] * 510), sacn(2, [2] * 3))
    bench.send(sacn(1, [1] * 512, 1), sacn(2, [2] * 3, 1))
    assert [frame[509:516] for frame in target.frames] == [[1, 0, 0, 2, 2, 2, 0], [1, 1, 1, 2, 2, 2, 0]]


def test_case_13_a_short_cid_is_malformed_and_the_next_packet_shows():
    bench, target = bench_with()
    good = sacn(1, [9] * 512)
    bench.send(good[:30] + good[35:], good)
    assert (bench.totals.malformed, target.frames) == (1, [[9]])
    assert f"{A} sends malformed packets to the sACN port (unknown vector)" in bench.hints[0]


def test_a_known_header_does_not_excuse_a_cut_packet():
    bench, target = bench_with()
    bench.send(sacn(1, [1] * 512, 1), sacn(1, [2] * 512, 2), sacn(1, [3] * 512, 3)[:-1])
    assert target.frames == [[1], [2]]
    assert bench.universes[0].sources[0].malformed == 1


def test_the_draft_format_is_shown_and_discovery_is_no_fault():
    bench, target = bench_with(3)
    bench.send(sacn_discovery([1]), sacn_draft(1, [1, 2, 3], 1), sacn_draft(1, [4, 5, 6], 2))
    assert (target.frames, bench.totals.malformed) == ([[1, 2, 3], [4, 5, 6]], 0)


def test_rates_and_ages():
    bench, _ = bench_with()
    bench.play(3, Desk(sacn, A, [1]))
    bench.wait(0.002)
    (universe,) = bench.universes
    assert universe.rate == bench.totals.rate == pytest.approx(40, abs=1)
    assert (universe.packets, universe.outputs) == (120, ("lane0",))
    bench.wait(60)
    (universe,) = bench.universes
    assert (universe.packets, universe.rate, round(universe.age), bench.totals.sources) == (120, 0, 60, 0)


def test_unpatched_universes_are_explained():
    bench, _ = bench_with(universes=(10, 11))
    bench.send(sacn(1, [1]), sacn(2, [1]))
    fix = "send from universe 10 on, or give the first output universe: 1"
    assert bench.hints == [f"sACN universe 1 from {A} is not patched; outputs start at 10: {fix}"]
    bench.wait(12)
    assert not bench.hints


def test_a_long_timeout_does_not_make_a_restarted_sender_late():
    bench, target = bench_with(sacn={"timeout": "60s"})
    bench.send(sacn(1, [1], 10))
    bench.wait(3)
    bench.send(sacn(1, [2], 0))
    assert target.frames == [[1], [2]]


def test_a_main_desk_that_comes_back_does_not_wait_for_priorities_that_it_never_sent():
    bench, target = bench_with()
    main, backup = main_and_backup()
    bench.play(2, main, backup)
    bench.play(5, backup)
    main.frame(bench)
    assert target.looks == [[10], [255], [10]]


def test_one_that_did_send_them_waits_for_them_again():
    bench, target = bench_with(2)
    one, other = Desk(sacn, A, [10, 10], priority=200), Desk(sacn, B, [1, 1], cid=CID_B)
    one.frame(bench, [200, 0], code=0xDD)
    bench.play(2, one, other)
    bench.play(5, other)
    bench.play(0.5, one, other)
    one.frame(bench, [200, 0], code=0xDD)
    bench.wait()
    assert target.looks[-3:] == [[10, 1], [1, 1], [10, 1]]


def test_a_third_source_that_terminates_does_not_bring_out_a_silent_backup():
    bench, target = bench_with()
    main, backup = main_and_backup()
    third = Desk(sacn, C, [7], cid=CID_C, priority=1)
    bench.play(2, main, backup, third)
    bench.play(0.9, backup, third)
    bench.wait(1.8)
    third.frame(bench, options=TERMINATED)
    bench.wait(5)
    assert target.looks == [[10]]


def test_preview_packets_between_live_ones_are_no_loss():
    bench, target = bench_with()
    bench.send(*(sacn(1, [n], n, options=PREVIEW * (n % 2)) for n in range(5)))
    assert (target.frames, bench.totals.lost) == ([[0], [2], [4]], 0)
