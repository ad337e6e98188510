"""Uploads to a node that has a hat, on a simulated Pi."""

import socket

from support.fpp import OUT, Xlights, inputs_body, string, strings_body, universes
from support.live_node import LiveNode
from support.process import free_port, wait_for
from support.simulated_pi import SimulatedPi

PORTS = [string("a", 1, 2)], [string("b", 7, 2)], [string("c", 13, 2)]


def test_a_pi_hat_is_discovered_filled_and_kept_from_another_hats_upload(tmp_path):
    pi, x = SimulatedPi(tmp_path / "pi", dpi=(18, 19)), Xlights(free_port(socket.SOCK_STREAM), None)
    node = LiveNode(pi, tmp_path / "node.yaml")
    node.write(f"""
        hat: pi-hat
        xlights: {{enabled: true, port: {x.port}, trusted: 127.0.0.1}}
        outputs: [{{port: 2, chip: SK6813, pixels: 2}}]
    """)

    def discovered():
        (cape,) = x.get(OUT + "co-pixelStrings").json["channelOutputs"]
        return cape["type"], cape["subType"]

    with node.running():
        node.program.wait_for_log("xLights can upload")
        assert discovered() == ("DPIPixels", "PiHat-DPIPixels")
        before = node.path.read_text()
        refusal = x.send("POST", OUT + "co-pixelStrings", strings_body(*PORTS, variant="DPIPixels-24"))
        assert refusal.status >= 400 and node.path.read_text() == before
        wait_for(lambda: "choose FPP, Pi Hat, 2 Output DPI" in str(node.status()["hints"]), "the reason")
        assert discovered() == ("DPIPixels", "PiHat-DPIPixels")

        x.get("/config.php")  # as xLights begins its next upload
        x.post(OUT + "universeInputs", inputs_body(universes(1, 1)))
        x.post(OUT + "co-pixelStrings", strings_body(*PORTS, variant="PiHat"))
        node.send(1, range(18))
        pi.wait_for_frame("gpio18", "SK6813", range(6))
        pi.wait_for_frame("gpio19", "SK6813", range(6, 12))
        assert discovered() == ("RPIWS281X", "PiHat")
        wait_for(lambda: "the Pi Hat has no such port" in str(node.status()["hints"]), "port 3")
    assert "gpio" not in node.path.read_text() and "dark" not in node.path.read_text()
