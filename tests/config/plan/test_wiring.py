import re
from dataclasses import replace

import pytest

from pixelnode.config.plan.boards import find_board
from pixelnode.config.schema.chips import find_chip
from pixelnode.core.errors import Mistake
from pixelnode.formats.chips.chip import Window
from support.wires import device, plan, wire

PLAIN = "SK6805-EC15"


def errors(*wires, **options):
    return {problem.key: problem for problem in plan(*wires, **options)[1] if not problem.warning}


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("PI4", "pi4"),
        ("Raspberry Pi 4 Model B", "pi4"),
        ("rpi-5", "pi5"),
        ("Pi Zero 2 W", "zero2"),
        ("cm4", "pi4"),
    ],
)
def test_board_names(spelling, name):
    assert find_board(spelling).name == name


def test_an_unknown_board():
    with pytest.raises(Mistake, match="not a known board"):
        find_board("pi6")


def test_a_full_board():
    devices, problems = plan(
        wire("pwm", PLAIN, gpio=13), wire("spi"), wire("pcm", dma=9), wire("virtual"), wire("pwm", leds=500)
    )
    assert not problems
    assert {found.key: [lane.pin for lane in found.lanes] for found in devices} == {
        "pwm": ["GPIO 13 (PWM1, DMA 10)", "GPIO 18 (PWM0, DMA 10)"],
        "spi0": ["/dev/spidev0.0 (GPIO 10)"],
        "pcm": ["GPIO 21 (PCM, DMA 9)"],
        "virtual:out3": ["virtual"],
    }
    assert devices[0].lanes[0].max_fps == devices[0].max_fps < 70


@pytest.mark.parametrize(
    ("wires", "board", "key", "cause"),
    [
        ([wire(), wire(device="/dev/spidev0.1")], "pi4", "outputs[1].device", "share its MOSI"),
        ([wire("pwm"), wire("pwm", gpio=12)], "pi4", "outputs[1].gpio", "GPIO 12 and 18 are one channel"),
        ([wire("pcm"), wire("pcm")], "pi4", "outputs[1].driver", "PCM is already used by 'out0'"),
        ([wire("pwm"), wire("pcm")], "pi4", "outputs[1].dma", "both use DMA channel 10"),
        ([wire("pcm", dma=9), wire("pwm", dma=9)], "pi4", "outputs[1].dma", "both use DMA channel 9"),
        ([wire("pwm", dma=9), wire("pwm", gpio=13, dma=8)], "pi4", "outputs[1].dma", "share one DMA"),
        ([wire("pwm", dma=5)], "pi3", "outputs[0].dma", "SD card"),
        ([wire("pwm", dma=0)], "pi3", "outputs[0].dma", "SD card"),
        ([wire("pwm", dma=11)], "pi4", "outputs[0].dma", "cannot feed"),
        ([wire("pwm", gpio=21)], "pi4", "outputs[0].gpio", "cannot send on GPIO 21"),
        ([wire("pwm", gpio=0)], "pi4", "outputs[0].gpio", "cannot send on GPIO 0"),
        ([wire("pcm", gpio=18)], "pi4", "outputs[0].gpio", "cannot send on GPIO 18"),
        ([wire("spi", gpio=18)], "pi4", "outputs[0].gpio", "MOSI"),
        ([wire("pwm")], "pi5", "outputs[0].driver", "does not work on a Raspberry Pi 5"),
        ([wire("pcm")], "generic", "outputs[0].driver", "does not work"),
        ([wire("pwm", "APA102")], "pi4", "outputs[0].driver", "clock line"),
        ([wire(device="/dev/spidev1.0")], "pi4", "outputs[0].device", "no DMA"),
        ([wire(device="/dev/spidev10.0")], "pi5", "outputs[0].device", "no SPI10"),
        ([wire(device="/dev/spidev3.0")], "pi3", "outputs[0].device", "no SPI3"),
        ([wire("pwm", device="/dev/spidev0.0")], "pi4", "outputs[0].device", "takes no device"),
        ([wire("spi", dma=10)], "pi4", "outputs[0].dma", "takes no dma"),
        ([wire("virtual", gpio=18)], "pi4", "outputs[0].gpio", "takes no gpio"),
        (
            [wire("pcm"), wire("spi", "SK9822", device="/dev/spidev1.0")],
            "pi4",
            "outputs[1].device",
            "GPIO 21",
        ),
        (
            [wire("spi", PLAIN, device="/dev/spidev1.0"), wire("spi", PLAIN, device="/dev/spidev6.0")],
            "pi4",
            "outputs[1].device",
            "GPIO 20",
        ),
    ],
)
def test_mistakes(wires, board, key, cause):
    found = errors(*wires, board=board)
    assert list(found) == [key]
    assert cause in found[key].cause
    assert found[key].fix


@pytest.mark.parametrize(
    "path",
    [
        "/etc/passwd",
        "/dev/mmcblk0",
        "/dev/spidev0.0/../mem",
        "/dev/spidev0.0\n",
        "spidev0.0",
        "/dev/spidev\u0660.0",
        "",
    ],
)
@pytest.mark.parametrize("virtual", [False, True])
def test_only_an_spidev_node_is_a_device(path, virtual):
    assert (
        "not an SPI device"
        in errors(wire(device=path), board="generic", virtual=virtual)["outputs[0].device"].cause
    )


def test_every_mistake_comes_at_once():
    found = errors(wire("pwm", dma=5, leds=3000), wire("spi", leds=6000, dma=10), wire("pcm", gpio=4))
    assert set(found) == {
        f"outputs[{key}" for key in ("0].dma", "0].pixels", "1].pixels", "1].dma", "2].gpio")
    }


@pytest.mark.parametrize("board", ["pi3", "pi4"])
@pytest.mark.parametrize("driver", ["spi", "pwm", "pcm"])
@pytest.mark.parametrize("chip", ["SK9816-EC20", "SK6812-RGBW", "WS2812B-OLD"])
def test_the_length_that_is_advised_is_the_most_that_fits(board, driver, chip):
    fix = errors(wire(driver, chip, 20_000), board=board)["outputs[0].pixels"].fix
    most = int(re.search(r"at most ([\d,]+)", fix)[1].replace(",", ""))
    assert not errors(wire(driver, chip, most), board=board)
    assert errors(wire(driver, chip, most + 1), board=board)


def test_what_has_no_length_limit():
    assert not errors(wire(leds=20_000), board="pi5")
    assert not errors(wire("virtual", leds=20_000), wire("spi", "SK9822", 20_000))


def test_a_bus_without_dma_is_only_a_risk_without_a_gain_word():
    (problem,) = plan(wire("spi", PLAIN, device="/dev/spidev1.0"))[1]
    assert problem.warning
    assert not plan(wire("spi", "SK9822", device="/dev/spidev1.0"))[1]
    assert not plan(wire(device="/dev/spidev1.0"), board="pi5")[1]


@pytest.mark.parametrize("driver", ["spi", "pwm", "virtual"])
def test_a_chip_that_no_clock_can_draw(driver):
    chip = find_chip(PLAIN, {})
    chip = replace(chip, timing=replace(chip.timing, t0h=Window(300, 330)))
    assert "T0H must be 300–330 ns" in errors(wire(driver, chip))["outputs[0].chip"].cause


def test_virtual_swaps_every_driver_and_keeps_spis_waveform():
    devices, problems = plan(wire("pwm"), wire("pcm"), wire(), board="pi5", virtual=True)
    assert not problems
    assert [found.key for found in devices] == ["virtual:out0", "virtual:out1", "virtual:out2"]
    assert {found.lanes[0].framing for found in devices} == {device(wire()).lanes[0].framing}


def test_plans_are_equal_when_the_hardware_is_the_same():
    assert device(wire()) == device(wire(device="/dev/spidev0.0", gpio=10))
    assert device(wire("pwm")) == device(wire("pwm", gpio=18, dma=10))
    others = [
        wire(),
        wire(leds=11),
        wire(chip=PLAIN),
        wire(allow_unpinned_clock=True),
        wire(device="/dev/spidev0.1"),
    ]
    others += [wire("pwm"), wire("pwm", gpio=12), wire("pwm", dma=9)]
    assert len({device(keys) for keys in others}) == len(others)


def test_a_pi_5_points_pwm_to_a_free_bus_and_a_laptop_to_virtual():
    (on_pi5,) = errors(wire("spi"), wire("pwm"), board="pi5").values()
    assert "/dev/spidev1.0" in on_pi5.fix and "GPIO 20" in on_pi5.fix
    (elsewhere,) = errors(wire("pwm"), board="generic").values()
    assert "--virtual" in elsewhere.fix


def test_a_pi_5_has_dma_for_four_of_its_five_buses():
    wires = [wire(device=f"/dev/spidev{bus}.0") for bus in (0, 1, 2, 3, 5)]
    assert plan(*wires[:4], board="pi5")[1] == []
    assert [(p.key, p.warning) for p in plan(*wires, board="pi5")[1]] == [("outputs[4].device", True)]
