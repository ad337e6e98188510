"""A node on the simulated Pi, as systemd sees it: notifications, the watchdog, faults and restarts."""

import os
import signal
import socket
import subprocess
import threading
import time
from itertools import count

import pytest

from support import packets
from support.deployment import get, start_node, status, udp_socket, wait_until_live
from support.process import PIXELNODE, wait_for
from support.simulated_pi import SimulatedPi

CHIP = "SK6805-EC15"
PINS = ["spidev0.0", "gpio18", "gpio21"]
CONFIG = f"""
outputs:
  - {{name: spi, chip: {CHIP}, driver: spi, pixels: 10, universe: 1}}
  - {{name: pwm, chip: {CHIP}, driver: pwm, pixels: 10, universe: 2}}
  - {{name: pcm, chip: {CHIP}, driver: pcm, dma: 9, pixels: 10, universe: 3}}
"""
BEAT = 0.1  # the node feeds the watchdog three times in its period


@pytest.fixture
def pi(tmp_path):
    return SimulatedPi(tmp_path / "pi")


@pytest.fixture
def config(tmp_path):
    (tmp_path / "node.yaml").write_text(CONFIG)
    return tmp_path / "node.yaml"


class Manager:
    """The other end of sd_notify. It reads at once, as systemd does, since a full socket loses messages."""

    def __init__(self, channel):
        self.variables = {"NOTIFY_SOCKET": channel.getsockname(), "WATCHDOG_USEC": str(int(3e6 * BEAT))}
        self.messages = []
        self.reader = threading.Thread(target=self._read, args=[channel], daemon=True)
        self.reader.start()

    def _read(self, channel):
        while message := channel.recv(4096):
            self.messages.append(message.decode())

    def wait_for_states(self, number):
        def states():
            found = [message.partition("=")[0] for message in self.messages if message != "WATCHDOG=1"]
            return len(found) >= number and found

        return wait_for(states, lambda: f"{number} states in {self.messages}")

    def wait_for_beat(self):
        before = len(self.messages)
        wait_for(lambda: "WATCHDOG=1" in self.messages[before:], "the watchdog to be fed")

    def hears_nothing(self):
        before = len(self.messages)
        time.sleep(10 * BEAT)
        return len(self.messages) == before


@pytest.fixture
def manager(tmp_path_factory):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
        channel.bind(str(tmp_path_factory.mktemp("sd") / "notify"))
        manager = Manager(channel)
        yield manager
        channel.shutdown(socket.SHUT_RD)
        manager.reader.join()


@pytest.fixture
def light(host, pi):
    """Sends a level to every output until the pins show it."""
    sequence = count(1)

    def light(level, pins=PINS):
        def shown():
            number = next(sequence)
            for universe in 1, 2, 3:
                desk.sendto(packets.sacn(universe, [level] * 30, number), ("127.0.0.1", 5568))
            frames = [pi.last_frame(pin, CHIP) for pin in pins]
            return all(frame and frame.data == bytes([level]) * 30 for frame in frames)

        wait_for(shown, f"level {level} on {pins}")

    with udp_socket(host) as desk:
        yield light


def test_ready_reload_and_stop_are_told_in_order(host, pi, config, manager, light):
    with start_node(host, "run", config, "--last-good", env=pi.env | manager.variables) as node:
        assert manager.wait_for_states(1) == ["READY"]
        assert all(pi.last_frame(pin, CHIP).data == bytes(30) for pin in PINS)
        manager.wait_for_beat()

        # A reload ends in READY even when it is refused, or systemd would wait for ever.
        for states, text in (3, f"name: renamed\n{CONFIG}"), (5, "outputs: broken"):
            config.write_text(text)
            node.process.send_signal(signal.SIGHUP)
            assert manager.wait_for_states(states)[-2:] == ["RELOADING", "READY"]
        wait_until_live(host, node)
        assert status(host)["name"] == "renamed"

        light(9)
        assert node.stop() == 0
        assert manager.wait_for_states(6)[5:] == ["STOPPING"]
    assert all(pi.last_frame(pin, CHIP).data == bytes(30) for pin in PINS)


def test_the_units_reload_fails_with_the_cause_if_the_config_is_refused(host, pi, config, tmp_path_factory):
    runtime = {"RUNTIME_DIRECTORY": str(tmp_path_factory.mktemp("run"))}

    def reload():
        done = subprocess.run(
            [*PIXELNODE, "reload"], env=os.environ | runtime, capture_output=True, text=True
        )
        return done.returncode, done.stderr

    with start_node(host, "run", config, env=pi.env | runtime) as node:
        wait_until_live(host, node)
        config.write_text(f"name: renamed\n{CONFIG}")
        assert reload() == (0, "")
        assert status(host)["name"] == "renamed"
        config.write_text(f"nmae: typo\n{CONFIG}")
        code, said = reload()
        assert code == 1 and "nmae" in said and "the old one runs on" in said
    code, said = reload()
    assert code == 1 and "does not answer" in said


def test_a_config_that_can_never_work_is_not_ready(host, pi, config, manager):
    config.write_text(CONFIG.replace("driver: pwm", "driver: pwm, gpio: 4"))
    with start_node(host, "run", config, "--last-good", env=pi.env | manager.variables) as node:
        assert node.process.wait(60) == 2  # the unit's RestartPreventExitStatus
    assert manager.hears_nothing() and manager.messages == []


def test_the_watchdog_starves_while_an_output_thread_hangs(host, pi, config, manager):
    with start_node(host, "run", config, env=pi.env | manager.variables) as node:
        wait_until_live(host, node)
        pi.stall("spidev0.0")
        wait_for(lambda: get(host, "/livez")[0] == 503, "/livez to fail", 60)
        wait_for(manager.hears_nothing, "the beats to stop")
        pi.mend("spidev0.0")
        manager.wait_for_beat()


def test_a_failing_device_keeps_the_watchdog_fed_and_the_others_lit(host, pi, config, manager, light):
    with start_node(host, "run", config, env=pi.env | manager.variables) as node:
        wait_until_live(host, node)
        light(1)
        pi.unplug("spidev0.0")
        light(2, PINS[1:])
        wait_for(lambda: get(host, "/healthz")[0] == 503, "/healthz to fail")
        assert get(host, "/livez")[0] == 200
        manager.wait_for_beat()

        pi.plug("spidev0.0")
        light(3)
        wait_for(lambda: get(host, "/healthz")[0] == 200, "/healthz to recover")


def test_after_kill_9_a_restart_lights_every_strip(host, pi, config, light):
    for level in 10, 20, 30:
        with start_node(host, "run", config, "--last-good", env=pi.env) as node:
            wait_until_live(host, node)
            light(level)
            node.process.kill()
    assert pi.mishaps() == []


def test_a_node_whose_config_went_bad_boots_on_the_last_good_one(host, pi, config, light):
    with start_node(host, "run", config, "--last-good", env=pi.env) as node:
        wait_until_live(host, node)
        node.process.kill()
    config.write_text(CONFIG[:70])
    with start_node(host, "run", config, "--last-good", env=pi.env) as node:
        wait_until_live(host, node)
        light(5)
        assert "starting on the last good config" in node.log
        assert "\npixelnode_config_last_good 1.0\n" in get(host, "/metrics")[1]
