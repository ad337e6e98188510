"""How many pixels this CPU can carry: a whole node with 24 DPI lanes, fed with sACN over loopback.

The pictures are drawn into plain memory, so no pin moves and no card is needed.
"""

import asyncio
import os
import socket
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.devices import DevicePlan
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.config.schema.drivers import DriverKind
from pixelnode.formats.packets.outgoing import ChannelRun
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.inputs.net.sender import Sender
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions

FPS = 40
OUTPUTS, PIXELS = 24, 680  # four universes each
_CHANNELS = 3 * OUTPUTS * PIXELS
_SECONDS = 3.0
_WARM_UP = 10  # frames; a new source's first packets take the slow path

_CONFIG = """\
board: {board}
inputs: {{interface: lo, sacn: {{port: {port}}}, artnet: {{enabled: false}}, ddp: {{enabled: false}}}}
web: {{enabled: false}}
outputs:
"""
_OUTPUT = f"  - {{chip: SK6813, driver: dpi, pixels: {PIXELS}, gamma: 2.2, max_current: 3A}}\n"


class _InMemory(DevicePlan):
    """A DPI device that opens the driver without a card."""

    @property
    def kind(self) -> DriverKind:
        return replace(super().kind, package="dpi.in_memory", wired=False)


class _Rehearsal(RunOptions):
    """Plans for the board that the config names, whatever this machine is."""

    def plan(self, data: bytes, file: str) -> NodePlan:
        plan = plan_node(ConfigText(data, file).part(None))
        (dpi,) = plan.devices
        return replace(plan, devices=(_InMemory(dpi.key, dpi.driver, dpi.lanes, dpi.setup),))


def pixels_on_one_core(board: Board) -> int:
    """At FPS, if they took all of its time. 0 if no frame came through."""
    board_name = board.name if board.display else "pi4"
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="pixelnode-measure-") as folder:
        os.environ["PIXELNODE_STATE_DIR"] = folder  # the real node's state stays its own
        path = Path(folder) / "load.yaml"
        path.write_text(_CONFIG.format(board=board_name, port=port) + _OUTPUT * OUTPUTS)
        return asyncio.run(_carry(Node(ConfigFile(path), _Rehearsal()), port))


async def _carry(node: Node, port: int) -> int:
    """The sender shares the process, so only the time between its frames is counted."""
    random = np.random.default_rng(0)

    def frames_shown() -> int:
        return sum(output.frames for output in node.view.output_status()[0])

    async def cpu_for_a_frame(sender: Sender) -> float:
        sender.send(random.integers(0, 256, _CHANNELS, np.uint8))
        before = time.process_time()
        await asyncio.sleep(1 / FPS)
        return time.process_time() - before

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
