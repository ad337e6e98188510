"""Real QLC+ and OLA, in network namespaces."""

import subprocess
from contextlib import ExitStack

import pytest

from support.netlab import lan
from support.ola import olad
from support.process import PIXELNODE, Background, wait_for
from support.qlcplus import ARTNET, SACN, qlcplus, scene_workspace
from support.simulated_pi import SimulatedPi

STRIPS = """
inputs: {artnet: {offset: -1}}
web: {enabled: false}
outputs:
  - {name: arch, chip: SK9816-EC20, driver: spi, pixels: 200, gain: [4, 4, 3]}
  - {name: left, chip: SK6805-EC15, driver: pwm, pixels: 60}
  - {name: right, chip: SK6813, driver: pwm, gpio: 13, pixels: 170}
"""
SCENE = [
    [(7 * channel + 101 * n + 1) % 256 for channel in range(size)]
    for n, size in enumerate((510, 90, 180, 510))
]
ARCH = "spidev0.0", "SK9816-EC20"


def grb(levels):
    return [levels[at + colour] for at in range(0, len(levels), 3) for colour in (1, 0, 2)]


@pytest.fixture
def pi(tmp_path):
    return SimulatedPi(tmp_path / "pi", "pi4")


@pytest.fixture
def start_node(pi, tmp_path):
    with ExitStack() as stack:

        def start(host, config):
            (path := tmp_path / "node.yaml").write_text(config)
            variables = (f"{name}={value}" for name, value in pi.variables.items())
            node = stack.enter_context(Background(host.command("env", *variables, *PIXELNODE, "run", path)))
            wait_for(lambda: ":4048" in listening(host), lambda: f"the node:\n{node.log}")
            return node

        yield start
    assert not pi.mishaps()


def listening(host):
    return subprocess.run(host.command("ss", "-Hlunp"), capture_output=True, text=True, check=True).stdout


def assert_scene_is_shown(pi):
    pi.wait_for_frame(*ARCH, SCENE[0] + SCENE[1], gain=(4, 4, 3))
    pi.wait_for_frame("gpio18", "SK6805-EC15", grb(SCENE[2]))
    pi.wait_for_frame("gpio13", "SK6813", grb(SCENE[3]))


@pytest.mark.parametrize("plugin", [SACN, ARTNET], ids=["sacn-multicast", "artnet-broadcast"])
def test_qlcplus_drives_sk9816_on_spi_and_sk6805_and_sk6813_on_pwm(pi, start_node, plugin):
    with lan() as (desk, host):
        node = start_node(host, STRIPS)
        with qlcplus(desk, scene_workspace(desk, plugin, SCENE, again=True)):
            assert_scene_is_shown(pi)
        assert node.stop() == 0
        assert "Traceback" not in node.log


@pytest.mark.parametrize("node_first", [True, False])
@pytest.mark.parametrize("how", ["artnet-broadcast", "artnet-unicast", "sacn-unicast"])
def test_case_18_qlcplus_on_the_same_host_in_either_order(pi, start_node, how, node_first):
    with lan(1) as (host,):
        parameters = {
            "artnet-broadcast": None,
            "artnet-unicast": [{"outputIP": host.address, "outputUni": n} for n in range(4)],
            "sacn-unicast": [{"multicast": 0, "ucastIP": host.address, "universe": n + 1} for n in range(4)],
        }[how]
        if node_first:
            start_node(host, STRIPS)
        workspace = scene_workspace(host, SACN if "sacn" in how else ARTNET, SCENE, parameters, again=True)
        with qlcplus(host, workspace):
            wait_for(lambda: "qlcplus" in listening(host), "the socket of QLC+")
            if not node_first:
                start_node(host, STRIPS)
            assert_scene_is_shown(pi)


def one_strip(universe):
    return f"""
web: {{enabled: false}}
on_loss: {{action: blackout, after: 1h}}
outputs: [{{chip: SK9816-EC20, driver: spi, pixels: 171, universe: {universe}}}]
"""


def drive(ola, pi, universe):
    def shown():
        ola.send(universe, SCENE[0])
        ola.send(universe + 1, [1, 2, 3])
        return pi.last_frame(*ARCH).data == bytes([*SCENE[0], 1, 2, 3])

    for port in 0, 1:
        ola.patch(port, universe + port)
    wait_for(shown, lambda: f"the levels of OLA:\n{ola.running.log}")


@pytest.mark.parametrize(("net", "subnet"), [(0, 0), (0, 1), (3, 15)])
def test_ola_finds_the_node_by_polling_and_drives_it(pi, start_node, net, subnet):
    universe = net * 256 + subnet * 16 + 1
    with lan() as (desk, host):
        start_node(host, one_strip(universe))
        with olad(desk, "artnet", net=net, subnet=subnet, always_broadcast="false") as ola:
            drive(ola, pi, universe)


@pytest.mark.parametrize("revision", ["0.46", "0.2"])
def test_ola_drives_the_node_over_sacn(pi, start_node, revision):
    with lan() as (desk, host):
        start_node(host, one_strip(1))
        with olad(desk, "e131", revision=revision) as ola:
            drive(ola, pi, 1)
        if revision != "0.2":  # the draft has no termination
            pi.wait_for_frame(*ARCH, bytes(513))


def test_case_9_a_pixel_lies_where_the_universe_size_says(pi, start_node):
    with lan() as (desk, host):
        start_node(host, one_strip(1).replace("pixels:", "universe_size: 512, pixels:"))
        with qlcplus(desk, scene_workspace(desk, SACN, [[0] * 510 + [1, 2], [3, 9, 9]])):
            pi.wait_for_frame(*ARCH, [0] * 510 + [1, 2, 3])
