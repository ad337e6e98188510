"""Serial models become `dmx` entries: by import, by update and by upload."""

import json

import pytest
import yaml

from pixelnode.control.xlights_upload.edits import set_strings
from pixelnode.exchange.fpp.bodies import read_strings
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.universes import patched_controller
from pixelnode.exchange.xlights.update import NodeUpdate
from support.fpp import Xlights, fpp_node, string, strings_body, universes
from support.plans import plan
from support.xlights import controller, ddp, imported, model, universe, updated

ARCH = model("arch")


def fixture(name, start, channels, slot=1, port=1):
    link = {"Protocol": "dmx", "channel": slot}
    return model(name, start, port=port, connection=link, DisplayAs="DmxGeneral", parm1=channels)


def lines(plan):
    return [
        (each.setup.kind, each.summary().split(" on ")[0], each.summary().split(" from ")[1])
        for each in plan.dmx
    ]


def test_a_serial_port_keeps_its_slots_and_universes_and_a_second_has_no_uart():
    models = [ARCH, fixture("head", 505, 8, slot=5), fixture("fog", 513, 2), fixture("relay", 601, 1, port=2)]
    result = imported(models, [controller("yard", universe(7), universe(8))])
    assert lines(result.plans["yard"]) == [
        ("uart", "DMX slots 5-14", "universe/channel 7/505-8/4 and show channels 505-514"),
        ("virtual", "DMX slots 1-1", "universe/channel 8/91-8/91 and show channels 601-601"),
    ]
    assert result.left_out == {} and "serial port 2 of yard is virtual" in result.said


@pytest.mark.parametrize(("protocol", "kind"), [("DMX", "pro"), ("OpenDMX", "open-dmx"), ("LOR", "open-dmx")])
def test_a_serial_controller_becomes_an_adapter_of_the_first_node(protocol, kind):
    adapter = controller("usb", universe(1, 48, NetworkType=protocol, ComPort="COM3"))
    controllers = [adapter, controller("yard", universe(1)), controller("other", universe(2))]
    result = imported([fixture("dimmers", 3, 4, port=0), model("arch", 49)], controllers)
    assert lines(result.plans["yard"]) == [
        (kind, "DMX slots 1-6", "universe/channel 3/1-3/6 and show channels 1-6")
    ]
    assert result.left_out == {} and ("not as LOR" in result.said) == (protocol == "LOR")
    moved = updated(result.text, [fixture("dimmers", 3, 9, port=0), model("arch", 49)], controllers)
    assert moved.config.dmx[0].channels == 11


def test_a_controller_with_only_fixtures_gets_a_node_and_a_line_ends_at_512():
    result = imported([fixture("head", 1, 16), fixture("far", 600, 1)], [controller("yard", ddp())])
    assert result.plans["yard"].config.dmx[0].channels == 16
    assert "past slot 512" in result.left_out["far"]


def test_an_update_moves_a_line_keeps_its_adapter_and_removes_it_with_its_models():
    text = imported([ARCH, fixture("head", 31, 8)]).text.replace(
        "kind: uart", "kind: pro, device: /dev/ttyUSB3"
    )
    (port,) = updated(text, [ARCH, fixture("head", 61, 9)]).config.dmx
    assert (port.kind, port.show_channel, port.channels) == ("pro", 61, 9)
    assert updated(text, [ARCH]).dmx == ()


def test_an_upload_brings_a_line_and_the_next_without_one_removes_it(tmp_path):
    def serial(**keys):
        entry = {"type": "DMX-Open", "device": "ttyAMA0", "enabled": 1, "channelCount": 16} | keys
        x.post("/api/configfile/co-other.json", {"channelOutputs": [entry]})

    def upload():
        x.upload([string("arch", 1, 2)], inputs=[universes(7, 1, size=40)])
        return yaml.safe_load(node.config.read_text()).get("dmx")

    outputs = "outputs: [{name: port-1, chip: WS2811, driver: virtual, pixels: 2}]\n"
    with fpp_node(tmp_path, outputs + "dmx: [{name: heads, kind: virtual, port: 1}]\n") as (node, port):
        x = Xlights(port)
        serial(startChannel=31)
        address = {"universe": 7, "channel": 31, "show_channel": 31, "channels": 10}
        assert upload() == [{"name": "heads", "kind": "virtual", "port": 1, **address}]
        serial(startChannel=-3)
        assert {"slot": 5, "show_channel": 1, "channels": 12}.items() <= upload()[0].items()
        assert upload() is None


def test_ddp_takes_away_a_lines_universe_only_if_xlights_had_set_it():
    models = [ARCH, fixture("head", 31, 8)]
    text = imported(models, [controller("yard", universe(7))]).text
    assert updated(text, models).config.dmx[0].universe is None
    for_a_desk = imported(models).text.replace("universe: 3", "universe: 9, channel: 5")
    assert updated(for_a_desk, models).config.dmx[0].universe == 9


def test_new_ports_do_not_call_for_a_new_patch_of_xlights_own_line():
    text = imported([ARCH, fixture("head", 301, 8)]).text.replace(", universe: 3", "")
    before, report = plan(text), Report()
    update = NodeUpdate(before, report)
    body = json.dumps(strings_body([string("arch", 1, 10)], [string("tree", 31, 10)])).encode()
    set_strings(update, read_strings(body, patched_controller(before)), False, report)
    assert "port-2" in update.applied_to(text).text
    assert not report.warnings
