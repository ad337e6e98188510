"""`pixelnode demo`."""

import asyncio
import os
import socket
import tempfile
from contextlib import suppress
from ipaddress import ip_address
from itertools import count
from pathlib import Path
from time import monotonic

import click
import numpy as np

from pixelnode.cli.serving import serve, web_server
from pixelnode.cli.strips import watch_strips
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.control.desks import Desks
from pixelnode.core.errors import ConfigError, Problem
from pixelnode.core.feed import Bytes
from pixelnode.formats.packets.outgoing import ChannelRun
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.state.password import chosen_password, node_password
from pixelnode.inputs.net.sender import Sender
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from pixelnode.outputs.generators.patterns import pattern

SENDER = "pixelnode demo"
FRAME_TIME = 1 / 40

CONFIG = """\
# The demo's config. Edit it on the page: it is thrown away when the demo ends.
name: demo
inputs:
  interface: lo
web: {{host: 127.0.0.1, port: {port}}}
looks:
  sweep: {{effect: wave, color: ffa030, color2: 001060, span: rig, angle: 25, size: 80}}
  ripples: {{effect: ripple, color: 00ffc0, color2: 100030, span: rig, center: [50, 0]}}
  greeting: {{text: Hello, color: ff3000}}
schedule:
  - {{look: sweep, outputs: [roof, walls, windows, tree]}}
outputs:
  - name: arch
    chip: SK9816-EC20
    driver: virtual
    universe: 1
    gain: [4, 4, 3]
    max_current: 1.5A
    segments:
      - {{pixels: 40, place: {{from: [42, 0], to: [42, 24]}}}}
      - {{pixels: 20, place: {{from: [42, 24], to: [50, 31]}}}}
      - {{pixels: 20, place: {{from: [50, 31], to: [58, 24]}}}}
      - {{pixels: 40, place: {{from: [58, 24], to: [58, 0]}}}}
  - name: panel
    chip: SK6805-EC15
    driver: virtual
    pixels: 256
    universe: 2
    row: 16
    place: {{from: [39, 68], to: [61, 46]}}
  - name: border
    chip: SK6813
    driver: virtual
    pixels: 60
    universe: 4
    place: {{from: [-56, -6], to: [146, -6]}}
  - name: roof
    chip: WS2811
    driver: virtual
    segments:
      - {{pixels: 36, place: {{from: [-6, 42], to: [50, 84]}}}}
      - {{pixels: 36, place: {{from: [50, 84], to: [106, 42]}}}}
      - {{pixels: 57, place: {{from: [106, 42], to: [-6, 42]}}}}
      - {{pixels: 8, place: {{from: [78, 64], to: [78, 78]}}}}
      - {{pixels: 6, place: {{from: [78, 78], to: [88, 78]}}}}
      - {{pixels: 12, place: {{from: [88, 78], to: [88, 56]}}}}
  - name: walls
    chip: WS2811
    driver: virtual
    segments:
      - {{pixels: 21, place: {{from: [0, 40], to: [0, 0]}}}}
      - {{pixels: 21, place: {{from: [100, 0], to: [100, 40]}}}}
      - {{pixels: 23, place: {{from: [102, 34], to: [146, 28]}}}}
      - {{pixels: 15, place: {{from: [146, 28], to: [146, 0]}}}}
      - {{pixels: 12, place: {{from: [110, 0], to: [110, 22]}}}}
      - {{pixels: 15, place: {{from: [110, 22], to: [138, 22]}}}}
      - {{pixels: 12, place: {{from: [138, 22], to: [138, 0]}}}}
  - name: windows
    chip: WS2811
    driver: virtual
    segments:
      - {{pixels: 10, place: {{from: [10, 14], to: [10, 32]}}}}
      - {{pixels: 11, place: {{from: [10, 32], to: [30, 32]}}}}
      - {{pixels: 10, place: {{from: [30, 32], to: [30, 14]}}}}
      - {{pixels: 11, place: {{from: [30, 14], to: [10, 14]}}}}
      - {{pixels: 10, place: {{from: [70, 14], to: [70, 32]}}}}
      - {{pixels: 11, place: {{from: [70, 32], to: [90, 32]}}}}
      - {{pixels: 10, place: {{from: [90, 32], to: [90, 14]}}}}
      - {{pixels: 11, place: {{from: [90, 14], to: [70, 14]}}}}
  - name: tree
    chip: WS2811
    driver: virtual
    segments:
      - {{pixels: 28, place: {{from: [-54, 0], to: [-34, 58]}}}}
      - {{pixels: 28, place: {{from: [-46, 0], to: [-34, 58]}}}}
      - {{pixels: 28, place: {{from: [-38, 0], to: [-34, 58]}}}}
      - {{pixels: 28, place: {{from: [-30, 0], to: [-34, 58]}}}}
      - {{pixels: 28, place: {{from: [-22, 0], to: [-34, 58]}}}}
      - {{pixels: 28, place: {{from: [-14, 0], to: [-34, 58]}}}}
"""


@click.command("demo")
@click.option("--seconds", type=click.FloatRange(0), metavar="N", help="Stop by itself after this time.")
def command(seconds: float | None) -> None:
    """Run a node on virtual strips, with a sender of its own, on loopback only.

    The strips make a small house, which a look sweeps across. They are drawn from their decoded waveforms.
    A desk on this machine that sends to 127.0.0.1, universes 1 to 4, takes over.
    """
    with tempfile.TemporaryDirectory(prefix="pixelnode-demo-") as folder:
        os.environ["PIXELNODE_STATE_DIR"] = folder  # a real node's password and shows stay its own
        path = Path(folder) / "demo.yaml"
        path.write_text(CONFIG.format(port=_web_port()))
        node = Node(ConfigFile(path), RunOptions(virtual=True, veto=_keep_to_loopback), desks=Desks)

        async def work() -> None:
            async with web_server(node) as server:
                password = "that of PIXELNODE_PASSWORD" if chosen_password() else node_password()
                click.echo(f"The page is at {server.url} and its password is {password}")
                sending = asyncio.create_task(_send(node))
                try:
                    await watch_strips(node, seconds, lambda: _footer(node))
                finally:
                    sending.cancel()
                    with suppress(asyncio.CancelledError):
                        await sending

        serve(node, work)


def _web_port() -> int:
    """8080, or a free one if that is taken."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", 8080))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _keep_to_loopback(plan: NodePlan) -> None:
    config = plan.config
    leaves = {
        ("inputs", "interface"): config.inputs.interface != ("lo",),
        ("inputs", "multisync"): config.inputs.multisync.enabled,
        ("mqtt",): config.mqtt is not None,
        ("forward",): bool(config.forward),
        ("xlights",): config.xlights.enabled,
        ("web", "host"): not ip_address(config.web.host).is_loopback,
    }
    fix = "keep this as it was, or run the config with `pixelnode run --virtual`"
    if problems := [
        Problem(key, "the demo stays on loopback", fix) for key, found in leaves.items() if found
    ]:
        raise ConfigError(plan.part.located(problems))


def _desk_is_sending(node: Node) -> bool:
    universes = node.view.input_status(monotonic()).universes
    return any(s.name != SENDER and s.state != "lost" for universe in universes for s in universe.sources)


def _footer(node: Node) -> str:
    if _desk_is_sending(node):
        return "Your desk has the strips. Ctrl-C ends the demo."
    return "Send to 127.0.0.1, universes 1 to 4, to take over. Ctrl-C ends the demo."


async def _send(node: Node) -> None:
    """Priority yields to an sACN desk at once. For Art-Net and DDP the stream has to end."""
    started, yielding = monotonic(), False
    runs = (
        ChannelRun(1, 120 * 3, priority=1),
        ChannelRun(2, 256 * 3, 480, priority=1),
        ChannelRun(4, 60 * 3, priority=1),
    )
    with Sender("sacn", "127.0.0.1", node.plan.config.inputs.sacn.port, runs, SENDER) as sender:
        for frame in count():
            if frame % 8 == 0:
                yielding = _desk_is_sending(node)
            seconds = monotonic() - started
            if yielding:
                sender.terminate()
            else:
                rainbow, chase = pattern("rainbow", 120, seconds), pattern("chase", 60, seconds)
                sender.send(rainbow[:, :3], _ripple(seconds), chase[:, :3])
            await asyncio.sleep(FRAME_TIME - (monotonic() - started) % FRAME_TIME)


def _ripple(seconds: float) -> Bytes:
    """Rings that spread over a 16 by 16 panel."""
    axis = np.arange(16) - 7.5
    radius = np.hypot(*np.meshgrid(axis, axis))[..., None]
    hue = 0.5 + 0.5 * np.cos(radius / 3 - seconds + np.array([0, 2.1, 4.2]))
    rings = 0.55 + 0.45 * np.cos(radius * 1.2 - seconds * 5)
    levels: Bytes = (255 * hue * rings).astype(np.uint8)
    return levels
