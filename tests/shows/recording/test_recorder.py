"""Live data into a sequence, in simulated time, read back by the player's own reader."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from pixelnode.core.errors import InputError
from pixelnode.core.feed import Policy, Rank
from pixelnode.formats.fseq.frames import FrameReader
from pixelnode.shows.files import uploads
from pixelnode.shows.files.show_files import uploads_folder
from pixelnode.shows.recording.recorder import AlreadyRecording, Recorder
from support.clock import simulated
from support.plans import strip
from support.workbench import workbench

TWO = """
    outputs:
      - {name: a, chip: SK6813, driver: virtual, pixels: 2, reverse: true, null_before: 1, gamma: 2}
      - {name: b, chip: SK6813, driver: virtual, pixels: 2, group: 2, show_channel: 101}
"""


@asynccontextmanager
async def recording(text, seconds):
    async with workbench(text) as bench:
        recorder = Recorder(bench.engine, bench.clock, lambda: None)
        await recorder.start(uploads.Slot("take.fseq"), seconds, 25)
        yield bench, recorder
        await recorder.stop()


def recorded():
    with (uploads_folder() / "take.fseq").open("rb") as file:
        reader = FrameReader(file)
        return reader.header, [list(reader.read(n).frame(n)) for n in range(reader.header.frames)]


@simulated
async def test_every_frame_of_a_desk_lands_on_its_show_channels():
    async with recording(TWO, 2) as (bench, recorder):
        await asyncio.sleep(7)
        assert recorder.status.state == "waiting"
        for n in range(100):
            bench.send({1: range(n, n + 6), 2: [n, 0, 9]}, "artnet")
            await asyncio.sleep(0.025 + (0.004 if n % 2 else -0.004))
        assert (recorder.status.state, recorder.status.seconds) == ("saved", 2)
    header, frames = recorded()
    assert (header.version, header.step_ms, header.ranges) == ((2, 0), 25, (range(6), range(100, 103)))
    assert frames == [[*range(n, n + 6), n, 0, 9] for n in range(frames[0][0], frames[0][0] + 80)]
    assert frames[0][0] <= 1


@simulated
async def test_it_plays_back_as_it_looked_under_the_desks_dimmer():
    async with recording(strip("gamma: 2, control: {universe: 9}", pixels=1), 0.1) as (bench, _):
        bench.send({1: [200, 100, 50], 9: [64]})
        await asyncio.sleep(1)
        live = bench.wire()
        bench.end(1, 9)
        bench.play(recorded()[1][0])
        assert bench.wire() == live == [10, 39, 2]


@simulated
async def test_a_stop_keeps_what_there_is_over_many_blocks():
    async with recording(strip(pixels=3000), 60) as (bench, recorder):
        bench.send({1: [5] * 510})
        with pytest.raises(AlreadyRecording):
            await recorder.start(uploads.Slot("other.fseq"), 1, 25)
        await asyncio.sleep(1.01)
        assert list(uploads_folder().iterdir()) == []  # which is all that a kill would leave
    header, frames = recorded()
    assert (len(header.blocks), header.ranges) == (4, (range(9000),))
    assert frames == [[5] * 510 + [0] * 8490] * 40


@simulated
async def test_a_full_disk_leaves_no_file_and_says_so(monkeypatch):
    async with recording(strip(), 1) as (bench, recorder):
        monkeypatch.setattr(uploads, "free_bytes", lambda: 0)
        bench.send({1: [5] * 30})
        await asyncio.sleep(2)
        assert recorder.hints()[0].cause == "take.fseq was not recorded: the disk is full"
        await asyncio.sleep(3600)
        assert recorder.hints() == []
        assert (list(uploads_folder().iterdir()), bench.wire()) == ([], [5] * 30)


@simulated
async def test_playback_is_no_live_data():
    async with recording(strip(), 1) as (bench, recorder):
        bench.play([5] * 30)
        await asyncio.sleep(301)
        assert (recorder.status.state, recorder.status.error) == ("failed", "no live data came")


def test_a_name_cannot_leave_the_folder():
    with pytest.raises(InputError, match="cannot be a file's name"):
        uploads.Slot("../a.fseq")


@simulated
async def test_a_show_over_live_data_hides_nothing_from_it_and_changes_no_protocol():
    async with recording(strip(pixels=1), 0.5) as (bench, _):
        bench.send({1: [1] * 3})
        bench.feeds["show"].policy = Policy(Rank.OVER_LIVE)
        for n in range(2, 30):
            bench.play([200] * 3)
            bench.send({1: [n] * 3})
            await asyncio.sleep(0.001)
            bench.send({1: [99] * 3}, "artnet")
            await asyncio.sleep(0.024)
        bench.end(1, protocol="show")
        assert bench.status().showing == "sacn"
    levels = [frame[0] for frame in recorded()[1]]
    assert levels == list(range(levels[0], levels[0] + 20))


@simulated
async def test_a_dmx_port_is_recorded_beside_the_strips():
    async with recording(strip(pixels=1, top="dmx: [{kind: virtual, channels: 2}]"), 0.1) as (bench, _):
        bench.send({1: [1, 2, 3], 2: [200, 7]})
        await asyncio.sleep(1)
    assert recorded()[1][0] == [1, 2, 3, 200, 7]
