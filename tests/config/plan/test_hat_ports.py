"""The `hat` key and an output's `port`."""

import pytest

from pixelnode.config.schema.xlights import outputs_by_port
from pixelnode.host.setup.driver_host import host_settings
from support.plans import mistakes, plan


def config(hat, *outputs, board="pi4"):
    entries = ", ".join(
        f"{{pixels: 10, {'' if 'chip' in keys else 'chip: WS2811, '}{keys}}}" for keys in outputs
    )
    return f"board: {board}\nhat: {hat}\noutputs: [{entries}]"


def wires(node):
    return [(node.wiring[each.name][0].driver, node.wiring[each.name][1].gpio) for each in node.outputs]


@pytest.mark.parametrize(
    ("hat", "keys", "board", "wire"),
    [
        ("pi-hat", "port: 2", "pi3", ("dpi", 19)),
        ("Pi Hat", "name: port-2", "pi5", ("dpi", 19)),
        ("PiHat-DPIPixels", "port: 2, driver: pwm", "pi4", ("pwm", 19)),
        ("pi-hat", "port: 2, driver: dpi, gpio: 19", "pi4", ("dpi", 19)),
        ("pi-hat", "gpio: 19", "pi4", ("dpi", 19)),
        ("pi-hat", "port: 1", "zero", ("pwm", 18)),
        ("pi-hat", "driver: dpi, gpio: 4", "pi4", ("dpi", 4)),
        ("rPi-28D", "port: 3, chip: WS2801", "pi4", ("spi", 10)),
        ("plain-24", "port: 24", "pi4", ("dpi", 27)),
        ("{ports: [GPIO21, 5, spi]}", "port: 2", "pi4", ("dpi", 5)),
        ("{ports: 21}", "port: 1", "pi2", ("pcm", 21)),
    ],
)
def test_a_port_gives_driver_and_pin(hat, keys, board, wire):
    assert wires(plan(config(hat, keys, board=board))) == [wire]


@pytest.mark.parametrize(
    ("text", "key", "words"),
    [
        (config("pi-hat", "port: 3"), "outputs[0].port", "has 2 pixel ports, so no port 3"),
        (config("pi-hat", "name: roof"), "outputs[0].port", "port is missing"),
        (config("pi-hat", "driver: dpi"), "outputs[0].port", "port is missing"),
        (config("pi-hat", "port: 2, driver: dpi, gpio: 5"), "outputs[0].gpio", "is GPIO 19, not 5"),
        (config("pi-hat", "port: 1, driver: spi"), "outputs[0].driver", "spi driver cannot send"),
        (config("pi-hat", "port: 1, chip: APA102"), "outputs[0].chip", "needs a clock line"),
        (config("pi-hat", "port: 1", "port: 1"), "outputs[1].port", "two outputs are port 1"),
        (config("pi-hat", "port: 1, driver: pwm", board="pi5"), "outputs[0].driver", "does not work"),
        (config("dpipixels-24", "port: 1", board="zero"), "outputs[0].port", "needs the dpi driver"),
        (config("rpi-mfc", "driver: dpi, gpio: 5"), "outputs[0].gpio", "GPIO 5 is button up"),
        (config("pi-hta", "port: 1"), "hat", "did you mean pi-hat?"),
        (config("K8-Pi w/Expansion", "port: 1"), "hat", "needs latches"),
        (config("PiCap-v2", "port: 1"), "hat", "does not guess"),
        (config("M16-PI", "port: 1"), "hat", "does not guess"),
        (config("F16-B", "port: 1"), "hat", "BeagleBone"),
        (config("rPi-P10", "port: 1"), "hat", "panels"),
        (config("[18, 19]", "port: 1"), "hat", "{ports: [18, 19]}"),
        (config("{ports: [18, 18]}", "port: 1"), "hat.ports", "both port 1 and port 2"),
        (config("{ports: [12, 35]}", "port: 2"), "hat.ports[1]", "27"),
        (config("{prots: [12]}", "port: 1"), "hat.prots", "did you mean ports?"),
        (config("{ports: [14], serial: ttyAMA0}", "port: 1"), "hat.serial", "port 1 and the DMX socket"),
        ("outputs: [{port: 1, chip: WS2811, pixels: 1}]", "outputs[0].driver", "name the hat"),
    ],
)
def test_each_mistake_is_told_once(text, key, words):
    (problem,) = mistakes(text)
    assert problem.key == key and words in f"{problem.cause} {problem.fix}"


@pytest.mark.parametrize(("hat", "ports"), [("pi-hat", 2), ("dpipixels-24", 24), ("plain-24", 24)])
def test_one_port_needs_the_boot_settings_of_all(hat, ports):
    one = host_settings(plan(config(hat, "port: 1")))
    every = host_settings(plan(config(hat, *(f"port: {port + 1}" for port in range(ports)))))
    assert one.overlays == every.overlays and len(one.overlays) == 1


def test_pwm_on_every_port_in_use_needs_no_display():
    assert host_settings(plan(config("pi-hat", "port: 1, driver: pwm"))).overlays == ()


def test_a_bus_takes_its_pins_from_the_unused_lanes():
    node = plan(config("plain-24", "port: 1", "driver: spi, chip: APA102"))
    assert {wire.gpio for wire in node.spare_ports} == set(range(5, 28)) - {8, 9, 10, 11}


def test_a_strip_is_the_port_that_its_pin_is_and_not_its_place_in_the_list():
    node = plan(config("pi-hat", "driver: dpi, gpio: 4", "driver: dpi, gpio: 18"))
    assert outputs_by_port(node.config.outputs, node.config.hat) == {"1": 1}
