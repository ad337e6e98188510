"""How many pixels this CPU can carry: a whole node on virtual strips, fed with sACN over loopback."""

import asyncio
import os
import socket
import tempfile
import time
from pathlib import Path

import numpy as np

from pixelnode.formats.packets.outgoing import ChannelRun
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.inputs.net.sender import Sender
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions

FPS = 40
OUTPUTS, PIXELS = 8, 510  # three universes each
_CHANNELS = 3 * OUTPUTS * PIXELS
_SECONDS = 3.0
_WARM_UP = 5  # frames; a new source's first packets take the slow path

_CONFIG = """\
inputs: {{interface: lo, sacn: {{port: {port}}}, artnet: {{enabled: false}}, ddp: {{enabled: false}}}}
web: {{enabled: false}}
outputs:
"""
_OUTPUT = f"  - {{chip: SK6813, driver: virtual, pixels: {PIXELS}, gamma: 2.2}}\n"


def pixels_on_one_core() -> int:
    """At FPS, if they took all of its time. 0 if no frame came through."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="pixelnode-measure-") as folder:
        os.environ["PIXELNODE_STATE_DIR"] = folder  # the real node's state stays its own
        path = Path(folder) / "load.yaml"
        path.write_text(_CONFIG.format(port=port) + _OUTPUT * OUTPUTS)
        return asyncio.run(_carry(Node(ConfigFile(path), RunOptions(virtual=True)), port))


async def _carry(node: Node, port: int) -> int:
    """The sender shares the thread, so only the time between its frames is counted."""
    random = np.random.default_rng(0)

    def frames_shown() -> int:
        return sum(output.frames for output in node.view.output_status()[0])

    async def cpu_for_a_frame(sender: Sender) -> float:
        sender.send(random.integers(0, 256, _CHANNELS, np.uint8))
        before = time.thread_time()
        await asyncio.sleep(1 / FPS)
        return time.thread_time() - before

    await node.start()
    try:
        with Sender("sacn", "127.0.0.1", port, [ChannelRun(1, _CHANNELS)], "pixelnode measure") as sender:
            for _ in range(_WARM_UP):
                await cpu_for_a_frame(sender)
            first, cpu, end = frames_shown(), 0.0, time.monotonic() + _SECONDS
            while time.monotonic() < end:
                cpu += await cpu_for_a_frame(sender)
            return round((frames_shown() - first) * PIXELS / FPS / cpu)
    finally:
        await node.stop()
