import asyncio

from aiohttp import web
from aiohttp.test_utils import TestClient, TestServer

from pixelnode.control.web import guide
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.edits import trial
from pixelnode.node.node import Node
from pixelnode.node.part import NodePart
from pixelnode.node.reloader import RunOptions


async def test_a_guide_that_hears_no_more_from_its_page_gives_the_output_back(tmp_path, monkeypatch):
    monkeypatch.setattr(trial, "PATIENCE", 0.05)
    (path := tmp_path / "node.yaml").write_text(
        "outputs: [{name: a, chip: SK6813, driver: virtual, pixels: 9}]"
    )
    node = Node(ConfigFile(path), RunOptions(), listen=False)
    await node.start()
    lengths, back = [], asyncio.Event()

    def changed():
        lengths.append(node.engine.status()[0][0].pixels)
        if len(lengths) == 2:
            back.set()

    node.parts.append(NodePart(reloaded=changed))
    app = web.Application()
    app.add_routes(guide.Guide(node).routes)
    async with TestClient(TestServer(app)) as client:
        await client.post("/api/guide", json={"output": "a", "pixels": 243, "bands": []})
        await asyncio.wait_for(back.wait(), 30)
    await node.stop()
    assert lengths == [243, 9]
