"""Node counts, start channels and ports."""

import pytest

from support.xlights import controller, ddp, imported, model, tag, universe

NO_PARMS = {"parm1": None, "parm2": None}


@pytest.mark.parametrize(
    ("attributes", "strings"),
    [
        ({"DisplayAs": "Single Line", "parm1": 2, "parm2": 7, "parm3": 3}, [7, 7]),
        ({"DisplayAs": "Single Line", "NumStrings": 3, "NodesPerString": 4, "parm2": 99}, [4, 4, 4]),
        ({"DisplayAs": "Star", "parm2": 50, "parm3": 5}, [50]),
        ({"DisplayAs": "Icicles", "parm1": 2, "parm2": 16}, [16, 16]),
        ({"DisplayAs": "Vert Matrix", "parm1": 2, "parm2": 50, "parm3": 4}, [48, 48]),
        ({"DisplayAs": "Matrix", "NumStrings": 1, "NodesPerString": 50, "StrandsPerString": 3}, [48]),
        ({"DisplayAs": "Tree 180", "parm2": 3, "parm3": 8}, [3]),
        ({"DisplayAs": "Sphere", "parm2": 21, "parm3": 2}, [20]),
        ({"DisplayAs": "Arches", "parm1": 3, "parm2": 25}, [75]),
        ({"DisplayAs": "Arches", "NumArches": 3, "NodesPerArch": 25, "LayerSizes": "10,15"}, [25]),
        ({"DisplayAs": "Candy Canes", "NumCanes": 4, "NodesPerCane": 18}, [72]),
        ({"DisplayAs": "Spinner", "NumStrings": 2, "NodesPerArm": 5, "ArmsPerString": 3}, [15, 15]),
        ({"DisplayAs": "Window Frame", "parm1": 10, "parm2": 7, "parm3": 0}, [24]),
        ({"DisplayAs": "Window Frame", "TopNodes": 1, "SideNodes": 2, "BottomNodes": 4}, [9]),
        ({"DisplayAs": "Cube", "CubeWidth": 2, "CubeHeight": 3, "CubeDepth": 4, "Strings": 2}, [12, 12]),
        ({"DisplayAs": "Poly Line", "parm2": 10, "DropPattern": "3,-4"}, [10]),
        ({"DisplayAs": "Poly Line", "parm2": 11, "DropPattern": "3,-4"}, [14]),
        (
            {"DisplayAs": "Poly Line", "NumPoints": 3, "Seg1": 2, "Seg2": 1, "Seg3": 9, "DropPattern": "3,4"},
            [10],
        ),
        ({"DisplayAs": "Poly Line", "parm2": 10, "PolyStrings": 3}, [3, 3, 4]),
        ({"DisplayAs": "Poly Line", "parm2": 10, "PolyStrings": 2, "PolyNode1": 1, "PolyNode2": 9}, [8, 2]),
        ({"DisplayAs": "MultiPoint", "NumPoints": 6, "MultiStrings": 2}, [3, 3]),
        ({"DisplayAs": "Custom", "CustomModel": "1,,2;,9,|,2,-1"}, [9]),
        ({"DisplayAs": "Custom", "CustomModel": "1,2", "CustomModelCompressed": "1,0,40;5,70,1"}, [5]),
        ({"DisplayAs": "Custom", "CustomModel": "1,8", "CustomStrings": 2, "NodeStart2": 3}, [2, 6]),
        (
            {"DisplayAs": "Custom", "CustomModel": "1,8", "CustomStrings": 2, "String1": 1, "String2": 7},
            [6, 2],
        ),
        ({"StringType": "3 Channel RGB", "parm1": 2, "parm2": 50}, [1, 1]),
    ],
)
def test_each_type_has_its_nodes_and_ports(attributes, strings):
    result = imported([model("it", 1, **NO_PARMS | attributes), model("next", ">it:1", 1, port=9)])
    expected = {f"port-{n + 1}": [(1 + 3 * sum(strings[:n]), nodes)] for n, nodes in enumerate(strings)}
    assert result.spans() == expected | {"port-9": [(1 + 3 * sum(strings), 1)]}


@pytest.mark.parametrize(
    ("attributes", "channels"),
    [
        ({"StringType": "WRGB Nodes"}, 40),
        ({"StringType": "RGBWW Nodes"}, 50),
        ({"StringType": "Node Single Color"}, 10),
        ({"StringType": "Single Color Red", "parm1": 4}, 4),
        ({"StringType": "Strobes White 3fps"}, 1),
        ({"StringType": "4 Channel WRGB", "parm1": 2}, 8),
        ({"StringType": "Superstring", "SuperStringColour0": "red", "SuperStringColour1": "blue"}, 2),
        ({"StringType": "Single Color White", "DisplayAs": "Arches", "parm1": 2}, 20),
        ({"StringType": "Single Color White", "DisplayAs": "Custom", "CustomModel": "1,1,2"}, 2),
        ({"DisplayAs": "Channel Block", "NumChannels": 16}, 16),
        ({"DisplayAs": "DmxMovingHead3D", "parm1": 11}, 11),
        ({"DisplayAs": "Image"}, 3),
    ],
)
def test_a_chain_counts_the_channels_of_a_model_that_is_left_out(attributes, channels):
    result = imported([model("it", port=0, **attributes), model("next", ">it:1")])
    assert result.spans() == {"port-1": [(channels + 1, 10)]}
    assert "no port" in result.left_out["it"]


@pytest.mark.parametrize(
    ("spelling", "channel"),
    [
        ("700", 700),
        (" !far side : 4", 48 + 100 + 510 + 4),
        ("#8:5", 48 + 100 + 5),
        ("#7:1", 49),
        ("#192.0.2.20:7:2", 48 + 100 + 510 + 2),
        (">last: one:1", 2030),
        ("<last: one:3", 2032),
        ("@last: one:4", 2003),
        ("3:10", 48 + 100 + 10),
    ],
)
def test_every_spelling_of_a_start_channel(spelling, channel):
    controllers = [
        controller("relays", universe("n/a", 48, NetworkType="LOR"), ActiveState="Inactive"),
        controller("near", universe(7, 100), universe(8)),
        controller("far side", universe(7, ComPort="192.0.2.20")),
        controller("rest", ddp()),
    ]
    result = imported([model("it", spelling), model("last: one ", 2000, port=2)], controllers)
    assert result.segments["it"].patch.show_span.start + 1 == channel


@pytest.mark.parametrize(
    ("attributes", "reason"),
    [
        ({"start": None}, "no start channel"),
        ({"start": "!gone:1"}, "controller that is missing"),
        ({"start": "#99:1"}, "universe that no controller has"),
        ({"start": ">gone:1"}, "model that is missing"),
        ({"start": ">it:1"}, "the model itself"),
        ({"start": "0"}, "before channel 1"),
        ({"start": "one"}, "channel number"),
        ({"start": 30_001}, "after channel 30000"),
        ({"start": 2**24}, "ends past"),
        ({"start": 31, "nodes": "1,200"}, "parm2 is '1,200'"),
        ({"start": 31, "nodes": 0}, "no nodes"),
        ({"start": 31, "nodes": 70_000}, "over 65,535 LEDs"),
        ({"start": 31, "parm1": 10**9}, "outside 0 to 5,000"),
        ({"start": 31, "DisplayAs": "Hologram"}, "'Hologram' is unknown"),
        ({"start": 31, "connection": {"Protocol": "Renard"}}, "renard port"),
        ({"start": 31, "connection": {"Protocol": "LED Panel Matrix"}}, "not a pixel port"),
        ({"start": 4}, "overlap those of good on port 1"),
        ({"start": 1, "nodes": 9}, "overlap those of good on port 1"),
    ],
)
def test_a_model_that_is_left_out_is_reported_with_the_reason(attributes, reason):
    result = imported([model("it", **attributes), model("good")])
    assert list(result.segments) == ["good"]
    assert reason in result.left_out["it"]


def test_a_long_chain_resolves_backwards_and_a_circle_is_reported():
    chain = [model(f"m{n}", f">m{n - 1}:1" if n else 1, 1) for n in reversed(range(1500))]
    result = imported([*chain, model("a", ">b:1"), model("b", "@a:1"), model("c", ">a:1")])
    assert result.spans() == {"port-1": [(1 + 3 * n, 1) for n in range(1500)]}
    assert [name for name, reason in result.left_out.items() if "circle" in reason] == ["a", "b", "c"]


def test_the_later_of_two_models_with_one_name_counts():
    result = imported([model("twin", 1, 5), model("twin", 1, 8), model("next", ">twin:1")])
    assert result.spans() == {"port-1": [(1, 8), (25, 10)]}
    assert "has its name" in result.left_out["twin"]


def test_strings_with_their_own_starts_may_be_on_several_controllers():
    tree = model("tree", 9, parm1=3, Advanced=1, String1="!a:4", String2="@tree:61", String3="!b:1")
    result = imported([tree, model("star", ">tree:1", port=5)], [controller("a", ddp(100)), controller("b")])
    assert result.spans() == {
        "port-1": [(4, 10)],
        "port-2": [(64, 10)],
        "port-3": [(101, 10)],
        "port-5": [(131, 10)],
    }
    assert [output.name for output in result.plans["b"].outputs] == ["port-3", "port-5"]


def test_the_strings_of_a_custom_model_may_start_in_any_order():
    grid = {"DisplayAs": "Custom", "CustomModel": "1,10", "CustomStrings": 2}
    expected = {"port-1": [(19, 4)], "port-2": [(1, 6)]}
    assert imported([model("it", **grid, NodeStart1=7, NodeStart2=1)]).spans() == expected
    assert imported([model("it", **grid, Advanced=1, String1=19, String2=1)]).spans() == expected


def test_a_custom_model_that_skips_its_first_numbers_is_reported():
    result = imported([model("it", DisplayAs="Custom", CustomModel="11,20"), model("next", ">it:1", port=2)])
    assert result.spans() == {"port-1": [(1, 10)], "port-2": [(61, 10)]}
    assert "numbers its nodes from 11" in result.said


@pytest.mark.parametrize(
    ("connection", "ports"),
    [
        ({"SmartRemote": 2}, "3B 4B 5B 6B"),
        ({"SmartRemote": 1, "SRMaxCascade": 2}, "3A 4A 1B 2B"),
        ({"SmartRemote": 1, "SRMaxCascade": 3, "SRCascadeOnPort": "TRUE"}, "3A 3B 3C 4A"),
    ],
)
def test_each_smart_remote_has_its_own_wires(connection, ports):
    result = imported([model("it", port=3, parm1=4, connection=connection)])
    assert result.spans() == {f"port-{port}": [(1 + 30 * n, 10)] for n, port in enumerate(ports.split())}


def test_smart_ts_join_strings_on_one_port():
    result = imported([model("it", parm1=4, connection={"ts": 2})])
    assert result.spans() == {"port-1": [(1, 20)], "port-2": [(61, 20)]}


def test_a_file_from_before_controllers_had_names():
    networks = [
        universe(1, 30, NumUniverses=3, Description="porch"),
        universe(10, 30),
        universe(20, ComPort="192.0.2.11"),
    ]
    old = {"DisplayAs": "Single Line", "parm2": 20}
    models = [
        tag("model", name="a", StartChannel="#3:1", ControllerConnection="WS2811:3:brightness=40", **old),
        tag("model", name="b", StartChannel="3:4", ControllerConnection="WS2811:1", **old),
    ]
    result = imported(models, networks)
    assert list(result.plans) == ["porch", "node-192-0-2-11"]
    assert result.spans() == {"port-3": [(61, 10), (91, 10)], "port-1": [(124, 20)]}
    assert [segment.channels for segment in result.segments.values()] == [
        "3/1-3/30",
        "10/1-10/30",
        "20/4-20/63",
    ]
    assert result.segments["a (part 1)"].correction.scale[0] == 0.4


def test_ports_are_guessed_aloud_where_the_show_has_none():
    models = [
        model("b", 31, port=None),
        model("a", 1, port=None),
        model("c", 100, connection={"Protocol": "dmx"}),
    ]
    result = imported(models)
    assert result.spans() == {"port-1": [(1, 10), (31, 10)], "port-2": [(100, 10)]}
    assert "ports 1-2 guessed" in result.said
    assert "# a guess" in result.text


def test_ports_are_guessed_beside_real_ones_only_on_request():
    models = [
        model("real", port=4),
        model("loose", 31, port=0),
        model("par", 61, connection={"Protocol": "dmx"}),
    ]
    assert "--guess-ports" in imported(models).left_out["loose"]
    result = imported(models, guess_ports=True)
    assert result.spans() == {"port-4": [(1, 10)], "port-5": [(31, 10)]}
    assert (result.left_out, result.plans["yard"].config.dmx[0].show_channel) == ({}, 61)


def test_a_show_without_controllers_gets_one():
    result = imported([model("it", 301)], [])
    assert result.spans() == {"port-1": [(301, 10)]}
    assert "no controller" in result.said
