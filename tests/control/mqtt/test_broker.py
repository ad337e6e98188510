"""A real node and a real mosquitto, spoken to as Home Assistant does."""

import signal
import subprocess
import sys
from contextlib import contextmanager
from itertools import permutations

import pytest

from pixelnode.config.schema.looks import EFFECTS
from support.browser import web_node
from support.fseq import write_fseq
from support.mosquitto import PASSWORD, USER, Broker
from support.process import wait_for

NODE, FOUND = "pixelnode/stage-left", "homeassistant/{}/pixelnode-stage-left/{}/config"
DARK, RED = [(0, 0, 0)] * 2, [(255, 0, 0)] * 2


def config(broker, second="tree"):
    return f"""\
mqtt: {{host: 127.0.0.1, port: {broker.port}, username: {USER}}}
outputs:
  - {{name: arch, chip: SK6805-EC15, driver: virtual, pixels: 2}}
  - {{name: {second}, chip: SK6812-RGBW, driver: virtual, pixels: 2}}
looks: {{warm: ff8800}}
playlists: {{evening: [carol.fseq]}}
"""


@contextmanager
def mqtt_node(folder, broker, password=PASSWORD):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PIXELNODE_MQTT_PASSWORD", password)
        patch.setenv("PIXELNODE_STATE_DIR", str(folder / "state"))
        with web_node(folder, config(broker), options=["--virtual"]) as node:
            yield node


@pytest.fixture
def broker(tmp_path):
    broker = Broker(tmp_path)
    yield broker
    broker.stop()


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mqtt")
    write_fseq(folder / "carol.fseq", [bytes([7] * 14)] * 4000)
    broker = Broker(folder).start()
    try:
        with mqtt_node(folder, broker) as node:
            broker.expect(f"{NODE}/availability", "online")
            yield broker, node
    finally:
        broker.stop()


@pytest.fixture
def linked(pair):
    yield pair
    broker, node = pair
    broker.send(f"{NODE}/scene/set", "Off")
    broker.expect(f"{NODE}/scene", "Off")
    shows(node, DARK)


def shows(node, pixels, output="arch"):
    wait_for(lambda: node.pixels(output) == pixels, lambda: f"{pixels}, not {node.pixels(output)}")


def hints(node):
    return " ".join(hint["cause"] for hint in node.get("/api/status").json["hints"])


def test_discovery_describes_every_entity(linked):
    broker, _ = linked
    found = {topic: keys for topic, keys in broker.heard.items() if topic.startswith("homeassistant/")}
    assert sorted(tuple(topic.split("/")[1::2]) for topic in found) == [
        ("binary_sensor", "health"),
        ("button", "next"),
        *(("light", entity) for entity in ("light", "output-arch", "output-tree")),
        ("select", "scene"),
        ("sensor", "current"),
        ("sensor", "song"),
        ("sensor", "source"),
        ("switch", "blackout"),
    ]
    assert len({keys["unique_id"] for keys in found.values()}) == len(found)
    for keys in found.values():
        assert keys["name"] == "Next" or keys["state_topic"] in broker.heard
        assert broker.heard[keys["availability_topic"]] == "online"
    tree = found[FOUND.format("light", "output-tree")]
    assert (tree["supported_color_modes"], tree["effect_list"]) == (["rgbw"], list(EFFECTS))
    assert found[FOUND.format("select", "scene")]["options"] == ["Off", "warm", "evening"]


def test_a_light_keeps_what_a_command_leaves_out(linked):
    broker, node = linked
    arch, red = f"{NODE}/output-arch", {"r": 255, "g": 0, "b": 0}
    broker.send(f"{arch}/set", {"state": "ON", "color": red, "brightness": 255, "effect": "color"})
    shows(node, RED)
    assert node.pixels("tree") == DARK
    broker.send(f"{arch}/set", {"state": "ON", "brightness": 51})
    broker.expect(arch, {"state": "ON", "color": red, "color_mode": "rgb", "brightness": 51})
    shows(node, [(51, 0, 0)] * 2)
    broker.send(f"{arch}/set", {"state": "OFF"})
    shows(node, DARK)
    broker.expect(f"{NODE}/light", {"state": "OFF"})
    broker.send(f"{arch}/set", "on")
    shows(node, [(51, 0, 0)] * 2)
    broker.send(f"{NODE}/light/set", {"state": "ON", "effect": "wave"})
    broker.expect(f"{NODE}/output-tree", {"effect": "wave", "brightness": 51, "color": red | {"w": 0}})
    assert node.output("tree")["look"]["effect"] == "wave"


def test_the_nodes_light_dims_and_switches_outputs_that_differ_and_a_colour_unites_them(linked):
    broker, node = linked
    for name, (r, b) in ("arch", (255, 0)), ("tree", (0, 255)):
        broker.send(f"{NODE}/output-{name}/set", {"color": {"r": r, "g": 0, "b": b}, "effect": "color"})
    for command, arch, tree in (
        ({"brightness": 102}, (102, 0, 0), (0, 0, 102)),
        ("OFF", (0, 0, 0), (0, 0, 0)),
        ("ON", (102, 0, 0), (0, 0, 102)),
        ({"color": {"r": 0, "g": 255, "b": 0}}, (0, 102, 0), (0, 102, 0)),
    ):
        broker.send(f"{NODE}/light/set", command)
        shows(node, [arch] * 2)
        shows(node, [tree] * 2, "tree")


@pytest.mark.parametrize("order", list(permutations(("light", "output-arch", "output-tree")))[::2])
def test_a_scene_brings_each_output_back_wherever_it_lists_the_nodes_light(linked, order):
    broker, node = linked
    for name, (r, b) in ("arch", (255, 0)), ("tree", (0, 255)):
        color = {"r": r, "g": 0, "b": b}
        broker.send(f"{NODE}/output-{name}/set", {"color": color, "effect": "color", "brightness": 255})
    broker.expect(f"{NODE}/output-tree", {"color": color | {"w": 0}})
    broker.expect(f"{NODE}/light", {"effect": "mixed"})
    scene = {entity: dict(broker.heard[f"{NODE}/{entity}"]) for entity in order}
    broker.send(f"{NODE}/light/set", {"color": {"r": 0, "g": 255, "b": 0}})
    shows(node, [(0, 255, 0)] * 2, "tree")
    for entity, state in scene.items():
        broker.send(f"{NODE}/{entity}/set", {key: state[key] for key in state.keys() - {"color_mode"}})
    broker.send(f"{NODE}/blackout/set", "ON")  # which shows when the scene has been obeyed
    broker.expect(f"{NODE}/blackout", "ON")
    broker.send(f"{NODE}/blackout/set", "OFF")
    broker.expect(f"{NODE}/blackout", "OFF")
    shows(node, RED)
    shows(node, [(0, 0, 255)] * 2, "tree")


def test_the_nodes_light_has_white(linked):
    broker, node = linked
    assert broker.heard[FOUND.format("light", "light")]["supported_color_modes"] == ["rgbw"]
    white = {"r": 0, "g": 0, "b": 0, "w": 200}
    broker.send(f"{NODE}/light/set", {"color": white, "effect": "color", "brightness": 255})
    broker.expect(f"{NODE}/light", {"color": white, "color_mode": "rgbw", "effect": "color"})
    wait_for(lambda: node.get("/api/pixels?output=tree").json["rgbw"] == "000000c8" * 2, "white")
    shows(node, [(200, 200, 200)] * 2)


def test_buttons_relays_songs_next_and_volume(linked):
    broker, node = linked
    more = """\
audio: {device: "null"}
buttons: [{name: bell, gpio: 17, press: {queue: carol.fseq}}]
relays: [{name: amp, gpio: 27, while: playing, after: 0s}]
"""
    node.request("PUT", "/api/config", node.preamble + config(broker) + more)
    try:
        broker.expect(FOUND.format("event", "button-bell"), {"state_topic": f"{NODE}/button-bell/event"})
        broker.send(f"{NODE}/button-bell/set", "PRESS")
        broker.expect(f"{NODE}/button-bell/event", {"event_type": "press"})
        broker.expect(
            f"{NODE}/song/event", {"event": "song", "title": "carol", "duration": 100, "next": None}
        )
        broker.expect(f"{NODE}/relay-amp", "ON")
        broker.send(f"{NODE}/queue/set", "evening")
        broker.expect(f"{NODE}/song", {"item": "carol.fseq", "next": "carol.fseq"})
        broker.send(f"{NODE}/next/set", "PRESS")
        broker.expect(f"{NODE}/song", {"item": "carol.fseq", "next": None})
        broker.send(f"{NODE}/relay-amp/set", "OFF")
        broker.expect(f"{NODE}/relay-amp", "OFF")
        for percent in "nan", "40":
            broker.send(f"{NODE}/volume/set", percent)
        broker.expect(f"{NODE}/volume", 40)
        broker.send(f"{NODE}/next/set", "PRESS")
        broker.expect(f"{NODE}/song", {"event": "stop", "title": None})
    finally:
        node.request("PUT", "/api/config", node.preamble + config(broker))
    broker.expect(f"{NODE}/relay-amp", None)


def test_the_select_and_blackout_switch_the_node_and_follow_the_page(linked):
    broker, node = linked
    broker.send(f"{NODE}/scene/set", "warm")
    shows(node, [(255, 136, 0)] * 2)
    broker.expect(f"{NODE}/scene", "warm")
    current = round(sum(node.output(name)["current_ma"] for name in ("arch", "tree")))
    broker.expect(f"{NODE}/status", {"source": "look", "current_ma": current, "healthy": True})
    broker.send(f"{NODE}/scene/set", "evening")
    shows(node, [(7, 7, 7)] * 2)
    broker.expect(f"{NODE}/scene", "evening")
    broker.expect(f"{NODE}/status", {"source": "show carol.fseq"})
    broker.send(f"{NODE}/blackout/set", "ON")
    shows(node, DARK)
    broker.expect(f"{NODE}/blackout", "ON")
    node.request("POST", "/api/blackout", {"on": False})
    node.request("POST", "/api/look", {"color": "0000ff"})
    broker.expect(f"{NODE}/blackout", "OFF")
    broker.expect(f"{NODE}/light", {"color": {"r": 0, "g": 0, "b": 255, "w": 0}})
    broker.expect(f"{NODE}/scene", "None")


def test_bad_commands_change_nothing_and_do_not_fill_the_log(linked):
    broker, node = linked
    for payload in [b"\xff\x1b[2J", '{"brightness": 999}', '{"effect": "no"}', "{" * 900, "x" * 100_000] * 4:
        for entity in "light", "scene", "blackout", "output-gone":
            broker.send(f"{NODE}/{entity}/set", payload)
    broker.send(
        f"{NODE}/output-tree/set", {"color": {"r": 255, "g": 0, "b": 0}, "brightness": 255, "effect": "color"}
    )
    shows(node, RED, "tree")
    assert node.pixels("arch") == DARK and "\x1b" not in node.process.log
    assert 1 <= node.process.log.count("WARNING MQTT:") <= 6 and node.process.log.count("is connected") == 1


def test_frames_go_on_while_the_broker_is_missing_frozen_and_restarted(broker, tmp_path):
    with mqtt_node(tmp_path, broker) as node:

        def takes_frames(level):
            with node.desk({1: [level] * 6}):
                shows(node, [(level,) * 3] * 2)

        wait_for(lambda: "Connection refused" in hints(node), "the hint")
        takes_frames(1)
        for level in 2, 3:
            broker.start().expect(f"{NODE}/availability", "online")
            broker.expect(FOUND.format("light", "light"), {"schema": "json"})
            assert "MQTT" not in hints(node)
            broker.program.process.send_signal(signal.SIGSTOP)
            try:
                takes_frames(level)
            finally:
                broker.program.process.kill()
            broker.stop()
            wait_for(lambda: "MQTT" in hints(node), "the hint")
            takes_frames(10 * level)
        assert node.output("arch")["failures"] == 0 and node.get("/livez").status == 200


def test_the_broker_holds_only_what_is_true(broker, tmp_path):
    broker.start()
    broker.send(FOUND.format("light", "output-old"), {"name": "from an earlier run"}, retain=True)
    broker.send(f"{NODE}/output-old", {"state": "ON"}, retain=True)
    broker.send(f"{NODE}/blackout/set", "ON", retain=True)
    with mqtt_node(tmp_path, broker) as node:
        broker.expect(f"{NODE}/blackout", "OFF")
        broker.expect(FOUND.format("light", "output-old"), None)
        broker.expect(f"{NODE}/output-old", None)
        node.reset(config(broker, second="gate"))
        broker.expect(f"{NODE}/output-tree", None)
        assert FOUND.format("light", "output-tree") not in broker.heard  # which must go before the state
        broker.expect(FOUND.format("light", "output-gate"), {"name": "gate"})
        broker.expect(FOUND.format("light", "output-tree"), None)
        node.request("PUT", "/api/config", node.config.read_text().replace("stage-left", "porch"))
        broker.expect("pixelnode/porch/availability", "online")
        assert [topic for topic in broker.heard if "stage-left" in topic] == [f"{NODE}/blackout/set"]
    broker.expect("pixelnode/porch/availability", "offline")
    with mqtt_node(tmp_path, broker) as node:
        broker.expect(f"{NODE}/availability", "online")
        node.process.process.kill()
        broker.expect(f"{NODE}/availability", "offline")


def test_a_wrong_password_gets_a_hint(broker, tmp_path):
    with mqtt_node(tmp_path, broker.start(), password="not this one") as node:
        wait_for(lambda: "refuses the login" in hints(node), lambda: node.process.log)
        assert "not this one" not in node.process.log


def test_a_password_that_is_set_on_the_page_logs_in_and_stays_out_of_the_config(broker, tmp_path):
    with mqtt_node(tmp_path, broker.start(), password="") as node:
        wait_for(lambda: "refuses the login" in hints(node), lambda: node.process.log)
        assert node.request("PUT", "/api/password/mqtt", {"password": PASSWORD}).status == 204
        broker.expect(f"{NODE}/availability", "online")
        assert PASSWORD not in node.config.read_text() + node.process.log
        assert (tmp_path / "state/mqtt.json").stat().st_mode & 0o777 == 0o600


def test_a_node_without_mqtt_does_not_import_it():
    code = "import sys, pixelnode.cli.service, pixelnode.control.web.server; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "pixelnode.node.node" in modules and not {"aiomqtt", "paho", "pixelnode.control.mqtt"} & set(
        modules
    )
