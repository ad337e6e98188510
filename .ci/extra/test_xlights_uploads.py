"""xLights' buttons, pressed by the reference folder's stand-in, on port 80 of a node that is not root."""

import json
import os
import runpy
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import pytest

from pixelnode.config.plan.node_plan import plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.exchange.xlights.ports import wire_show
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.show import read_show, show_files
from support.browser import PASSWORD
from support.deployment import DEPLOY, get
from support.fpp import fpp_node
from support.fseq import fseq
from support.netlab import lan
from support.process import PIXELNODE, Background, needs, pixelnode, wait_for
from support.simulated_pi import SimulatedPi
from support.xlights import Import, wire_channels, wire_slots

REFERENCE = Path(os.environ["PIXELNODE_REFERENCE"])
CLIENT = REFERENCE / "lab/xlights_client.py"
client = SimpleNamespace(**runpy.run_path(str(CLIENT)))

CHIP = "SK6813"
CONFIG = f"""\
name: yard
xlights: {{enabled: true}}
outputs:
  - {{chip: {CHIP}, driver: pwm, gpio: 18, pixels: 50}}
"""
PORTS = [
    [{"description": "Arch", "startChannel": 30, "pixelCount": 2, "colorOrder": "GRB"}],
    [{"description": "Star", "startChannel": 60, "pixelCount": 2, "reverse": 1}],
]


@pytest.fixture
def folder():
    """Another user cannot reach `tmp_path`, so a config there would count as read-only."""
    with TemporaryDirectory() as name:
        yield Path(name)


@contextmanager
def node_on_port_80(folder, rights):
    """Its own user, with no right but these. Yields the Pi, the node's host, and a way to press buttons."""
    needs("setpriv", root=True)
    pi = SimulatedPi(folder / "pi")
    (folder / "node.yaml").write_text(CONFIG)
    subprocess.run(["chown", "-R", "4711:4711", folder], check=True)
    # Only because Python and the state folder may lie in root's folders.
    rights = ",".join(f"+{right}" for right in ("dac_override", *rights))
    user = ["setpriv", "--reuid=4711", "--regid=4711", "--clear-groups"]
    user += [f"--inh-caps={rights}", f"--ambient-caps={rights}"]
    settings = [
        f"{name}={value}" for name, value in (pi.variables | {"PIXELNODE_PASSWORD": PASSWORD}).items()
    ]
    with lan(2) as (host, computer):

        def press(button, *words, password=PASSWORD):
            command = [sys.executable, CLIENT, button, host.address, *words, "--password", password]
            result = subprocess.run(computer.command(*command), capture_output=True, text=True)
            return result.returncode, result.stdout + result.stderr

        with Background(
            host.command(*user, "env", *settings, *PIXELNODE, "run", folder / "node.yaml")
        ) as node:
            node.wait_for_log("the web page is at")
            node.wait_for_log("xLights can")
            yield pi, host, press
            assert "Traceback" not in node.log


def test_from_discover_to_a_sequence_on_the_pins(folder):
    ports, sequence, music = folder / "ports.json", folder / "Noël.fseq", folder / "song.mp3"
    ports.write_text(json.dumps(PORTS))
    sequence.write_bytes(fseq([bytes(range(100))] * 2000, compression="none"))
    music.write_bytes(bytes(5000))
    assert "AmbientCapabilities=CAP_NET_BIND_SERVICE" in (DEPLOY / "systemd/pixelnode.service").read_text()
    with node_on_port_80(folder, ["net_bind_service"]) as (pi, host, press):
        status, told = press("discover")
        found = json.loads(told.removeprefix("found: ").partition("; ")[0])
        assert (status, found["listed"], found["variant_id"], found["mode"]) == (
            0,
            True,
            "DPIPixels-24",
            "player",
        )
        assert press("upload-output", ports, password="wrong")[0] == 1
        assert "the password is wrong" in get(host, "/api/status")[1]
        assert (folder / "node.yaml").read_text() == CONFIG
        for words in (
            ("upload-output", ports, "--verbose"),
            ("upload-input", "--universes", "artnet,0,1,510,1"),
        ):
            status, told = press(*words)
            assert status == 0, told
        connect = "connect", sequence, music, "--sparse", "--playlist", "Eve", "--models", "--verbose"
        status, told = press(*connect, "--ports", ports, "--chunk", "3000")
        assert (status, told.count("PATCH /api/file/sequences") > 1) == (0, True), told
        text = (folder / "node.yaml").read_text()
        status, told = press(*connect, "--ports", ports)
        assert (status, "PATCH" in told, (folder / "node.yaml").read_text()) == (0, False, text), told
        play = ["curl", "-fsu", f":{PASSWORD}", "-d", '{"playlist": "Eve"}', "127.0.0.1:8080/api/shows/play"]
        subprocess.run(host.command(*play), check=True)
        pi.wait_for_frame("gpio18", CHIP, bytes([31, 30, 32, 34, 33, 35]))
        pi.wait_for_frame("gpio19", CHIP, bytes([63, 64, 65, 60, 61, 62]))

        assert pixelnode("export", "xlights", folder / "node.yaml", "-o", folder).returncode == 0
        own = "--xcontroller", folder / "pixelnode.xcontroller"
        assert press("upload-output", ports, *own)[0] == 0
        ports.write_text(json.dumps([[PORTS[0][0] | {"colorOrder": "RGBW"}]]))
        assert press("upload-output", ports, *own)[0] == 1
        assert press("connect", sequence, "--ports", ports)[0] == 1


def test_without_the_right_to_port_80_the_strips_run(folder):
    with node_on_port_80(folder, []) as (_, host, press):
        assert press("upload-input")[0] == 1
        wait_for(lambda: "compose.xlights.yaml" in get(host, "/api/status")[1], "the hint")
        assert get(host, "/healthz")[0] == 200


@pytest.mark.parametrize("path", sorted((REFERENCE / "samples/fseq").glob("v2-zstd-*")), ids=lambda p: p.name)
def test_an_unchanged_sequence_is_not_sent_again(path, tmp_path):
    with fpp_node(tmp_path, "outputs: [{chip: SK6813, driver: virtual, pixels: 1}]") as (_, port):
        results = [client.connect(client.XLights(f"127.0.0.1:{port}", PASSWORD), path) for _ in range(2)]
    sent = [any(method == "PATCH" for method, *_ in result.requests) for result in results]
    assert ([result.ok for result in results], sent) == ([True, True], [True, False])


def as_xlights_sends(string, controller):
    own, width = string.settings, string.model.shape.width
    brightness, gamma = (controller.brightness, controller.gamma) if controller.full_control else (100, 1)
    return {
        "description": string.model.name + (f"-str-{string.number}" if string.number else ""),
        "startChannel": string.channels.start - 1,
        "pixelCount": len(string.channels) // width,
        "colorOrder": own.color_order or "RGBW"[:width],
        "brightness": round(brightness if own.brightness is None else own.brightness),
        "gamma": own.gamma or gamma,
        "groupCount": own.group or 0,
        "reverse": int(own.reverse),
        "zigZag": own.zigzag,
        "nullNodes": own.null_before,
        "endNulls": own.null_after,
    }


def wires(outputs, with_universes):
    return {
        output.name: (
            wire_channels(output),
            with_universes and wire_slots(output),
            [segment.correction for segment in output.segments],
        )
        for output in outputs
        if not output.dark
    }


@pytest.mark.parametrize("auto", [False, True], ids=["button", "auto"])
@pytest.mark.parametrize("name", ["falcon-e131-2020", "pi-helmet-2022", "wrgb-2022", "new-names-2026"])
def test_a_show_gives_the_same_bytes_by_upload_as_by_import(name, auto, tmp_path):
    files = show_files(REFERENCE / "samples/shows" / name)
    found = wire_show(read_show(*files, Report()), None, False, Report())[1]
    controller, own = max(found.items(), key=lambda pair: len(pair[1]))
    imported = Import(*(file.data for file in files), controller=controller.name)
    by_number = {port.number: [as_xlights_sends(each, controller) for each in port.strings] for port in own}
    ports = [by_number.get(number, []) for number in range(1, 25)]
    networks = controller.networks if controller.has_universes else ()
    universes = [client.universe(n.protocol, n.universe, 1, n.channels, n.first) for n in networks]
    expected = [output for name, output in imported.outputs.items() if int(name.removeprefix("port-")) <= 24]
    outputs = [
        {"name": output.name, "chip": output.chip.name, "driver": "virtual", "pixels": 1}
        for output in expected
    ]

    def upload(port):
        x = client.XLights(f"127.0.0.1:{port}", PASSWORD)
        client.discover(x, known=True)
        result = client.upload_output(x, ports, universes, auto=auto)
        assert (result.ok, result.unnoticed) == (True, [])

    with fpp_node(tmp_path, f"outputs: {json.dumps(outputs)}") as (node, port):
        upload(port)
        text = node.config.read_text()
    uploaded = plan_node(ConfigText(text).part())
    assert wires(uploaded.outputs, bool(networks)) == wires(expected, bool(networks))
    # A node that has restarted knows the universes only from its config.
    with fpp_node(tmp_path, text[text.index("outputs:") :]) as (node, port):
        upload(port)
        assert node.get("/api/status").json["config"]["reloads_ok"] == 0


@pytest.mark.parametrize("show", sorted((REFERENCE / "samples/shows").iterdir()), ids=lambda path: path.name)
def test_an_update_finds_a_fresh_import_up_to_date(show, tmp_path):
    config = tmp_path / "show.yaml"
    assert pixelnode("import", "xlights", show, "--output", config).returncode == 0
    text = config.read_text()
    result = pixelnode("import", "xlights", show, "--update", config)
    assert ("is up to date" in result.stderr, config.read_text()) == (True, text), result.stderr


@pytest.mark.parametrize("board", ["pi3", "pi4", "pi5"])
def test_the_falcon_fits_one_node(board):
    files = show_files(REFERENCE / "samples/shows/falcon-e131-2020")
    (plan,) = Import(*(file.data for file in files), board=board).plans.values()
    assert plan.warnings == ()
    assert all(lane.gpio == int(name.removeprefix("port-")) + 3 for name, (_, lane) in plan.wiring.items())
