import asyncio
import json
from dataclasses import asdict, dataclass

from pixelnode.control.web.json_pieces import json_pieces
from pixelnode.core import steps


@dataclass(frozen=True)
class Tree:
    name: str
    size: float | None = None
    branches: tuple["Tree", ...] = ()


async def test_the_pieces_make_the_json_of_asdict_and_let_others_run(monkeypatch):
    monkeypatch.setattr(steps, "SLICE_SECONDS", -1)
    tree = Tree('a "b"', 1.5, tuple(Tree(str(n), n, (Tree("leaf"),)) for n in range(101)))
    job, turns = asyncio.create_task(steps.join_in_slices(json_pieces(tree))), 0
    while not job.done():
        turns += 1
        await asyncio.sleep(0)
    assert json.loads(job.result()) == json.loads(json.dumps(asdict(tree)))
    assert turns > 50
