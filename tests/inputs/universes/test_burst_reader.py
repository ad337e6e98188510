"""Packets that are taken as arrays do exactly what they would do one by one."""

from bisect import bisect_right
from math import ceil
from random import Random

import pytest

from pixelnode.inputs.universes import universe_input
from pixelnode.inputs.universes.burst_reader import PACE_ROUNDS
from support import packets
from support.inputs import A, B, Bench, Recorder

UNIVERSES = range(1, 19)
EVENTS = "lost", "twice", "swapped", "longer", "stall", "stop", "rival", "junk", "reload", "status", "sync"


def targets():
    """Universe 6 has two targets, one target's universes lie apart, and one is soon lost."""
    return [
        Recorder([6], slots=4),
        Recorder([1, 2, 3], [4, 5, 6], slots=4),
        Recorder([7, 9, 17], slots=4, loss_after=0.2),
        Recorder([8, *range(10, 17)], [18], slots=4),
    ]


def outcome(protocol, seed):
    """What the targets and the status saw, and how many packets were looked at one by one."""
    chance, seen, one_by_one = Random(seed), [], []
    bench = Bench(protocol, *(shown := targets()))
    take = bench.input._take
    bench.input._take = lambda datagrams, now: (one_by_one.extend(datagrams), take(datagrams, now))
    build, sync = {
        "sacn": (packets.sacn, packets.sacn_sync(1)),
        "artnet": (packets.artdmx, packets.artsync()),
    }[protocol]
    for frame in range(200, 420):
        sent = [build(u, [(frame + u) % 256] * (2 + u % 3), frame) for u in UNIVERSES]
        event, at = chance.choice(EVENTS) if frame % 70 == 0 else None, chance.randrange(1, 17)
        if event in ("lost", "twice", "swapped"):
            sent[at : at + 2] = {"lost": [], "twice": [sent[at], *sent[at : at + 2]]}.get(
                event, [sent[at + 1], sent[at]]
            )
        elif event == "longer":
            sent[at] = build(at + 1, [9] * 4, frame)
        bench.send(*sent[:at])
        if event in ("stall", "stop"):
            bench.wait(0.3 if event == "stall" else 11)
        elif event in ("rival", "junk", "sync"):
            other = {"rival": build(at + 1, [255] * 4, frame), "junk": b"junk", "sync": sync}[event]
            bench.send(other, by=B if event == "rival" else A)
        elif event == "reload":
            bench.configure(*shown)
        if event or frame % 50 == 0:
            seen.append((bench.universes, bench.totals, bench.hints))
        bench.send(*sent[at:])
        bench.wait(chance.choice([0.025] * 99 + [0.25]))
    bench.wait(12)
    seen.append((bench.universes, bench.totals, bench.hints))
    return (seen, [(each.frames, each.lanes, each.times, each.fell_silent) for each in shown]), len(
        one_by_one
    )


@pytest.mark.parametrize("protocol", ["sacn", "artnet"])
def test_the_same_frames_and_status_whatever_interrupts_a_burst_reader(protocol, monkeypatch):
    monkeypatch.setattr(universe_input, "FEWEST_PACKETS", 2)
    with_reader = [outcome(protocol, seed) for seed in range(16)]
    monkeypatch.setattr(universe_input, "FEWEST_PACKETS", 100)
    without = [outcome(protocol, seed) for seed in range(16)]
    for seed, (fast, slow) in enumerate(zip(with_reader, without, strict=True)):
        assert fast[0] == slow[0], seed
    assert sum(count for _, count in with_reader) < 0.7 * sum(count for _, count in without)


def test_a_sender_whose_bursts_the_node_reads_in_slow_halves_gets_a_burst_reader():
    """As on a small Pi, where taking in one batch lasts longer than the gaps of a burst may."""
    bench, one_by_one = Bench("sacn", target := Recorder([*range(1, 41)])), []
    take = bench.input._take
    bench.input._take = lambda datagrams, now: (one_by_one.extend(datagrams), take(datagrams, now))
    for frame in range(200):
        for half in range(1, 21), range(21, 41):
            bench.send(*(packets.sacn(universe, [frame], frame) for universe in half))
            bench.wait(0.0035 if 1 in half else 0.02)
    assert target.frames[-190:] == [[frame] * 40 for frame in range(10, 200)]
    assert len(one_by_one) < 40 * 50


@pytest.mark.parametrize(("protocol", "build"), [("sacn", packets.sacn), ("artnet", packets.artdmx)])
def test_a_sender_that_a_100_mbit_port_paces_gets_a_burst_reader(protocol, build):
    """The node wakes for a frame's first packet, and then finds 17 more each millisecond."""
    bench, one_by_one = Bench(protocol, target := Recorder([*range(1, 121)])), []
    take = bench.input._take
    bench.input._take = lambda datagrams, now: (one_by_one.extend(datagrams), take(datagrams, now))
    for frame in range(1, 121):
        if frame == 100:
            one_by_one.clear()
        first, *rest = (build(universe, [frame, 0], frame) for universe in range(1, 121))
        bench.send(first)
        for start in range(0, len(rest), 17):
            bench.wait(0.001)
            bench.send(*rest[start : start + 17])
        bench.wait(0.018)
    assert target.frames[-110:] == [[frame] * 120 for frame in range(11, 121)]
    assert len(one_by_one) == 0


def test_the_pace_of_a_burst_tells_when_the_next_frame_will_be_whole():
    bench = Bench("sacn", Recorder([*range(1, 61)]), Recorder([*range(61, 121)]))
    for frame in range(1, 91):
        sent, waits = [packets.sacn(universe, [frame, 0], frame) for universe in range(1, 121)], []
        for batch in sent[:1], sent[1:20], sent[20:80], sent[80:]:
            bench.wait(len(batch) * 50e-6)
            bench.send(*batch)
            waits.append(bench.input.await_rest())
        bench.wait(0.019)
    assert waits == pytest.approx([59 * 50e-6, 40 * 50e-6, 40 * 50e-6, 0], rel=0.06)
    assert waits[1] <= 40 * 50e-6  # it errs towards waking early


class PacedDesk:
    """Sends 120 universes to a node that wakes when the Listener would."""

    def __init__(self):
        self.target, self.frame = Recorder([*range(1, 121)]), 0
        self.bench = Bench("sacn", self.target)
        for _ in range(90):
            self.send()

    def send(self, gap=55e-6, stall=0.0, universes=120):
        """Returns the node's wake-ups, and how long the last packet waited."""
        self.frame += 1
        arrivals, now, read, wakes = [0, *(stall + n * gap for n in range(1, universes))], 0.0, 0, 0
        while True:
            arrived, wakes = bisect_right(arrivals, now), wakes + 1
            if batch := [
                packets.sacn(n + 1, [self.frame % 256, 0], self.frame) for n in range(read, arrived)
            ]:
                self.bench.send(*batch)
            if (read := arrived) == universes:
                self.bench.wait(0.025 - now)
                return wakes, now - arrivals[-1]
            wait = ceil(max(self.bench.input.await_rest(), 0.001) * 1000) / 1000  # as epoll rounds it
            now, self.bench.now = now + wait, self.bench.now + wait


def test_a_paced_frame_takes_two_wake_ups_and_waits_a_millisecond_at_most():
    desk = PacedDesk()
    wakes, waits = zip(*(desk.send() for _ in range(128)), strict=True)
    assert sum(wakes) < 2.1 * 128 and max(waits) <= 0.001
    assert desk.target.frames[-128:] == [[frame] * 120 for frame in range(91, 219)]


def test_a_stall_makes_no_later_frame_wait():
    desk = PacedDesk()
    desk.send(stall=0.003)
    assert max(desk.send()[1] for _ in range(5)) <= 0.001


def test_a_sender_that_gets_quicker_is_soon_not_waited_for():
    desk = PacedDesk()
    waits = [desk.send(gap=5e-6)[1] for _ in range(PACE_ROUNDS + 10)]
    assert waits[0] > 0.004 and max(waits[PACE_ROUNDS:]) <= 0.001


def test_a_frame_that_stops_half_way_is_shown_without_its_rest():
    desk = PacedDesk()
    desk.send(universes=50)
    assert desk.target.frames[-1] == [91] * 50 + [90] * 70
