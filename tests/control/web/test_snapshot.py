import asyncio
import json
from dataclasses import asdict, dataclass

from pixelnode.control.web import snapshot
from pixelnode.control.web.snapshot import Snapshot, join_in_slices, json_pieces


@dataclass(frozen=True)
class Tree:
    name: str
    size: float | None = None
    branches: tuple["Tree", ...] = ()


async def test_the_pieces_make_the_json_of_asdict_and_let_others_run(monkeypatch):
    monkeypatch.setattr(snapshot, "SLICE_SECONDS", -1)
    tree = Tree('a "b"', 1.5, tuple(Tree(str(n), n, (Tree("leaf"),)) for n in range(101)))
    job, turns = asyncio.create_task(join_in_slices(json_pieces(tree))), 0
    while not job.done():
        turns += 1
        await asyncio.sleep(0)
    assert json.loads(job.result()) == json.loads(json.dumps(asdict(tree)))
    assert turns > 50


async def test_readers_share_one_snapshot_until_something_changes():
    made = []

    async def make():
        made.append(str(len(made)).encode())
        await asyncio.sleep(0.1)
        return made[-1]

    shared = Snapshot(make)
    assert await asyncio.gather(*(shared.read() for _ in range(20))) == [b"0"] * 20
    shared.forget()
    under_way = asyncio.create_task(shared.read())
    await asyncio.sleep(0)
    shared.forget()  # it was begun before this change, so it must not be kept
    assert (await under_way, await shared.read()) == (b"1", b"2")
