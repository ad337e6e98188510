"""Multicast, and a network that comes and goes, in network namespaces."""

import asyncio
import subprocess
from itertools import count
from pathlib import Path
from time import monotonic

import pytest

from pixelnode.config.schema.inputs import Inputs
from pixelnode.core.clock import Clock
from pixelnode.inputs.net.receiver import Receiver
from support import packets
from support.inputs import Recorder, udp_socket, until
from support.netlab import lan


@pytest.fixture
def hosts():
    with lan() as hosts:
        yield hosts


class Scene:
    """A receiver on one host, and a desk's socket on the other."""

    def __init__(self, desk, host):
        self.desk, self.host = desk, host
        self.udp = desk.call(lambda: udp_socket("0.0.0.0"))
        self.sequences = count()

    def run(self, story):
        async def main():
            self.receiver = Receiver(Clock(), lambda on, address: None)
            try:
                await story()
            finally:
                self.receiver.close()

        with self.udp:
            self.host.call(lambda: asyncio.run(main()))

    def configure(self, *targets, **settings):
        self.receiver.prepare(Inputs.model_validate(settings), "truss", 1, targets).commit()

    def multicast(self, universe, level, **fields):
        packet = packets.sacn(universe, [level], next(self.sequences), **fields)
        self.udp.sendto(packet, (packets.sacn_group(universe), 5568))

    async def until_shown(self, target, level):
        await until(lambda: target.frames[-1:] == [[level]] or self.multicast(1, level))

    @property
    def totals(self):
        return self.receiver.status(monotonic()).protocols[0]

    @property
    def hints(self):
        return "\n".join(map(str, self.receiver.hints(monotonic())))

    def joined(self, interface="eth0"):
        words = self.host.command("ip", "-4", "maddress", "show", "dev", interface)
        listed = subprocess.run(words, capture_output=True, text=True, check=True).stdout.split()
        return {word for word in listed if word.startswith("239.")}


@pytest.fixture
def scene(hosts):
    return Scene(*hosts)


def add_second_link(desk, host):
    host.ip("link", "add", "eth1", "type", "veth", "peer", "name", "eth1", "netns", desk.namespace)
    for n, end in enumerate((desk, host), 1):
        end.ip("addr", "add", f"10.78.0.{n}/24", "dev", "eth1")
        end.ip("link", "set", "eth1", "up")
    desk.ip("route", "replace", "239.0.0.0/8", "dev", "eth1")


@pytest.mark.parametrize("universes", [64, 300])
def test_case_10_many_groups_and_each_packet_once(scene, universes):
    targets = [Recorder([universe]) for universe in range(1, universes + 1)]

    async def story():
        scene.configure(*targets)
        await until(lambda: len(scene.joined()) == universes)
        for universe in range(1, universes + 1):
            scene.multicast(universe, universe % 256)
            await asyncio.sleep(0)
        await until(lambda: all(target.frames for target in targets))
        assert (scene.totals.packets, scene.hints) == (universes, "")
        scene.configure(targets[1], Recorder([999]))
        assert scene.joined() == {"239.255.0.2", "239.255.3.231"}

    scene.run(story)
    assert [target.frames for target in targets] == [[[n % 256]] for n in range(1, universes + 1)]
    assert not scene.joined()


def test_case_11_the_interface_without_the_default_route_and_no_other(scene):
    add_second_link(scene.desk, scene.host)
    target = Recorder([1])

    async def story():
        scene.configure(target, interface="eth1")
        scene.udp.sendto(packets.sacn(1, [99], priority=200), (scene.host.address, 5568))
        await scene.until_shown(target, 5)
        assert (target.looks, scene.joined("eth0")) == ([[5]], set())

    scene.run(story)


@pytest.mark.parametrize("interface", ["all", "eth0"])
def test_case_12_the_link_comes_up_late_and_the_address_changes(scene, interface):
    host, target = scene.host, Recorder([1])
    host.ip("addr", "flush", "dev", "eth0")
    host.ip("link", "set", "eth0", "down")

    async def story():
        scene.configure(target, interface=interface)
        assert ("interface eth0 is down" in scene.hints) == (interface == "eth0")
        host.ip("link", "set", "eth0", "up")
        host.ip("addr", "add", "10.77.0.2/24", "dev", "eth0")
        await scene.until_shown(target, 1)

        host.ip("addr", "flush", "dev", "eth0")
        host.ip("addr", "add", "10.77.0.9/24", "brd", "+", "dev", "eth0")
        await until(
            lambda: ("10.77.0.9/24",) in [each.addresses for each in scene.receiver.status(0).interfaces]
        )
        await scene.until_shown(target, 2)
        scene.udp.sendto(packets.artpoll(), ("10.77.0.255", 6454))
        reply = packets.read_poll_reply(await asyncio.to_thread(scene.udp.recv, 300))
        link = subprocess.run(host.command("ip", "link", "show", "eth0"), capture_output=True, text=True)
        assert reply["address"] == "10.77.0.9"
        assert f"link/ether {reply['mac']}" in link.stdout

    scene.run(story)


def test_an_adapter_that_is_plugged_in_late_and_then_again(scene):
    target = Recorder([1])

    async def story():
        scene.configure(target, interface="eth1")
        for level in 1, 2:
            await until(lambda: "there is no interface eth1" in scene.hints)
            add_second_link(scene.desk, scene.host)
            await scene.until_shown(target, level)
            scene.host.ip("link", "del", "eth1")

    scene.run(story)


def test_the_sync_group_is_joined(scene):
    target = Recorder([1])

    async def story():
        scene.configure(target, sacn={"timeout": "1h", "on_sync_loss": "freeze"})
        await until(lambda: target.frames or scene.multicast(1, 1, sync=63999))
        await until(lambda: "239.255.249.255" in scene.joined())
        scene.udp.sendto(packets.sacn_sync(63999, 1), ("239.255.249.255", 5568))
        assert await until(lambda: scene.totals.synchronised)

    scene.run(story)


def test_a_kernel_that_allows_no_groups_is_reported_and_unicast_works(scene):
    target = Recorder([1])

    async def story():
        Path("/proc/sys/net/ipv4/igmp_max_memberships").write_text("0")  # of this thread's namespace
        scene.configure(target)
        await until(lambda: "cannot join every sACN multicast group on eth0" in scene.hints)
        scene.udp.sendto(packets.sacn(1, [3]), (scene.host.address, 5568))
        assert await until(lambda: target.frames) == [[3]]

    scene.run(story)


def test_a_poll_from_a_spare_port_is_also_answered_at_6454(scene):
    async def story():
        scene.configure(Recorder([1]))
        with scene.desk.call(lambda: udp_socket("0.0.0.0", 6454)) as standard:
            scene.udp.sendto(packets.artpoll(), (scene.host.address, 6454))
            assert packets.read_poll_reply(await asyncio.to_thread(standard.recv, 300))["outputs"] == [1]

    scene.run(story)
