import asyncio
from itertools import count

from pixelnode.node.snapshot import Snapshot


async def test_readers_of_every_format_share_one_status_until_something_changes():
    numbers, writes = count(1), []

    def take():
        yield
        return next(numbers)

    def write(status):
        writes.append(status)
        yield str(status).encode()

    shared = Snapshot(take)
    readers = [shared.read(), *(shared.written(write) for _ in range(20))]
    assert (await asyncio.gather(*readers), writes) == ([1] + [b"1"] * 20, [1])
    shared.forget()
    under_way = asyncio.create_task(shared.read())
    await asyncio.sleep(0)
    shared.forget()  # it was begun before this change, so it must not be kept
    assert (await under_way, await shared.written(write)) == (2, b"3")
