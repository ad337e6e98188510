"""Positions on a running node: from `place` and from maps, through uploads, reloads and a backup."""

import io
import zipfile

import pytest

from support.fpp import Xlights, fpp_node
from support.process import wait_for
from support.xlights import model, show_text

OUTPUTS = """\
outputs:
  - {name: rail, chip: SK6813, driver: virtual, pixels: 3, null_before: 1, reverse: true}
  - {name: sign, chip: SK6813, driver: virtual, pixels: 4, zigzag: 2}
"""
MAP = "# Model: 'Porch', 3 nodes\n0,5,0,0,3\n10,5,0,3,3\n20,5,0,6,3\n# Model: 'Far', 1 nodes\n80,9,1,900,3\n"
RAIL = [None, [20, 5, 0], [10, 5, 0], [0, 5, 0]]
FROM_FPP_CONNECT = "/api/configfile/virtualdisplaymap"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with fpp_node(tmp_path_factory.mktemp("layout"), OUTPUTS) as both:
        yield both


@pytest.fixture
def node(running):
    configure(running[0], OUTPUTS)
    running[0].empty()
    return running[0]


def configure(node, text):
    reply = node.request("PUT", "/api/config", node.preamble + text)
    assert reply.status == 200, reply.body


def points(node):
    return [each["points"] for each in node.request("GET", "/api/layout", password=None).json["outputs"]]


def hints(node):
    return " ".join(hint["cause"] for hint in node.get("/api/status").json["hints"])


@pytest.mark.parametrize(
    ("place", "expected"),
    [
        ("{from: [0, 0], to: [4, 2]}", [[0, 0], [4, 0], [4, 2], [0, 2]]),
        ("{points: [[1, 2], null, [3, 4], [5, 6.5]]}", [[1, 2], None, [3, 4], [5, 6.5]]),
        ('{"width":2,"height":2,"map":[3,0,-1,1]}', [[1, 1], [1, 0], None, [0, 1]]),
        (
            "{map: [[0, 0], [1, 0], [1, 1]], from: [10, 10], to: [20, 30]}",
            [[10, 30], [20, 30], [20, 10], None],
        ),
    ],
)
def test_place(node, place, expected):
    assert points(node) == [[None] * 4] * 2 and node.get("/api/status").json["layout"] is None
    configure(node, OUTPUTS.replace("zigzag: 2", f"zigzag: 2, place: {place}"))
    assert [each and each[:2] for each in points(node)[1]] == expected


def test_a_map_counts_from_its_upload_and_goes_into_a_backup(node):
    configure(node, "layout: house.map\n" + OUTPUTS.replace("zigzag: 2", "place: ledmap.json"))
    assert "'house.map' are not used: there is no such map" in hints(node)
    look = {"effect": "gradient", "span": "rig", "speed": 0, "size": 100, "color": "red", "color2": "black"}
    assert node.request("POST", "/api/look", look).status == 204
    for name, body in ("house.map", MAP), ("ledmap.json", "[[80, 5]]"):
        assert node.request("PUT", f"/api/shows/files/{name}", body).status == 201
    wait_for(lambda: points(node) == [RAIL, [[80, 5, 0], None, None, None]], "the positions")
    wait_for(lambda: [red for red, *_ in node.pixels("rail")] == [0, 218, 245, 255], "the look on them")
    layout = node.get("/api/layout").json
    assert layout["outputs"][0]["models"] == [{"name": "Porch", "first_led": 1, "leds": 3}]
    assert layout["elsewhere"] == [[80, 9, 1]] and "not used" not in hints(node)

    refused = node.request("PUT", "/api/shows/files/house.map?force=1", MAP[:-9])
    assert refused.status == 422 and b"line 6 of the map" in refused.body
    backup = node.get("/api/backup").body
    assert {"house.map", "ledmap.json"} <= {
        n.split("/")[-1] for n in zipfile.ZipFile(io.BytesIO(backup)).namelist()
    }
    node.empty()
    wait_for(lambda: points(node) == [[None] * 4] * 2, "no positions")
    assert (reply := node.request("PUT", "/api/backup?force=1", backup)).status == 200, reply.body
    wait_for(lambda: points(node)[0] == RAIL, "the restored positions")


def test_fpp_connect_brings_its_display_map(running, node):
    x = Xlights(running[1])
    x.post(FROM_FPP_CONNECT, MAP)
    wait_for(lambda: points(node)[0] == RAIL, "the positions")
    assert "layout: xlights.map" in node.config.read_text()
    for empty in "", "# Preview Size\n1280,720\n":
        x.post(FROM_FPP_CONNECT, empty)
    assert x.send("POST", FROM_FPP_CONNECT, "1,2,three").status == 422
    assert points(node)[0] == RAIL
    x.post(FROM_FPP_CONNECT, MAP.replace("20,5", "30,5"))
    wait_for(lambda: points(node)[0][1] == [30, 5, 0], "the new positions")
    assert node.request("POST", "/api/xlights/restore").status == 200
    assert node.get("/api/shows/files/xlights.map").body.decode() == MAP


def test_a_show_from_the_page_brings_its_positions(node):
    files = show_text([model("rail", nodes=2, WorldPosX=3, X2=4)])
    body = (
        "".join(f'--b\r\nContent-Disposition: form-data; name="f"\r\n\r\n{text}\r\n' for text in files)
        + "--b--"
    )
    form = {"Content-Type": "multipart/form-data; boundary=b"}
    assert node.request("POST", "/api/xlights/show", body, headers=form).json["changed"]
    wait_for(lambda: points(node)[0] == [[3, 0, 0], [7, 0, 0]], "the positions")
    assert not node.request("POST", "/api/xlights/show", body, headers=form).json["changed"]


def update_from_page(node, **keys):
    files = show_text([model("rail", **keys)])
    parts = (f'--b\r\nContent-Disposition: form-data; name="f"\r\n\r\n{text}\r\n' for text in files)
    form = {"Content-Type": "multipart/form-data; boundary=b"}
    assert node.request("POST", "/api/xlights/show", "".join(parts) + "--b--", headers=form).json["changed"]


@pytest.mark.parametrize("nodes", [2, 3], ids=["only the map changes", "the config too"])
def test_taking_an_update_back_restores_the_map(node, nodes):
    update_from_page(node, nodes=2, WorldPosX=3, X2=4)
    text = node.config.read_text()
    update_from_page(node, nodes=nodes, WorldPosX=30, X2=4)
    wait_for(lambda: points(node)[0][0] == [30, 0, 0], "the new positions")
    assert node.get("/api/xlights").json["restorable"]
    assert node.request("POST", "/api/xlights/restore").json["stays"] == []
    wait_for(lambda: points(node)[0] == [[3, 0, 0], [7, 0, 0]], "the old positions")
    assert node.config.read_text() == text


def test_taking_an_update_back_keeps_a_later_map(node):
    for x in 3, 30:
        update_from_page(node, nodes=2, WorldPosX=x, X2=4)
    assert node.request("PUT", "/api/shows/files/xlights.map?force=1", MAP).status < 300
    assert node.request("POST", "/api/xlights/restore").json["stays"] == ["the positions of the pixels"]
    wait_for(lambda: points(node)[0][0] == [0, 5, 0], "the later positions")
