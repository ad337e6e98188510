"""The installer's first config, and then xLights' first upload."""

import socket

import pytest

from support.fpp import Xlights, string, universes
from support.live_node import LiveNode
from support.process import free_port, pixelnode, wait_for
from support.simulated_pi import SimulatedPi


def test_a_port_that_xlights_adds_shares_the_supply_that_the_installer_asked_for(tmp_path):
    pi, x = SimulatedPi(tmp_path / "pi"), Xlights(free_port(socket.SOCK_STREAM), None)
    starter = pixelnode(
        "init", "--chip", "WS2812B", "--pixels", "80", "--driver", "virtual", "--supply", "2"
    ).stdout
    node = LiveNode(pi, tmp_path / "node.yaml")
    wiring = starter[starter.index("\nsupplies:") :]
    node.write(f"xlights: {{enabled: true, port: {x.port}, trusted: 127.0.0.1}}{wiring}")
    with node.running():
        node.program.wait_for_log("xLights can upload")
        x.upload([string("a", 1, 80)], [string("b", 241, 80)], inputs=[universes(1, 1)])

        def currents_at_white():
            node.send(1, [255] * 480)
            return [output["current_ma"] for output in node.status()["outputs"]]

        halves = pytest.approx([850, 850], rel=0.03)  # of 85% of 2 A
        wait_for(lambda: currents_at_white() == halves, currents_at_white)
