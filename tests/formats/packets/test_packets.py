"""The parsers against packets that were built independently."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelnode.formats.packets import artnet, ddp, sacn
from pixelnode.formats.packets.fields import Malformed, read_text
from support import packets

octets, slots = st.integers(0, 255), st.binary(max_size=512)
REPLY = artnet.PollReply(
    "192.0.2.9", "short", "long", (0x7F10, 0x7F1F), 7, (0x80, 0), "ok", b"abcdef", 1, 2, (3, 4), True
)
SAMPLES = [
    (sacn, packets.sacn(1, [1, 2, 3])),
    (sacn, packets.sacn_draft(1, [1, 2, 3])),
    (sacn, packets.sacn_sync(1)),
    (artnet, packets.artdmx(1, [1, 2, 3])),
    (artnet, packets.artsync()),
    (artnet, packets.artpoll()),
    (artnet, packets.artaddress()),
    (artnet, artnet.poll_reply(REPLY)[:207]),
    (ddp, packets.ddp(0, [1, 2, 3], timecode=1)),
    (ddp, packets.ddp_query()),
]


@given(st.integers(1, 63999), slots, octets, st.integers(0, 200), octets, st.integers(0, 63999), octets)
def test_sacn_fields(universe, levels, sequence, priority, options, sync, code):
    packet = packets.sacn(
        universe, levels, sequence, priority=priority, options=options, sync=sync, code=code
    )
    name = b"desk".ljust(64, b"\0")
    assert sacn.parse(packet) == (
        packets.CID_A,
        name,
        priority,
        sync,
        sequence,
        options,
        universe,
        code,
        levels,
        False,
    )


@given(st.integers(0, 0x7FFF), slots, octets, octets)
def test_artdmx_fields(port_address, levels, sequence, physical):
    packet = packets.artdmx(port_address, levels, sequence, physical=physical)
    assert artnet.parse(packet) == (sequence, physical, port_address, levels)


@given(st.integers(0, 2**32 - 1), slots, st.integers(0, 15), st.booleans(), octets, st.none() | octets)
def test_ddp_fields(offset, data, sequence, push, kind, timecode):
    packet = packets.ddp(offset, data, sequence, push=push, kind=kind, timecode=timecode)
    assert ddp.parse(packet) == (1, sequence, offset, data, push)


def test_what_we_write():
    assert artnet.dmx(300, b"abc", 9) == packets.artdmx(300, b"abc\0", 9)
    assert ddp.write(1440, b"abc", 2, True) == packets.ddp(1440, b"abc", 2)
    assert ddp.query(ddp.STATUS) == packets.ddp_query()
    assert artnet.poll().startswith(packets.artpoll())
    assert artnet.parse(artnet.poll_reply(REPLY)) == REPLY
    assert packets.read_poll_reply(artnet.poll_reply(REPLY))["outputs"] == [0x7F10, 0x7F1F]


@pytest.mark.parametrize(("protocol", "packet"), SAMPLES)
def test_every_cut_is_malformed(protocol, packet):
    assert protocol.parse(packet) is not None
    for size in range(len(packet)):
        with pytest.raises(Malformed):
            protocol.parse(packet[:size])


@pytest.mark.parametrize("at", [1, 4, 21, 43, 108, 113, 117, 118, 120, 122, 123])
def test_a_wrong_sacn_field_is_malformed(at):
    packet = bytearray(packets.sacn(1, bytes(512)))
    packet[at] = 0xFF
    with pytest.raises(Malformed):
        sacn.parse(bytes(packet))


@pytest.mark.parametrize(
    ("protocol", "packet"),
    [
        (sacn, packets.sacn(0, [1])),
        (sacn, packets.sacn(1, bytes(513))),
        (artnet, packets.artdmx(1, bytes(514))),
        (artnet, packets.artdmx(1, [1]).replace(b"\x0e", b"\x0d")),
        (ddp, b"\x81" + packets.ddp(0, [1])[1:]),
    ],
)
def test_values_out_of_range_are_malformed(protocol, packet):
    with pytest.raises(Malformed):
        protocol.parse(packet)


@given(st.sampled_from(SAMPLES), st.integers(0, 207), st.binary(max_size=40), st.booleans())
def test_a_parser_raises_nothing_else(sample, at, noise, keep_tail):
    protocol, packet = sample
    with suppress(Malformed):
        parsed = protocol.parse(packet[:at] + noise + packet[at + len(noise) :] * keep_tail)
        assert len(getattr(parsed, "slots", b"")) <= 512


@given(st.binary(max_size=64))
def test_a_name_is_always_printable(field):
    assert read_text(field).isprintable()
