"""The whole node on a simulated Pi, judged by what its pins send."""

import signal
from itertools import groupby

import pytest

from support import packets
from support.inputs import udp_socket
from support.live_node import LiveNode
from support.process import pixelnode, wait_for
from support.simulated_pi import SimulatedPi

THREE = """
outputs:
  - {name: arch, chip: SK9816-EC20, driver: spi, pixels: 2, gain: [4, 4, 3]}
  - {name: left, chip: SK6805-EC15, driver: pwm, pixels: 1}
  - {name: right, chip: SK6813, driver: pwm, gpio: 13, pixels: 3}
"""
ARCH, LEFT, RIGHT = ("spidev0.0", "SK9816-EC20"), ("gpio18", "SK6805-EC15"), ("gpio13", "SK6813")


@pytest.fixture
def node(pi, tmp_path):
    node = LiveNode(pi, tmp_path / "node.yaml")
    node.write(THREE)
    return node


def looks(pi, strip):
    """The frames of a pin, without repeats."""
    return [list(data) for data, _ in groupby(frame.data for frame in pi.frames(*strip))]


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGINT])
def test_black_with_the_gain_then_the_data_then_black(pi, node, ending):
    with node.running():
        node.send(1, [1, 2, 3, 4, 5, 6])
        node.send(2, [7, 8, 9])
        node.send(3, range(9))
        pi.wait_for_frame(*RIGHT, [1, 0, 2, 4, 3, 5, 7, 6, 8])
        pi.wait_for_frame(*ARCH, [1, 2, 3, 4, 5, 6])
        node.program.process.send_signal(ending)
        assert node.program.process.wait(30) == 0
    assert looks(pi, ARCH) == [[0] * 6, [1, 2, 3, 4, 5, 6], [0] * 6]
    assert looks(pi, LEFT) == [[0] * 3, [8, 7, 9], [0] * 3]
    assert {frame.gain for frame in pi.frames(*ARCH)} == {(4, 4, 3)}
    assert not any(frame.faults for strip in (ARCH, LEFT, RIGHT) for frame in pi.frames(*strip))


def test_an_idle_output_repeats_its_frame(pi, node):
    with node.running():
        node.send(1, [9] * 6)
        wait_for(lambda: [frame.data for frame in pi.frames(*ARCH)].count(bytes([9] * 6)) >= 3, "two repeats")


def test_frames_never_queue_behind_a_slow_wire(pi, node):
    with node.running():
        pi.stall("spidev0.0")
        for level in range(1, 51):
            node.send(1, [level] * 6)
        wait_for(lambda: node.status()["inputs"]["protocols"][0]["packets"] == 50, "the packets")
        pi.mend("spidev0.0")
        pi.wait_for_frame(*ARCH, [50] * 6)
        assert len(looks(pi, ARCH)) <= 3


def test_a_second_node_exits_1_and_names_the_first(pi, node, tmp_path):
    second = LiveNode(pi, tmp_path / "second.yaml")
    second.write(THREE)
    with node.running():
        node.send(1, [9] * 6)
        pi.wait_for_frame(*ARCH, [9] * 6)
        result = pixelnode("run", second.path, env=pi.env)
        assert (result.returncode, str(node.program.process.pid) in result.stderr) == (1, True)
        assert looks(pi, ARCH) == [[0] * 6, [9] * 6]


@pytest.mark.parametrize("at_start", [True, False])
def test_a_missing_device_spares_the_others_and_comes_back(pi, node, at_start):
    if at_start:
        pi.unplug("spidev0.0")
    with node.running():
        if not at_start:
            pi.unplug("spidev0.0")
        node.send(1, [9] * 6)
        node.send(2, [5] * 3)
        pi.wait_for_frame(*LEFT, [5] * 3)
        wait_for(lambda: node.get("/healthz")[0] == 503, "the failure to show")
        assert node.get("/livez")[0] == 200
        wait_for(lambda: any("spidev0.0" in hint["cause"] for hint in node.status()["hints"]), "the hint")
        assert node.program.log.count("trying again") == 1
        pi.plug("spidev0.0")
        pi.wait_for_frame(*ARCH, [9] * 6, gain=(4, 4, 3))
        wait_for(lambda: node.get("/healthz")[0] == 200, "the recovery to show")


def test_settings_that_can_never_work_stop_the_start(tmp_path):
    pi = SimulatedPi(tmp_path / "pi", "pi4", bufsiz=4096)
    node = LiveNode(pi, tmp_path / "node.yaml")
    node.write(THREE.replace("pixels: 2,", "pixels: 400,"))
    result = pixelnode("run", node.path, env=pi.env)
    assert (result.returncode, "spidev.bufsiz=" in result.stderr, pi.transfers("spidev0.0")) == (1, True, [])


def test_a_reload_spares_the_devices_that_did_not_change(pi, node):
    with node.running():
        node.send(1, [9] * 6)
        node.send(3, [5] * 9)
        pi.wait_for_frame(*RIGHT, [5] * 9)
        assert node.reload(THREE.replace("pixels: 3", "pixels: 2").replace("[4, 4, 3]", "2")) is None
        pi.wait_for_frame(*RIGHT, [5] * 6)
        pi.wait_for_frame(*ARCH, [9] * 6, gain=(2, 2, 2))
        assert looks(pi, ARCH) == [[0] * 6, [9] * 6]
        # The pixel that is no longer driven was blanked first.
        assert looks(pi, RIGHT)[1:3] == [[5] * 9, [0] * 9]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("pixels: 2,", "pixels: two,"), "not a number"),
        (("driver: spi,", "driver: spi, device: /dev/spidev3.0,"), "spidev3.0"),
        (("pixels: 2,", "pixels: 2, device: /dev/spidev0.7,"), "spidev0.7"),
    ],
)
def test_a_refused_reload_leaves_the_old_config_running(pi, node, change, words):
    pi.unplug("spidev3.0")
    with node.running():
        node.send(1, [9] * 6)
        pi.wait_for_frame(*ARCH, [9] * 6)
        assert words in node.reload(THREE.replace(*change))
        pi.wait_for_frame(*ARCH, [9] * 6)
        node.send(1, [7] * 6)
        pi.wait_for_frame(*ARCH, [7] * 6)
        assert node.get("/healthz")[0] == 200


def test_a_config_that_is_refused_for_a_port_leaves_every_strip_alone(pi, node):
    with node.running(), udp_socket() as taken:
        node.send(1, [9] * 6)
        pi.wait_for_frame(*ARCH, [9] * 6)
        node.ports["ddp"] = taken.getsockname()[1]
        assert "is in use" in node.reload(THREE.replace("pixels: 2,", "pixels: 3,"))
        assert looks(pi, ARCH) == [[0] * 6, [9] * 6]


def test_last_good_boots_a_node_whose_config_has_gone_bad(pi, node):
    with node.running("--last-good"):
        pass
    node.path.write_text("outputs: [")
    assert pixelnode("run", node.path, env=pi.env).returncode == 2
    with node.running("--last-good"):
        assert "last good config" in node.program.log
        assert node.status()["config"]["last_good"]
        node.send(1, [9] * 6)
        pi.wait_for_frame(*ARCH, [9] * 6)
        assert node.reload(THREE) is None
        assert not node.status()["config"]["last_good"]


def test_the_backup_desk_takes_over_without_a_dark_frame(pi, node):
    node.write("on_loss: blackout\n" + THREE)
    with node.running():
        node.send(1, [9] * 6, priority=150)

        def backup_shows():
            node.send(1, [7] * 6, cid=packets.CID_B)
            return pi.last_frame(*ARCH).data == bytes([7] * 6)

        wait_for(backup_shows, "the backup's levels")
        assert looks(pi, ARCH) == [[0] * 6, [9] * 6, [7] * 6]


def test_a_shared_supply_holds_at_every_moment_on_the_wire(pi, node):
    node.write("""
        supplies: {psu: {max_current: 2A}}
        outputs:
          - {name: long, chip: SK6805-EC15, driver: spi, pixels: 170, supply: psu}
          - {name: short, chip: SK6805-EC15, driver: pwm, pixels: 120, supply: psu}
    """)
    pins = {"spidev0.0": 170, "gpio18": 120}
    with node.running():
        for step in range(12):
            bright, dark = (1, 2) if step % 2 else (2, 1)
            node.send(bright, [255] * 510)
            node.send(dark, [0] * 510)
            pi.wait_for_frame(list(pins)[bright - 1], "SK6805-EC15", lambda data: min(data) > 160)
    events = []
    for pin, leds in pins.items():
        drawn = 0
        for transfer, frame in zip(pi.transfers(pin), pi.frames(pin, "SK6805-EC15"), strict=True):
            change = sum(frame.data) / 255 * 5 - drawn
            # The worst case: a rise shows as its transfer starts, and a fall only when it has latched.
            events.append((transfer.start_ns + (change < 0) * (leds * 28_800 + 80_000), change))
            drawn += change
    total = sum(pins.values())
    for _, change in sorted(events):
        total += change
        assert total <= 2000 + 1e-6


def test_the_test_command_drives_the_strips_without_a_sender(pi, node):
    with pi.start(
        "test", node.path, "--pattern", "green", "--output", "left", "--brightness", "20"
    ) as program:
        pi.wait_for_frame(*LEFT, [51, 0, 0])
        assert program.stop() == 0
    assert looks(pi, LEFT) == [[0, 0, 0], [51, 0, 0], [0, 0, 0]]
    assert looks(pi, ARCH) == [[0] * 6]


def test_the_test_command_does_not_wait_for_a_missing_device(pi, node):
    pi.unplug("spidev0.0")
    result = pixelnode("test", node.path, env=pi.env)
    assert (result.returncode, "spidev0.0" in result.stderr) == (1, True)
    assert "trying again" not in result.stderr
