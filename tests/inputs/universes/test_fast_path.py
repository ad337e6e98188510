"""A packet whose header is known does exactly what it would do if it were parsed afresh."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import packets
from support.inputs import A, B, Bench, Recorder

UNIVERSES = 1, 2, 3, 4, 5
SYNC_ADDRESS = 900
MISHAPS = "lost", "twice", "overtaken", "short", "cut off", "terminated", "restarted"

BURSTS = st.fixed_dictionaries(
    {
        "by": st.sampled_from([A, A, B]),
        "frames": st.integers(1, 4),
        "priority": st.sampled_from([100, 100, 100, 120]),
        "sync": st.sampled_from(["no", "no", "yes", "missing"]),
        "mishaps": st.dictionaries(st.integers(0, 12), st.sampled_from(MISHAPS), max_size=3),
        "batch": st.sampled_from([1, 3, 64]),
        "pause": st.sampled_from([0, 0.001, 0.025, 0.025, 1.6, 3, 11]),
    }
)


def build(protocol, burst, universe, sequence, mishap):
    levels = [(sequence * 7 + universe + 100 * (burst["by"] == B)) % 256] * (2 if mishap == "short" else 4)
    if protocol == "artnet":
        return packets.artdmx(universe, levels, sequence % 255 + 1)
    sync, options = SYNC_ADDRESS * (burst["sync"] != "no"), packets.TERMINATED * (mishap == "terminated")
    return packets.sacn(universe, levels, sequence, priority=burst["priority"], sync=sync, options=options)


def traffic(protocol, burst, sequences):
    sent, count = [], 0
    for _ in range(burst["frames"]):
        for universe in UNIVERSES:
            mishap, key = burst["mishaps"].get(count), (burst["by"], universe)
            sequences[key] = sequence = sequences.get(key, 250) + (150 if mishap == "restarted" else 1)
            packet = build(protocol, burst, universe, sequence, mishap)
            sent += [packet[:-1] if mishap == "cut off" else packet] * {"lost": 0, "twice": 2}.get(mishap, 1)
            if mishap == "overtaken":
                sent.insert(max(0, len(sent) - 7), sent.pop())
            count += 1
        if burst["sync"] == "yes":
            sent.append(
                packets.sacn_sync(SYNC_ADDRESS, sequence) if protocol == "sacn" else packets.artsync()
            )
    return sent


def outcome(protocol, merge, bursts, *, parse_all):
    """Also returns how many packets were parsed."""
    # Universe 3 has two targets, and the others one.
    targets = Recorder([1, 2], [3], slots=4), Recorder([3], slots=4), Recorder([4, 5], slots=4)
    bench = Bench(protocol, *targets, **{protocol: {"merge": merge}})
    parsed, read = [], bench.input._read
    bench.input._read = lambda *arguments: parsed.append(read(*arguments))
    if parse_all:
        bench.input._known.remember = lambda *_: None
    sequences, statuses = {}, []
    for burst in bursts:
        sent = traffic(protocol, burst, sequences)
        for first in range(0, len(sent), burst["batch"]):
            bench.send(*sent[first : first + burst["batch"]], by=burst["by"])
        bench.wait(burst["pause"])
        statuses.append((bench.universes, bench.totals, bench.hints))
    bench.wait(12)
    return ([(each.frames, each.lanes, each.times, each.ended) for each in targets], statuses), len(parsed)


@pytest.mark.parametrize("protocol", ["sacn", "artnet"])
@settings(max_examples=200)
@given(merge=st.sampled_from(["htp", "ltp"]), bursts=st.lists(BURSTS, min_size=2, max_size=8))
def test_both_paths_give_the_same_frames_and_status(protocol, merge, bursts):
    fast, _ = outcome(protocol, merge, bursts, parse_all=False)
    general, _ = outcome(protocol, merge, bursts, parse_all=True)
    assert fast == general


@pytest.mark.parametrize("protocol", ["sacn", "artnet"])
def test_a_steady_stream_is_parsed_once_for_each_universe(protocol):
    steady = {"by": A, "frames": 20, "priority": 100, "sync": "no", "mishaps": {}, "batch": 64, "pause": 0}
    assert outcome(protocol, "htp", [steady], parse_all=False)[1] == len(UNIVERSES)
    assert outcome(protocol, "htp", [steady], parse_all=True)[1] == 20 * len(UNIVERSES)


def test_headers_are_forgotten_with_their_sources():
    bench = Bench("sacn", Recorder([1]))
    bench.send(*(packets.sacn(1, [1], number, name=f"desk {number}") for number in range(100)))
    assert len(bench.input._known) == 1
    bench.wait(3)
    assert not bench.input._known
