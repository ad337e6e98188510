"""Several senders on one target: none shows half of another's frame."""

import pytest

from support.inputs import A, B, Bench, Desk, Recorder
from support.packets import CID_B, TERMINATED, artdmx, ddp, sacn
from support.streams import KINDS, Stream, play, protocol_of, target_for, torn


def lane_frames(target, lane, size):
    """What a lane was shown. A real target reads only the lanes that it is given."""
    shown = zip(target.frames, target.lanes, strict=True)
    return [frame[lane * size : (lane + 1) * size] for frame, lanes in shown if lanes >> lane & 1]


@pytest.mark.parametrize(
    ("kind", "address"),
    [*((kind, B) for kind in KINDS), ("sacn", A), ("artnet", A), ("ddp with push", A)],
)
def test_senders_on_different_lanes_keep_their_own_frames(kind, address):
    target = target_for(kind, range(1, 4), range(4, 7), range(7, 10))
    one = Stream(kind, tuple(range(1, 7)), 0.001)
    other = Stream(kind, (7, 8, 9), 0.003, 0.0333, start=0.0004, address=address, port=50001)
    other.fields = {"cid": CID_B}
    play(Bench(protocol_of(kind), target), one.frames(80), other.frames(60, 101))
    assert (
        lane_frames(target, 0, 3)[-78:] == lane_frames(target, 1, 3)[-78:] == [[n] * 3 for n in range(3, 81)]
    )
    assert lane_frames(target, 2, 3)[-58:] == [[n] * 3 for n in range(103, 161)]
    assert set(target.lanes[6:]) == {0b011, 0b100}


def test_an_art_net_sender_with_a_port_for_each_universe_is_one_sender():
    bench = Bench("artnet", target := Recorder([1], [2], [3]))
    for frame in 1, 2, 3:
        for universe in 1, 2, 3:
            bench.send(artdmx(universe, [frame], frame), port=40000 + universe)
    assert (target.frames, set(target.lanes)) == ([[1] * 3, [2] * 3, [3] * 3], {0b111})


def test_lanes_that_nobody_feeds_are_soon_not_waited_for():
    bench = Bench("sacn", target := Recorder([1, 2], [3]))
    play(bench, Stream("sacn", (1, 2)).frames(5))
    assert (target.frames[-1], target.lanes[-1], bench.incomplete) == ([5, 5, 0], 0b01, {})


@pytest.mark.parametrize("kind", ["sacn", "artnet"])
def test_merged_senders_that_are_never_both_between_frames_do_not_tear(kind):
    bench = Bench(kind, target := Recorder([1, 2], [3, 4], slots=2), sacn={"per_address_priority": "no"})
    one = Stream(kind, (1, 2, 3, 4), 0.006)
    other = Stream(kind, (1, 2, 3, 4), 0.008, 0.033, start=0.0101, address=B, slot=1)
    play(bench, one.frames(100), other.frames(75))
    frames = target.frames[-150:]
    assert torn(frame[0::2] for frame in frames) == torn(frame[1::2] for frame in frames) == []
    assert frames[-1] == [100, 75] * 4


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("at", range(60, 66))
def test_a_reload_that_moves_one_lane_leaves_the_frame_in_progress_on_the_others(kind, at):
    old, new = (
        target_for(kind, moved, range(11, 14), range(14, 17)) for moved in (range(30, 33), range(1, 4))
    )
    bench, sent = Bench(protocol_of(kind), old), Stream(kind, tuple(range(11, 17)), 0.005, 0.03).frames(14)
    play(bench, sent[:at])
    bench.configure(new)
    assert new.lanes == [0b110]
    play(bench, [each._replace(time=each.time - sent[at - 1].time) for each in sent[at:]])
    assert [frame[3:] for frame in new.frames[1:]][:3] == [[n] * 6 for n in (11, 12, 13)]


def test_a_terminated_lane_leaves_the_other_sender_s_frame_alone():
    bench = Bench("sacn", target := Recorder([1], [2, 3]))
    bench.send(sacn(1, [1], 1))
    bench.send(sacn(2, [5], 1, cid=CID_B), sacn(3, [5], 1, cid=CID_B), sacn(2, [6], 2, cid=CID_B), by=B)
    bench.send(sacn(1, [], 2, options=0x40))
    bench.send(sacn(3, [6], 2, cid=CID_B), by=B)
    bench.wait()
    assert (lane_frames(target, 0, 1), target.ended) == ([[1]], [0b01])
    assert [frame[1:] for frame, lanes in zip(target.frames, target.lanes, strict=True) if lanes & 2] == [
        [5, 5],
        [6, 6],
    ]


@pytest.mark.parametrize("how", ["returns", "rises", "falls", "terminates"])
def test_a_device_passes_from_one_sacn_desk_to_another_in_one_frame(how):
    universes = range(1, 19)
    device = Recorder(*([universe] for universe in universes))
    bench = Bench("sacn", device, sources=[{"address": A, "priority": 120}] * (how == "returns"))
    main = Desk(sacn, A, [1], universes, priority=80 if how == "rises" else 120)
    backup = Desk(sacn, B, [2], universes, cid=CID_B)
    bench.play(3, *[backup, main][: 1 if how == "returns" else 2])
    before = len(device.frames)
    main.fields["priority"] = 80 if how == "falls" else 120
    if how == "terminates":
        main.frame(bench, options=TERMINATED)
    bench.play(0.5, *[main, backup][how == "terminates" :])
    winner = 1 if how in ("returns", "rises") else 2
    assert set(device.lanes[before:]) == {(1 << len(universes)) - 1}
    assert device.frames[-1] == [winner] * len(universes)


@pytest.mark.parametrize("protocol", ["artnet", "ddp"])
def test_a_main_desk_takes_all_lanes_back_in_one_frame(protocol):
    device = Recorder(*(range(n, n + 1) if protocol == "ddp" else [n] for n in range(4)))
    bench = Bench(protocol, device, sources=[{"address": A, "priority": 120}])
    for frame in range(1, 40):
        for address, level in [(B, 2), (A, 1)][: 1 if frame < 20 else 2]:
            for n in range(4):
                packet = ddp(n, [level], push=False) if protocol == "ddp" else artdmx(n, [level], frame)
                bench.send(packet, by=address)
            bench.wait(0.0125)
    assert device.looks == [[2] * 4, [1] * 4]
