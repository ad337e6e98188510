"""Where an import puts each pixel. The expected points are worked out from xLights' rules."""

import numpy as np
import pytest
from click.testing import CliRunner

from pixelnode.cli.main import pixelnode
from pixelnode.core.feed import LAST_SHOW_CHANNEL
from pixelnode.exchange.xlights.positions.show_map import show_map
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.show import ShowFile, read_show
from pixelnode.formats.maps.display_map import read_display_map
from support.xlights import model, show_text, write_show

AT = {"WorldPosX": 100, "WorldPosY": 50}
CORNER = {"DisplayAs": "Poly Line", "NumPoints": 3, "PointData": "0,0,0,2,0,0,2,2,0", "ScaleX": 10}


def mapped(*models):
    show = read_show(*(ShowFile("file", text.encode()) for text in show_text(models)), report := Report())
    data = show_map(show, report)
    return data and read_display_map(data), report.warnings


@pytest.mark.parametrize(
    ("nodes", "keys", "offsets"),
    [
        (3, {"X2": 10, "Y2": "-4,0"}, [(0, 0), (5, -2), (10, -4)]),
        (2, {"parm1": 2, "X2": 3, "Dir": "R"}, [(1, 0), (0, 0), (3, 0), (2, 0)]),
        (2, {"parm3": 2, "X2": 6}, [(1, 0), (5, 0)]),
        (4, {"DisplayAs": "Vert Matrix", "parm3": 2}, [(-1, -1), (-1, 0), (0, 0), (0, -1)]),
        (
            4,
            {"DisplayAs": "Horiz Matrix", "parm3": 2, "StartSide": "T"},
            [(-1, 0), (0, 0), (0, -1), (-1, -1)],
        ),
        (2, {"DisplayAs": "Matrix", "ScaleX": 3, "RotateZ": 90}, [(0, -3), (0, 0)]),
        (1, {"DisplayAs": "Custom", "CustomModel": "2,,3;,,;1,-1,3"}, [(-1, -1), (-1, 1), (1, 0)]),
        (
            1,
            {"DisplayAs": "Custom", "CustomModelCompressed": "2,0,0;1,2,0,0;3,1,2"},
            [(-1, -1), (-1, 1), (1, 0)],
        ),
        (4, CORNER, [(0, 0), (10, 0), (20, 0), (20, 1)]),
        (0, CORNER | {"Seg1": 2, "Seg2": 1}, [(5, 0), (15, 0), (20, 1)]),
        (3, {"DisplayAs": "Arches", "X2": 50}, [(10, 0), (30, 30), (50, 0)]),
        (3, {"DisplayAs": "Arches", "X2": -50}, [(-10, 0), (-30, 30), (-50, 0)]),
    ],
)
def test_each_type_lies_where_xlights_draws_it(nodes, keys, offsets):
    found, warnings = mapped(model("a", 7, nodes, **AT, **keys))
    assert found.points[:, :2] - (100, 50) == pytest.approx(np.array(offsets), abs=0.01)
    assert found.channels.tolist() == list(range(6, 6 + 3 * len(offsets), 3)) and not warnings


def test_a_round_tree():
    found, _ = mapped(model("a", 1, 40, **AT, DisplayAs="Tree 360", parm3=4, ScaleX=2, ScaleY=2, ScaleZ=2))
    expected = [(99.13, 20, -16.64), (99.85, 80, -2.77), (97.23, 80, 0.15)]
    assert found.points[[0, 9, 10]] == pytest.approx(np.array(expected), abs=0.011)


def test_other_models_are_named_in_the_report():
    found, warnings = mapped(
        model("top", 1, 2, **AT, DisplayAs="Star"),
        model("old", 7),
        model("bad", 37, **AT, X2="far"),
        model("ice", 100, 2, **AT, DisplayAs="Icicles", X2=10),
    )
    assert found.points.tolist() == [[100, 50, 0]] * 3 + [[110, 50, 0]]
    assert warnings == [
        "these models have no position: old, bad (its X2 is 'far', which is not a number)",
        "these models are of the type Star, and each is placed as a single point: top",
        "these models are of the type Icicles, and each is placed as a straight line: ice",
        "for those models' true shapes, send the positions from FPP Connect, with Models set to All",
    ]
    assert mapped(model("old")) == (None, [])


def test_a_model_past_the_last_channel_costs_no_other_its_position():
    far = model("far", start=100, DisplayAs="Custom", CustomModel=LAST_SHOW_CHANNEL, **AT)
    display, warnings = mapped(model("rail", **AT), far)
    assert display.names == ("", "rail")
    assert f"these models have no position: far (it runs past channel {LAST_SHOW_CHANNEL:,})" in warnings


def test_more_models_than_a_map_holds_give_no_map(monkeypatch):
    monkeypatch.setattr("pixelnode.exchange.xlights.positions.show_map.MOST_MODELS", 1)
    too_large = ["the show is too large for a map, which holds 1 models"]
    assert mapped(model("rail", **AT), model("roof", start=1000, **AT)) == (None, too_large)


def test_an_import_writes_the_map_and_an_update_renews_it(tmp_path):
    def run(reach, *options):
        show = write_show(tmp_path / "show", [model("rail", **AT, X2=reach)])
        result = CliRunner().invoke(pixelnode, ["import", "xlights", str(show), *map(str, options)])
        assert result.exit_code == 0, result.output
        return result.output, read_display_map((tmp_path / "yard.map").read_bytes()).points[-1, 0]

    config = tmp_path / "yard.yaml"
    assert run(9, "-o", config)[1] == 109
    config.write_text(config.read_text().replace("{name: rail,", "{name: rail, place: [[0, 0]],"))
    text = config.read_text()
    assert "layout: yard.map" in text and "place: [[0, 0]]" in text
    assert "up to date" in run(9, "--update", config)[0]
    assert run(18, "--update", config)[1] == 118
    assert config.read_text() == text and (tmp_path / "yard.map.bak").exists()
    assert "Map yard.map: 10 positions" in CliRunner().invoke(pixelnode, ["check", str(config)]).output


def test_an_update_tells_a_config_without_a_layout_how_to_get_one(tmp_path):
    show, config = write_show(tmp_path / "show", [model("rail", **AT, X2=9)]), tmp_path / "yard.yaml"

    def run(*options):
        return CliRunner().invoke(pixelnode, ["import", "xlights", str(show), *map(str, options)])

    config.write_text(run().stdout)
    assert "add `layout: yard.map`" in run("--update", config).stderr
    config.write_text("layout: yard.map\n" + config.read_text())
    assert "add `layout" not in run("--update", config).stderr
    assert read_display_map((tmp_path / "yard.map").read_bytes()).points[-1, 0] == 109
