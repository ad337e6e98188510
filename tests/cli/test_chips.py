import json

from click.testing import CliRunner

from pixelnode.cli.main import pixelnode
from pixelnode.formats.chips.catalogue import CHIPS


def chips(*arguments):
    return CliRunner().invoke(pixelnode, ["chips", *arguments])


def test_the_list_has_every_name_and_marks_what_is_assumed():
    listing = chips().stdout
    assert all(name in listing for chip in CHIPS for name in (chip.name, *chip.aliases))
    rows = {line.split()[0]: line for line in listing.splitlines() if line}
    assert "*" not in rows["SK9816-EC20"]
    assert "20*" in rows["WS2812B"]


def test_one_chip():
    assert "at most level 4, 5.2 mA" in chips("sk9816-ec20").stdout
    assert "over 80 µs" in chips("sk6805").stdout
    assert "3.125 MHz" in chips("apa102").stdout
    assert chips("SK9816").exit_code == 2


def test_json():
    found = {chip["name"]: chip for chip in json.loads(chips("--json").stdout)["chips"]}
    assert found["SK9816-EC20"]["gain"]["currents_ma"][::3] == [1.75, 5.2, 8.65, 12.1, 15.55, 19]
    assert {"name": "period", "least_ns": 1200, "most_ns": None} in found["SK6813"]["timing"]
    assert found["SK6813"]["assumed"] == ["timing"]
