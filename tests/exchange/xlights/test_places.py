"""Positions that were written by hand, through an update from xLights."""

import pytest

from pixelnode.config.plan.boards import find_board
from pixelnode.config.plan.layout import Maps, plan_layout
from pixelnode.exchange.xlights.importer import Options
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.show import ShowFile
from pixelnode.exchange.xlights.show_update import update_config
from pixelnode.formats.maps.display_map import read_display_map
from support.plans import plan
from support.xlights import controller, model, show_text, universe

CORNERS = "place: {from: [0, 1], to: [2, 0]}"
SNAKE = [[0, 1], [1, 1], [2, 1], [2, 0], [1, 0], [0, 0]]
ROWS = [[0, 1], [1, 1], [2, 1], [0, 0], [1, 0], [2, 0]]
RAIL = "segments: [{name: rail, pixels: 2, place: {from: [5, 9], to: [6, 9]}}]"


def config(*outputs):
    return "name: yard\noutputs:\n" + "".join(
        f"  - {{chip: WS2811, driver: virtual, {o}}}\n" for o in outputs
    )


def update(text, *models, controllers=None):
    files = tuple(ShowFile("show", each.encode()) for each in show_text(models, controllers))
    report = Report()
    return update_config(text, files, Options(find_board("pi4")), report).text, report


def points(text, **displays):
    node = plan(text)
    maps = Maps({f"{name}.map": read_display_map(data) for name, data in displays.items()})
    found = (each.points for each in plan_layout(node, [node.config], maps).placements.values())
    return [each if each is None else each[:, :2].tolist() for each in found]


@pytest.mark.parametrize(("rows", "wanted"), [("zigzag: 3", SNAKE), ("row: 3", ROWS)])
@pytest.mark.parametrize("keys", ["pixels: 6, KEYS", "segments: [{name: sign, pixels: 6, KEYS}]"])
def test_a_sign_keeps_its_rows_when_xlights_takes_them_over(keys, rows, wanted):
    text = config(keys.replace("KEYS", f"{rows}, {CORNERS}"))
    assert points(text) == [wanted]
    show = {"controllers": [controller("yard", universe(1))]}
    text, _ = update(text, model("sign", nodes=6), **show)
    assert points(text) == [wanted]
    assert update(text, model("sign", nodes=6), **show)[0] == text


def test_a_sign_that_the_controller_snakes_keeps_its_corners():
    text = config(f"pixels: 6, zigzag: 3, {CORNERS}")
    text, _ = update(text, model("sign", nodes=6, connection={"zigZag": 3}))
    assert CORNERS in text and points(text) == [SNAKE]
    assert points(config(f"{CORNERS}, segments: [{{pixels: 6, zigzag: 3}}]")) == [SNAKE]


def test_a_sign_of_another_size_cannot_keep_its_rows_and_the_report_says_so():
    _, report = update(config(f"pixels: 6, zigzag: 3, {CORNERS}"), model("sign", nodes=8))
    assert any("`place`" in line for line in report.warnings)


def test_a_line_spreads_over_its_new_length():
    text, report = update(config("pixels: 2, place: {from: [0, 0], to: [4, 0]}"), model("eave", nodes=3))
    assert points(text) == [[[0, 0], [2, 0], [4, 0]]] and not report.warnings


def test_a_renamed_model_keeps_its_place_and_another_model_does_not_get_it():
    assert points(update(config(RAIL), model("Porch rail", nodes=2))[0]) == [[[5, 9], [6, 9]]]
    assert points(update(config(RAIL), model("star", nodes=7))[0]) == [None]


@pytest.mark.parametrize("others", [(), ("pixels: 9",)])
def test_a_model_takes_its_place_along_to_another_port(others):
    text, _ = update(config(RAIL, *others), model("star", nodes=2), model("rail", 7, nodes=2, port=2))
    assert points(text) == [None, [[5, 9], [6, 9]]]


def test_an_emptied_port_is_not_drawn_over_the_one_that_has_its_channels():
    text, _ = update("layout: house.map\n" + config(RAIL, "pixels: 2"), model("rail", nodes=2, port=2))
    house = b"# Model: 'rail', 2 nodes\n1,1,0,0,3,RGB\n2,1,0,3,3,RGB\n"
    assert points(text, house=house) == [None, [[5, 9], [6, 9]]]
