import asyncio
import select
import socket

import pytest

from pixelnode.inputs.net.watch import PlainWatch, Watch


@pytest.mark.parametrize("kind", [Watch, PlainWatch])
async def test_a_watch_calls_back_for_each_datagram_but_not_during_a_pause(kind):
    async def turns():
        for _ in range(5):
            await asyncio.sleep(0)

    async def arrives(data):
        udp.sendto(data, udp.getsockname())
        assert select.select([udp], [], [], 30)[0]
        await turns()

    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.setblocking(False)
        udp.bind(("127.0.0.1", 0))
        calls, read = [], []
        watch = kind(udp, lambda: (calls.append(1), read.append(udp.recv(9))))
        await arrives(b"first")
        watch.pause()
        await arrives(b"gathered")
        assert read == [b"first"]
        watch.resume()
        await turns()
        watch.close()
        await arrives(b"late")
    assert read == [b"first", b"gathered"] and len(calls) == 2
