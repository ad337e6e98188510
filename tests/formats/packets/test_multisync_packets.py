import math
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelnode.formats.packets.multisync import Action, Blank, MasterSync, build, parse
from support.fseq import sync_packet

SYNC = bytes.fromhex("46505044 01 1100 02 00 2c010000 0000f040") + b"a.fseq\0"


def test_a_sync_packet_byte_by_byte():
    assert parse(SYNC) == MasterSync(Action.SYNC, "a.fseq", 300, 7.5)
    assert build(parse(SYNC)) == SYNC
    assert parse(build(Blank())) == Blank()


@pytest.mark.parametrize(
    "data",
    [
        *(SYNC[:size] for size in range(len(SYNC))),
        SYNC + b"\0",
        b"FPPX" + SYNC[4:],
        SYNC[:7] + b"\x04" + SYNC[8:],
        SYNC[:8] + b"\x02" + SYNC[9:],
        sync_packet("sync", ""),
        sync_packet("sync", "a" * 1025),
        sync_packet("sync", "a.fseq", 0, math.nan),
        sync_packet("sync", "a.fseq", 0, math.inf),
        b"FPPD\x06\x07\0reboot\0",
    ],
)
def test_what_is_not_acted_on(data):
    assert parse(data) is None


@settings(max_examples=1000)
@given(st.sampled_from([1, 1, 1, 3, 4, 9]), st.integers(0, 4), st.integers(0, 1), st.binary(max_size=40))
def test_any_packet_gives_a_sound_value_or_none(kind, action, media, rest):
    packet = parse(b"FPPD" + struct.pack("<BHBB", kind, len(rest) + 2, action, media) + rest)
    if isinstance(packet, MasterSync):
        assert 0 <= packet.position(0.025) < 1e9
        assert parse(build(packet)) == packet


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_name_in_either_encoding(encoding):
    payload = bytes(10) + "Noël.fseq\0".encode(encoding)
    assert parse(b"FPPD" + struct.pack("<BH", 1, len(payload)) + payload).name == "Noël.fseq"
