"""What an import and an update write for a kept controller's `data`."""

import pytest
import yaml

from support.fpp import OUT, Xlights, fpp_node, udp_out_body, universes
from support.xlights import controller, ddp, imported, model, updated

CONTROLLERS = [controller("yard", ddp(30)), controller("kept", ddp(90, ComPort="192.0.2.50"))]
ARCH = model("arch", 31)
FOG = model("fog", 61, port=0, DisplayAs="DmxGeneral", parm1=2)


@pytest.mark.parametrize(
    ("models", "data"), [([ARCH], "pixels"), ([FOG], "dmx"), ([ARCH, FOG], "dmx"), ([], None)]
)
def test_the_models_say_what_a_target_is(models, data):
    result = imported([model("a"), *models], CONTROLLERS, keep=["kept"])
    assert result.plans["yard"].config.forward[0].data == data
    assert ("no look or brightness" in result.said) == (len(models) == 2)


def test_an_update_keeps_dmx_and_takes_pixels_back_for_a_new_fixture():
    def after(text, *models):
        return updated(text, [model("a"), *models], CONTROLLERS).config.forward[0].data

    text = imported([model("a"), ARCH], CONTROLLERS, keep=["kept"]).text
    assert after(text, ARCH, FOG) == "dmx"
    assert after(text.replace("data: pixels", "data: dmx"), ARCH) == "dmx"
    assert after(text.replace(", data: pixels", ""), ARCH) == "pixels"


def test_fpp_connects_models_say_it_too(tmp_path):
    rows = (101, 30, 3), (201, 16, 1), (301, 3, 3)
    keys = "StartChannel", "ChannelCount", "ChannelCountPerNode"
    targets = [
        universes(n, 1, 50, 100 * n + 1, address="127.0.0.7", description=f"t{n}") for n in range(1, 5)
    ]
    with fpp_node(tmp_path, "outputs: [{chip: WS2811, driver: virtual, pixels: 2}]\n") as (node, port):
        xlights = Xlights(port)
        xlights.post(OUT + "universeOutputs", udp_out_body(*targets))
        xlights.post("/api/models", {"models": [dict(zip(keys, row, strict=True)) for row in rows]})
        written = yaml.safe_load(node.config.read_text())["forward"]
    assert [entry.get("data") for entry in written] == ["pixels", "dmx", "dmx", None]
