import json
import re
import subprocess
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from pixelnode.cli.main import pixelnode
from support.process import needs


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def waveform(*arguments, **keys):
    output = {"chip": "SK6805-EC15", "driver": "spi", "pixels": 4} | keys
    other = {"name": "other", "chip": "WS2812B", "driver": "virtual", "pixels": 1}
    Path("c.yaml").write_text(json.dumps({"outputs": [output, other]}))
    return CliRunner().invoke(pixelnode, ["waveform", "c.yaml", *arguments])


def sigrok(decoder, annotation):
    needs("sigrok-cli")
    command = ["sigrok-cli", "-I", "vcd:downsample=10", "-i", "waveform.vcd", "-P", decoder, "-A", annotation]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [line.split(": ")[1] for line in printed.splitlines()]


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall("{*}text")]


@pytest.mark.parametrize("chip", ["SK6805-EC15", "SK6813", "WS2812B-OLD", "WS2815"])
@pytest.mark.parametrize(
    ("driver", "board"), [("spi", "pi5"), ("pwm", "pi3"), ("pcm", "pi4"), ("dpi", "pi5")]
)
def test_sigrok_reads_the_frame(chip, driver, board):
    assert (
        waveform("--board", board, "--colours", "112233,#AABBCD,ff0001", chip=chip, driver=driver).exit_code
        == 0
    )
    read = sigrok("rgb_led_ws281x:din=din", "rgb_led_ws281x=rgb:reset")
    assert read == ["#112233", "#aabbcd", "#ff0001", "#112233", "RESET"]


def test_sigrok_reads_null_pixels_and_the_gain_word():
    waveform("--colours", "123456", chip="SK9816-EC20", pixels=1, null_before=1, gain=[4, 4, 3])
    bits = "".join(sigrok("rgb_led_ws281x:din=din", "rgb_led_ws281x=bit"))
    assert bits == f"{0x000000_123456_3320:064b}"


def test_a_dpi_lane_is_drawn_with_its_line_gaps():
    waveform("--board", "pi3", "--colours", "000000", driver="dpi", gpio=27, pixels=9)
    rises = [int(ns) for ns in re.findall(r"#(\d+)\n1!", Path("waveform.vcd").read_text())]
    periods = [after - before for before, after in pairwise(rises)]
    assert len(rises) == 9 * 24
    assert {bit: ns for bit, ns in enumerate(periods, 1) if ns != 1250} == {96: 2500, 192: 2500}


def test_sigrok_reads_a_clocked_chip():
    assert waveform("--colours", "010203", chip="SK9822", pixels=1, gain=7).exit_code == 0
    assert not Path("waveform.svg").exists()
    assert (
        " ".join(sigrok("spi:clk=clk:mosi=din", "spi=mosi-data")) == "00 00 00 00 E7 03 02 01 00 00 00 00 00"
    )


def test_the_picture_puts_each_edge_inside_its_window():
    picture = waveform("--svg", "-", chip="SK9816-EC20").stdout
    assert {"T0H 320", "T1H 960", "800–1000"} <= set(texts(picture))
    root = ElementTree.fromstring(picture)
    windows = [(float(r.get("x")), float(r.get("width"))) for r in root.findall("{*}rect[@x]")]
    edges = [
        float(x) for p in root.findall("{*}path[@fill]") for x in re.findall(r"H([\d.]+)V", p.get("d"))[1:]
    ]
    assert len(edges) == 4
    assert all(left < edge < left + width for edge, (left, width) in zip(edges, windows, strict=True))
    assert not list(Path().glob("waveform.*"))


def test_a_name_stays_text():
    name = '</text><script>"&$end'
    assert waveform(name=name).exit_code == 0
    assert f"{name}: SK6805-EC15" in texts(Path("waveform.svg").read_text())
    assert "script" not in Path("waveform.vcd").read_text()


def test_what_would_puzzle_in_a_logic_analyser_is_said():
    printed = waveform(chip="SK9816-EC20", gain=[4, 4, 3]).stdout
    assert "gain word 33 20" in printed
    assert "assumes GRB" in printed
    assert "assume" not in waveform().stdout
    assert "SK6813 (timing assumed)" in waveform("--svg", "-", chip="SK6813").stdout


def test_another_output():
    printed = waveform("--output", "other").stdout
    assert "other: WS2812B" in printed
    assert "sigrok" in printed


@pytest.mark.parametrize(
    ("arguments", "keys", "message"),
    [
        (["--output", "othr"], {}, "did you mean other?"),
        (["--colours", "red"], {}, "not a colour"),
        (["--svg", "missing/x.svg"], {}, "cannot write"),
        (["--vcd", "c.yaml"], {}, "different files"),
        (["--svg", "x.svg"], {"chip": "APA102"}, "is clocked"),
    ],
)
def test_bad_usage(arguments, keys, message):
    result = waveform(*arguments, **keys)
    assert (result.exit_code, message in result.stderr) == (2, True)
