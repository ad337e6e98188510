"""What xLights writes: sequences, and a show's two XML files."""

import re
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO

from fuzz.target import Target
from pixelnode.config.plan.boards import find_board
from pixelnode.core.errors import InputError
from pixelnode.exchange.xlights.importer import Options, import_show
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.show import ShowFile
from pixelnode.formats.fseq.compression import read_embedded
from pixelnode.formats.fseq.frames import FrameReader
from pixelnode.formats.fseq.header import FseqError
from support.fseq import fseq, numbered, zstd_stream
from support.xlights import controller, ddp, model, show_text, universe

NEXT_FILE = b"\n====\n"


def play(data: bytes) -> None:
    """A file that passes the upload's check gives the same whole frames, in order and by seeking."""
    file = BytesIO(data)
    try:
        reader = FrameReader(file)
    except FseqError:
        return
    header = reader.header
    assert "\0" not in f"{header.media}{header.producer}"
    for code in {*header.embedded, *header.variables}:
        with suppress(FseqError):
            assert len(read_embedded(file, header, code, 4096) or b"") <= 4096
    try:
        reader.verify(1 << 22)
    except FseqError:
        return
    if header.frames * header.channels <= 1 << 22:
        page = reader.read(0)
        for number in header.frames - 1, page.frames[-1]:
            frame = reader.read(number).frame(number)
            assert len(frame) == header.channels >= sum(map(len, header.ranges))
        assert frame == page.frame(number)


def sequences() -> Iterator[bytes]:
    frames = numbered(12, 6)
    yield fseq(frames, version=1, media="C:\\Music\\carol.mp3")
    for compression in "none", "zstd", "zlib":
        yield fseq(frames, compression=compression, block_frames=5, variables={"sp": b"xLights\0"})
        yield fseq(frames, compression=compression, sparse=[(3, 3), (30, 3)], embedded={"XN": b"<Networks/>"})
    yield fseq(frames, compress=lambda block: zstd_stream(block[:7]) + zstd_stream(block[7:]))
    yield fseq(numbered(3, 300_000), variables={"XR": zstd_stream(b"<xrgb/>")})


def import_xml(data: bytes) -> None:
    """The first byte picks the options. A show may be refused, but not for a config that we wrote wrongly."""
    choice = data[0] if data else 0
    networks, _, layout = data[1:].partition(NEXT_FILE)
    board = find_board(("pi4", "pi5")[choice & 1])
    chips = ((), ("SK6813",), ("SK6812-RGBW",), ("1=SK9816-EC20",))[choice >> 3 & 3]
    options, report = Options(board, None, chips, bool(choice & 2), bool(choice & 4)), Report()
    try:
        import_show(ShowFile("networks", networks), ShowFile("layout", layout), options, report)
    except InputError as error:
        assert "does not fit a config" not in error.cause or re.search(" at most| over ", error.cause), error
    assert not any("\n" in line or "\x1b" in line for line in report.lines())


def shows() -> Iterator[bytes]:
    settings = {"colorOrder": "GRB", "brightness": 50, "gamma": 2.2, "groupCount": 2, "zigZag": 4}
    settings |= {"reverse": 1, "nullNodes": 1, "endNullNodes": 2}
    remote = {"SmartRemote": 1, "SRMaxCascade": 2, "SRCascadeOnPort": "TRUE", "ts": 2}
    layouts = [
        [model("a", "!yard:1", 20, connection=settings), model("b", ">a:1"), model("c", "@b:31", port=0)],
        [model("a", "#1:1", DisplayAs="Vert Matrix", parm1=6, parm3=2, connection=remote)],
        [model("a", "1:1", DisplayAs="Custom", CustomModel="1,,2;3,4|5", CustomStrings=2, NodeStart2=3)],
        [model("a", "#192.0.2.10:2:4", DisplayAs="Poly Line", Seg1=4, NumPoints=2, DropPattern="1,-3")],
        [model("a", parm1=2, Advanced=1, String1=1, String2="@a:61", StringType="WRGB Nodes")],
        [model("a", DisplayAs="Arches", parm1=2), model("b", 61, StringType="Single Color Red")],
        [model("a", DisplayAs="Cube", parm3=2, Strings=2), model("b", 70, 3, 5, DisplayAs="Window Frame")],
    ]
    falcon = {"Vendor": "Falcon", "DefaultBrightnessUnderFullControl": 25}
    networks = [
        [controller("yard", universe(1, 30), universe(2, 32), universe(9), **falcon), controller("roof")],
        [controller("yard", ddp(300, KeepChannelNumbers=0), ActiveState="Inactive")],
        [universe(1, 48, NumUniverses=3, Description="yard"), universe(0, NetworkType="ArtNet")],
    ]
    for n, layout in enumerate(layouts):
        for k, controllers in enumerate(networks):
            yield bytes([n * 3 + k]) + NEXT_FILE.join(
                text.encode() for text in show_text(layout, controllers)
            )


FSEQ = Target(play, sequences)
XLIGHTS = Target(import_xml, shows, values=rb'="([^"]*)"')
