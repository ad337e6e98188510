"""Many nodes from one file, each on a host of its own."""

import os
import re
import subprocess
from contextlib import ExitStack
from itertools import count

import yaml

from support import packets
from support.deployment import colours, get, shipped, start_node, status, udp_socket, wait_until_live
from support.netlab import lan
from support.process import wait_for

SYNC = 999
NAMES = [f"pixel-{number:02}" for number in range(1, 9)]


def slots(frame, universe):
    """No two frames and no two universes are alike."""
    return bytes((channel + 7 * universe + 101 * frame) % 256 for channel in range(510))


def part_of(frame, number):
    """What the shipped rig gives to the node of that place: four universes."""
    return b"".join(slots(frame, 4 * number + offset) for offset in (1, 2, 3, 4))


def shown(host):
    return colours(host, "left") + colours(host, "right")


def hears_sync(host):
    groups = subprocess.check_output(host.command("ip", "maddress", "show", "eth0"), text=True)
    return packets.sacn_group(SYNC) in groups


class Desk:
    """One sender for the whole rig, by multicast."""

    def __init__(self, channel):
        self._channel, self._data, self._syncs = channel, count(1), count(1)

    def stage(self, frame):
        sequence = next(self._data)
        for universe in range(1, 4 * len(NAMES) + 1):
            packet = packets.sacn(universe, slots(frame, universe), sequence, sync=SYNC)
            self._channel.sendto(packet, (packets.sacn_group(universe), 5568))

    def sync(self):
        self._channel.sendto(packets.sacn_sync(SYNC, next(self._syncs)), (packets.sacn_group(SYNC), 5568))


def test_eight_nodes_show_one_frame_together_and_a_killed_one_disturbs_no_other(tmp_path):
    # The timeouts keep a slow machine from looking like a sender that has gone.
    patient = {"inputs": {"sacn": {"timeout": "600s", "on_sync_loss": "freeze"}}, "on_loss": "hold"}
    config = tmp_path / "rig.yaml"
    config.write_text(yaml.safe_dump(shipped("kubernetes/rig.yaml") | patient))

    with lan(9) as (*hosts, console), ExitStack() as running:

        def start(number):
            variables = {"PIXELNODE_NODE": NAMES[number], "PIXELNODE_STATE_DIR": str(tmp_path / str(number))}
            node = start_node(hosts[number], "run", config, "--virtual", env=os.environ | variables)
            wait_until_live(hosts[number], running.enter_context(node))
            return node

        def showing(frame, numbers):
            return [number for number in numbers if shown(hosts[number]) == part_of(frame, number)]

        def settle(frame, numbers):
            """A node obeys synchronisation once it has joined the sync universe and heard a packet there."""

            def all_show_it():
                joined = all(hears_sync(hosts[number]) for number in numbers)
                desk.stage(frame)
                desk.sync()
                return joined and showing(frame, numbers) == numbers

            wait_for(all_show_it, f"frame {frame} everywhere")

        def step(frame, numbers):
            """The frame is sent once. Every node holds it back, and then shows it on the one sync packet."""
            desk.stage(frame)
            assert showing(frame - 1, numbers) == numbers
            desk.sync()
            wait_for(lambda: showing(frame, numbers) == numbers, lambda: showing(frame, numbers))

        everyone = list(range(len(NAMES)))
        nodes = [start(number) for number in everyone]
        assert [status(host)["name"] for host in hosts] == NAMES
        desk = Desk(running.enter_context(udp_socket(console)))
        settle(0, everyone)
        for frame in 1, 2, 3:
            step(frame, everyone)

        nodes[3].process.kill()
        nodes[3].process.wait()
        others = [number for number in everyone if number != 3]
        for frame in 4, 5, 6:
            step(frame, others)
        for number in others:
            # `step` holds a frame while it asks every node, which a slow machine makes long enough to log.
            assert not re.search("WARNING(?! sACN data is held)|ERROR|Traceback", nodes[number].log)
            assert get(hosts[number], "/healthz")[0] == 200
            assert (
                '\npixelnode_packets_lost_total{protocol="sacn"} 0.0\n' in get(hosts[number], "/metrics")[1]
            )

        start(3)
        settle(7, everyone)
        step(8, everyone)


class ConfigMap:
    """A folder that changes as the kubelet changes it: rig.yaml -> ..data/rig.yaml, and ..data is swapped."""

    def __init__(self, folder):
        self._folder, self._versions = folder, count()
        self.file = folder / "rig.yaml"
        folder.mkdir()
        self.file.symlink_to("..data/rig.yaml")

    def set(self, **nodes):
        version, data = self._folder / f"..{next(self._versions)}", self._folder / "..data"
        old = data.resolve()
        version.mkdir()
        rig = shipped("kubernetes/rig.yaml")
        rig["nodes"] |= {name.replace("_", "-"): part for name, part in nodes.items()}
        (version / "rig.yaml").write_text(yaml.safe_dump(rig))
        (self._folder / "..data_tmp").symlink_to(version.name)
        (self._folder / "..data_tmp").replace(data)
        if old.name != data.name:
            (old / "rig.yaml").unlink()
            old.rmdir()


def test_a_changed_config_map_reaches_a_running_pod(host, tmp_path):
    config = ConfigMap(tmp_path / "config")
    config.set()
    (container,) = shipped("kubernetes/daemonset.yaml")["spec"]["template"]["spec"]["containers"]
    arguments = [word.replace("/etc/pixelnode", str(config.file.parent)) for word in container["args"]]

    def pod():
        return start_node(host, *arguments, "--virtual", env=os.environ | {"PIXELNODE_NODE": "pixel-02"})

    def universes():
        return status(host)["outputs"][0]["universes"]

    with pod() as node:
        wait_until_live(host, node, container["ports"][0]["containerPort"])
        assert universes() == [5, 6]

        config.set(pixel_02={"first_universe": 101}, pixel_03={"first_universe": "a neighbour's mistake"})
        wait_for(lambda: universes() == [101, 102], "the new universes")

        config.set(pixel_02={"first_universe": "its own mistake"})
        wait_for(lambda: "_config_last_reload_successful 0.0" in get(host, "/metrics")[1], "the refusal")
        assert universes() == [101, 102]

    with pod() as node:
        wait_until_live(host, node)
        assert universes() == [101, 102]
        config.set()
        wait_for(lambda: universes() == [5, 6], "the mended config")
        wait_for(lambda: not status(host)["config"]["last_good"], "the last good config to be left")
