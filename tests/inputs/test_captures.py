"""Traffic recorded from QLC+ and OLA for this project, replayed with its own timing."""

import gzip
import json
import socket
import struct
from pathlib import Path

import pytest

from support.inputs import Bench, Recorder

CAPTURES = Path(__file__).with_name("captures")
NAMES = sorted(path.stem for path in CAPTURES.glob("*.json"))


def datagrams(name):
    """The time, the sender and the payload of each packet in a pcap of Ethernet, IPv4 and UDP."""
    data, at = gzip.decompress((CAPTURES / f"{name}.pcap.gz").read_bytes()), 24
    per_second = {b"\xd4\xc3\xb2\xa1": 1e6, b"\x4d\x3c\xb2\xa1": 1e9}[data[:4]]
    while at < len(data):
        seconds, fraction, size, _ = struct.unpack_from("<IIII", data, at)
        frame, at = data[at + 16 : at + 16 + size], at + 16 + size
        yield seconds + fraction / per_second, socket.inet_ntoa(frame[26:30]), frame[42:]


def replay(name, *targets):
    bench, last = Bench("artnet" if "artnet" in name else "sacn", *targets), None
    for time, address, packet in datagrams(name):
        bench.wait(time - (last or time))
        bench.send(packet, by=address)
        last = time
    bench.wait()
    return bench


def facts(name):
    return json.loads((CAPTURES / f"{name}.json").read_text())


def test_the_captures_are_there():
    assert len(NAMES) == 9


@pytest.mark.parametrize("name", NAMES)
def test_a_capture_ends_in_its_expected_values(name):
    expected = {int(universe): levels for universe, levels in facts(name)["expected"].items()}
    target = Recorder(sorted(expected), slots=512)
    totals = replay(name, target).totals
    assert target.frames[-1] == [
        level for _, levels in sorted(expected.items()) for level in bytes(levels).ljust(512, b"\0")
    ]
    assert totals.packets == sum(facts(name)["packets"].values())
    assert (totals.malformed, totals.late, totals.lost, totals.unpatched) == (0, 0, 0, 0)


def test_a_moving_matrix_from_qlcplus_gives_one_untorn_frame_for_each_sent():
    target = Recorder([1, 2], slots=60)
    replay("qlc-e131-matrix", target)
    columns = facts("qlc-e131-matrix")["columns"]
    shown = [(frame[:60].index(255) // 3, frame[60:].index(255) // 3) for frame in target.frames[3:]]
    # It starts with universes 2, 2, 1, 1: two frames' worth, which make three.
    assert shown == list(zip(columns["1"], columns["2"], strict=True))[2:]
