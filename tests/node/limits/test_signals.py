"""However a process that lights strips is ended, it blanks them, or its successor keeps to its limits."""

import json
import signal
import sys

import pytest

import pixelnode
from pixelnode.host.ending_signals import uncaught_endings
from support.live_node import LiveNode
from support.process import Background
from support.simulated_pi import SimulatedPi

SPI = "spidev0.0", "SK9816-EC20"
CONFIG = """
supplies: {psu: {max_current: 2A}}
outputs: [{name: a, chip: SK9816-EC20, driver: spi, pixels: 2, supply: psu}]
"""
SHOW = "strips.show({'a': b'\\xff' * 6}); time.sleep(100)"
PROGRAMS = {
    "with": f"with pixelnode.open_strips(sys.argv[1]) as strips:\n    {SHOW}",
    "no with": f"strips = pixelnode.open_strips(sys.argv[1]); {SHOW}",
    "after other strips have closed": (
        "other = pixelnode.open_strips(sys.argv[1], virtual=True)\n"
        f"with pixelnode.open_strips(sys.argv[1]) as strips:\n    other.close(); {SHOW}"
    ),
}


@pytest.fixture
def node(tmp_path):
    (node := LiveNode(SimulatedPi(tmp_path / "pi", "pi4"), tmp_path / "node.yaml")).write(CONFIG)
    return node


def program(node, name):
    # Whoever runs the tests may ignore these two, as nohup and a shell's background jobs do.
    head = "import pixelnode, signal, sys, time\nfor s in 1, 3: signal.signal(s, signal.SIG_DFL)\n"
    return Background([sys.executable, "-c", head + PROGRAMS[name], node.path], env=node.pi.env)


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("with", signal.SIGHUP),
        ("no with", signal.SIGQUIT),
        ("after other strips have closed", signal.SIGUSR1),
    ],
)
def test_open_strips_blanks_at_any_signal(node, name, ending):
    with program(node, name) as running:
        node.pi.wait_for_frame(*SPI, [255] * 6)
        for _ in range(2):
            running.process.send_signal(ending)
        assert running.process.wait(30) in (128 + ending, -ending) and "Traceback" not in running.log
    assert not any(node.pi.last_frame(*SPI).data)


def test_open_strips_leaves_a_programs_own_handlers_alone(node):
    own = signal.signal(signal.SIGUSR1, print)
    try:
        before = uncaught_endings()
        with pixelnode.open_strips(node.path, virtual=True):
            assert (uncaught_endings(), signal.getsignal(signal.SIGUSR1)) == ([], print)
        assert uncaught_endings() == before and signal.SIGRTMAX in before
    finally:
        signal.signal(signal.SIGUSR1, own)


def test_the_test_command_and_open_strips_keep_to_the_nodes_limits(node, state_dir):
    state_dir.mkdir()
    limits = {"version": 1, "blackout": None, "master": {"value": 0.2, "by": "MQTT"}, "outputs": []}
    (state_dir / "limits.json").write_text(json.dumps(limits))
    with node.pi.start("test", node.path, "--pattern", "white", "--brightness", 50) as running:
        node.pi.wait_for_frame(*SPI, any)
        running.process.send_signal(signal.SIGUSR2)
        assert running.process.wait(30) == 0 and "the master is at 20%, as MQTT left it" in running.log
    assert [max(frame.data) for frame in node.pi.frames(*SPI)][-1] == 0
    assert {max(frame.data) for frame in node.pi.frames(*SPI)} == {0, 26}
    with program(node, "with"):
        node.pi.wait_for_frame(*SPI, [51] * 6)
    assert {max(frame.data) for frame in node.pi.frames(*SPI)} == {0, 26, 51}


def test_after_sigkill_a_strip_that_does_not_open_still_counts(node):
    """The real drivers, and a real kill."""
    strip = "chip: SK6805-EC15, pixels: 100, universe: 1, supply: psu"
    node.write(CONFIG.split("outputs")[0] + f"outputs: [{{driver: spi, {strip}}}, {{driver: pwm, {strip}}}]")

    def drawn():
        return [
            100 + sum(node.pi.last_frame(pin, "SK6805-EC15").data) / 51 for pin in ("spidev0.0", "gpio18")
        ]

    with node.running():
        node.send(1, [255] * 300)
        for pin in "spidev0.0", "gpio18":
            node.pi.wait_for_frame(pin, "SK6805-EC15", lambda data: 140 < min(data) <= 153)
        node.program.process.kill()
    node.pi.unplug("spidev0.0")
    with node.running():
        node.send(1, [255] * 300)
        node.pi.wait_for_frame("gpio18", "SK6805-EC15", any)
        assert 1000 < sum(drawn()) <= node.status()["supplies"][0]["current_ma"] <= 2000
