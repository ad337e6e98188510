"""`pixelnode export xlights`."""

import json
from xml.etree import ElementTree

from click.testing import CliRunner

from pixelnode.cli.main import pixelnode
from pixelnode.formats.packets import ddp
from pixelnode.inputs.answers import Identity, ddp_reply

CONFIG = """
name: porch
first_channel: 1001
inputs: {artnet: {offset: -1}}
outputs:
  - {name: panel, chip: SK6813, driver: pwm, pixels: 256, row: 16}
  - {name: flood, chip: SK6812-RGBW, driver: spi, pixels: 6, group: 3, null_before: 1}
"""


def export(folder, config):
    (folder / "node.yaml").write_text(config)
    arguments = ["export", "xlights", str(folder / "node.yaml"), "--output", str(folder)]
    result = CliRunner(catch_exceptions=False).invoke(pixelnode, arguments)
    assert result.exit_code == 0
    return ElementTree.parse(folder / "pixelnode.xcontroller").getroot(), result.stdout


def test_it_matches_the_reply_to_discover(tmp_path):
    vendor, _ = export(tmp_path, CONFIG)
    reply = ddp_reply(ddp.Query(ddp.STATUS), Identity("porch", "192.0.2.10", "255.255.255.0", bytes(6)))
    status = json.loads(reply[10:].rstrip(b"\0"))["status"]
    assert (vendor.get("Name"), vendor.find("Controller").get("Name")) == (status["man"], status["mod"])


def test_it_claims_only_what_the_node_does(tmp_path):
    vendor, _ = export(tmp_path, CONFIG.replace("offset: -1", "enabled: false"))
    (variant,) = vendor.findall("Controller/Variant")
    assert [protocol.text for protocol in variant.find("InputProtocols")] == ["ddp", "e131"]
    assert [protocol.text for protocol in variant.find("PixelProtocols")] == ["ws2811", "sk6812rgbw"]
    assert (variant.findtext("MaxPixelPort"), variant.findtext("MaxPixelPortChannels")) == ("2", "768")
    assert not [child.tag for child in variant if "Upload" in child.tag or "Control" in child.tag]


def test_the_settings_are_those_of_the_patch(tmp_path):
    _, settings = export(tmp_path, CONFIG)
    assert "Channels 776, Keep Channel Numbers on" in settings
    assert "must start at channel 1001" in settings
    assert "E131: universe 1 of 480 channels; universe 2-3 of 510 channels" in settings
    assert "ArtNet: universe 0 of 480 channels; universe 1-2 of 510 channels" in settings
    assert "port 1, panel: 256 nodes, RGB Nodes, start channel 1001 or #1:1" in settings
    assert "port 2, flood: 2 nodes, RGBW Nodes, start channel 1769 or #3:1" in settings


def test_nodes_that_all_start_at_channel_1_are_put_one_after_another(tmp_path):
    _, settings = export(
        tmp_path, "outputs: [{chip: SK6813, driver: spi, pixels: 10}]\nnodes: {a: , b: , c: }"
    )
    assert settings.count("must start at channel 1;") == 1
    assert "`first_channel: 31`" in settings and "`first_channel: 61`" in settings
    assert "start channel 61 or #1:1" in settings


def test_with_uploads_on_it_has_the_port_that_shows_a_rejection(tmp_path):
    variant = export(tmp_path, CONFIG + "xlights: {enabled: true}")[0].find("Controller/Variant")
    assert variant.find("SupportsUpload") is not None
    assert [variant.findtext(key) for key in ("MaxPWMPort", "MaxPixelPort")] == ["1", "24"]
