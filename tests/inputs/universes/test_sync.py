"""E1.31 universe synchronisation, and ArtSync."""

import pytest

from support.inputs import A, B, Bench, C, Desk, Recorder
from support.packets import CID_B, FORCE_SYNC, artdmx, artsync, sacn, sacn_sync


def synchronised(options=0, **settings):
    """After frame [1, 1] and its sync packet."""
    target = Recorder([1, 2])
    bench, desk = Bench("sacn", target, sacn=settings), Desk(sacn, A, [1], (1, 2), sync=50, options=options)
    desk.frame(bench)
    bench.send(sacn_sync(50, 1))
    return bench, desk, target


def test_case_7_data_waits_only_once_a_sync_packet_has_come():
    bench, desk, target = synchronised()
    assert (target.frames, bench.input.sync_addresses) == ([[1, 1]], {50})
    desk.frame(bench, [2])
    bench.send(sacn_sync(51, 2), sacn_sync(0, 3), sacn_sync(50, 0))
    bench.wait(0.3)
    assert (target.frames, bench.totals.synchronised) == ([[1, 1]], True)
    desk.frame(bench, [3])
    bench.send(sacn_sync(50, 2))
    assert target.frames == [[1, 1], [3, 3]]
    bench.wait(3)
    assert not bench.input.sync_addresses


def test_case_8_data_that_names_no_address_never_waits():
    target = Recorder([1, 2])
    bench, desk = Bench("sacn", target), Desk(sacn, A, [1], (1, 2))
    desk.frame(bench)
    bench.send(sacn_sync(50))
    desk.frame(bench, [2])
    assert target.frames == [[1, 1], [2, 2]]


def test_a_sync_packet_shows_part_of_a_frame_at_once():
    bench, desk, target = synchronised()
    bench.send(desk.packet(2, [2]), sacn_sync(50, 2))
    assert target.frames == [[1, 1], [1, 2]]


def test_address_0_discards_what_is_held():
    bench, desk, target = synchronised()
    desk.frame(bench, [2])
    desk.frame(bench, [3], sync=0)
    bench.send(sacn_sync(50, 2))
    bench.wait(3)
    assert target.frames == [[1, 1], [3, 3]]


def test_data_carries_on_when_sync_stops_and_the_target_counts_no_silence():
    bench, desk, target = synchronised()
    desk.levels = [2]
    bench.play(2.4, desk)
    assert target.looks == [[1, 1]]
    assert target.fell_silent == []
    bench.play(0.2, desk)
    desk.frame(bench, [3])
    assert target.looks == [[1, 1], [2, 2], [3, 3]]


def test_freezing_is_a_setting():
    bench, desk, target = synchronised(on_sync_loss="freeze")
    desk.levels = [2]
    bench.play(6, desk)
    assert target.looks == [[1, 1]]
    assert f"the sync packets from {A} have stopped" in bench.hints[0]
    bench.send(sacn_sync(50, 0))
    assert target.looks == [[1, 1], [2, 2]]


def test_force_sync_overrides_freezing():
    bench, desk, target = synchronised(FORCE_SYNC, on_sync_loss="freeze")
    desk.levels = [2]
    bench.play(3, desk)
    assert target.looks == [[1, 1], [2, 2]]


def test_sync_can_be_switched_off():
    bench, desk, target = synchronised(sync="false")
    desk.frame(bench, [2])
    assert (target.frames, bench.input.sync_addresses) == ([[1, 1], [2, 2]], set())


def test_a_backup_s_sync_does_not_cut_the_main_s_frame():
    bench, desk, target = synchronised()
    bench.send(desk.packet(1, [2]))
    bench.send(sacn(1, [9], cid=CID_B, priority=1, sync=50), sacn_sync(50, cid=CID_B), by=B)
    bench.send(desk.packet(2, [2]), sacn_sync(50, 2))
    assert target.frames == [[1, 1], [2, 2]]


def test_a_third_host_may_send_the_sync():
    target = Recorder([1])
    bench = Bench("sacn", target)
    bench.send(sacn_sync(50, 1), by=C)
    bench.send(sacn(1, [1], sync=50))
    bench.wait()
    assert not target.frames
    bench.send(sacn_sync(50, 2), by=C)
    assert target.frames == [[1]]


def test_artsync_holds_frames_until_4_s_pass_without_one():
    target = Recorder([1, 2])
    bench, desk = Bench("artnet", target), Desk(artdmx, A, [1], (1, 2))
    desk.frame(bench)
    bench.send(artsync())
    desk.frame(bench, [2])
    bench.send(artsync(), by=B)
    bench.wait()
    assert target.frames == [[1, 1]]
    bench.send(artsync())
    assert target.frames == [[1, 1], [2, 2]]
    desk.levels = [3]
    bench.play(3.9, desk)
    assert target.frames[-1] == [2, 2]
    bench.play(0.2, desk)
    assert target.frames[-1] == [3, 3]


@pytest.mark.parametrize("syncs", [[A], [A, B]])
def test_artsync_is_ignored_while_two_hosts_are_merged(syncs):
    target = Recorder([1])
    bench = Bench("artnet", target)
    bench.send(artdmx(1, [1]))
    for host in syncs:
        bench.send(artsync(), by=host)
    bench.send(artdmx(1, [2]), by=B)
    bench.send(artdmx(1, [3]))
    assert target.frames == [[1], [2], [3]]


def test_the_sync_of_one_sender_also_releases_the_universes_of_another():
    target = Recorder([1, 2])
    bench = Bench("sacn", target)
    leader, other = Desk(sacn, A, [1], (1,), sync=50), Desk(sacn, B, [1], (2,), cid=CID_B, sync=50)
    for level in 1, 2, 3:
        other.frame(bench, [level])
        bench.wait(0.01)
        leader.frame(bench, [level])
        bench.send(sacn_sync(50, level))
        bench.wait()
    assert target.frames[-2:] == [[2, 2], [3, 3]]


def test_a_rival_s_sync_holds_nothing_even_if_it_came_before_its_data():
    target = Recorder([1])
    bench, main = Bench("sacn", target), Desk(sacn, A, [1], sync=50)
    main.frame(bench)
    bench.send(sacn_sync(50, 1, cid=CID_B), sacn(1, [9], cid=CID_B, priority=1, sync=50), by=B)
    main.frame(bench, [2])
    assert target.frames == [[1], [2]]


def test_no_frame_is_lost_when_a_sender_s_own_sync_takes_over():
    target = Recorder([1])
    bench = Bench("sacn", target)
    bench.send(sacn_sync(50, 1, cid=CID_B), by=C)
    bench.send(sacn(1, [1], sync=50), sacn_sync(50, 1))
    assert target.frames == [[1]]


def test_a_second_host_s_sync_takes_over_when_the_first_stops():
    target = Recorder([1])
    bench, desk = Bench("sacn", target), Desk(sacn, A, [1], sync=50)
    bench.send(sacn_sync(50, 1), by=B)
    for level in range(1, 9):
        desk.frame(bench, [level])
        bench.send(sacn_sync(50, level), by=B if level < 4 else C)
        bench.wait(0.2)
    assert target.looks[-4:] == [[5], [6], [7], [8]]
