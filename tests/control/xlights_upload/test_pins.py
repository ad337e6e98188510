"""A new port on a simulated Pi, judged by its pin."""

import socket

from support.fpp import Xlights, string, universes
from support.live_node import LiveNode
from support.process import free_port, pixelnode, wait_for
from support.simulated_pi import SimulatedPi

CHIP = "SK9816-EC20"
PORTS = [string("a", 1, 2)], [string("b", 7, 2)], [string("c", 13, 2)]


def test_a_new_port_waits_for_its_device_and_an_emptied_one_goes_dark(tmp_path):
    pi, x = SimulatedPi(tmp_path / "pi"), Xlights(free_port(socket.SOCK_STREAM), None)
    node = LiveNode(pi, tmp_path / "node.yaml")
    node.write(f"""
        xlights: {{enabled: true, port: {x.port}, trusted: 127.0.0.1}}
        outputs:
          - {{chip: {CHIP}, driver: pwm, gpio: 18, gain: 2, pixels: 2}}
          - {{chip: {CHIP}, driver: pwm, gpio: 19, gain: 2, pixels: 2}}
    """)

    def lit(pin):
        node.send(1, [255] * 18)
        return (frame := pi.last_frame(pin, CHIP)) and any(frame.data) and frame

    pi.unplug("spidev0.0")
    with node.running():
        node.program.wait_for_log("xLights can upload")
        x.upload(*PORTS, inputs=[universes(1, 1)])
        wait_for(lambda: "pixelnode setup" in str(node.status()["hints"]), "the hint")
        assert "dark: setup" in node.path.read_text()
        wait_for(lambda: lit("gpio19"), "the second port")
    pi.plug("spidev0.0")
    assert pixelnode("setup", node.path, "--root", pi.root, "--apply").returncode == 0
    with node.running():
        assert wait_for(lambda: lit("spidev0.0"), lambda: node.program.log).gain == (2, 2, 2)
        wait_for(lambda: lit("gpio19"), "the second port")
        node.program.wait_for_log("xLights can upload")
        x.upload(PORTS[0], [], PORTS[2], inputs=[universes(1, 1)])
        wait_for(lambda: not lit("gpio19") and lit("gpio18"), "only the second port to go dark")
        assert "brightness is 0" not in str(node.status()["hints"])


def test_a_lane_that_this_boot_lacks_costs_the_others_nothing(tmp_path):
    pi, x = SimulatedPi(tmp_path / "pi", dpi=(4, 5)), Xlights(free_port(socket.SOCK_STREAM), None)
    node = LiveNode(pi, tmp_path / "node.yaml")
    node.write(f"""
        xlights: {{enabled: true, port: {x.port}, trusted: 127.0.0.1}}
        outputs: [{{chip: SK6813, driver: dpi, pixels: 2}}]
    """)
    with node.running():
        node.program.wait_for_log("xLights can upload")
        for ports in PORTS[:2], PORTS:
            x.upload(*ports, inputs=[universes(1, 1)])
        node.send(1, range(18))
        pi.wait_for_frame("gpio5", "SK6813", range(6, 12))
        assert "port-3: an output stays dark until its pin is set up" in str(node.status()["hints"])
    assert "gpio: 6" in node.path.read_text()


def test_the_first_upload_comes_before_setup_and_lights_after_it(tmp_path):
    pi, x = SimulatedPi(tmp_path / "pi"), Xlights(free_port(socket.SOCK_STREAM), None)
    node = LiveNode(pi, tmp_path / "node.yaml")
    node.write(f"""
        xlights: {{enabled: true, port: {x.port}, trusted: 127.0.0.1}}
        outputs: [{{chip: SK6813, driver: dpi, pixels: 50}}]
    """)
    with node.running():
        node.program.wait_for_log("xLights can upload")
        for ports in PORTS[:2], PORTS, PORTS:
            x.upload(*ports, inputs=[universes(1, 1)])
        wait_for(lambda: "port-3: the kernel has no DPI display" in str(node.status()["hints"]), "the hint")
        assert "for the pin of port-3, run" in str(node.status()["hints"])
    node.pi = pi = SimulatedPi(tmp_path / "rebooted", dpi=(4, 5, 6))
    with node.running():
        node.send(1, range(18))
        pi.wait_for_frame("gpio6", "SK6813", range(12, 18))


def test_an_empty_port_that_gets_a_model_before_setup_waits_for_its_pin(tmp_path):
    pi, x = SimulatedPi(tmp_path / "pi"), Xlights(free_port(socket.SOCK_STREAM), None)
    node = LiveNode(pi, tmp_path / "node.yaml")
    node.write(f"""
        xlights: {{enabled: true, port: {x.port}, trusted: 127.0.0.1}}
        hat: dpipixels-24
        outputs:
          - {{chip: SK6813, port: 1, pixels: 2, dark: setup}}
          - {{chip: SK6813, port: 2, pixels: 2, dark: empty}}
    """)
    with node.running():
        node.program.wait_for_log("xLights can upload")
        x.upload(*PORTS[:2], inputs=[universes(1, 1)])
        assert [output["dark"] for output in node.status()["outputs"]] == ["setup", "setup"]
        x.upload([], PORTS[1], inputs=[universes(1, 1)])
        assert [output["dark"] for output in node.status()["outputs"]] == ["empty", "setup"]
