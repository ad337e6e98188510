"""A node stops, also when the MQTT library loses the cancellation."""

import asyncio

import aiomqtt
import pytest

from pixelnode.control.mqtt import link
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions


@pytest.mark.parametrize("fault", [None, aiomqtt.MqttError("the broker has gone")])
async def test_the_link_ends_although_its_first_cancellation_is_lost(fault, tmp_path, monkeypatch):
    config, connected, lost = tmp_path / "node.yaml", asyncio.Event(), []
    config.write_text("mqtt: {host: 127.0.0.1}\noutputs: [{chip: SK6813, driver: virtual, pixels: 1}]")

    async def connect(self, settings):
        connected.set()
        try:
            await asyncio.Event().wait()
        except asyncio.CancelledError:
            if lost:
                raise
            lost.append(fault)
        if fault:
            raise fault

    monkeypatch.setattr(link.Link, "_connect", connect)
    monkeypatch.setattr(link, "STOP_SECONDS", 0)
    running = asyncio.create_task(link.Link(Node(ConfigFile(config), RunOptions(), listen=False)).run())
    await connected.wait()
    running.cancel()
    await asyncio.wait([running], timeout=60)
    assert lost == [fault] and running.cancelled()
