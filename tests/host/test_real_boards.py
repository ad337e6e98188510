"""Pis that are set up rightly are not refused, those that cannot work are told so, and old configs run."""

import os
import time
from functools import partial

import pytest

from pixelnode.drivers.spi import core_clock
from pixelnode.host.board import this_board
from pixelnode.host.boot_files import read_boot_config
from pixelnode.host.driver_host import device_findings, host_problems
from pixelnode.host.findings import Verdict
from pixelnode.host.system import System
from pixelnode.host.ws281x_boards import ws281x_knows
from pixelnode.plan.boards import find_board
from support.driver_process import DriverProcess
from support.pi_files import CONFIG_TXT, PiFiles
from support.plans import mistakes, plan
from support.simulated_pi import SimulatedPi

PWM = "outputs: [{chip: SK6813, driver: pwm, pixels: 1}]"


def clock_verdict(pi):
    (device,) = plan(PWM.replace("pwm", "spi"), board=find_board(pi.board)).devices
    return next(
        each.verdict for each in device_findings(device, System(pi.root)) if "core clock" in each.cause
    )


@pytest.mark.parametrize(
    ("board", "config", "verdict"),
    [
        ("pi4", "core_freq_fixed=1", Verdict.OK),
        ("pi3", "core_freq_fixed=1", Verdict.OK),
        ("pi4", "core_freq_fixed=0", Verdict.ERROR),
        ("pi4", "enable_uart=1", Verdict.OK),
        ("pi4", "enable_uart=1\ndtoverlay=disable-bt", Verdict.ERROR),
        ("pi4", "enable_uart=1\ndtoverlay=miniuart-bt", Verdict.ERROR),
    ],
)
def test_ways_to_pin_the_core_clock(tmp_path, board, config, verdict):
    (pi := PiFiles(tmp_path, board)).write(CONFIG_TXT, config)
    assert clock_verdict(pi) is verdict


@pytest.mark.parametrize(
    ("config", "age", "verdict"),
    [
        ("core_freq_fixed=1", 500, Verdict.WARNING),
        ("force_turbo=1", 500, Verdict.OK),
        ("core_freq_fixed=1", 5, Verdict.ERROR),
        ("force_turbo=1", 5, Verdict.ERROR),
        ("", 500, Verdict.ERROR),
    ],
)
def test_when_the_firmware_reports_a_lower_minimum(tmp_path, monkeypatch, config, age, verdict):
    monkeypatch.setattr(core_clock, "running_range", lambda system: (200, 500))
    (pi := PiFiles(tmp_path, "pi4")).write(CONFIG_TXT, config)
    pi.write("/proc/stat", f"btime {int(time.time()) - 100}\n")
    os.utime(pi.path(CONFIG_TXT), (0, time.time() - age))
    assert clock_verdict(pi) is verdict


@pytest.mark.parametrize(
    ("revision", "drivers"),
    [(0x9020E1, "spi or dpi"), (0x900061, "spi"), (0xA03150, "spi or dpi"), (0x9021B0, "spi or dpi")],
    ids=["3A+ 1.1", "CM1", "CM4S", "CM0"],
)
def test_check_and_doctor_name_a_board_that_the_library_does_not_know(tmp_path, revision, drivers):
    (pi := PiFiles(tmp_path)).identify("Raspberry Pi", revision)
    node = plan(PWM, board=this_board(System(pi.root)))
    found = [
        each for each in device_findings(node.devices[0], System(pi.root)) if each.verdict is Verdict.ERROR
    ]
    for (said,) in node.warnings, found:
        assert f"revision {revision:x}" in said.cause
        assert said.fix == f"use driver: {drivers}"


@pytest.mark.parametrize("revision", [0xA52082, 0xA02042, 0x2A02082, 0x1000010])
def test_only_the_64_bit_library_minds_the_maker_and_the_warranty(revision):
    assert (ws281x_knows(revision, 32), ws281x_knows(revision, 64)) == (True, False)


def test_our_list_of_boards_is_the_real_librarys(tmp_path):
    pi = SimulatedPi(tmp_path / "pi", "pi4")
    codes = [*range(0x20), *(0x800000 | m << 20 | t for m in range(1, 6) for t in _TYPES_AND_VERSIONS)]
    source = (
        "from pathlib import Path; from pixelnode.drivers.dma.ws281x import _library; result = []\n"
        "for code in codes:\n"
        "    cpuinfo.write_text(f'Revision\\t: {code:04x}\\n'); tree.write_bytes(code.to_bytes(4))\n"
        "    result.append(bool(_library().rpi_hw_detect()))"
    )
    files = {"cpuinfo": pi.path("/proc/cpuinfo"), "tree": pi.path("/proc/device-tree/system/linux,revision")}
    with DriverProcess(pi) as process:
        known = process.run(source, codes=codes, **files)
    assert known == [ws281x_knows(code, 64 if os.uname().machine == "aarch64" else 32) for code in codes]


_TYPES_AND_VERSIONS = [
    processor << 12 | kind << 4 | version
    for processor, kinds in enumerate(
        [(2, 3, 6, 9, 12), (4,), (4, 8, 10, 13, 14, 16, 18, 27), (17, 19, 20, 21)]
    )
    for kind in kinds
    for version in range(6)
]


def test_a_cm0_reads_its_own_sections(tmp_path):
    (pi := PiFiles(tmp_path)).identify("Raspberry Pi Compute Module 0 Rev 1.0", 0x9021B0)
    pi.write(CONFIG_TXT, "".join(f"[{name}]\n{name}=1\n" for name in ("cm0", "pi02", "pi3", "cm3", "pi0w")))
    config = read_boot_config(system := System(pi.root), this_board(system))
    assert [key for key, _ in config.lines] == ["cm0", "pi02"]


@pytest.mark.parametrize(
    "output",
    [
        "chip: WS2815, driver: spi, pixels: 300, max_current: 500mA",
        "chip: mine, driver: spi, pixels: 300, max_current: 500mA",
        "chip: WS2811, driver: spi, pixels: 5455",
        "chip: SK6812-RGBW, driver: pwm, pixels: 2500",
    ],
)
def test_a_config_that_a_corrected_figure_would_refuse_runs_with_a_warning(output):
    other = "{chip: WS2811, driver: pcm, dma: 9, pixels: 1}" if "WS2811" not in output else ""
    node = plan(f"chips: {{mine: {{like: WS2815}}}}\noutputs: [{{{output}}}, {other}]")
    (warning,) = node.warnings
    assert "figures that an earlier release had" in warning.cause
    assert not other or node.outputs[1].chip.timing.reset_ns == 280_000


def test_a_config_that_never_ran_is_still_refused():
    (problem,) = mistakes("outputs: [{chip: WS2815, driver: spi, pixels: 300, max_current: 200mA}]")
    assert "draw 630 mA" in problem.cause


def test_a_frame_that_fitted_the_stock_spi_buffer_still_goes_out(tmp_path):
    fits = partial(host_problems, system=System(PiFiles(tmp_path, bufsiz=4096).root))
    node = plan("outputs: [{chip: WS2811, driver: spi, pixels: 335}]", host_problems=fits)
    assert (fits(node), "spidev.bufsiz" in node.warnings[0].cause) == ([], True)
