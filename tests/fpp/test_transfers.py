import asyncio

import pytest

from pixelnode.fpp.files import LONGEST_GAP, Transfers
from pixelnode.show.library import uploads_folder
from pixelnode.web.replies import Refusal
from support.clock import LoopClock, simulated


@simulated
async def test_a_file_whose_next_chunk_never_comes_is_dropped():
    transfers = Transfers(LoopClock())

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
