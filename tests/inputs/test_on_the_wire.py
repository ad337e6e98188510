"""No strip is sent half a frame: a whole node with its device thread, on both PWM lanes of a simulated Pi."""

import signal
import time

import pytest

from support import packets
from support.inputs import udp_socket
from support.live_node import LiveNode
from support.simulated_pi import SimulatedPi

CHIP = "SK6805-EC15"
# Each lane has two pixels in each of two universes.
LANES = f"""
    outputs:
      - {{name: a, chip: {CHIP}, driver: pwm, pixels: 4, universe: 1, universe_size: 6}}
      - {{name: b, chip: {CHIP}, driver: pwm, gpio: 13, pixels: 4, universe: 11, universe_size: 6}}
"""
ON_THE_WIRE = 0.02  # long enough for a frame to be sent, if one was posted


class Node(LiveNode):
    def write(self, text):
        super().write(text)
        self.path.write_text(self.path.read_text().replace("inputs: {", "inputs: {frame_wait: 1s, ", 1))

    def levels(self, pin):
        """The different levels within each frame that was sent."""
        return {frozenset(frame.data) for frame in self.pi.frames(pin, CHIP)}


@pytest.fixture
def node(tmp_path):
    node = Node(SimulatedPi(tmp_path / "pi", "pi4"), tmp_path / "node.yaml")
    node.write(LANES)
    with node.running():
        yield node


def whole(levels):
    return {frozenset([level]) for level in levels}


def test_two_senders_on_two_lanes(node):
    for level in range(1, 11):
        node.send(11, [100 + level] * 6, cid=packets.CID_B)
        for universe in 1, 2:
            node.send(universe, [level] * 6)
        time.sleep(ON_THE_WIRE)
        node.send(1, [level] * 6)
        node.send(12, [100 + level] * 6, cid=packets.CID_B)
        time.sleep(ON_THE_WIRE)
        node.send(2, [level] * 6)
    node.pi.wait_for_frame("gpio18", CHIP, [10] * 12)
    node.pi.wait_for_frame("gpio13", CHIP, [110] * 12)
    assert node.levels("gpio18") <= whole(range(11))
    assert node.levels("gpio13") <= whole([0, *range(101, 111)])


def test_a_failover_from_sacn_to_art_net_in_mid_frame(node):
    def art_net(universe, level):
        udp.sendto(packets.artdmx(universe, [level] * 6), ("127.0.0.1", node.ports["artnet"]))
        time.sleep(ON_THE_WIRE)

    with udp_socket() as udp:
        for universe in 1, 2:
            node.send(universe, [10] * 6)
        node.pi.wait_for_frame("gpio18", CHIP, [10] * 12)
        art_net(1, 50)
        art_net(2, 50)
        universes = node.status()["inputs"]["universes"]
        winning = {each["protocol"] for each in universes if each["sources"][0]["winning"]}
        assert winning == {"sacn"}
        art_net(1, 60)
        for universe in 1, 2:
            node.send(universe, [], options=packets.TERMINATED)
        time.sleep(ON_THE_WIRE)
        art_net(2, 60)
    node.pi.wait_for_frame("gpio18", CHIP, [60] * 12)
    assert node.levels("gpio18") <= whole([0, 10, 50, 60])


def test_a_reload_of_one_lane_while_the_other_is_in_mid_frame(node):
    moved = LANES.replace("universe: 11", "universe: 21")
    level = frames_since = 0
    while frames_since < 3:
        level += 1
        assert level < 250, "no reload"
        node.send(1, [level] * 6)
        time.sleep(ON_THE_WIRE)
        if level == 3:
            node.write(moved)
            node.program.process.send_signal(signal.SIGHUP)
        frames_since += node.status()["config"]["reloads_ok"]
        node.send(2, [level] * 6)
    node.pi.wait_for_frame("gpio18", CHIP, [level] * 12)
    assert node.levels("gpio18") <= whole(range(level + 1))
