"""The routes for looks, on a whole node."""

import pytest

from support.browser import OUTPUTS, web_node
from support.process import wait_for

CONFIG = OUTPUTS + "looks: {warm: ff8800}\n"


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    with web_node(tmp_path_factory.mktemp("looks"), CONFIG) as running:
        yield running


def shows(node, name, colour):
    wait_for(lambda: set(node.pixels(name)) == {colour}, lambda: f"{colour}, not {node.pixels(name)}")


def test_a_look_by_name_by_keys_and_none(node):
    assert node.request("POST", "/api/look", {"look": "warm", "brightness": 50, "fade": 0.1}).status == 204
    shows(node, "panel", (128, 68, 0))
    node.request("POST", "/api/look", {"color": [0, 0, 255], "outputs": ["panel"], "fade": "50ms"})
    shows(node, "panel", (0, 0, 255))
    looks = [node.output(name)["look"] for name in ("arch", "panel")]
    assert [(look["name"], look["color"], look["brightness"]) for look in looks] == [
        ("warm", "ff8800", 50),
        (None, "0000ff", 100),
    ]
    node.request("POST", "/api/look", {"look": None, "fade": 0})
    shows(node, "panel", (0, 0, 0))


def test_a_saved_look_that_the_config_names_is_no_cause_for_a_warning(node):
    uses = "on_loss: {action: look, look: dusk}\nschedule: [{look: dusk, from: '01:00', to: '02:00'}]\n"
    text = node.get("/api/config").body + uses.encode()

    def warnings():
        return [each["cause"] for each in node.request("POST", "/api/config/check", text).json["warnings"]]

    assert sum("'dusk'" in cause for cause in warnings()) == 2
    node.request("PUT", "/api/looks/dusk", {"color": "ff0000"})
    assert warnings() == []
    node.request("DELETE", "/api/looks/dusk")


def test_keeping_listing_and_removing(node):
    node.request("POST", "/api/test", {"pattern": "green"})
    assert node.request("PUT", "/api/looks/..%2Fgr%C3%BCn").status == 204
    node.request("POST", "/api/test", {"pattern": None})
    assert node.request("PUT", "/api/looks/sea", {"effect": "wave", "speed": 10}).status == 204
    listed = node.get("/api/looks").json
    assert [(look["name"], look["kept"], look["effect"]) for look in listed["looks"]] == [
        ("warm", False, "color"),
        ("../grün", True, "capture"),
        ("sea", True, "wave"),
    ]
    assert {"fire", "rainbow"} < {effect["name"] for effect in listed["effects"]}
    node.request("POST", "/api/look", {"look": "../grün"})
    shows(node, "panel", (0, 255, 0))
    assert node.request("DELETE", "/api/looks/..%2Fgr%C3%BCn").status == 204
    shows(node, "panel", (0, 0, 0))


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "words"),
    [
        ("POST", "/api/look", {"look": "wram"}, 422, "did you mean warm?"),
        ("POST", "/api/look", {"effect": "fier"}, 422, "did you mean fire?"),
        ("POST", "/api/look", {"color": "ff88"}, 422, "color: 'ff88' is not a colour"),
        ("POST", "/api/look", {"effect": "wave", "speed": 101}, 422, "0 to 100"),
        ("POST", "/api/look", {"look": "warm", "outputs": ["arc"]}, 422, "did you mean arch?"),
        ("POST", "/api/look", {"look": "warm", "color": "red"}, 422, "does not go with"),
        ("POST", "/api/look", {"look": "warm", "fade": -1}, 422, "fade"),
        ("POST", "/api/look", {}, 422, "names no look"),
        ("PUT", "/api/looks/warm", None, 409, "a look of the config"),
        ("PUT", "/api/looks/a%1Bb", None, 422, "cannot be a name"),
        ("DELETE", "/api/looks/warm", None, 409, "a look of the config"),
        ("DELETE", "/api/looks/none", None, 404, "there is no look"),
    ],
)
def test_refusals(node, method, path, body, status, words):
    reply = node.request(method, path, body)
    assert reply.status == status and words in " ".join(reply.json.values())
    assert node.output("arch")["look"] is None


def test_a_desk_picks_a_look_which_is_back_after_a_kill(tmp_path):
    text = CONFIG + "trigger: {universe: 9, channel: 2, choices: [warm]}\non_loss: {restore: true}\n"
    with web_node(tmp_path, text) as node, node.desk({1: [0] * 30, 9: [0, 15]}):
        shows(node, "arch", (255, 136, 0))
        assert node.get("/api/status").json["trigger"]["choice"] == "warm"
        wait_for((tmp_path / "state/looks/held.json").exists, "the look to be saved")
        node.process.process.kill()
    with web_node(tmp_path, text) as node:
        shows(node, "arch", (255, 136, 0))
