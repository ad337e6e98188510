"""A show's controllers that are Pi hats."""

from xml.etree import ElementTree

import pytest

from pixelnode.config.schema.hats import shipped_hats
from pixelnode.exchange.xlights.hats import VARIANTS
from pixelnode.exchange.xlights.xcontroller import xcontroller
from support.plans import plan
from support.xlights import controller, imported, model, universe, updated

TWO = [model("arch"), model("star", 31, port=2)]


def board(vendor, product, variant=""):
    return [controller("yard", Vendor=vendor, Model=product, Variant=variant)]


def wires(node):
    return [(node.wiring[each.name][0].driver, node.wiring[each.name][1].gpio) for each in node.outputs]


@pytest.mark.parametrize(
    "controllers",
    [
        board("FPP", "Pi Hat", "2 Output RPIWS281X"),
        board("FPP", "Pi Hat", "2 Output DPI"),
        board("FPP", "Pi Hat"),
        [universe(1, Controller="PiHat", Description="yard")],
    ],
)
def test_every_spelling_of_the_pi_hat(controllers):
    result = imported(TWO, controllers)
    assert wires(result.plans["yard"]) == [("dpi", 18), ("dpi", 19)]
    assert "hat: pi-hat" in result.text and "gpio" not in result.text and "plain pins" not in result.said


@pytest.mark.parametrize(
    ("controllers", "pi", "expected"),
    [
        (board("FPP", "Pi Hat", "24 Output DPI"), "pi5", [("dpi", 14), ("dpi", 23)]),
        (board("ScottNation", "PB16", "PI W"), "pi4", [("dpi", 25), ("dpi", 10)]),
        (board("ScottNation", "Pi_Zero_24_Diff"), "zero2", [("dpi", 21), ("dpi", 20)]),
        (board("FPP", "Pi Hat"), "zero", [("pwm", 18), ("pwm", 19)]),
    ],
)
def test_other_hats_and_boards(controllers, pi, expected):
    assert wires(imported(TWO, controllers, board=pi).plans["yard"]) == expected


def test_the_clocked_port_of_an_rpi_28d():
    models = [model("arch"), model("old", 31, port=3, connection={"Protocol": "ws2801"})]
    result = imported(models, board("Hanson Electronics", "rPi-28D", "rPi-28D"))
    assert wires(result.plans["yard"]) == [("dpi", 18), ("spi", 10)]


def test_a_port_that_the_hat_lacks_gets_no_pin():
    result = imported(TWO, board("Hanson Electronics", "rPi-MFC"), split=True)
    assert wires(result.plans["yard"]) == [("dpi", 19), ("virtual", None)]
    assert "the Hanson rPi-MFC has no such port" in result.said


@pytest.mark.parametrize(
    ("controllers", "words"),
    [
        (board("KulpLights", "K8", "K8-Pi w/Expansion"), "needs latches"),
        (board("Falcon", "PiCap V2"), "does not guess"),
        (board("ScottNation", "PB16"), "BeagleBone"),
        (board("Falcon", "F16V3", "No Expansion Boards"), "F16V3 is no Pi hat"),
    ],
)
def test_any_other_board_goes_onto_plain_lanes_with_a_line(controllers, words):
    result = imported(TWO, controllers)
    assert wires(result.plans["yard"]) == [("dpi", 4), ("dpi", 5)]
    assert words in result.said and "hat:" not in result.text.partition("outputs:")[0]


@pytest.mark.parametrize(
    ("top", "first", "expected"),
    [
        ("hat: pi-hat", "port: 1", [("dpi", 18), ("dpi", 19)]),
        ("hat: pi-hat", "port: 1, driver: pwm", [("pwm", 18), ("pwm", 19)]),
        ("hat: dpipixels-24", "port: 1", [("dpi", 14), ("dpi", 23)]),
        ("", "driver: pwm", [("pwm", 18), ("pwm", 19)]),
        ("", "driver: dpi, gpio: 4", [("dpi", 4), ("dpi", 5)]),
    ],
)
def test_an_update_moves_no_wire_and_follows_the_config(top, first, expected):
    text = f"name: yard\n{top}\noutputs:\n  - {{chip: WS2811, pixels: 1, {first}}}\n"
    assert wires(updated(text, TWO, board("FPP", "Pi Hat"))) == expected


def test_every_id_of_a_hat_is_a_variant_of_xlights():
    assert {name for hat in shipped_hats().values() for name in hat.xlights} == VARIANTS.keys()


@pytest.mark.parametrize(
    ("hat", "expected"), [("pi-hat", ["2", "1", "ttyAMA0"]), ("pi_expansion", ["16", "0", None])]
)
def test_the_definition_for_xlights_has_the_sockets_of_the_hat(hat, expected):
    node = plan(f"hat: {hat}\nxlights: {{enabled: true}}\noutputs: [{{port: 1, chip: WS2811, pixels: 1}}]")
    variant = ElementTree.fromstring(xcontroller([node])).find(".//Variant")
    assert [variant.findtext(key) for key in ("MaxPixelPort", "MaxSerialPort", "fppSerialPort1")] == expected


@pytest.mark.parametrize(("variant", "kind"), [("2 Output DPI", "uart"), ("24 Output DPI", "virtual")])
def test_a_serial_model_gets_the_hats_socket_if_it_has_one(variant, kind):
    models = [model("arch", port=2), model("head", 31, connection={"Protocol": "dmx"})]
    (line,) = imported(models, board("FPP", "Pi Hat", variant)).plans["yard"].dmx
    assert line.setup.kind == kind
