"""`pixelnode export qlcplus`: the files, read as QLC+ reads them."""

import tracemalloc
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from pixelnode.cli.main import pixelnode
from support.plans import strip

RIG = """
nodes:
  left: {outputs: [{chip: SK6813, driver: spi, pixels: 10}]}
  right: {first_universe: 7, outputs: [{chip: SK6813, driver: spi, pixels: 10}]}
"""


def read(path):
    root = ElementTree.parse(path).getroot()
    for element in root.iter():
        element.tag = element.tag.partition("}")[2]
    return root


class Export:
    def __init__(self, folder, config, *options):
        (folder / "rig.yaml").write_text(config)
        self.folder = folder / "out"
        arguments = ["export", "qlcplus", str(folder / "rig.yaml"), "--output", str(self.folder), *options]
        self.result = CliRunner(catch_exceptions=False).invoke(pixelnode, arguments)

    @property
    def engine(self):
        return read(self.folder / "rig.qxw").find("Engine")

    def outputs(self):
        """Each universe's plugin and parameters."""
        found = [universe.find("Output") for universe in self.engine.iter("Universe") if universe.get("ID")]
        return [(output.get("Plugin"), output[0].attrib) for output in found]

    def lines(self):
        return [(output.get("UID"), output.get("Line")) for output in self.engine.find(".//Universe")]

    def cells(self, group=0):
        """By x and y: the universe on the wire, and the channel of each colour, by way of the definitions."""
        engine = self.engine
        universes = [int(parameters["universe"]) for _, parameters in self.outputs()]
        fixtures = {fixture.findtext("ID"): fixture for fixture in engine.findall("Fixture")}
        cells = {}
        for head in engine.findall("FixtureGroup")[group].findall("Head"):
            fixture = fixtures[head.get("Fixture")]
            name = f"{fixture.findtext('Manufacturer')}-{fixture.findtext('Model')}.qxf".replace(" ", "-")
            mode = read(self.folder / name).find("Mode")
            names = [channel.text for channel in mode.findall("Channel")]
            assert len(names) == int(fixture.findtext("Channels")) <= 512 - int(fixture.findtext("Address"))
            numbers = [int(channel.text) for channel in mode.findall("Head")[int(head.text)]]
            channels = {names[n][0]: int(fixture.findtext("Address")) + n + 1 for n in numbers}
            cells[int(head.get("X")), int(head.get("Y"))] = (
                universes[int(fixture.findtext("Universe"))],
                channels,
            )
        return cells

    def reds(self, group=0):
        return {cell: (universe, channels["R"]) for cell, (universe, channels) in self.cells(group).items()}


@pytest.fixture
def export(tmp_path):
    return lambda *arguments: Export(tmp_path, *arguments)


def test_a_strip_has_whole_pixels_in_each_universe(export):
    cells = export(strip("universe: 5, channel: 505, input_order: GRBW", "SK6812-RGBW", 3)).cells()
    assert cells == {
        (0, 0): (5, {"G": 505, "R": 506, "B": 507, "W": 508}),
        (1, 0): (5, {"G": 509, "R": 510, "B": 511, "W": 512}),
        (2, 0): (6, {"G": 1, "R": 2, "B": 3, "W": 4}),
    }


@pytest.mark.parametrize(
    ("keys", "options", "snakes"),
    [("row: 16", (), True), ("row: 16", ("--rows", "straight"), False), ("row: 16, zigzag: 16", (), False)],
)
def test_a_matrix_is_snaked_exactly_once(export, keys, options, snakes):
    assert export(strip(keys, pixels=256), *options).reds() == {
        (15 - x if snakes and y % 2 else x, y): (1 + y // 10, 1 + y % 10 * 48 + 3 * x)
        for x in range(16)
        for y in range(16)
    }


def test_grouped_leds_are_one_head(export):
    assert export(strip("group: 2, zigzag: 4", pixels=7)).reds() == {
        (0, 0): (1, 1), (1, 0): (1, 4), (0, 1): (1, 7), (1, 1): (1, 10),
    }  # fmt: skip


def test_a_pixel_in_two_universes_is_reported(export):
    exported = export(strip("channel: 508, universe_size: 512", pixels=3))
    assert exported.reds() == {(0, 0): (1, 508), (2, 0): (2, 2)}
    assert "cannot patch 1 pixel" in exported.result.stderr


def test_mirrored_segments_and_a_shared_control_are_patched_once(export):
    keys = "chip: SK6813, driver: virtual, universe: 1, control: {universe: 9}"
    exported = export(
        f"outputs: [{{{keys}, pixels: 2}}, {{{keys}, pixels: 3}}, {{{keys}, pixels: 1, channel: 2}}]"
    )
    assert [fixture.findtext("Model") for fixture in exported.engine.findall("Fixture")] == [
        "Control",
        "RGB x2",
        "RGB x1",
    ]
    assert exported.reds(1) == {(0, 0): (1, 1), (1, 0): (1, 4), (2, 0): (1, 7)}
    assert exported.result.stderr == "warning: output-3: another fixture has the channels of 1 pixel\n"


@pytest.mark.parametrize(
    ("config", "options", "plugin", "parameters"),
    [
        (strip("universe: 7"), (), "E1.31", {"multicast": "1", "mcastIP": "7", "universe": "7"}),
        (strip("universe: 300"), (), "ArtNet", {"outputUni": "300"}),
        (strip("universe: 0"), (), "ArtNet", {"outputUni": "0"}),
        (
            strip("universe: 300", top="inputs: {sacn: {port: 6000}}"),
            ("--address", "192.000.002.010"),
            "E1.31",
            {"multicast": "0", "ucastIP": "192.0.2.10", "ucastPort": "6000", "universe": "300"},
        ),
        (
            strip(top="inputs: {interface: lo, artnet: {offset: -1}}"),
            ("--protocol", "artnet"),
            "ArtNet",
            {"outputIP": "127.0.0.1", "outputUni": "0"},
        ),
    ],
)
def test_the_output_reaches_the_node(export, config, options, plugin, parameters):
    assert export(config, *options).outputs() == [(plugin, parameters)]


def test_the_source_address_picks_the_interface(export):
    assert export(strip(), "--source", "192.0.2.1").lines() == [("192.0.2.1", "1")]


def test_all_nodes_share_one_workspace(export):
    outputs = export(RIG, "--address", "Right=192.0.2.7").outputs()
    assert [(each["universe"], each.get("ucastIP")) for _, each in outputs] == [
        ("1", None),
        ("7", "192.0.2.7"),
    ]
    assert len(export(RIG, "--node", "right", "--force").outputs()) == 1


@pytest.mark.parametrize(
    ("config", "options", "message"),
    [
        (strip("universe: 300"), ("--protocol", "sacn"), "--address"),
        (strip("universe: 40000"), (), "--address"),
        (strip("universe: 0"), ("--protocol", "sacn"), "no universe 0"),
        (strip(top="inputs: {artnet: {enabled: false}}"), ("--protocol", "artnet"), "not enabled"),
        (strip(), ("--address", "pi.local"), "no host names"),
        (RIG, ("--address", "192.0.2.7"), "NODE=IP"),
        (RIG, ("--address", "rigth=192.0.2.7"), "did you mean right"),
        (RIG.replace("7", "1"), ("--address", "right=192.0.2.7"), "universe 1 is on two nodes"),
        ("outputs: [{chip: SK6813}]", (), "driver"),
    ],
)
def test_what_cannot_work_is_refused_and_nothing_is_written(export, config, options, message):
    exported = export(config, *options)
    assert exported.result.exit_code == 2
    assert message in exported.result.stderr
    assert not exported.folder.exists()


def test_an_edited_workspace_is_replaced_only_with_force(export):
    workspace = export(strip()).folder / "rig.qxw"
    assert export(strip()).result.exit_code == 0
    workspace.write_text("an evening's work")
    assert export(strip(pixels=11)).result.exit_code == 2
    assert workspace.read_text() == "an evening's work"
    assert len(list(workspace.parent.iterdir())) == 2
    assert len(export(strip(pixels=11), "--force").reds()) == 11


def test_names_stay_text(export):
    name = '</Name> & "../ä"'
    assert export(strip().replace("name: a", f"name: '{name}'")).engine.findtext("Fixture/Name") == name


def test_each_personality_has_its_fixture(export):
    keys = "driver: virtual, pixels: 50, universe: 3"
    exported = export(
        f"""outputs:
        - {{{keys}, chip: SK6813, personality: effect, channel: 11}}
        - {{{keys}, chip: SK6812-RGBW, personality: color, channel: 21}}
        - {{{keys}, chip: SK6812-RGBW, personality: effect, channel: 11}}
        - {{{keys}, chip: SK6813, personality: color, channel: 20}}"""
    )
    fields = "Model", "Address", "Channels", "ExcludeFade"
    assert [tuple(map(fixture.findtext, fields)) for fixture in exported.engine.findall("Fixture")] == [
        ("Effect", "10", "10", "1"),
        ("Color RGBW", "20", "4", None),
    ]
    assert exported.result.stderr.startswith("warning: output-4 is left out")
    definition = read(exported.folder / "pixelnode-Effect.qxf")
    assert [channel.text for channel in definition.findall("Mode/Channel")] == [
        "Dimmer", "Effect", "Speed", "Size", "Red", "Green", "Blue", "Red 2", "Green 2", "Blue 2",
    ]  # fmt: skip
    ranges = [
        (each.text, each.get("Min"), each.get("Max")) for each in definition.find("*[@Name='Effect']")[1:]
    ]
    assert ranges[:2] + ranges[-1:] == [
        ("Color", "0", "19"),
        ("Gradient", "20", "39"),
        ("Strobe", "240", "255"),
    ]
    wave = exported.engine.find("Function[@Name='Wave']")
    assert wave.findtext("FixtureVal").split(",")[:4] == ["0", "255", "1", "49"]
    buttons = read(exported.folder / "rig.qxw").findall(".//SoloFrame/Button")
    assert [button.get("Caption") for button in buttons] == [name for name, _, _ in ranges]
    assert buttons[2].find("Function").get("ID") == wave.get("ID")


def test_memory_does_not_grow_with_the_pixels(export):
    def peak(outputs):
        config = "outputs:\n" + "  - {chip: SK6813, driver: virtual, pixels: 1700}\n" * outputs
        tracemalloc.start()
        try:
            assert export(config, "--force").result.exit_code == 0
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)  # the imports
    assert peak(7) - peak(1) < 100 * 6 * 1700  # so a million LEDs add less than 100 MB
