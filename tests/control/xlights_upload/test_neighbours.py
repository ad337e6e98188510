"""An upload beside the node's other pins and channels: buttons, relays and DMX ports."""

import json

import pytest

from pixelnode.config.plan.boards import find_board
from pixelnode.control.xlights_upload.edits import set_strings
from pixelnode.exchange.fpp.bodies import read_strings
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.serial_lines import Line
from pixelnode.exchange.xlights.universes import patched_controller
from pixelnode.exchange.xlights.update import NodeUpdate
from support.fpp import string, strings_body
from support.plans import plan

PI4 = find_board("pi4")
FIRST = "outputs: [{name: port-1, chip: SK6813, driver: dpi, gpio: 4, pixels: 2}]\n"


def uploaded(text, pixels, serial_port=False, variant="DPIPixels-24"):
    """`pixels` is by port. Returns the new plan, and the warnings."""
    before, report = plan(text, board=PI4), Report()
    ports = [[string(f"m{n}", 6 * n - 5, pixels[n])] if n in pixels else [] for n in range(1, 25)]
    body, controller = json.dumps(strings_body(*ports, variant=variant)).encode(), patched_controller(before)
    set_strings(update := NodeUpdate(before, report), read_strings(body, controller), False, report)
    if serial_port:
        update.set_lines([Line("dmx-1", controller, range(201, 217), port=1)])
    return plan(update.applied_to(text).text, board=PI4), report.warnings


@pytest.mark.parametrize(
    ("holder", "port"),
    [
        ("buttons: [{name: bell, gpio: 5, press: stop}]", 2),
        ("relays: [{name: amp, gpio: 5, while: playing}]", 2),
        ("dmx: [{kind: uart, universe: 9, show_channel: 901}]", 11),
        ("dmx: [{kind: uart, universe: 9, show_channel: 901}]", 12),
        ("clock_chip: ds3231\nbuttons: [{name: bell, gpio: 5, press: stop}]", 2),
    ],
)
def test_a_new_port_gets_another_pin_than_one_that_is_held(holder, port):
    after, _ = uploaded(FIRST + holder, {1: 2, port: 2})
    assert after.wiring[f"port-{port}"][1].gpio not in (None, port + 3)


def test_a_port_of_the_bare_header_whose_pin_is_held_stays_dark_and_the_others_come():
    text = "hat: plain-24\noutputs: [{port: 1, chip: SK6813, pixels: 2}]\n"
    after, warnings = uploaded(text + "buttons: [{name: bell, gpio: 5, press: stop}]", {1: 2, 2: 2, 3: 2})
    assert [after.wiring[name][1].gpio for name in ("port-2", "port-3")] == [None, 6]
    assert "port-2 got no pin, so it is virtual and stays dark: button 'bell' has GPIO 5" in warnings


def test_a_new_serial_port_leaves_the_uart_alone_if_a_new_pixel_port_has_its_pin():
    after, warnings = uploaded(FIRST, {1: 2, 11: 2}, serial_port=True)
    assert (after.wiring["port-11"][1].gpio, after.dmx[0].setup.kind) == (14, "virtual")
    assert "has no UART to go out on" in str(warnings)


def addresses(plan):
    return [
        (port.output.universe_spans[0].start // 512, port.output.show_span.start + 1) for port in plan.dmx
    ]


def test_dmx_ports_without_an_address_stay_when_a_strip_gets_shorter():
    text = FIRST.replace("pixels: 2", "pixels: 200") + "dmx: [{kind: virtual}, {kind: virtual}]"
    after, warnings = uploaded(text, {1: 2})
    assert (addresses(after), warnings) == ([(3, 601), (4, 1113)], [])
    assert addresses(after) == addresses(plan(text, board=PI4))


def test_a_dmx_port_whose_channels_become_pixels_moves_on_and_says_so():
    after, warnings = uploaded(FIRST + "dmx: [{name: fog, kind: virtual}]", {1: 4})
    assert addresses(after) == [(2, 13)]
    assert [each.partition(",")[0] for each in warnings] == [
        "the DMX port fog moves from show channel 7 to 13"
    ]


@pytest.mark.parametrize(("keys", "warns"), [("", True), (", gpio: 14", False)])
def test_the_uart_on_a_hat_without_a_socket_gets_a_warning(keys, warns):
    found = plan(f"hat: {{ports: [18]}}\ndmx: [{{kind: uart{keys}}}]", board=PI4).warnings
    assert ("has no DMX socket" in str(found)) == warns
