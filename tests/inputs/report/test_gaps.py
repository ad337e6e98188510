"""Hints for data that arrives and still leaves something wrong: short packets, and a backup on the air."""

import pytest

from pixelnode.core.live_protocols import FAILOVER_TOLD_FOR
from support.inputs import A, B, Bench, Desk, Recorder
from support.packets import TERMINATED, artdmx, ddp, sacn
from support.plans import plan

BUILDERS = {"sacn": sacn, "artnet": artdmx, "ddp": lambda _, levels, __: ddp(0, levels)}


def strip(protocol, keys="pixels: 10", **settings):
    output = plan(f"outputs: [{{name: arch, chip: WS2812B, driver: virtual, {keys}}}]").outputs[0]
    target = Recorder()
    target.footprints = [output.footprint]
    return Bench(protocol, target, **settings)


def desk(protocol, address, channels=30, **fields):
    if protocol == "sacn":
        fields["cid"] = address.encode().ljust(16)
    return Desk(BUILDERS[protocol], address, [9] * channels, **fields)


@pytest.mark.parametrize("protocol", BUILDERS)
@pytest.mark.parametrize("whole_at_first", [0, 1])
def test_packets_that_end_before_the_strip_does_are_named_while_they_do(protocol, whole_at_first):
    bench, sender = strip(protocol), desk(protocol, A)
    bench.play(whole_at_first, sender)
    sender.levels = [9] * 16
    bench.play(9, sender)
    (hint,) = bench.hints
    assert hint.startswith("arch: ") and "part of it is dark or frozen" in hint
    assert ("leaves out offset 16" if protocol == "ddp" else "send 30 channels in that universe") in hint
    sender.levels = [9] * 30
    bench.play(0.05, sender)
    assert bench.hints == []


@pytest.mark.parametrize(
    ("keys", "universes", "words"),
    [
        ("pixels: 10, channel: 301", (1,), "universe 1 from 192.0.2.1 is too short, so it is dark"),
        ("pixels: 200", (1, 2), "universe 1 from 192.0.2.1 is too short, so part of it is dark"),
        (
            "segments: [{pixels: 5, channel: 298}, {pixels: 5, universe: 1, channel: 1}]",
            (1,),
            "send 312 chan",
        ),
    ],
)
def test_a_short_universe_is_found_wherever_the_strip_reads(keys, universes, words):
    bench = strip("artnet", keys)
    bench.play(1, desk("artnet", A, 300, universes=universes))
    (hint,) = bench.hints
    assert words in hint


@pytest.mark.parametrize("protocol", BUILDERS)
def test_a_sender_that_repeats_all_channels_once_a_second_is_not_short(protocol):
    bench, sender = strip(protocol), desk(protocol, A, 6)
    for frame in range(200):
        sender.frame(bench, [9] * (30 if frame % 40 == 0 else 6 + frame % 3 * 2))
        bench.wait(0.025)
        assert bench.hints == []


def test_a_short_sender_is_fine_beside_one_that_has_the_rest():
    bench = strip("sacn")
    bench.play(3, desk("sacn", A, 6), desk("sacn", B))
    assert ["is merged" in hint for hint in bench.hints] == [True]


def test_channels_that_a_desk_gives_no_priority_are_named():
    bench, sender = strip("sacn"), desk("sacn", A)
    for priorities, hints in ([100] * 12 + [0] * 18, 1), ([100] * 30, 0):
        bench.send(sender.packet(1, priorities, code=0xDD))
        bench.play(1, sender)
        assert ["priority of 0 at channel 13" in hint for hint in bench.hints] == [True] * hints


@pytest.mark.parametrize("protocol", BUILDERS)
def test_a_failover_is_told_until_the_main_desk_is_back(protocol):
    ranks = [{"address": A, "priority": "120"}, {"address": B, "priority": "110"}]
    bench, main, backup = strip(protocol, sources=ranks), desk(protocol, A), desk(protocol, B)
    for _ in range(2):
        bench.play(3, main, backup)
        assert bench.hints == []
        bench.play(12, backup)
        (hint,) = bench.hints
        assert A in hint.partition("has stopped")[0] and f"the backup {B}" in hint
    bench.wait(12)
    assert bench.hints == []  # with no sender at all, the outputs tell


@pytest.mark.parametrize("terminates", [False, True])
def test_a_failover_by_the_desks_own_priorities_is_told_for_a_while(terminates):
    bench, main, backup = strip("sacn"), desk("sacn", A, priority=150), desk("sacn", B)
    bench.play(2, main, backup)
    if terminates:
        main.frame(bench, options=TERMINATED)
    bench.play(3, backup)
    assert ["has taken over" in hint for hint in bench.hints] == [True]
    assert [(source.address, source.state) for source in bench.universes[0].sources] == [
        (B, "live"),
        (A, "lost"),
    ]
    for _ in range(int(FAILOVER_TOLD_FOR / 2)):
        backup.frame(bench)
        bench.wait(2)
    assert bench.hints == []


@pytest.mark.parametrize("protocol", BUILDERS)
def test_neither_a_backup_that_leaves_nor_the_next_days_sender_is_a_failover(protocol):
    bench = strip(protocol, sources=[{"address": A, "priority": "120"}, {"address": B, "priority": "110"}])
    main, backup = desk(protocol, A), desk(protocol, B)
    bench.play(2, main, backup)
    bench.play(12, main)
    assert bench.hints == []
    bench.wait(60)
    bench.play(2, backup)
    assert bench.hints == []
