"""Pis that are set up rightly are not refused, and those that cannot work are told so."""

import os
import time

import pytest

from pixelnode.config.plan.boards import find_board
from pixelnode.config.plan.registry import PinRegistry
from pixelnode.config.plan.resources import gpio
from pixelnode.core.notices import Severity
from pixelnode.host.board import this_board
from pixelnode.host.setup.boot_files import read_boot_config
from pixelnode.host.setup.boot_pins import with_boot_lines
from pixelnode.host.setup.doctor import lacks_boot_settings
from pixelnode.host.setup.driver_host import device_findings, host_settings
from pixelnode.host.setup.edits import apply_edit, host_edits
from pixelnode.host.setup.ws281x_boards import ws281x_knows
from pixelnode.host.system import System
from pixelnode.outputs.drivers.spi import core_clock
from support.driver_process import DriverProcess
from support.pi_files import CONFIG_TXT, PiFiles
from support.plans import mistakes, plan
from support.simulated_pi import SimulatedPi

PWM = "outputs: [{chip: SK6813, driver: pwm, pixels: 1}]"


def clock_verdict(pi):
    (device,) = plan(PWM.replace("pwm", "spi"), board=find_board(pi.board)).devices
    return next(
        each.severity for each in device_findings(device, System(pi.root)) if "core clock" in each.cause
    )


@pytest.mark.parametrize(
    ("board", "config", "verdict"),
    [
        ("pi4", "core_freq_fixed=1", Severity.OK),
        ("pi3", "core_freq_fixed=1", Severity.OK),
        ("pi4", "core_freq_fixed=0", Severity.ERROR),
        ("pi4", "enable_uart=1", Severity.OK),
        ("pi4", "enable_uart=1\ndtoverlay=disable-bt", Severity.ERROR),
        ("pi4", "enable_uart=1\ndtoverlay=miniuart-bt", Severity.ERROR),
    ],
)
def test_ways_to_pin_the_core_clock(tmp_path, board, config, verdict):
    (pi := PiFiles(tmp_path, board)).write(CONFIG_TXT, config)
    assert clock_verdict(pi) is verdict


@pytest.mark.parametrize(
    ("config", "age", "verdict"),
    [
        ("core_freq_fixed=1", 500, Severity.WARNING),
        ("force_turbo=1", 500, Severity.OK),
        ("core_freq_fixed=1", 5, Severity.ERROR),
        ("force_turbo=1", 5, Severity.ERROR),
        ("", 500, Severity.ERROR),
        ("core_freq_fixed=1", 95, Severity.WARNING),  # just before a reboot without a network
        ("core_freq_fixed=1", -7200, Severity.WARNING),  # on a computer whose clock is ahead
    ],
)
def test_when_the_firmware_reports_a_lower_minimum(tmp_path, monkeypatch, config, age, verdict):
    monkeypatch.setattr(core_clock, "running_range", lambda system: (200, 500))
    (pi := PiFiles(tmp_path, "pi4")).write(CONFIG_TXT, config)
    pi.write("/proc/stat", f"btime {int(time.time()) - 100}\n")
    os.utime(pi.path(CONFIG_TXT), (0, time.time() - age))
    assert clock_verdict(pi) is verdict


SPI = "{chip: SK6813, driver: spi, pixels: 1}"


def set_up(pi, outputs):
    """The lines that `setup` adds to config.txt."""
    node, system = plan(f"outputs: [{outputs}]", board=find_board(pi.board)), System(pi.root)
    before = pi.path(CONFIG_TXT).read_text()
    for edit in host_edits(host_settings(node), node.board, system):
        if edit.pending:
            apply_edit(edit, system)
    assert not lacks_boot_settings(node, system)
    return pi.path(CONFIG_TXT).read_text().removeprefix(before).splitlines()


@pytest.mark.parametrize(
    ("board", "config", "outputs", "pins_it"),
    [
        ("pi4", "core_freq_fixed=1", SPI, False),
        ("pi4", "enable_uart=1", SPI, False),
        ("pi4", "force_turbo=1", SPI, False),
        ("pi4", "core_freq=400\ncore_freq_min=400", SPI, False),
        ("pi3", "enable_uart=1", SPI, False),
        ("pi3", "core_freq=250", SPI, False),
        ("pi4", "", SPI, True),
        ("pi4", "enable_uart=1\ndtoverlay=disable-bt", SPI, True),
        ("pi4", "[gpio4=1]\ncore_freq_fixed=1", SPI, True),
        ("pi4", "core_freq=7\ncore_freq_min=7", SPI, True),  # pinned where no divider fits
        ("pi4", "enable_uart=1", SPI + ", {chip: SK6813, driver: dpi, gpio: 14, pixels: 1}", True),
    ],
)
def test_setup_pins_the_core_clock_only_if_nothing_else_does(tmp_path, board, config, outputs, pins_it):
    (pi := PiFiles(tmp_path, board)).write(CONFIG_TXT, f"dtparam=spi=on\n{config}\n")
    assert any("core_freq" in line for line in set_up(pi, outputs)) is pins_it
    assert clock_verdict(pi) is Severity.OK


def test_an_overlay_of_the_owners_that_switches_spi0_on_is_enough(tmp_path):
    (pi := PiFiles(tmp_path, "pi5")).write(CONFIG_TXT, "dtoverlay=spi0-1cs\n")
    assert set_up(pi, SPI) == []


def test_setup_names_no_overlay_that_does_not_exist(tmp_path):
    output = SPI.replace("pixels", "device: /dev/spidev5.4, pixels")
    assert set_up(PiFiles(tmp_path, "pi5"), output) == []
    (warning,) = plan(f"outputs: [{output}]", board=find_board("pi5")).warnings
    assert "use /dev/spidev5.0" in warning.fix


@pytest.mark.parametrize(("board", "bus"), [("pi5", 3), ("pi4", 4)])
def test_setup_frees_gpio_7_for_the_bus_that_needs_it(tmp_path, board, bus):
    (pi := PiFiles(tmp_path, board)).write(CONFIG_TXT, "dtparam=spi=on\n")
    added = set_up(pi, f"{SPI}, {{chip: SK6813, driver: spi, device: /dev/spidev{bus}.0, pixels: 1}}")
    assert "dtoverlay=spi0-1cs" in added
    config = read_boot_config(System(pi.root), find_board(board))
    table = with_boot_lines(PinRegistry(), config, find_board(board))
    assert [line.name[:14] for line, claim in table if claim.resource == gpio(7)] == [f"dtoverlay=spi{bus}"]


@pytest.mark.parametrize(
    ("revision", "drivers"),
    [(0x9020E1, "spi or dpi"), (0x900061, "spi"), (0xA03150, "spi or dpi"), (0x9021B0, "spi or dpi")],
    ids=["3A+ 1.1", "CM1", "CM4S", "CM0"],
)
def test_check_and_doctor_name_a_board_that_the_library_does_not_know(tmp_path, revision, drivers):
    (pi := PiFiles(tmp_path)).identify("Raspberry Pi", revision)
    node = plan(PWM, board=this_board(System(pi.root)))
    found = [
        each for each in device_findings(node.devices[0], System(pi.root)) if each.severity is Severity.ERROR
    ]
    named = plan(f"board: {node.board.name}\n{PWM}", fallback=node.board)
    for (said,) in node.warnings, named.warnings, found:
        assert f"revision {revision:x}" in said.cause
        assert said.fix == f"use driver: {drivers}"


@pytest.mark.parametrize("revision", [0xA52082, 0xA02042, 0x2A02082, 0x1000010])
def test_only_the_64_bit_library_minds_the_maker_and_the_warranty(revision):
    assert (ws281x_knows(revision, 32), ws281x_knows(revision, 64)) == (True, False)


def test_our_list_of_boards_is_the_real_librarys(tmp_path):
    pi = SimulatedPi(tmp_path / "pi", "pi4")
    codes = [*range(0x20), *(0x800000 | m << 20 | t for m in range(1, 6) for t in _TYPES_AND_VERSIONS)]
    source = (
        "from pathlib import Path; from pixelnode.outputs.drivers.dma.ws281x import _library; result = []\n"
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
    ("output", "cause", "fix"),
    [
        ("chip: WS2815, driver: spi, pixels: 1000, max_current: 2A", "draw 2.1 A", "allow more than 2.1 A"),
        ("chip: mine, driver: spi, pixels: 300, max_current: 500mA", "draw 630 mA", "allow more than 630 mA"),
        ("chip: WS2811, driver: spi, pixels: 5455", "without a pause", "put at most 5,4"),
        ("chip: SK6812-RGBW, driver: pwm, pixels: 2500", "too long for one DMA transfer", "put at most 2,0"),
    ],
)
def test_a_config_that_needs_a_chips_former_figures_is_refused_with_its_fix(output, cause, fix):
    (problem,) = mistakes(f"chips: {{mine: {{like: WS2815}}}}\noutputs: [{{{output}}}]")
    assert cause in problem.cause and fix in problem.fix


def test_a_ws2811_keeps_its_whole_reset_though_the_stock_spi_buffer_is_then_too_small(tmp_path):
    node = plan("outputs: [{chip: WS2811, driver: spi, pixels: 335}]")
    found = device_findings(node.devices[0], System(PiFiles(tmp_path, bufsiz=4096).root))
    (error,) = (each for each in found if each.severity is Severity.ERROR)
    assert node.outputs[0].chip.timing.reset_ns == 280_000 and "spidev.bufsiz=65536" in error.fix
