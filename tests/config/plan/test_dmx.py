"""The `dmx` section: its addresses, its mistakes, and the boot settings that free the UART."""

import pytest

from pixelnode.host.setup.driver_host import device_findings, host_settings
from pixelnode.host.setup.edits import apply_edit, host_edits
from pixelnode.host.system import System
from support.pi_files import PiFiles
from support.plans import mistakes, plan, strip

LANE = "outputs: [{{name: a, chip: WS2811, driver: dpi, gpio: {}, pixels: 1}}]\n"


def test_a_port_follows_the_outputs_and_may_span_two_universes():
    address = "universe: 9, channel: 509, universe_size: 510"
    ports = f"{{kind: virtual, channels: 4}}, {{kind: uart, {address}, channels: 4}}"
    first, second = plan(strip(pixels=10, top=f"dmx: [{ports}]")).dmx
    assert "2/1-2/4 and show channels 31-34" in first.summary()
    assert "9/509-10/2 and show channels 35-38" in second.summary()


def test_a_port_on_a_strips_universe_is_a_warning():
    (warning,) = plan(strip(top="dmx: [{kind: uart, universe: 1}]")).warnings
    assert "dmx-1 overlaps a" in warning.cause


@pytest.mark.parametrize(
    ("top", "ports", "key", "words"),
    [
        (LANE.format(14), "{kind: uart}", "dmx[0].kind", "GPIO 14 is already used by output 'a'"),
        (LANE.format(15), "{kind: uart}", "dmx[0].kind", "needs it as the UART's input"),
        (LANE.format(4), "{kind: uart, gpio: 4, device: /dev/ttyAMA3}", "dmx[0].gpio", "GPIO 4"),
        ("board: pi3\n", "{kind: uart, gpio: 0, device: /dev/ttyAMA2}", "dmx[0].gpio", "no UART that sends"),
        ("", "{kind: uart}, {kind: uart}", "dmx[1].device", "uses /dev/ttyAMA0 already"),
        ("", "{kind: pro}", "dmx[0].device", "/dev/serial/by-id"),
        ("", "{kind: uart, device: /dev/serial0}", "dmx[0].device", "debug socket"),
        ("", "{kind: uart, slot: 2}", "dmx[0].channels", "end at slot 513"),
        (LANE.format(4), "{kind: uart, name: a}", "dmx[0].name", "has this name"),
    ],
)
def test_mistakes(top, ports, key, words):
    (problem,) = mistakes(f"{top}dmx: [{ports}]")
    assert (problem.key, words in str(problem)) == (key, True), problem


@pytest.mark.parametrize(
    ("board", "own", "added"),
    [
        ("pi3", "", ["enable_uart=1", "dtoverlay=disable-bt"]),
        ("pi4", "enable_uart=1\n", ["dtoverlay=disable-bt"]),
        ("pi4", "enable_uart=0\ndtoverlay=miniuart-bt\n", ["enable_uart=1"]),
        ("pi5", "", ["dtoverlay=uart0-pi5"]),
    ],
)
def test_setup_frees_the_uart_once(tmp_path, board, own, added):
    pi, node = PiFiles(tmp_path, board), plan(f"board: {board}\ndmx: [{{kind: uart}}]")
    pi.write("/boot/firmware/config.txt", own)
    pi.write("/boot/firmware/cmdline.txt", "console=serial0,115200 console=tty1 rootwait\n")
    for is_first in True, False:
        edits = host_edits(host_settings(node), node.board, System(pi.root))
        assert any(edit.needs_reboot for edit in edits) == is_first
        for edit in (edit for edit in edits if edit.pending):
            apply_edit(edit, System(pi.root))
    assert pi.path("/boot/firmware/config.txt").read_text().split("[all]\n")[1].splitlines()[:-1] == added
    assert pi.path("/boot/firmware/cmdline.txt").read_text() == "console=tty1 rootwait\n"


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({}, "may be opened"),
        ({"/proc/cmdline": "console=ttyAMA0,115200"}, "the console is on"),
        (
            dict.fromkeys((f"/proc/device-tree/aliases/{n}" for n in ("serial1", "uart0")), "/soc/a"),
            "Bluetooth's",
        ),
    ],
)
def test_a_uart_that_is_not_free_is_not_opened(tmp_path, files, words):
    pi = PiFiles(tmp_path, "pi4")
    for name, text in {"/dev/ttyAMA0": "", **files}.items():
        pi.write(name, text)
    (finding,) = device_findings(plan("dmx: [{kind: uart}]").dmx[0].device, System(pi.root))
    assert words in finding.cause
    assert finding.severity == ("missing" if files else "ok")


def test_a_hat_decides_about_the_uart():
    problem, _ = mistakes("hat: dpipixels-24\ndmx: [{kind: uart}]")
    assert "GPIO 14" in problem.cause
    assert plan("hat: dpipixels-24\ndmx: [{kind: uart, gpio: 0, device: /dev/ttyAMA2}]").warnings == ()
    assert (
        plan("hat: pi-hat\noutputs: [{port: 1, chip: WS2811, pixels: 1}]\ndmx: [{kind: uart}]").warnings == ()
    )
    assert "gpio=18=op,dh" in host_settings(plan("hat: bitwizard-dmx\ndmx: [{kind: uart}]")).config_lines
