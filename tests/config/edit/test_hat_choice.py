"""Giving a config another hat."""

import pytest

from pixelnode.config.edit.hat_choice import with_hat
from pixelnode.config.plan.header import header_pins
from pixelnode.config.schema.hats import find_hat
from pixelnode.core.errors import InputError
from support.plans import mistakes, plan


def config(hat, *outputs):
    lines = (f"  - {{chip: WS2811, pixels: 5, {keys}}}  # mine\n" for keys in outputs)
    return (f"hat: {hat}\n" if hat else "") + "outputs:\n" + "".join(lines)


def chosen(text, hat, node="test"):
    return with_hat(text, plan(text, node), hat and find_hat(hat), hat)


def wires(text, node="test"):
    wiring = (node := plan(text, node)).wiring
    return [(wiring[each.name][0].driver, wiring[each.name][1].gpio) for each in node.outputs]


@pytest.mark.parametrize(
    ("before", "hat", "expected"),
    [
        (config("", "name: port-2, driver: dpi, gpio: 5"), "pi-hat", [("dpi", 19)]),
        (config("", "driver: pwm", "driver: pwm, gpio: 19, dma: 9"), "pi-hat", [("pwm", 18), ("pwm", 19)]),
        (config("", "driver: dpi", "driver: spi"), "pi-hat", [("dpi", 4), ("spi", 10)]),
        (config("", "driver: dpi", "driver: spi"), "plain-24", [("dpi", 4), ("spi", 10)]),
        (config("", "port: 9, driver: dpi"), "pi-hat", [("dpi", 4)]),
        (config("", "driver: virtual"), "pi-hat", [("virtual", None)]),
        (config("pi-hat", "port: 1, driver: pwm", "gpio: 19"), "dpipixels-24", [("dpi", 14), ("dpi", 23)]),
        (config("rpi-28d", "port: 3"), "dpipixels-24", [("dpi", 18)]),
        (config("rpi-28d", "port: 3", "port: 2"), None, [("spi", 10), ("dpi", 19)]),
    ],
)
def test_a_port_goes_to_the_hats_pin_and_any_other_strip_stays(before, hat, expected):
    after = chosen(before, hat)
    assert wires(after) == expected and after.count("# mine") == before.count("# mine")


def test_a_port_that_the_new_hat_lacks_is_refused():
    with pytest.raises(InputError, match="is port 2, and the Hanson rPi-MFC has 1 port"):
        chosen(config("pi-hat", "port: 2"), "rpi-mfc")


RIG = """\
hat: pi-hat
outputs: [{port: 2, chip: WS2811, pixels: 5}]
nodes:
  roof: {}
  tree: {hat: dpipixels-24}
  own: {hat: {ports: [20, 21]}}
  bare: {hat: null, outputs: [{driver: spi, chip: WS2811, pixels: 5}]}
"""


def test_each_node_of_a_rig_has_its_own_hat_or_the_files():
    found = [wires(RIG, node) for node in ("roof", "tree", "own", "bare")]
    assert found == [[("dpi", 19)], [("dpi", 23)], [("dpi", 21)], [("spi", 10)]]


@pytest.mark.parametrize(("hat", "gpio"), [("pi_expansion", 7), (None, 19)])
def test_choosing_on_one_node_of_a_rig_leaves_the_others(hat, gpio):
    after = chosen(RIG, hat, "roof")
    assert wires(after, "roof") == [("dpi", gpio)]
    assert plan(after, "roof").config.hat == (hat and find_hat(hat))
    assert [plan(after, node).devices for node in ("tree", "own")] == [
        plan(RIG, n).devices for n in ("tree", "own")
    ]


def test_dmx_costs_a_pb16_one_port_and_cannot_share_the_pins_of_a_dpipixels_24():
    dmx = "dmx: [{name: heads, kind: uart, channels: 8}]\n"
    node = plan(dmx + config("pb16_2_pi", "name: roof, port: 1"))
    header = {pin.pin: (pin.kind, pin.use) for pin in header_pins(node.pins, node.config.hat)}
    assert len(node.spare_ports) == 14 and len(header) == 40
    assert [header[pin] for pin in (1, 6, 8, 10, 22, 19, 27, 3)] == [
        ("power", "3.3 V"),
        ("ground", "Ground"),
        ("other", "heads"),
        ("other", "heads"),
        ("output", "roof"),
        ("hat", "port 2"),
        ("hat", "button enter"),
        ("free", ""),
    ]
    assert "GPIO 14 is port 1" in mistakes(dmx + config("dpipixels-24", "port: 2"))[0].cause
    assert len(plan(dmx + config("plain-24", "port: 1")).spare_ports) == 21
