"""A follower, against a capture of a real FPP 10 that plays, skips, pauses, resumes and stops."""

import asyncio
import os
import socket
import struct
import time
from itertools import pairwise
from pathlib import Path

from pixelnode.formats.packets.multisync import Action, Blank, MasterSync, parse
from support.clock import simulated
from support.fseq import numbered, write_fseq
from support.playback import running
from support.process import free_port

CAPTURE = Path(os.environ["PIXELNODE_REFERENCE"]) / "samples/fpp/fpp-multisync.pcap"
SONGS = {  # frames and their step
    "v2-zstd-small.fseq": (600, 50),
    "v2-none-50ms.fseq": (232, 50),
    "v2-zstd-helmet.fseq": (3000, 50),
    "v2-zstd-396blocks-embedded.fseq": (3000, 25),
}


def captured():
    data, at = CAPTURE.read_bytes(), 24
    while at < len(data):
        seconds, micros, length = struct.unpack_from("<III", data, at)
        frame, at = data[at + 16 : at + 16 + length], at + 16 + length
        yield seconds + micros / 1e6, frame[frame.index(b"FPPD") :]


@simulated
async def test_a_follower_neither_flashes_nor_lags_nor_blinks(tmp_path):
    for name, (frames, step_ms) in SONGS.items():
        write_fseq(tmp_path / name, numbered(frames), step_ms=step_ms)
    port, packets, sent = free_port(), list(captured()), []
    text = f"inputs: {{interface: lo, multisync: {{enabled: true, port: {port}}}}}"
    async with running(tmp_path, text) as (_, strip):
        ahead = time.monotonic() - packets[0][0]
        with socket.socket(type=socket.SOCK_DGRAM) as master:
            for when, data in packets:
                await asyncio.sleep(when + ahead - time.monotonic())
                master.sendto(data, ("127.0.0.1", port))
                sent.append((time.monotonic(), parse(data)))
        await asyncio.sleep(1)

    shown = [(when, number) for (when, _), number in zip(strip.shown, strip.numbers, strict=True)]
    blanks = [when for (_, before), (when, packet) in pairwise(sent) if packet == Blank() != before]
    assert [when for when, number in shown if number is None] == blanks
    starts = [
        when for when, packet in sent if isinstance(packet, MasterSync) and packet.action is Action.START
    ]
    firsts = [next((round(when - start, 2), n) for when, n in shown if when >= start) for start in starts]
    assert firsts == [(0, 0), (0, 0), (0, 0), (0.05, 328), (0.05, 1501), (0.05, 901), (0, 0)]
