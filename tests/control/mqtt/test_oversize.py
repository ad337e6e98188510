"""A message of any size from an MQTT 3.1.1 broker, which here is a few lines of our own."""

import asyncio
import tracemalloc
from types import SimpleNamespace

from pixelnode.config.schema.mqtt import Mqtt
from pixelnode.control.mqtt import link
from pixelnode.core.notices import Notices

MEGABYTES = 32
_CONNACK = b"\x20\x02\0\0"


def publish_header(topic, size):
    length, digits = 2 + len(topic) + size, []
    while length:
        length, digit = divmod(length, 128)
        digits.append(digit | 128 * bool(length))
    return bytes([0x30, *digits]) + len(topic).to_bytes(2) + topic


async def test_a_huge_message_takes_no_memory_and_the_next_one_arrives(monkeypatch):
    heard = []

    async def broker(reader, writer):
        await reader.read(1000)
        writer.write(_CONNACK + publish_header(b"huge", MEGABYTES << 20))
        for _ in range(MEGABYTES * 16):
            writer.write(bytes(1 << 16))
            await writer.drain()
        writer.write(publish_header(b"next", 2) + b"ON")
        await reader.read(1000)
        writer.close()

    def session(client, *_):
        async def run():
            for _ in range(2):
                message = await anext(client.messages)
                heard.append((message.topic.value, len(message.payload)))

        return SimpleNamespace(run=run)

    monkeypatch.setattr(link, "Session", session)
    async with await asyncio.start_server(broker, "127.0.0.1", 0) as server:
        settings = Mqtt(host="127.0.0.1", port=server.sockets[0].getsockname()[1])
        node = SimpleNamespace(plan=SimpleNamespace(config=SimpleNamespace(name="a")), notices=Notices())
        connection = link.Link(node)
        connection._old_brokers.add(settings.broker)
        tracemalloc.start()
        try:
            await asyncio.wait_for(connection._connect(settings), 60)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert heard == [("huge", link.LARGEST_PACKET), ("next", 2)]
    assert peak < 4 << 20
