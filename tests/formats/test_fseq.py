import io
import random
import struct
import tracemalloc
import zlib
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelnode.formats.fseq.compression import read_embedded
from pixelnode.formats.fseq.frames import FrameReader
from pixelnode.formats.fseq.header import FseqError, read_header
from support.fseq import fseq, numbered, zstd_stream

FORMS = {
    "v1": {"version": 1},
    "plain": {"compression": "none"},
    "zstd": {},
    "zlib": {"compression": "zlib"},
    "over 255 blocks": {"block_frames": 1},
    "one block": {"block_frames": 1000, "padding": 0},
    "one zlib block": {"block_frames": 1000, "compression": "zlib"},
    "two zstd frames a block": {"compress": lambda data: zstd_stream(data[:77]) + zstd_stream(data[77:])},
    "embedded": {"embedded": {"XR": b"<xrgb/>"}, "media": "a.mp3"},
}


def noise(count, channels):
    return [random.Random(n).randbytes(channels) for n in range(count)]


def reader(data):
    return FrameReader(io.BytesIO(data))


def all_frames(source):
    frames = []
    while len(frames) < source.header.frames:
        page = source.read(len(frames))
        frames += [bytes(page.frame(n)) for n in page.frames]
    return frames


def patched(data, offset, form, value):
    data = bytearray(data)
    struct.pack_into(form, data, offset, value)
    return bytes(data)


@pytest.mark.parametrize("form", FORMS)
def test_frames_come_back_in_order_and_from_any_place(form):
    frames = noise(300, 4001)
    source = reader(fseq(frames, step_ms=20, **FORMS[form]))
    assert (source.header.channels, source.header.duration) == (4001, 6.0)
    assert all_frames(source) == frames
    for n in (299, 0, 140, 290, 141, 9, 10, 10):
        assert source.read(n).frame(n) == frames[n]


def test_sparse_ranges_keep_their_stored_order():
    header = reader(fseq(noise(2, 9), sparse=[(70_000, 6), (3, 3)])).header
    assert header.ranges == (range(70_000, 70_006), range(3, 6))


def test_quirks_of_other_writers_are_read():
    frames = noise(25, 6)
    data = fseq(frames)
    assert all_frames(reader(b"FSEQ" + data[4:])) == frames
    assert all_frames(reader(patched(data, 32, "<I", 1))) == frames  # the first block claims frame 1
    assert all_frames(reader(patched(data, 14, "<I", 15))) == frames[:15]
    assert all_frames(reader(patched(data, 21, "B", 0))) == frames  # no index


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("version", [1, 2])
def test_variable_headers(encoding, version):
    variables = {"FC": b"", "sp": b"a writer\0"}
    media = "C:\\Show\\Noël.mp3"
    data = fseq(noise(1, 3), version=version, media=media.encode(encoding), variables=variables)
    header = reader(data).header
    assert (header.media, header.producer) == (media, "a writer")


def test_embedded_files_are_decompressed_under_a_limit():
    file = io.BytesIO(fseq(noise(3, 3), embedded={"XR": b"<xrgb/>", "XN": bytes(5000)}))
    header = read_header(file)
    assert read_embedded(file, header, "XR", 100) == b"<xrgb/>"
    assert read_embedded(file, header, "XS", 100) is None
    with pytest.raises(FseqError, match="limit of 4,999"):
        read_embedded(file, header, "XN", 4999)


@pytest.mark.parametrize("form", ["v1", "plain", "zstd", "zlib", "embedded"])
def test_a_cut_at_any_byte_is_seen_in_the_header(form):
    data = fseq(noise(12, 6), **FORMS[form])
    for size in range(4, len(data)):
        with pytest.raises(FseqError, match="truncated"):
            reader(data[:size])


@pytest.mark.parametrize(
    ("offset", "form", "value", "cause"),
    [
        (0, "4s", b"ESEQ", "effect"),
        (0, "5s", b"<?xml", "xsq"),
        (0, "4s", b"RIFF", "not an FSEQ"),
        (4, "<H", 20, "inside its header"),
        (7, "B", 3, "version 3.2"),
        (10, "<I", 0, "no channels"),
        (10, "<I", 2**32 - 1, "limit is 16,777,216"),
        (10, "<I", 2**24, "cannot hold"),
        (10, "<I", 5, "longer than its frames"),
        (10, "<I", 7, "ends before frame 8"),
        (14, "<I", 0, "no frames"),
        (14, "<I", 2**32 - 1, "limit is 24 hours"),
        (14, "<I", 5000, "ends before frame"),
        (18, "B", 0, "0 ms"),
        (20, "B", 3, "compression type 3"),
        (20, "B", 2, "corrupt"),
        (36, "<I", 2**32 - 1, "truncated"),
        (40, "<I", 25, "out of order"),
    ],
)
def test_a_false_claim_is_named(offset, form, value, cause):
    with pytest.raises(FseqError, match=cause):
        reader(patched(fseq(noise(30, 6)), offset, form, value)).verify(0)


def test_sparse_ranges_wider_than_the_frame_are_refused():
    with pytest.raises(FseqError, match="sparse ranges have 10 channels"):
        reader(fseq(noise(2, 9), sparse=[(0, 10)]))


def test_a_block_with_a_wrong_checksum_gives_no_frame():
    data = bytearray(fseq(noise(10, 6), compression="zlib", compress=lambda data: zlib.compress(data, 0)))
    data[-10] ^= 1
    with pytest.raises(FseqError, match="corrupt"):
        reader(bytes(data)).read(0)


def test_a_large_block_is_streamed():
    source = reader(fseq(numbered(4000, 9000), block_frames=4000))  # 36 MB
    tracemalloc.start()
    try:
        assert source.read(3999).frame(3999)[:3] == bytes([15, 159, 255])
        assert tracemalloc.get_traced_memory()[1] < 3_000_000
    finally:
        tracemalloc.stop()


@settings(max_examples=1500)
@given(
    st.sampled_from([fseq(noise(12, 6), **form) for form in (*FORMS.values(), {"sparse": [(9, 6)]})]),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 255)), min_size=1, max_size=5),
)
def test_any_damage_gives_whole_frames_or_a_clear_error(data, changes):
    damaged = bytearray(data)
    for at, value in changes:
        damaged[at % len(data)] = value
    file = io.BytesIO(damaged)
    with suppress(FseqError):
        source = FrameReader(file)
        assert {len(frame) for frame in all_frames(source)} == {source.header.channels}
        read_embedded(file, source.header, "XR", 100)


def test_a_block_may_have_a_stream_for_each_frame_but_not_countless_ones():
    frames = numbered(200)
    each = fseq(frames, block_frames=200, compress=lambda _: b"".join(map(zstd_stream, frames)))
    assert FrameReader(io.BytesIO(each)).read(0).data == b"".join(frames)
    padded = fseq(frames, compress=lambda data: zstd_stream(b"") * 1000 + zstd_stream(data))
    with pytest.raises(FseqError, match="too many zstd streams"):
        FrameReader(io.BytesIO(padded)).read(0)


@pytest.mark.parametrize("options", [{"compression": "none"}, {"sparse": [(9, 3)], "media": "a.mp3"}, {}])
def test_a_version_2_header_may_leave_out_its_id(options):
    whole = fseq(numbered(30), **options)
    short = bytearray(whole[:24] + whole[32:])
    for at in 4, 8:  # where the frames begin, and where the variables do
        struct.pack_into("<H", short, at, struct.unpack_from("<H", whole, at)[0] - 8)
    reader, wanted = FrameReader(io.BytesIO(short)), read_header(io.BytesIO(whole))
    assert bytes(reader.read(29).frame(29)) == numbered(30)[29]
    assert (reader.header.ranges, reader.header.media) == (wanted.ranges, wanted.media)
