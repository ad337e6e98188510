"""No packet stops an input or a good stream beside it, and none makes it grow."""

import gc
import random
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import packets
from support.inputs import A, B, Bench, C, Desk, Recorder

numbers, small = st.integers(1, 3), st.binary(max_size=4)
sequences, cids = st.integers(0, 30), st.sampled_from([packets.CID_A, packets.CID_B, packets.CID_C])
VALID = {
    "sacn": st.builds(
        packets.sacn,
        numbers,
        small,
        sequences,
        cid=cids,
        priority=st.sampled_from([0, 100, 100, 200]),
        options=st.sampled_from([0, 0, 0, 0x20, 0x40, 0x80]),
        sync=st.integers(0, 1),
        code=st.sampled_from([0, 0, 0xDD, 1]),
    )
    | st.builds(packets.sacn_sync, numbers, sequences, cid=cids)
    | st.builds(packets.sacn_draft, numbers, small, sequences),
    "artnet": st.builds(packets.artdmx, numbers, small, sequences, physical=st.integers(0, 1))
    | st.sampled_from([packets.artsync(), packets.artpoll(), packets.artpoll(target=(1, 2))])
    | st.builds(packets.artaddress, st.sampled_from([1, 4, 0x10, 0x50, 0x90]), bind_index=numbers),
    "ddp": st.builds(packets.ddp, st.integers(0, 9), small, st.integers(0, 15), push=st.booleans())
    | st.builds(packets.ddp_query),
}
RELOADS = [
    {},
    {"sacn": {"merge": "ltp", "on_sync_loss": "freeze"}, "artnet": {"merge": "ltp", "offset": "1"}},
    {"sacn": {"sync": "no", "per_address_priority": "no"}, "artnet": {"sync": "no"}},
    {"sources": [{"address": A, "priority": "150"}, {"address": B}], "unlisted_sources": "ignore"},
    {protocol: {"enabled": "no"} for protocol in VALID},
]
GOOD = {
    "sacn": lambda level: packets.sacn(1, [level] * 4, level),
    "artnet": lambda level: packets.artdmx(1, [level] * 4, level),
    "ddp": lambda level: packets.ddp(0, [level] * 4),
}


@st.composite
def damaged(draw, valid):
    packet = bytearray(draw(valid))
    for at in draw(st.lists(st.integers(0, len(packet) - 1), max_size=3)):
        packet[at] = draw(st.integers(0, 255))
    return bytes(packet[: draw(st.none() | st.integers(0, len(packet)))])


def target_for(protocol):
    return Recorder(range(4)) if protocol == "ddp" else Recorder([1], slots=4)


@pytest.mark.parametrize("protocol", VALID)
@settings(max_examples=50)
@given(st.data())
def test_any_traffic_and_any_reload_leave_an_input_that_works(protocol, data):
    target, other = target_for(protocol), Recorder([1, 2], range(2, 8))
    bench = Bench(protocol, target, other)
    traffic = st.tuples(VALID[protocol] | damaged(VALID[protocol]), st.sampled_from([A, B, C]))
    waits, reloads = st.sampled_from([0.01, 1.0, 2.0, 6.0]), st.sampled_from(RELOADS)
    for step in data.draw(st.lists(st.lists(traffic, min_size=3) | waits | reloads, min_size=8, max_size=30)):
        if isinstance(step, float):
            bench.wait(step)
        elif isinstance(step, dict):
            bench.configure(target, data.draw(st.sampled_from([other, Recorder([3], range(3))])), **step)
        else:
            for packet, address in step:
                bench.send(packet, by=address)
        assert all(hint.isprintable() for hint in bench.hints)
        assert all(
            source.winning != bool(source.reason) for each in bench.universes for source in each.sources
        )
    bench.configure(target)
    bench.wait(15)
    assert (bench.totals.sources, bench.hints) == (0, [])
    target.frames.clear()
    bench.send(*map(GOOD[protocol], (1, 2, 3)), by="192.0.2.9")
    assert target.frames == [[1] * 4, [2] * 4, [3] * 4]


@pytest.mark.parametrize("protocol", VALID)
def test_10000_made_up_senders_neither_grow_the_node_nor_touch_a_good_stream(protocol):
    chance, target = random.Random(1), target_for(protocol)
    bench = Bench(protocol, target, Recorder([2], range(4, 8)))
    desk = Desk(lambda _, __, sequence: GOOD[protocol](sequence), A, [])

    def junk(n):
        if protocol == "sacn":
            data = packets.sacn(chance.choice([1, 2, n + 3]), [255] * 4, cid=chance.randbytes(16), sync=n + 1)
            return data, packets.sacn_sync(n + 1)
        if protocol == "artnet":  # a second sender on the same universe is merged, as the standard says
            return packets.artdmx(chance.choice([2, n + 3]), [255] * 4), packets.artsync(), packets.artpoll()
        return packets.ddp(chance.choice([0, 4, n]), [255] * 4), packets.ddp_query()

    def flood(senders):
        for n in senders:
            if n % 40 == 0:
                target.frames.clear()
                desk.frame(bench)
                bench.wait(0.1)
                assert target.looks == [[desk.sequences[1]] * 4]
            bench.send(*junk(n), chance.randbytes(n % 200), by=f"198.18.{n >> 8}.{n & 255}")
        assert len(bench.hints) <= 24
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    flood(range(4000))
    tracemalloc.start()
    try:
        assert flood(range(4000, 10000)) < 1_000_000
    finally:
        tracemalloc.stop()


def test_a_sender_that_sent_only_priorities_is_not_its_own_backup():
    target = target_for("sacn")
    bench = Bench("sacn", target)
    bench.send(packets.sacn(1, [100] * 4, priority=150, code=0xDD))
    bench.wait(15)
    bench.send(GOOD["sacn"](1))
    assert target.frames == [[1] * 4]
