"""Hats against the stand-in for xLights, and against real shows."""

import os
import runpy
import socket
from pathlib import Path
from types import SimpleNamespace

import pytest

from pixelnode.exchange.xlights.show import show_files
from support.hats import GPIO_OF_PIN, HEADER_PINS_OF, lanes_of
from support.live_node import LiveNode
from support.process import free_port, pixelnode
from support.simulated_pi import SimulatedPi
from support.xlights import Import

REFERENCE = Path(os.environ["PIXELNODE_REFERENCE"])
client = SimpleNamespace(**runpy.run_path(str(REFERENCE / "lab/xlights_client.py")))
CHIP = "SK6813"


def variant(name, ports):
    return client.STOCK | {"ID": name, "MaxPixelPort": str(ports)}


def boot_files(pi):
    return {path: path.read_bytes() for path in pi.path("/boot").rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("hat", "name", "other"),
    [("pi-hat", "PiHat-DPIPixels", "DPIPixels-24"), ("dpipixels-24", "DPIPixels-24", "PiHat")],
)
def test_xlights_fills_a_node_that_began_with_one_port_with_no_reboot(hat, name, other, tmp_path):
    pins, port = HEADER_PINS_OF[hat], free_port(socket.SOCK_STREAM)
    pi = SimulatedPi(tmp_path / "pi", dpi=lanes_of(hat))
    pi.path("/boot/firmware/overlays").mkdir()
    node = LiveNode(pi, tmp_path / "node.yaml")
    node.write(f"""
        hat: {hat}
        xlights: {{enabled: true, port: {port}, trusted: 127.0.0.1}}
        outputs: [{{port: 1, chip: {CHIP}, pixels: 2}}]
    """)
    assert pixelnode("setup", node.path, "--root", pi.root, "--apply").returncode == 0
    booted = boot_files(pi)
    ports = [[{"description": f"m{n}", "startChannel": 6 * n, "pixelCount": 2}] for n in range(len(pins))]
    universes = [client.universe("e131", 1, 1, 510, 1)]
    with node.running():
        node.program.wait_for_log("xLights can upload")
        x = client.XLights(f"127.0.0.1:{port}")
        assert client.discover(x, known=True).found["variant_id"] == name
        refused = client.upload_output(x, ports[:2], universes, variant(other, 2))
        assert f"this node's hat is {hat}" in refused.unnoticed[0]
        result = client.upload_output(x, ports, universes, variant(name, len(pins)))
        assert (result.ok, result.unnoticed) == (True, [])
        node.send(1, range(6 * len(pins)))
        for n, pin in enumerate(pins):
            pi.wait_for_frame(f"gpio{GPIO_OF_PIN[pin]}", CHIP, range(6 * n, 6 * n + 6))
        assert "reboot" not in str(node.status()["hints"])
    assert pixelnode("setup", node.path, "--root", pi.root, "--apply").returncode == 0
    assert boot_files(pi) == booted


@pytest.mark.parametrize("board", ["pi3", "pi4", "pi5"])
@pytest.mark.parametrize(
    ("show", "count"), [("campus-42-controllers", 16), ("pi-helmet-2022", 1), ("new-names-2026", 1)]
)
def test_a_shows_pi_hats_are_on_gpio_18_and_19(show, count, board):
    result = Import(*(file.data for file in show_files(REFERENCE / "samples/shows" / show)), board=board)
    hats = [plan for plan in result.plans.values() if plan.config.hat]
    assert [plan.config.hat.name for plan in hats] == ["pi-hat"] * count
    for plan in hats:
        for name, (device, lane) in plan.wiring.items():
            assert (name, device.driver, lane.gpio) in (("port-1", "dpi", 18), ("port-2", "dpi", 19))
