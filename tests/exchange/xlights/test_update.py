"""`import xlights --update`, whose rules uploads share."""

import pytest
import yaml
from click.testing import CliRunner

from pixelnode.cli.main import pixelnode
from pixelnode.config.plan.boards import find_board
from pixelnode.config.plan.held_back import as_it_runs
from pixelnode.config.plan.rig import plan_rig
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import InputError
from pixelnode.exchange.xlights.importer import Options
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.show import ShowFile
from pixelnode.exchange.xlights.show_update import update_config
from support.xlights import (
    controller,
    ddp,
    imported,
    model,
    show_text,
    universe,
    wire_channels,
    wire_slots,
    write_show,
)

MINE = """\
name: yard  # by the gate
supplies: {psu: {max_current: 5A}}
outputs:
  # left
  - name: arch
    chip: SK9816-EC20
    driver: pwm
    gpio: 12
    gain: 3  # measured
    supply: psu
    segments:
      # the old one
      - {name: a, pixels: 10, white_balance: [100, 90, 80]}  # bluish
      - {name: gone, pixels: 5}  # cut in June
  - {name: tree, port: 3, chip: SK9816-EC20, driver: spi, gain: 3, supply: psu, pixels: 7, universe: 9}
"""
SHOW = [model("a", nodes=20), model("b", 61), model("c", 91, port=3)]


class Update:
    def __init__(self, text, models, controllers=None, **options):
        report = Report()
        files = tuple(ShowFile("show", each.encode()) for each in show_text(models, controllers))
        self.text = update_config(text, files, Options(find_board("pi4"), **options), report).text
        self.changes, self.said = report.updated, "\n".join(report.lines())
        self.plans = plan_rig(ConfigText(self.text), None, None, None).nodes
        self.outputs = {output.name: output for plan in self.plans for output in plan.outputs}
        self.pins = {name: lane.gpio for plan in self.plans for name, (_, lane) in plan.wiring.items()}

    def keys(self, name):
        return next(output for output in yaml.safe_load(self.text)["outputs"] if output["name"] == name)


def test_only_the_segments_change_and_it_says_how():
    result = Update(MINE, SHOW)
    assert wire_channels(result.outputs["arch"]) == list(range(1, 91))
    assert wire_channels(result.outputs["tree"]) == list(range(91, 121))
    assert result.pins == {"arch": 12, "tree": 10}
    for line in (
        "gain: 3  # measured",
        "# by the gate",
        "# left",
        "# cut in June",
        "# the old one",
        "}  # bluish",
    ):
        assert line in result.text
    assert result.outputs["arch"].segments[0].correction.scale[:3] == (1, 0.9, 0.8)
    assert result.outputs["tree"].footprint.universes == (9,)
    assert "arch: a: color_order unset -> RGB, pixels 10 -> 20" in result.said
    assert {"arch: b added: 10 pixels from channel 61", "arch: gone removed: 5 pixels"} < set(result.changes)
    again = Update(result.text, SHOW)
    assert (again.text, again.changes) == (result.text, [])


def test_an_emptied_port_keeps_its_settings_and_is_dark_until_it_has_a_model_again():
    lit = Update(MINE, SHOW)
    emptied = Update(lit.text, [model("a", nodes=40)])
    assert emptied.keys("tree") == lit.keys("tree") | {"dark": "empty"}
    assert emptied.outputs["tree"].segments[0].correction.scale == (0, 0, 0, 0)
    assert not [warning for warning in emptied.plans[0].warnings if "overlaps" in warning.cause]
    assert Update(emptied.text, SHOW).keys("tree") == lit.keys("tree")


def with_keys(first, second):
    return MINE.replace("    gpio: 12\n", f"    gpio: 12\n    {first}\n").replace(
        "port: 3,", f"port: 3, {second},"
    )


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("max_current: 1A", "max_current: 1000mA", {"max_current": "1A", "dark": None}),
        ("max_current: 1A", "max_current: 1.2A", {"dark": "new"}),
        ("control: {universe: 50}", "control: {universe: 50}", {"control": {"universe": 50}, "dark": None}),
        ("control: {universe: 50}", "control: {universe: 51}", {"dark": "new"}),
        ("control: {universe: 50}", "dither: false", {"control": None, "dark": None}),
        ("brightness: 40", "brightness: 25", {"brightness": 25, "dark": None}),
        ("brightness: 40", "dither: false", {"brightness": None, "dark": None}),
    ],
)
def test_a_new_port_escapes_no_limit_that_the_others_have(first, second, expected):
    keys = Update(with_keys(first, second), [*SHOW, model("new", 121, port=2)]).keys("port-2")
    assert {key: keys.get(key) for key in expected} == expected


def test_a_new_port_whose_chip_is_named_gets_the_gain_of_that_chips_outputs():
    mixed = MINE.replace("SK9816-EC20, driver: spi, gain: 3", "SK6813, driver: spi").replace("-EC20", "MICRO")
    result = Update(mixed, [*SHOW, model("new", 121, port=2)], chips=["2=SK9816MICRO"])
    assert result.outputs["port-2"].gain == (3, 3, 3)


def test_a_new_port_gets_a_free_pin_and_what_the_others_agree_on():
    result = Update(MINE, [*SHOW, model("new", 121, port=2)])
    keys = result.keys("port-2")
    assert (keys["chip"], keys["gain"], keys["supply"], "dark" in keys) == ("SK9816-EC20", 3, "psu", False)
    assert result.pins == {"arch": 12, "tree": 10, "port-2": 19}


@pytest.mark.parametrize(
    ("old", "new", "doubt"),
    [
        ("SK9816-EC20, driver: spi, gain: 3", "SK6813, driver: spi", "chip"),
        ("gain: 3, ", "gain: 2, ", "gain"),
        ("supply: psu, ", "", "supply"),
        ("supply: psu, ", "supply: psu, max_current: 1A, ", "max_current"),
    ],
)
def test_a_new_port_stays_dark_where_they_differ(old, new, doubt):
    show = [*SHOW, model("new", 121, port=2)]
    result = Update(MINE.replace(old, new), show)
    assert f"do not settle its {doubt}." in result.said
    assert result.pins["port-2"] == 19
    running = as_it_runs(result.plans[0]).wiring
    assert [running[name][0].driver for name in ("arch", "tree", "port-2")] == ["pwm", "spi", "virtual"]
    assert Update(result.text, show).text == result.text


def test_a_port_that_is_held_back_moves_no_lane():
    lanes = "[{chip: SK6813, driver: dpi, pixels: 1, dark: new}, {chip: SK6813, driver: dpi, pixels: 1}]"
    plan = plan_rig(ConfigText(f"outputs: {lanes}"), None, None, None).nodes[0]
    assert [lane.gpio for _, lane in as_it_runs(plan).wiring.values()] == [None, 5]


def test_rgbw_pixels_never_go_to_a_chip_without_white():
    with pytest.raises(InputError, match="port 1 has RGBW pixels"):
        Update(MINE, [model("a", StringType="RGBW Nodes")])
    assert (
        Update(MINE, [*SHOW, model("w", 121, port=2, StringType="RGBW Nodes")]).keys("port-2")["dark"]
        == "new"
    )


def brightness(result):
    return [round(100 * segment.correction.scale[0]) for segment in result.outputs["port-1"].segments]


def test_xlights_takes_back_its_own_brightness_but_not_the_users():
    def at(percent):
        return [model("a"), model("b", 31)], [controller("yard", DefaultBrightnessUnderFullControl=percent)]

    dim = imported(*at(30)).text
    assert [brightness(Update(dim, *at(percent))) for percent in (60, 100)] == [[60, 60], [100, 100]]
    mine = imported(*at(100)).text.replace("    segments:", "    brightness: 40\n    segments:")
    assert Update(mine, *at(100)).text == mine
    overridden = Update(mine, *at(20))
    assert brightness(overridden) == [20, 20]
    assert [warning.key for warning in overridden.plans[0].warnings] == ["outputs[0].brightness"]


def test_a_new_model_moves_no_wire_of_a_split_controller_whose_nodes_were_renamed():
    models = [model(f"m{n}", 1 + 30 * n, port=2 + n) for n in range(26)]
    controllers = [controller("Big one", universe(1), universe(2))]
    text = (
        imported(models, controllers, split=True)
        .text.replace("Big-one-1:", "porch:")
        .replace("Big-one-2:", "x:")
    )
    before = Update(text, models, controllers)
    assert before.text == text
    result = Update(text, [*models, model("new", 901, port=1)], controllers)
    assert result.pins == before.pins | {"port-1": 6}
    assert result.changes == ["x, port-1: new, 10 pixels of WS281x on dpi GPIO 6"]


def test_every_port_of_a_full_controller_changes_at_once():
    def show(nodes):
        models = [model(f"m{n}", 1 + 3 * nodes * n, nodes, port=1 + n // 8) for n in range(24 * 8)]
        return models, [controller("yard", universe(1, NumUniverses=20))]

    result, fresh = Update(imported(*show(5)).text, *show(7)), imported(*show(7))
    assert result.text == fresh.text
    assert list(map(wire_slots, result.outputs.values())) == list(map(wire_slots, fresh.outputs.values()))


def test_the_controllers_start_and_its_forward_entries_follow_the_show():
    def show(size):
        wled = controller("wled", ddp(size, ComPort="192.0.2.50"))
        return [model("a", "!yard:1")], [wled, controller("yard", ddp(30, KeepChannelNumbers=0))]

    text = imported(*show(90), keep=["wled"]).text.replace("protocol: ddp,", "protocol: ddp, port: 4049,")
    config = Update(text, *show(120)).plans[0].config
    assert (config.first_channel, config.forward[0].channels, config.forward[0].port) == (121, 120, 4049)


def test_it_does_not_guess_between_controllers():
    show = [model("x"), model("y", 31)], [controller("one", ddp(30)), controller("two")]
    with pytest.raises(InputError, match="not clear which controller"):
        Update(MINE, *show)
    assert wire_channels(Update(MINE, *show, controller="two").outputs["arch"])[0] == 31


def test_the_command_keeps_the_old_file_and_leaves_a_current_one_alone(tmp_path):
    def run(models):
        arguments = ["import", "xlights", str(write_show(tmp_path / "show", models)), "--update", str(config)]
        return CliRunner(catch_exceptions=False).invoke(pixelnode, arguments)

    config = tmp_path / "node.yaml"
    config.write_text(MINE)
    refused = run([model("a", StringType="RGBW Nodes")])
    assert (refused.exit_code, config.read_text()) == (2, MINE)
    assert "tree: c added" in run(SHOW).stderr
    assert (tmp_path / "node.yaml.bak").read_text() == MINE
    saved = config.stat().st_ino
    assert "is up to date" in run(SHOW).stderr
    assert config.stat().st_ino == saved


def test_an_output_that_a_desk_drives_keeps_its_address_when_the_one_before_it_grows():
    text = MINE.replace("pixels: 7, universe: 9", "pixels: 7, personality: color")
    patch = Update(text, [model("a", nodes=400)]).outputs["tree"].patches[0]
    assert (patch.universe_spans[0].start, patch.show_span.start) == (2 * 512, 45)


def test_a_guess_that_the_user_has_put_right_stays():
    def show(nodes, *more):
        return [
            model("w", 1),
            model("x", 31, port=0),
            model("y", 61, port=0),
            model("z", 91, nodes, port=0),
            *more,
        ]

    text = imported(show(10), guess_ports=True).text
    w, y = (
        next(line for line in text.splitlines(True) if f"name: {n}," in line.replace('"', "")) for n in "wy"
    )
    result = Update(text.replace(y, "").replace(w, y + w), show(12, model("spare", 301, port=0)))
    assert result.changes == ["port-2: z: pixels 10 -> 12"]
    assert [segment.name for segment in result.outputs["port-1"].segments] == ["y", "w"]
    assert "spare: it has no port" in result.said and "x: it has no port" not in result.said


def test_port_100_is_out_of_an_updates_reach():
    star = "  - {port: 100, chip: SK6813, driver: virtual, pixels: 4, universe: 90, show_channel: 400}\n"
    assert star in Update(MINE + star, SHOW).text
