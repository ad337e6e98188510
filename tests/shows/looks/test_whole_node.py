"""Looks beyond the virtual strips: on a simulated Pi's pins, and forwarded to another controller."""

import asyncio

from pixelnode.config.schema.looks import Look
from pixelnode.formats.packets import ddp
from support.display import ALL_LANES
from support.inputs import udp_socket
from support.live_node import LiveNode
from support.looks import look_bench
from support.process import wait_for
from support.simulated_pi import SimulatedPi

CLUB = """
looks: {warm: "402010"}
trigger: {universe: 1, channel: 14, choices: [warm]}
outputs:
  - {name: arch, chip: SK9816-EC20, driver: dpi, pixels: 8, personality: effect, gain: [4, 3, 2]}
  - {name: bar, chip: SK6813, driver: dpi, pixels: 2, personality: color, universe: 1, channel: 11}
"""
ARCH, BAR = ("gpio4", "SK9816-EC20"), ("gpio5", "SK6813")


def test_a_desk_runs_two_strips_and_the_trigger_from_14_channels(tmp_path):
    pi = SimulatedPi(tmp_path / "pi", "pi4", dpi=ALL_LANES)
    node = LiveNode(pi, tmp_path / "node.yaml")
    node.write(CLUB)
    with node.running():
        node.send(1, [255, 220, 128, 0, *[0] * 6, 1, 2, 3, 0])
        pi.wait_for_frame(*BAR, [2, 1, 3] * 2)
        wait_for(lambda: len({bytes(frame.data) for frame in pi.frames(*ARCH)}) > 5, "a moving rainbow")
        node.send(1, [*[0] * 13, 10])
        pi.wait_for_frame(*BAR, [0x20, 0x40, 0x10] * 2)
    frames = pi.frames(*ARCH)
    assert not any(frame.faults for frame in frames) and len({frame.gain for frame in frames}) == 1


async def test_a_look_for_the_whole_node_reaches_a_forward_that_ends_in_half_a_pixel():
    with udp_socket() as udp:
        udp.setblocking(False)
        keys = (
            f"protocol: ddp, address: 127.0.0.1, port: {udp.getsockname()[1]}, show_channel: 1, channels: 5"
        )
        async with look_bench(f"forward: [{{{keys}}}]") as bench, asyncio.timeout(30):
            bench.looks.put_on(Look(color="010203"))
            packet = await asyncio.get_running_loop().sock_recv(udp, 2000)
            assert bytes(ddp.parse(packet).data) == bytes([1, 2, 3, 1, 2])
