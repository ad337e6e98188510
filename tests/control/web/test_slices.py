import asyncio
import json
from types import SimpleNamespace

import pytest

from pixelnode.control.web import readings
from pixelnode.control.web.replies import NODE
from pixelnode.core import steps
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from pixelnode.outputs.engine import engine

OUTPUTS = 20


@pytest.mark.parametrize("route", ["status", "metrics"])
async def test_the_loop_gets_a_turn_between_one_output_and_the_next(route, tmp_path, monkeypatch):
    config = tmp_path / "node.yaml"
    config.write_text(
        json.dumps({"outputs": [{"chip": "SK6813", "driver": "virtual", "pixels": 1}] * OUTPUTS})
    )
    turn, turns, output_status = 0, [], engine.output_status
    monkeypatch.setattr(steps, "SLICE_SECONDS", -1)
    monkeypatch.setattr(engine, "output_status", lambda *given: turns.append(turn) or output_status(*given))
    node = Node(ConfigFile(config), RunOptions(), listen=False)
    await node.start()
    try:
        request = SimpleNamespace(app={NODE: node}, headers={})
        reading = asyncio.create_task(getattr(readings, route)(request))
        while not reading.done():
            turn += 1
            await asyncio.sleep(0)
    finally:
        await node.stop()
    assert reading.result().status == 200
    assert len(set(turns)) == len(turns) == OUTPUTS
