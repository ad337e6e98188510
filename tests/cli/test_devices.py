"""A whole node on a simulated Pi: what its device threads send when a device, a disk or our code fails."""

import json
import resource
import sys
from base64 import b64encode
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from support import packets
from support.inputs import udp_socket
from support.live_node import LiveNode
from support.process import Background, wait_for

CHIP = "SK6805-EC15"
SPI = "spidev0.0", CHIP
ONE = f"outputs: [{{name: a, chip: {CHIP}, driver: spi, pixels: 100, max_current: 500mA}}]"


@pytest.fixture
def node(pi, tmp_path, monkeypatch):
    monkeypatch.setenv("PIXELNODE_PASSWORD", "open sesame")
    return LiveNode(pi, tmp_path / "node.yaml")


def ask(node, method, route, body, **headers):
    headers["Authorization"] = "Basic " + b64encode(b"x:open sesame").decode()
    request = Request(f"http://127.0.0.1:{node.web_port}{route}", body.encode(), headers, method=method)
    try:
        with build_opener(ProxyHandler({})).open(request, timeout=30) as reply:
            return reply.status
    except HTTPError as reply:
        with reply:
            return reply.code


def sabotaged(pi, node, source):
    """`pixelnode run`, after `source` has planted a fault in it."""
    main = f"{source}\nfrom pixelnode.cli.main import main; main()"
    node.program = Background([sys.executable, "-c", main, "run", node.path], env=pi.env)
    node.program.wait_for_log("the web page is at")
    return node.program


def peaks(pi, pin):
    return [peak for frame in pi.frames(pin, CHIP) if (peak := max(frame.data))]


def test_two_lanes_on_one_supply_get_one_factor_from_the_first_frame(pi, node):
    node.write(f"""
        supplies: {{psu: {{max_current: 900mA}}}}
        outputs:
          - {{chip: {CHIP}, driver: pwm, pixels: 80, universe: 1, supply: psu}}
          - {{chip: {CHIP}, driver: pwm, gpio: 13, pixels: 70, universe: 1, channel: 241, supply: psu}}
    """)
    with node.running():
        node.send(1, [255] * 450)
        pi.wait_for_frame("gpio13", CHIP, any)
        assert [output["limited_by"] for output in node.status()["outputs"]] == ["supply"] * 2
    assert len(peaks(pi, "gpio18")) == len(peaks(pi, "gpio13"))
    assert {*peaks(pi, "gpio18"), *peaks(pi, "gpio13")} == {84}


def test_a_desk_that_has_gone_with_its_dimmer_down_does_not_darken_ddp(pi, node):
    node.write(ONE.replace("max_current: 500mA", "control: {universe: 9}"))
    with node.running(), udp_socket() as udp:
        node.send(9, [0])
        wait_for(lambda: node.status()["outputs"][0]["dimmer"] == 0, "the dimmer")
        node.send(9, [0], options=0x40)
        udp.sendto(packets.ddp(0, [7] * 300), ("127.0.0.1", node.ports["ddp"]))
        pi.wait_for_frame(*SPI, [7] * 300)


def test_a_config_that_cannot_be_saved_never_reaches_the_strip(pi, node):
    node.write(ONE)
    with node.running():
        node.send(1, [255] * 300)
        held = pi.wait_for_frame(*SPI, any).data
        brighter = node.path.read_text().replace("500mA", "5A") + "\n#" + "x" * 900_000
        resource.prlimit(node.program.process.pid, resource.RLIMIT_FSIZE, (800_000, 800_000))
        assert ask(node, "PUT", "/api/config", brighter) == 409
        shown = len(pi.transfers(SPI[0]))
        wait_for(lambda: len(pi.transfers(SPI[0])) > shown, "a repeat")
        frames = [frame.data for frame in pi.frames(*SPI)]
        assert set(frames[frames.index(held) :]) == {held}
    assert [path.name for path in node.path.parent.glob("*node.yaml*")] == ["node.yaml"]


def test_a_removed_output_whose_device_has_failed_keeps_its_current_reserved(pi, node):
    first = f"- {{name: lost, chip: {CHIP}, driver: spi, pixels: 100, universe: 1, supply: psu}}"
    both = f"""
        supplies: {{psu: {{max_current: 1700mA}}}}
        outputs:
          {first}
          - {{name: left, chip: {CHIP}, driver: pwm, pixels: 100, universe: 1, supply: psu}}
    """
    node.write(both)
    with node.running():
        node.send(1, [255] * 300)
        wait_for(
            lambda: [set(pi.last_frame(pin, CHIP).data) for pin in (SPI[0], "gpio18")] == [{127}] * 2,
            "shares",
        )
        pi.fail("spidev0.0")
        wait_for(lambda: not node.status()["healthy"], "the failure")
        before = len(peaks(pi, "gpio18"))
        assert node.reload(both.replace(first, "").replace("psu", "renamed")) is None
        wait_for(lambda: len(peaks(pi, "gpio18")) > before + 1, "repeats")
        assert max(peaks(pi, "gpio18")[before:]) <= 128
        status = node.status()
        assert status["supplies"][0]["reserved_ma"] == pytest.approx(847, abs=3)
        assert "lost could not be blanked, and may still be lit" in status["hints"][0]["cause"]
        pi.mend("spidev0.0")
        assert node.reload(both) is None
        assert node.status()["supplies"][0]["reserved_ma"] == 0


def test_a_fault_late_in_a_reload_fails_the_health_routes_and_freezes_nothing(pi, node):
    node.write(ONE)
    source = (
        "from pixelnode.shows.recording.recorder import Recorder\n"
        "Recorder.configure = lambda self, outputs: 1 / (outputs[0].pixels - 50)"
    )
    with sabotaged(pi, node, source):
        node.reload(ONE.replace("pixels: 100", "pixels: 50"))
        node.send(1, [9] * 150)
        pi.wait_for_frame(*SPI, [9] * 150)
        assert (node.get("/healthz")[0], node.get("/livez")[0]) == (503, 503)


def test_a_fault_that_repeats_in_the_receiver_is_counted_and_fails_the_health_routes(pi, node):
    node.write(ONE)
    with sabotaged(
        pi, node, "from pixelnode.outputs.engine.output import Output; Output.take = None"
    ) as program:
        wait_for(lambda: node.send(1, [9] * 300) or node.get("/healthz")[0] == 503, "the failure")
        assert node.get("/livez")[0] == 503
        assert wait_for(lambda: node.status()["faults"] >= 3, "the count")
        assert program.log.count("Traceback") == 1


def test_a_device_thread_that_crashes_blanks_its_strip_and_closes_its_driver(pi, node, tmp_path):
    node.write(ONE)
    source = (
        "from pixelnode.outputs.render.renderer import Renderer; render = Renderer.render\n"
        "Renderer.render = lambda self, new, *rest: 1 / 0 if 13 in new[0][0] else render(self, new, *rest)"
    )
    with sabotaged(pi, node, source):
        node.send(1, [9] * 300)
        pi.wait_for_frame(*SPI, [9] * 300)
        node.send(1, [13] * 300)
        wait_for(lambda: node.get("/livez")[0] == 503, "the crash")
        assert not any(pi.last_frame(*SPI).data)
        (other := LiveNode(pi, tmp_path / "other.yaml")).write(ONE)
        with other.running():
            assert other.status()["healthy"]


def test_no_save_replaces_text_on_disk_that_its_author_has_not_seen(pi, node):
    node.write(ONE)
    with node.running():
        running = node.path.read_text()
        node.path.write_text(by_hand := running + "\nnmae: slip\n")
        assert ask(node, "PATCH", "/api/config/outputs/0", json.dumps({"pixels": 5})) == 412
        tag = json.loads(node.get("/api/config/state")[1])["running"]
        assert ask(node, "PUT", "/api/config", running + "\n", **{"If-Match": tag}) == 412
        assert [node.get(f"/api/config{what}")[1].decode() for what in ("", "/file")] == [running, by_hand]
        assert ask(node, "PUT", "/api/config", running + "\n") == 200
        assert node.path.with_suffix(".yaml.bak").read_text() == by_hand


def test_a_start_sweeps_up_the_drafts_that_a_kill_left(pi, node, state_dir):
    node.write(ONE)
    state_dir.mkdir()
    left = [node.path.with_name(".node.yaml.bak.x1.tmp"), state_dir / ".schedule.json.x2.tmp"]
    for path in *left, (theirs := node.path.with_name(".notes.tmp")):
        path.write_text("half")
    with node.running():
        assert [path.exists() for path in (*left, theirs)] == [False, False, True]
