"""What an edit to one output moves, and keeping it in place."""

import pytest

RIG = """\
outputs:
  # left of the door
  - {chip: SK6813, driver: virtual, pixels: 100}
  # over the door
  - chip: SK6813
    driver: virtual
    segments: [{name: star, pixels: 10}, {name: moon, pixels: 20}]
  # right of the door
  - {chip: SK6813, driver: virtual, pixels: 30}
"""


@pytest.fixture
def node(shared_node):
    shared_node.reset(RIG)
    return shared_node


def patch(node):
    outputs = node.get("/api/status").json["outputs"]
    return {output["name"]: [segment["channels"] for segment in output["segments"]] for output in outputs}


def moves(preview, key):
    return [(m["output"], m["segment"], m["before"], m["after"]) for m in preview["moves"] if m["key"] == key]


def test_a_preview_tells_what_a_longer_output_moves_and_changes_nothing(node):
    before = node.config.read_text(), patch(node)
    preview = node.request("PATCH", "/api/config/outputs/0?preview", {"pixels": 200}).json
    assert moves(preview, "universe") == [
        ("output-2", "star", "2/1", "3/1"),
        ("output-2", "moon", "2/31", "3/31"),
        ("output-3", None, "3/1", "4/1"),
    ]
    assert moves(preview, "show_channel")[-1] == ("output-3", None, "391", "691")
    assert "overlaps" in preview["keep"]["others"]["warnings"][0]["cause"]
    assert preview["keep"]["apart"] == {"warnings": [], "start": {"universe": 4, "show_channel": 481}}
    assert (node.config.read_text(), patch(node)) == before


@pytest.mark.parametrize(("keep", "first"), [("others", "1/1-2/90"), ("apart", "4/1-5/90")])
def test_the_others_are_kept_in_place(node, keep, first):
    before = patch(node)
    assert node.request("PATCH", f"/api/config/outputs/0?keep={keep}", {"pixels": 200}).status == 200
    assert patch(node) == before | {"output-1": [first]}
    assert node.config.read_text().count("# ") == 3


def test_a_later_segment_of_the_same_wire_is_kept_in_place(node):
    keys = {"segments": [{"name": "star", "pixels": 5}, {"name": "moon", "pixels": 20}]}
    preview = node.request("PATCH", "/api/config/outputs/1?preview", keys).json
    assert moves(preview, "universe") == [("output-2", "moon", "2/31", "2/16")]
    assert node.request("PATCH", "/api/config/outputs/1?keep=others", keys).status == 200
    assert patch(node)["output-2"] == ["2/1-2/15", "2/31-2/90"]


def test_a_removed_output_takes_its_comment_and_leaves_the_others_their_names(node):
    before = patch(node)
    preview = node.request("DELETE", "/api/config/outputs/0?preview").json
    assert [(m[2], m[3]) for m in moves(preview, "name")] == [
        ("output-2", "output-1"),
        ("output-3", "output-2"),
    ]
    assert list(preview["keep"]) == ["others"]
    assert node.request("DELETE", "/api/config/outputs/0?keep=others").status == 200
    del before["output-1"]
    assert patch(node) == before
    text = node.config.read_text()
    assert "left of the door" not in text and "over the door" in text


def test_what_was_asked_for_is_no_move(node):
    for index, keys in (2, {"universe": 9, "name": "roof"}), (2, {"pixels": 500}), (0, {"gamma": 2}):
        assert node.request("PATCH", f"/api/config/outputs/{index}?preview", keys).json["moves"] == []


def test_a_check_of_the_whole_text_tells_what_moves(node):
    longer = node.config.read_text().replace("pixels: 100", "pixels: 200")
    found = node.request("POST", "/api/config/check?moves", longer).json
    assert moves(found, "universe")[-1] == ("output-3", None, "3/1", "4/1")


def test_the_guide_lights_past_the_configured_length_and_saves_and_moves_nothing(node):
    before = node.config.read_text(), patch(node)
    question = {"output": "output-1", "pixels": 243, "bands": [{"first": 200, "last": 201, "colors": "R"}]}
    assert node.request("POST", "/api/guide", question).json == {"pixels": 243, "channels": 3}
    assert [n for n, led in enumerate(node.pixels("output-1"), 1) if any(led)] == [200, 201]
    assert patch(node) == before[1] | {"output-1": ["1/1-2/219"]}
    assert node.request("DELETE", "/api/guide").status == 204
    assert (node.config.read_text(), patch(node)) == before
    assert node.output("output-1")["showing"] == "dark"


def test_the_guide_stays_within_a_budget(node):
    node.request("PATCH", "/api/config/outputs/2", {"max_current": "200mA"})
    question = {"output": "output-3", "pixels": 729, "bands": [{"first": 1, "last": 729, "colors": "G"}]}
    assert 30 < node.request("POST", "/api/guide", question).json["pixels"] < 200
    assert any(node.pixels("output-3")[0]) and node.output("output-3")["current_ma"] <= 200
