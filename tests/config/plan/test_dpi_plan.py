"""Modes, pins and clashes of the dpi driver, and the pins that a controller's ports get."""

import re
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import pytest

from pixelnode.config.plan.audio import audio_problems
from pixelnode.config.plan.boards import BOARDS as ALL_BOARDS
from pixelnode.config.plan.boards import find_board
from pixelnode.config.plan.devices import PinChoice
from pixelnode.config.plan.pins import WantedPort, assign_pins, driver_choices
from pixelnode.config.plan.timing import scan_out_report, scan_out_rows
from pixelnode.config.schema.chips import find_chip
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.config.schema.shows import Audio
from pixelnode.formats.chips.catalogue import CHIPS
from pixelnode.formats.chips.chip import Window
from support.wires import device, plan, wire

BOARDS = ["zero2", "pi3", "pi4", "pi5"]
ONE_WIRE = [chip for chip in CHIPS if not chip.clocked]
PLAIN = "SK6805-EC15"


def the_problem(*wires, board="pi4"):
    (problem,) = plan(*wires, board=board)[1]
    assert problem.fix
    return problem


@pytest.mark.parametrize("board", BOARDS)
def test_any_two_chips_share_a_mode_with_the_usual_margins(board):
    for chips in combinations(ONE_WIRE, 2):
        found = device(*(wire("dpi", chip) for chip in chips), board=board)
        margin = min(pulse.margin for lane in found.lanes for pulse in lane.timing())
        assert margin - found.setup.jitter_ns >= 25, chips
        assert len({lane.framing.plan.period_ns for lane in found.lanes}) == 1


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize(
    "chips", [["SK9816-EC20", PLAIN, "SK6813"], ["WS281x"], ["WS2812B", "SK9816MICRO"]], ids=str
)
def test_24_lanes_of_800_refresh_over_40_times_a_second(board, chips):
    assert device(*(wire("dpi", chips[n % len(chips)], 800) for n in range(24)), board=board).max_fps > 40.2


@pytest.mark.parametrize(("board", "lowest_khz"), [("pi3", 1280), ("pi4", 3600), ("pi5", 1000)])
def test_no_mode_is_beyond_the_board(board, lowest_khz):
    for chip in ONE_WIRE:
        mode = device(wire("dpi", chip, 1), board=board).setup.mode
        assert mode.khz >= lowest_khz and mode.width <= 2048 and min(mode.frame_blanking) >= 1
        assert 200 <= 1 / mode.seconds < 210


@pytest.mark.parametrize("board", ["pi3", "pi4"])
@pytest.mark.parametrize("chip", ["SK9816-EC20", "SK6812-RGBW"])
def test_the_length_that_is_advised_is_the_most_that_fits(board, chip):
    problem = the_problem(wire("dpi"), wire("dpi", chip, 20_000), board=board)
    most = int(re.search(r"at most ([\d,]+)", problem.fix)[1].replace(",", ""))
    assert problem.key == "outputs[1].pixels"
    assert device(wire("dpi"), wire("dpi", chip, most), board=board).setup.mode.seconds < 0.1
    assert the_problem(wire("dpi"), wire("dpi", chip, most + 1), board=board)


def test_the_window_that_cannot_be_met_is_named():
    chip = find_chip("WS2811", {})
    lows = {"t0l": Window(1850, 2150), "t1l": Window(1150, 1450)}
    slow = replace(
        chip, name="slow", timing=replace(chip.timing, t0h=Window(350, 650), t1h=Window(1050, 1350), **lows)
    )
    assert device(wire("dpi", slow)).max_fps
    problem = the_problem(wire("dpi", "WS2812B"), wire("dpi", slow))
    assert problem.key == "outputs[1].chip"
    assert re.search(r"both slow and WS2812B: for \w+, its T[01][HL] must be \d+–\d+ ns", problem.cause)
    narrow = replace(chip, timing=replace(chip.timing, t0h=Window(300, 330)))
    assert "cannot draw WS2811: its T0H must be 300–330 ns" in the_problem(wire("dpi", narrow)).cause


def test_the_stretched_low_is_reported_and_not_refused():
    (found,), problems = plan(wire("dpi", "WS2812B", 800), wire("dpi", PLAIN), board="pi3")
    assert not problems
    assert [(low.name, low.actual) for low in scan_out_report(found, found.lanes[0]).stretched] == [
        ("T0L", 2187.5),
        ("T1L", 1875),
    ]
    first, second = (dict(scan_out_rows(found, lane)) for lane in found.lanes)
    assert first["mode"] == "384 × 200 at 3,200 kHz, refresh 40.6 Hz"
    assert "24.6 ms at most" in first["wait"]
    assert "one low in 96: T0L to 2188 ns, past the datasheet's 1000" in first["gap"]
    assert "within the datasheet" in second["gap"]


def test_the_default_pin_is_the_lowest_that_no_output_takes():
    devices, problems = plan(*[wire("dpi")] * 4, wire("dpi", gpio=5), wire("spi"), wire("pwm", gpio=12))
    assert not problems
    assert [lane.gpio for lane in devices[0].lanes] == [4, 6, 7, 13, 5]


@pytest.mark.parametrize(
    ("wires", "board", "key", "cause"),
    [
        ([wire("dpi", gpio=3)], "pi4", "outputs[0].gpio", "cannot send on GPIO 3"),
        ([wire("dpi", gpio=28)], "pi4", "outputs[0].gpio", "cannot send on GPIO 28"),
        ([wire("dpi", dma=10)], "pi4", "outputs[0].dma", "takes no dma"),
        ([wire("dpi", "APA102")], "pi4", "outputs[0].driver", "clock line"),
        ([wire("dpi")], "zero", "outputs[0].driver", "does not work on a Raspberry Pi Zero"),
        ([wire("dpi")] * 25, "pi5", "outputs[24].driver", "use them all"),
        ([wire("dpi", gpio=9), wire("dpi", gpio=9)], "pi4", "outputs[1].gpio", "already used by 'out0'"),
        ([wire("pwm"), wire("dpi", gpio=18)], "pi4", "outputs[1].gpio", "GPIO 18 is already used"),
        ([wire("dpi", gpio=21), wire("pcm")], "pi3", "outputs[1].driver", "GPIO 21 is already used"),
        ([wire("spi"), wire("dpi", gpio=8)], "pi4", "outputs[1].gpio", "as chip select 0 of SPI0"),
        ([wire("spi"), wire("dpi", gpio=9)], "pi4", "outputs[1].gpio", "as MISO of SPI0"),
        ([wire("dpi", gpio=11), wire("spi")], "pi4", "outputs[1].device", "as the clock of SPI0"),
        ([wire(device="/dev/spidev0.1"), wire("dpi", gpio=7)], "pi4", "outputs[1].gpio", "chip select 1"),
        ([wire(device="/dev/spidev3.0"), wire("dpi", gpio=4)], "pi5", "outputs[1].gpio", "of SPI3"),
    ],
)
def test_mistakes(wires, board, key, cause):
    problem = the_problem(*wires, board=board)
    assert (problem.key, problem.warning) == (key, False)
    assert cause in problem.cause


@pytest.mark.parametrize(
    ("wires", "board", "pin"),
    [
        ([wire(device="/dev/spidev0.1"), wire(device="/dev/spidev3.0")], "pi5", "GPIO 7"),
        ([wire("pwm"), wire("spi", "SK9822", device="/dev/spidev1.0")], "pi4", "GPIO 18"),
    ],
)
def test_a_clash_on_a_pin_without_pixels_still_runs_with_a_warning(wires, board, pin):
    devices, (problem,) = plan(*wires, board=board)
    assert len(devices) == 2 and problem.warning and problem.cause.startswith(pin)


def test_only_lanes_on_its_pins_rule_out_an_i2s_card():
    card, board = Audio(device="alsa/plughw:CARD=sndrpihifiberry"), find_board("pi4")
    assert not audio_problems(card, plan(wire("dpi", gpio=17), wire("dpi", gpio=22))[0], board)
    assert "DPI on GPIO 19" in audio_problems(card, plan(wire("dpi", gpio=19))[0], board)[0].cause


def test_devices_exclude_each_other_by_what_they_claim():
    pwm = device(wire("pwm"))
    assert pwm.excludes(device(wire("pcm"))) and not pwm.excludes(device(wire("pcm", dma=9)))
    assert pwm.excludes(device(wire("dpi", gpio=18))) and not pwm.excludes(device(wire("dpi")))


def pins(ports, board="pi4", wired=(), clocked=()):
    strips = [
        WantedPort(port, find_chip("APA102" if port in clocked else "WS281x", {}), 100) for port in ports
    ]
    return assign_pins(strips, find_board(board), wired)


def test_ports_take_dpi_only_when_the_other_drivers_are_too_few():
    assert pins([1, 2, 3]) == [
        PinChoice("pwm", 18),
        PinChoice("pwm", 19),
        PinChoice("spi", device="/dev/spidev0.0"),
    ]
    ports = [1, 2, 5, 7, 24, 30]
    assert pins(ports) == [PinChoice("dpi", gpio) for gpio in (4, 5, 8, 10, 27, 6)]
    assert pins(range(1, 27), "pi3")[23:] == [PinChoice("dpi", 27), None, None]
    assert pins(range(1, 7), "zero").count(None) == 3


def test_a_clocked_port_keeps_spi_and_the_lanes_move_around_it():
    assert pins(range(1, 8), clocked={2}) == [
        PinChoice("dpi", 4), PinChoice("spi", device="/dev/spidev0.0"),
        *(PinChoice("dpi", gpio) for gpio in (6, 7, 5, 12, 13)),
    ]  # fmt: skip


def test_a_further_port_joins_the_lanes_that_are_wired():
    assert pins([9], wired=[(WantedPort(1, CHIPS[0], 5), PinChoice("dpi", 4))]) == [PinChoice("dpi", 12)]


def test_a_driver_that_is_not_configured_is_not_imported(tmp_path):
    (config := tmp_path / "node.yaml").write_text("outputs: [{chip: SK6813, driver: dpi, pixels: 1}]")
    source = f"import sys, pixelnode.node.node; pixelnode.check({str(config)!r}); print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", source], capture_output=True, text=True, check=True
    ).stdout
    assert set(re.findall(r"pixelnode\.outputs\.drivers\.(\w+)\.", modules)) == {"dpi"}


def test_the_table_offers_what_the_planner_accepts():
    for board in ALL_BOARDS:
        assert board.can_run(DRIVERS["dpi"]) == (board.name in ("pi3", "pi4", "pi5", "zero2"))
        for choice in driver_choices(board):
            for gpio in choice["gpios"] or [None]:
                problems = plan(wire(choice["name"], gpio=gpio), board=board.name)[1]
                assert choice["works"] == (not problems), (board.name, choice["name"], gpio)
