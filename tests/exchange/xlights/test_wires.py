"""Every byte of every wire, against what the old controller did."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelnode.config.plan.rig import plan_rig
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import InputError
from support.plans import plan
from support.xlights import (
    controller,
    ddp,
    imported,
    model,
    old_controller,
    tag,
    universe,
    wire_channels,
    wire_slots,
)


@settings(max_examples=150)
@given(
    sizes=st.lists(st.sampled_from([4, 7, 9, 12, 30, 510, 512]), min_size=1, max_size=8),
    start=st.integers(1, 40),
    nodes=st.integers(1, 200),
    order=st.sampled_from(["RGB", "GRB", "BRG", "GRBW", "WRGB"]),
    group=st.integers(1, 3),
    zigzag=st.integers(0, 8),
    reverse=st.booleans(),
    nulls=st.tuples(st.integers(0, 2), st.integers(0, 2)),
)
def test_any_string_in_universes_of_any_sizes(sizes, start, nodes, order, group, zigzag, reverse, nulls):
    sizes = [*sizes, 512, 512]
    slots = [(5 + n, channel) for n, size in enumerate(sizes) for channel in range(1, size + 1)]
    link = {"colorOrder": order, "groupCount": group, "zigZag": zigzag, "reverse": int(reverse)}
    link |= {"nullNodes": nulls[0], "endNullNodes": nulls[1]}
    result = imported(
        [model("it", 100 + start, nodes, connection=link, StringType=f"{'RGBW'[: len(order)]} Nodes")],
        [
            controller("other", ddp(100)),
            controller("yard", *(universe(5 + n, s) for n, s in enumerate(sizes))),
        ],
    )
    expected = old_controller(100 + start, nodes, order, group, zigzag, reverse, nulls)
    assert wire_channels(result.outputs["port-1"]) == expected
    assert wire_slots(result.outputs["port-1"]) == [channel and slots[channel - 101] for channel in expected]


def test_universes_need_not_be_consecutive():
    networks = universe(9, 6, NetworkType="ArtNet"), universe(0, 7, NetworkType="ArtNet"), universe(4, 30)
    result = imported([model("it", nodes=4, connection={"Reverse": 1})], [controller("yard", *networks)])
    assert wire_slots(result.outputs["port-1"])[::3] == [(0, 4), (0, 1), (9, 4), (9, 1)]
    assert not result.said
    assert "pixel 5 spans universes 0 and 4" in imported([model("it")], [controller("yard", *networks)]).said


def test_a_string_type_has_already_reordered_the_data():
    result = imported([model("it", nodes=1, StringType="GRB Nodes")], chips=["SK6813"])
    assert wire_channels(result.outputs["port-1"]) == [1, 2, 3]
    assert "color_order: RGB" in result.text


def scale_and_gamma(segment):
    return round(segment.correction.scale[0] * 100), segment.correction.gamma


def test_the_controllers_defaults_hold_under_full_control():
    models = [model("plain"), model("own", 31, connection={"Brightness": 0, "gamma": "2,2"})]
    defaults = {"DefaultBrightnessUnderFullControl": 25, "DefaultGammaUnderFullControl": "1.800"}
    result = imported(models, [controller("yard", **defaults)])
    assert list(map(scale_and_gamma, result.segments.values())) == [(25, 1.8), (0, 2.2)]
    result = imported(models, [controller("yard", FullxLightsControl=None, **defaults)])
    assert scale_and_gamma(result.segments["plain"]) == (100, 1)
    assert "its default of 25% was not in use" in result.said


def test_a_falcon_carries_settings_on_to_a_model_that_sets_none():
    models = [model("a", connection={"brightness": 30, "colorOrder": "GRB"}), model("b", 31), model("c", 100)]
    for vendor, carried in ("Falcon", ("GRB", 30)), ("FPP", ("RGB", 100)):
        segments = imported(models, [controller("yard", Vendor=vendor)]).segments.values()
        found = [(segment.patch.color_order, scale_and_gamma(segment)[0]) for segment in segments]
        assert found == [("GRB", 30), carried, ("RGB", 100)]


def test_single_channels_on_a_pixel_port_fill_whole_pixels():
    relays = [model(name, n, StringType="Single Color White") for n, name in enumerate("abcd", 1)]
    result = imported([*relays, model("strip", 7, 1)])
    assert wire_channels(result.outputs["port-1"]) == list(range(1, 10))
    assert list(result.segments) == ["a, b, c", "d", "strip"]
    assert "a has 1-channel nodes" in result.said


def chips(result):
    return [output.chip.name for plan in result.plans.values() for output in plan.outputs]


TWO = [controller("a", ddp(60)), controller("b")]
FOUR = [model("a1"), model("a2", 31, port=2), model("b1", 61), model("b2", 91, port=2)]


def test_the_narrowest_chip_option_wins():
    assert chips(imported(FOUR, TWO)) == ["WS281x"] * 4
    result = imported(FOUR, TWO, chips=["B:2=sk9816-ec20", "port-2=SK6813", "sk6805"])
    assert chips(result) == ["SK6805-EC15", "SK6813", "SK6805-EC15", "SK9816-EC20"]


@pytest.mark.parametrize(
    ("chip", "message"),
    [
        ("SK9816", "ambiguous"),
        ("7=SK6813", "no such port"),
        ("x=SK6813", "not a port"),
        ("1=SK6813", "no white"),
    ],
)
def test_a_bad_chip_option_is_refused(chip, message):
    with pytest.raises(InputError, match=message):
        imported([model("it", StringType="RGBW Nodes")], chips=[chip])


def test_rgbw_pixels_keep_an_rgbw_chip_and_their_bytes():
    result = imported(
        [model("flood", nodes=2, StringType="WRGB Nodes"), model("b", 9, port=2)], chips=["SK6813"]
    )
    assert chips(result) == ["SK6812-RGBW", "SK6813"]
    assert wire_channels(result.outputs["port-1"]) == list(range(1, 9))


def test_rgb_data_on_an_rgbw_chip_leaves_white_dark():
    result = imported([model("it", nodes=1, connection={"colorOrder": "GRB"})], chips=["SK6812-RGBW"])
    assert wire_channels(result.outputs["port-1"]) == [2, 1, 3, None]
    assert result.segments["it"].correction.white == "off"


def pins(plan):
    return [plan.wiring[output.name][1].gpio for output in plan.outputs]


def test_other_pixel_protocols():
    models = [
        model("a", connection={"Protocol": "APA102"}),
        model("b", 31, port=2, connection={"Protocol": "GECE"}),
    ]
    result = imported(models)
    assert chips(result) == ["APA102", "WS281x"]
    assert pins(result.plans["yard"]) == [10, None]
    assert "no built-in chip speaks 'gece'" in result.said


FIFTY = [model("it", parm1=50, nodes=1)]
LANES = list(range(4, 28))


@pytest.mark.parametrize(
    ("board", "gpios"), [("pi3", [4, 5, 23]), ("pi5", [4, 5, 23]), ("zero", [18, 19, 10])]
)
def test_a_new_import_takes_dpi_wherever_the_board_has_it(board, gpios):
    result = imported([model("it", parm1=2), model("far", 301, port=20)], board=board)
    assert pins(result.plans["yard"]) == gpios


def test_ports_beyond_the_board_are_virtual():
    result = imported(FIFTY)
    assert pins(result.plans["yard"]) == LANES + [None] * 26
    assert "no pin left for ports 25-50" in result.said


def test_a_long_wire_gets_a_pin_that_can_send_it():
    result = imported([model("long", nodes=4000), model("endless", 12_001, 20_000, port=2)], split=True)
    assert pins(result.plans["yard"]) == [10, None]
    assert "no pin of a Raspberry Pi 4 can send 20,000 LEDs" in result.said


def test_a_split_keeps_every_channel_and_gives_the_sizes_for_xlights():
    controllers = [controller("first", ddp(100)), controller("yard", ddp(300, KeepChannelNumbers=0))]
    models = [model("it", 101, parm1=49, nodes=1)]
    result = imported(models, controllers, split=True)
    assert result.spans() == imported(models, controllers).spans()
    assert [pins(plan) for plan in result.plans.values()] == [LANES, LANES, [4]]
    assert [plan.config.first_channel for plan in result.plans.values()] == [101, 173, 245]
    assert not any(plan.config.inputs.ddp.keep_channel_numbers for plan in result.plans.values())
    assert "yard-2: old ports 25-48; 72 channels, which are 173 to 244" in result.said
    assert "yard-3: old port 49; 156 channels, which are 245 to 400" in result.said


def test_a_split_of_universes_needs_only_multicast():
    assert "turn on Multicast" in imported(FIFTY, [controller("yard", universe(1))], split=True).said


def test_a_split_says_so_when_ddp_cannot_follow_it():
    assert "share or interleave" in imported([model(f"m{n}", port=n) for n in range(1, 30)], split=True).said


def test_a_ddp_node_keeps_clear_of_the_shows_universes():
    controllers = [controller("a", ddp(30)), controller("b", universe(1), universe(2)), controller("c")]
    result = imported([model("a"), model("b", "!b:1", 200), model("c", "!c:1")], controllers)
    assert [plan.outputs[0].footprint.universes for plan in result.plans.values()] == [(3,), (1, 2), (4,)]


def test_a_model_that_overruns_its_controller_is_kept_whole_with_a_warning():
    result = imported([model("it")], [controller("yard", universe(1, 24))])
    assert wire_channels(result.outputs["port-1"]) == old_controller(1, 10)
    assert "it ends 6 channels after yard" in result.said


def test_a_split_does_not_multicast_universes_that_another_controller_has():
    controllers = [controller("yard", universe(1)), controller("roof", universe(1, ComPort="192.0.2.11"))]
    said = imported(FIFTY, controllers, split=True).said
    assert "give it universes of its own" in said and "Multicast" not in said


def test_controllers_that_are_one_device_are_named():
    controllers = [controller(name, universe(n, 60), IP="192.0.2.10") for n, name in enumerate("ab", 1)]
    assert "a, b: these share the address 192.0.2.10" in imported(FOUR, controllers).said


@pytest.mark.parametrize(
    ("full_control", "vendor", "guessed"), [(None, "FPP", True), ("TRUE", "", True), ("TRUE", "FPP", False)]
)
def test_a_controller_whose_ports_xlights_never_knew_is_guessed(full_control, vendor, guessed):
    models = [model("wired"), model("spare", 31, port=0), model("arch", 61, port=0)]
    controllers = [controller("a", ddp(60), FullxLightsControl=None)]
    result = imported(models, [*controllers, controller("b", FullxLightsControl=full_control, Vendor=vendor)])
    assert list(result.plans) == ["a", "b"][: 1 + guessed]
    assert ("b: port 1 guessed" in result.said) == guessed
    assert result.report.guessable == result.left_out.keys() == ({"spare"} if guessed else {"spare", "arch"})


def test_a_serial_controllers_own_list_of_units_is_no_controller():
    units = tag("controllers", tag("controller", UnitId=1, NumChannels=150))
    serial = tag(
        "network", units, ComPort="COM5", BaudRate=19200, NetworkType="LOR Optimised", MaxChannels=90
    )
    result = imported([model("it", "!yard:1")], [controller("lor", serial), controller("yard")])
    assert result.spans() == {"port-1": [(91, 10)]}


@pytest.mark.parametrize("networks", [[universe(63_999, 60)], [universe(63_999, 32), universe(9)]])
def test_a_model_that_runs_past_the_last_universe_is_left_out_alone(networks):
    result = imported([model("fits"), model("long", 31, 11)], [controller("yard", *networks)])
    assert result.spans() == {"port-1": [(1, 10)]}
    assert result.left_out == {"long": "its pixels run past universe 63999, the last there is"}
    assert not imported([model("exact")], [controller("yard", universe(63_999, 30))]).left_out


def test_node_names_are_host_names_that_differ_within_17_characters():
    names = ["F16V3 v2.56_50_b8", "Front Yard Controller 1", "Front Yard Controller 2", "Küche ", "42", "雪"]
    names += ["A very long name, north", "A very long name, south"]
    models = [model(f"m{n}", 1 + 30 * n) for n in range(len(names))]
    assert list(imported(models, [controller(name, ddp(30)) for name in names]).plans) == [
        *("F16V3-v2-56-50-b8", "Front-Yard-Cont-1", "Front-Yard-Cont-2", "Kuche", "node-42", "node"),
        *("A-very-long-name", "A-very-long-nam-2"),
    ]
    split = imported(FIFTY, [controller(names[0])], split=True)
    assert list(split.plans) == [f"F16V3-v2-56-50-{n}" for n in (1, 2, 3)]


def test_what_the_segments_share_is_written_once_so_that_the_outputs_key_counts():
    result = imported(
        [model("a"), model("b", 31)], [controller("yard", DefaultBrightnessUnderFullControl=30)]
    )
    assert result.text.count("brightness: 30") == result.text.count("color_order: RGB") == 1
    assert [s.correction.scale[0] for s in plan(result.text.replace(": 30", ": 50")).outputs[0].segments] == [
        0.5
    ] * 2


@pytest.mark.parametrize(("key", "others"), [("gamma: 2", 1), ("reverse: true", 1), ("universe: 3", 0)])
def test_check_warns_of_a_setting_that_no_segment_takes(key, others):
    def warnings(*own):
        segments = ", ".join(f"{{pixels: 1, {each}}}" for each in own)
        text = f"outputs: [{{chip: SK6813, driver: virtual, {key}, segments: [{segments}]}}]"
        return [warning.key for warning in plan(text).warnings if "does nothing" in warning.cause]

    assert warnings(key, key if others else "") == [f"outputs[0].{key.partition(':')[0]}"]
    assert warnings("", key) == []


@pytest.mark.parametrize("port", [0, 1])
def test_models_past_a_placeholder_get_a_controller(port):
    placeholder = controller("none", universe(64001, 1, NetworkType="NULL"), Type="Null")
    result = imported([model("it", 2, 200, port=port)], [placeholder])
    assert result.spans() == {"port-1": [(2, 200)]}
    assert "DDP is assumed" in result.said


def test_leftovers_past_real_controllers_come_only_on_request():
    show = [model("it"), model("old", 100)], [controller("yard", ddp(30))]
    assert "--guess-ports takes it in" in imported(*show).left_out["old"]
    assert list(imported(*show, guess_ports=True).plans) == ["yard", "pixelnode"]


def test_unicast_controllers_may_reuse_universes():
    controllers = [
        controller(name, universe(1, 60, ComPort=f"192.0.2.{n}")) for n, name in enumerate("ab", 1)
    ]
    result = imported(FOUR, controllers)
    assert plan_rig(ConfigText(result.text), None, None, None).warnings == ()
    assert result.said.count("by unicast") == 1


def test_a_null_controller_keeps_clear_of_a_model_that_overruns():
    controllers = [controller("a", universe(1, 30)), controller("b", universe(0, 3000, NetworkType="NULL"))]
    result = imported([model("long", nodes=25), model("other", 1001)], controllers)
    assert [plan.universes for plan in result.plans.values()] == [(1, 2, 3), (4,)]


def test_names_that_were_escaped_twice_and_old_type_names():
    models = [model("Tom &amp; Jo", DisplayAs="Sphere 360"), model("next", ">Tom & Jo:1")]
    result = imported(models)
    assert (list(result.segments), result.spans()) == (["Tom & Jo", "next"], {"port-1": [(1, 10), (31, 10)]})


def forwards(plan):
    return [(each.output.name, each.summary()) for each in plan.forwards]


def test_controllers_that_are_kept_become_forward_entries():
    sizes = {7: 510, 8: 510, 9: 30, 10: 512, 20: 512}
    controllers = [
        controller("yard", ddp(30)),
        controller("Falcon", *(universe(number, size) for number, size in sizes.items())),
        controller("wled", ddp(90, ComPort="wled.local", KeepChannelNumbers=0)),
        controller("lor", universe(1, 16, NetworkType="LOR")),
    ]
    result = imported([model("a"), model("b", 31)], controllers, keep=["falcon", "wled", "lor"])
    assert forwards(result.plans["yard"]) == [
        ("Falcon", "show channels 31-1080 by sACN to 192.0.2.10, universe 7-9, as pixels"),
        ("Falcon (2)", "show channels 1081-1592 by sACN to 192.0.2.10, universe 10, as dmx"),
        ("Falcon (3)", "show channels 1593-2104 by sACN to 192.0.2.10, universe 20, as dmx"),
        ("wled", "show channels 2105-2194 by DDP to wled.local, offset 0, as pixels"),
    ]
    assert result.left_out == {"lor": "a node cannot forward by lor"}
    player = imported([model("a")], keep=["yard"]).plans["pixelnode"]
    assert (player.outputs, len(player.forwards)) == ((), 1)
