import asyncio
import os

import pytest

from pixelnode.control.web.replies import Refusal
from pixelnode.control.xlights_upload.edits import with_songs
from pixelnode.control.xlights_upload.files import LONGEST_GAP, Transfers, with_music
from pixelnode.exchange.xlights.report import Report
from pixelnode.shows.files.show_files import ShowFiles, uploads_folder
from pixelnode.shows.files.uploads import Slot, Upload
from support.clock import LoopClock, simulated
from support.fseq import write_fseq
from support.plans import plan


@simulated
async def test_a_file_whose_next_chunk_never_comes_is_dropped():
    transfers = Transfers(LoopClock(), lambda: lambda name, size: Upload(Slot(name), size))

    async def send(name, offset):
        body = asyncio.StreamReader()
        body.feed_data(b"half")
        body.feed_eof()
        return await transfers.receive("192.0.2.10", name, offset, 8, body)

    assert not await send("late.mp3", 0)
    await asyncio.sleep(LONGEST_GAP - 1)
    assert not await send("prompt.mp3", 0)
    await asyncio.sleep(2)
    with pytest.raises(Refusal, match="do not follow"):
        await send("late.mp3", 4)
    assert await send("prompt.mp3", 4)
    assert {path.name: path.read_bytes() for path in uploads_folder().iterdir()} == {
        "prompt.mp3": b"halfhalf"
    }


def test_a_playlist_costs_a_few_reads_of_a_folder_however_many_songs_it_has(tmp_path, monkeypatch):
    songs = [(f"{n}.fseq", f"{n}.mp3") for n in range(60)]
    for sequence, music in songs:
        write_fseq(tmp_path / sequence, [b"abc"], media=music)
        (tmp_path / music).touch()
    (tmp_path / "damaged.fseq").touch()
    text, library = "outputs: [{chip: SK6813, driver: virtual, pixels: 1}]\n", ShowFiles(tmp_path)
    before, scans, scandir = plan(text), [], os.scandir
    monkeypatch.setattr(os, "scandir", lambda folder: scans.append(folder) or scandir(folder))
    assert with_music(library, dict(songs)) == songs
    after = with_songs(text, before, "eve", [*songs, ("damaged.fseq", "a.mp3")], library, Report())
    assert scans.count(tmp_path) == 2
    assert plan(after).config.playlists["eve"].files == (*dict(songs), "damaged.fseq")
