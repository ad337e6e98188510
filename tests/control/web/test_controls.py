from support.process import wait_for

BLACK, RED = (0, 0, 0), (255, 0, 0)


def shows(node, name, colour):
    wait_for(lambda: set(node.pixels(name)) == {colour}, lambda: f"{colour}, not {node.pixels(name)}")


def test_a_test_pattern_lights_one_output_and_ends_by_itself(node):
    assert node.request("POST", "/api/test", {"pattern": "red", "outputs": ["arch"]}).status == 204
    shows(node, "arch", RED)
    shows(node, "panel", BLACK)
    node.request("POST", "/api/test", {"pattern": "red", "seconds": 0.2})
    shows(node, "arch", BLACK)


def test_blackout_brightness_and_gain_are_live_and_not_saved(node):
    saved = node.config.read_text()
    with node.desk({1: [200] * 30}):
        shows(node, "arch", (200, 200, 200))
        node.request("POST", "/api/blackout", {"on": True})
        shows(node, "arch", BLACK)
        node.request("POST", "/api/blackout", {"on": False})
        node.request("POST", "/api/brightness", {"output": "arch", "percent": 50})
        shows(node, "arch", (100, 100, 100))
        node.request("POST", "/api/gain", {"output": "arch", "levels": [1, 2, 3]})
        assert node.output("arch")["gain"] == [1, 2, 3]
        node.request("POST", "/api/gain", {"output": "arch", "levels": None})
        assert node.output("arch")["gain"] == [4, 4, 4]
    assert node.config.read_text() == saved


def test_identify_needs_no_body(node):
    assert node.request("POST", "/api/identify").status == 204
    assert node.output("arch")["showing"] == node.output("panel")["showing"] == "identify"


def test_a_bad_command_is_refused_with_its_cause(node):
    for route, body, cause in [
        ("test", {"pattern": "plaid"}, "no pattern 'plaid'"),
        ("test", {"pattern": "red", "seconds": 1e9}, "seconds"),
        ("test", b'{"pattern": "red", "seconds": NaN}', "seconds"),
        ("test", {"pattern": "red", "output": "arch"}, "output"),
        ("identify", {"outputs": ["ark"]}, "no output 'ark'"),
        ("blackout", {"on": "false"}, "on"),
        ("blackout", b"on=1", "JSON"),
        ("brightness", {"output": "arch", "percent": 101}, "percent"),
        ("gain", {"output": "arch", "levels": [5, 4, 4]}, "configured"),
        ("gain", {"output": "panel", "levels": [1]}, "no gain"),
    ]:
        refusal = node.request("POST", f"/api/{route}", body)
        assert (refusal.status, cause in refusal.json["error"]) == (422, True), refusal.body
    assert node.output("arch")["showing"] == "dark"
