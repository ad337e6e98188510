"""Unmodified gpiod on the simulated Pi."""

import json
import subprocess
import sys

import pytest

from support.fseq import numbered, write_fseq
from support.gpio import Header
from support.live_node import LiveNode
from support.pi_files import CONFIG_TXT
from support.playback import write_wav
from support.process import PIXELNODE, PROJECT, needs, wait_for
from support.simulated_pi import SimulatedPi

CONFIG = """
audio: {device: "null"}
outputs: [{name: a, chip: SK9816-EC20, driver: spi, pixels: 2, gain: 3}]
buttons:
  - {name: bell, gpio: 17, press: {play: carol.fseq}}
  - {name: stuck, gpio: 22, press: blackout}
  - {name: sensor, gpio: 23, active: high, press: stop}
relays:
  - {name: amplifier, gpio: 5, active: low, while: sound, before: 0.3s, after: 1h}
  - {name: supply, gpio: 27, while: lit, after: 1h, outputs: a}
"""


@pytest.fixture
def pi(tmp_path):
    return SimulatedPi(tmp_path / "pi")


def test_a_bouncing_button_and_two_relays_through_an_evening(pi, tmp_path):
    variables = pi.env | {"PI_ROOT": str(tmp_path / "evening"), "PYTHONPATH": str(PROJECT / "tests")}
    command = [sys.executable, "-m", "support.gpio_evening", tmp_path]
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert done.stdout == "the evening is over\n" and "Traceback" not in done.stderr, done.stderr


def test_a_running_node_through_a_press_a_reload_and_a_crash(pi, tmp_path):
    needs("mpv")
    header, node = Header(pi), LiveNode(pi, tmp_path / "node.yaml")
    write_fseq(tmp_path / "carol.fseq", numbered(2400, 6), step_ms=250, media="carol.wav")
    write_wav(tmp_path / "carol.wav", 600)
    header.set(22, 0)
    node.write(CONFIG)
    with node.running():
        with header.held_by(24, "other"):
            assert node.reload(CONFIG + "  - {name: fog, gpio: 24}") is None
            wait_for(lambda: "GPIO 24 is held by 'other'" in str(node.status()["hints"]), "the hint")
        wait_for(
            lambda: [each["pressed"] for each in node.status()["buttons"]] == [False, True, False], "pins"
        )
        assert [header.flags(gpio) for gpio in (17, 23, 5)] == [0x136, 0x234, 0x10A]
        assert (header.level(5), header.level(27), pi.transfers("spidev0.0")) == (1, 0, [])

        header.set(22, 1)
        header.set(17, 0, 1, 0)
        pi.wait_for_frame("spidev0.0", "SK9816-EC20", any)
        first = pi.frames("spidev0.0", "SK9816-EC20")[0]
        assert (first.data, first.gain) == (bytes(6), (3, 3, 3))
        assert pi.transfers("spidev0.0")[0].start_ns / 1e9 >= header.driven(27)[1][0] + 0.45
        assert (header.level(5), node.status()["blackout"]) == (0, False)
        wait_for(lambda: header.is_held(24), "the pin that was taken")

        # The button and the relay swap their pins, and the others do not move.
        swapped = CONFIG.replace("gpio: 22", "gpio: 24") + "  - {name: fog, gpio: 22}"
        assert node.reload(swapped) is None
        wait_for(lambda: header.flags(24) == 0x136 and header.flags(22) == 0x208, "the swap")
        assert [level for _, level in header.driven(27)] == [0, 1]
        header.set(23, 1)
        wait_for(lambda: not node.status()["show"]["playing"], "the stop")
        assert b'pixelnode_relay_on{relay="amplifier"} 1.0' in node.get("/metrics")[1]

        node.program.process.kill()
        wait_for(lambda: not header.is_held(5), "the node's end")
        assert (header.level(5), header.level(27)) == (1, 0)


def test_doctor_and_setup(pi, tmp_path):
    header = Header(pi, strict=False)
    (config := tmp_path / "node.yaml").write_text(CONFIG)
    with header.held_by(17, "w1-gpio"):
        done = subprocess.run([*PIXELNODE, "doctor", config, "--json"], env=pi.env, capture_output=True)
    assert [
        (row["level"], row["cause"])
        for row in json.loads(done.stdout)["findings"]
        if row["subject"] == "gpio"
    ] == [
        ("ok", "/dev/gpiochip4 has the header's pins, and opens"),
        ("error", "GPIO 17 is held by 'w1-gpio'"),
        ("warning", "a crash of the node would leave its relays as they are"),
    ]
    subprocess.run(
        [*PIXELNODE, "setup", config, "--root", pi.root, "--apply"], check=True, capture_output=True
    )
    lines = set(pi.path(CONFIG_TXT).read_text().splitlines())
    assert {"dtparam=strict_gpiod=on", "gpio=5=op,dh", "gpio=27=op,dl"} <= lines
