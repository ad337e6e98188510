"""`pixelnode export gdtf`: the files, read by pygdtf and compared with the patch."""

from collections import Counter
from xml.etree import ElementTree
from zipfile import ZipFile

import pygdtf
import pytest
from click.testing import CliRunner

from pixelnode.cli.main import pixelnode
from support.plans import strip

COLOURS = {f"ColorAdd_{letter}": letter for letter in "RGBW"}


class Export:
    def __init__(self, folder, config, *options):
        (folder / "rig.yaml").write_text(config)
        self.folder = folder / "out"
        arguments = ["export", "gdtf", str(folder / "rig.yaml"), "--output", str(self.folder), *options]
        self.result = CliRunner(catch_exceptions=False).invoke(pixelnode, arguments)

    @property
    def files(self):
        return sorted(self.folder.iterdir())

    def xml(self, file=0):
        with ZipFile(self.files[file]) as archive:
            return ElementTree.fromstring(archive.read("description.xml"))

    def channels(self, mode):
        with pygdtf.FixtureType(str(self.files[0])) as fixture:
            return list(fixture.dmx_modes.get_mode_by_name(mode).dmx_channels)

    def pixels(self):
        """By pixel and colour: the universe and channel, with each break patched as the command says."""
        row = self.result.stdout.splitlines()[2].split()
        starts = [tuple(map(int, address.split("/"))) for address in row[2:]]
        found = {}
        for channel in self.channels("pixels"):
            universe, first = starts[channel.dmx_break - 1]
            key = int(channel.geometry.removeprefix("Pixel ")), COLOURS[str(channel.attribute)]
            assert key not in found
            found[key] = universe, first + channel.offset[0] - 1
        return found


@pytest.fixture
def export(tmp_path):
    return lambda *arguments: Export(tmp_path, *arguments)


def run_of(pixels, order, universe, channel):
    keys = [(pixel, colour) for pixel in pixels for colour in order]
    return {key: (universe, channel + n) for n, key in enumerate(keys)}


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        (strip(pixels=172), run_of(range(1, 171), "RGB", 1, 1) | run_of([171, 172], "RGB", 2, 1)),
        (
            strip("universe: 5, channel: 505, input_order: GRBW", "SK6812-RGBW", 3),
            run_of([1, 2], "GRBW", 5, 505) | run_of([3], "GRBW", 6, 1),
        ),
        (
            strip("channel: 508, universe_size: 512", pixels=3),
            run_of([1], "RGB", 1, 508)
            | run_of([2], "RG", 1, 511)
            | {(2, "B"): (2, 1)}
            | run_of([3], "RGB", 2, 2),
        ),
        (strip("group: 4, null_before: 2, reverse: true", pixels=7), run_of([1, 2], "RGB", 1, 1)),
        (
            strip("channel: 499, row: 3", pixels=6),
            run_of([1, 2, 3], "RGB", 1, 499) | run_of([4, 5, 6], "RGB", 2, 1),
        ),
        (
            strip(
                "segments: [{pixels: 1, universe: 9}, {pixels: 1, input_order: BGR}, "
                "{pixels: 1, universe: 3, channel: 7}, {pixels: 1, channel: 101}]",
                pixels=4,
            ),
            run_of([1], "RGB", 9, 1)
            | run_of([2], "BGR", 9, 4)
            | run_of([3], "RGB", 3, 7)
            | run_of([4], "RGB", 3, 101),
        ),
    ],
    ids=["two universes", "RGBW", "a split pixel", "groups", "rows", "segments"],
)
def test_every_channel_is_where_the_patch_has_it(export, config, expected):
    assert export(config).pixels() == expected


@pytest.mark.parametrize("personality", ["pixels", "color", "effect"])
def test_there_is_a_mode_for_each_personality_whichever_the_output_has(export, personality):
    exported = export(strip(f"personality: {personality}, universe: 4, channel: 101", "SK6812-RGBW", 5))
    assert exported.result.stdout.splitlines()[2].split() == ["pixelnode@a.gdtf", personality, "4/101"]

    def attributes(mode):
        channels = sorted(exported.channels(mode), key=lambda channel: channel.offset)
        assert [(c.dmx_break, *c.offset) for c in channels] == [(1, n + 1) for n in range(len(channels))]
        return [COLOURS.get(str(channel.attribute), str(channel.attribute)) for channel in channels]

    assert attributes("pixels") == [*"RGBW"] * 5
    assert attributes("color") == [*"RGBW"]
    assert attributes("effect") == ["Dimmer", "Effects1", "Effects1Rate", "Effects1Adjust1", *"RGBRGB"]


def test_a_strip_at_the_end_of_a_universe_has_an_effect_mode_too(export):
    assert len(export(strip("channel: 508, segments: [{pixels: 1}]", pixels=1)).channels("effect")) == 10


def test_the_effects_are_named_and_never_faded_through(export):
    logical = export(strip()).xml().find(".//LogicalChannel[@Attribute='Effects1']")
    sets = [(each.get("Name"), each.get("DMXFrom")) for each in logical.iter("ChannelSet")]
    assert sets[:3] == [("Color", "0/1"), ("Gradient", "20/1"), ("Wave", "40/1")]
    assert logical.get("Snap") == "Yes"


def test_every_link_leads_somewhere(export):
    """Neither the schema nor pygdtf follows them."""
    root = export(strip("channel: 508, universe_size: 512", pixels=3)).xml()
    tops = {geometry.get("Name") for geometry in root.find(".//Geometries")}
    assert {reference.get("Geometry") for reference in root.iter("GeometryReference")} <= tops
    for mode in root.iter("DMXMode"):
        names, functions = Counter(), set()
        for channel in mode.iter("DMXChannel"):
            attribute = channel[0].get("Attribute")
            names[name := f"{channel.get('Geometry')}_{attribute}"] += 1
            assert channel.get("InitialFunction") == f"{name}.{attribute}.{channel[0][0].get('Name')}"
            functions.add(channel.get("InitialFunction"))
        assert set(names.values()) == {1}
        for relation in mode.iter("Relation"):
            assert relation.get("Master") in names and relation.get("Follower") in functions
    assert len(list(root.iter("Relation"))) == 4 * 3


@pytest.mark.parametrize(("options", "second_row"), [((), [1, 0]), (("--rows", "straight"), [0, 1])])
def test_a_matrix_is_drawn_in_rows(export, options, second_row):
    places = [
        each.get("Position")
        for each in export(strip("row: 2", pixels=4), *options).xml().iter("GeometryReference")
    ]
    rows = [[float(row.split(",")[3]) * 60 for row in place[1:-1].split("}{")] for place in places]
    assert [(round(x), round(z)) for x, _, z, _ in rows] == [(0, 0), (1, 0), *((x, -1) for x in second_row)]


def test_mirrored_pixels_are_left_out_and_reported(export):
    exported = export(strip("segments: [{pixels: 2}, {pixels: 2, channel: 4}]", pixels=4))
    assert exported.pixels() == run_of([1, 2, 3], "RGB", 1, 1)
    assert "left out 1 pixel" in exported.result.stderr


def test_more_universes_than_breaks_cost_only_that_mode(export):
    exported = export(strip("universe_size: 12", pixels=4 * 256))
    assert [mode.get("Name") for mode in exported.xml().iter("DMXMode")] == ["color", "effect"]
    assert "255 addresses at most" in exported.result.stderr


def test_names_stay_text_and_never_collide(export):
    names = ["Bühne", "buhne", '../<a> & "b"', "舞台", "灯"]
    outputs = "".join(f"  - {{name: '{name}', chip: SK6813, driver: virtual, pixels: 1}}\n" for name in names)
    exported = export(f"outputs:\n{outputs}")
    stems = ["Buhne", "a_b", "buhne_2", "output", "output_2"]
    assert [path.name for path in exported.files] == [f"pixelnode@{stem}.gdtf" for stem in stems]
    types = [exported.xml(n).find("FixtureType") for n in range(5)]
    assert types[1].get("Description") == '../<a> & "b": 1 x SK6813'
    assert len({each.get("FixtureTypeID") for each in types}) == 5


def test_the_same_config_gives_the_same_file_and_another_needs_force(export):
    before = export(strip()).files[0].read_bytes()
    assert export(strip()).result.exit_code == 0
    refused = export(strip(pixels=11))
    assert (refused.result.exit_code, refused.files[0].read_bytes()) == (2, before)
    assert len(export(strip(pixels=11), "--force").pixels()) == 33


def test_a_node_that_only_forwards_is_refused(export):
    exported = export("forward: [{protocol: ddp, address: 192.0.2.50, show_channel: 1, channels: 3}]")
    assert exported.result.exit_code == 2
    assert "no output for a desk" in exported.result.stderr
