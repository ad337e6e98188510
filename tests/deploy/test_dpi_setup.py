"""`setup` and `doctor` for DPI lanes and for buses that share pins, on the files of a freshly flashed Pi."""

import fcntl
import json
import subprocess

import pytest

from support import process, scratch_root
from support.deployment import STOCK_CMDLINE, STOCK_CONFIG, flashed_pi, snapshot
from support.display import ALL_LANES, CARD, CMDLINE, MODES
from support.live_node import LiveNode
from support.pi_files import CMDLINE_TXT, CONFIG_TXT
from support.simulated_pi import SimulatedPi

OVERLAY = "/boot/firmware/overlays/pixelnode-pins.dtbo"
DPI_LINES = ["dtoverlay=vc4-kms-dpi-generic,rgb888,hactive=8192", "dtoverlay=pixelnode-pins"]
SPI = "{chip: SK9822, driver: spi, pixels: 9}"
BOARD_TREE = """/dts-v1/;
/ { soc { gpio: gpio { all: all { brcm,pins = <0 1 2>; }; }; dpi: dpi { pinctrl-0 = <&all>; }; }; };
"""


def lanes(*gpios, chip="SK6805-EC15"):
    return [f"{{chip: {chip}, driver: dpi, gpio: {gpio}, pixels: 9}}" for gpio in gpios]


@pytest.fixture
def pi(tmp_path):
    return flashed_pi(tmp_path / "pi")


def run(command, pi, outputs, *options):
    return json.loads(scratch_root.run(command, pi, outputs, "--json", *options).stdout)


def added(pi, outputs):
    """The lines that `setup` puts in config.txt."""
    own = pi.path(CONFIG_TXT).read_text().partition("# BEGIN")[0]
    run("setup", pi, outputs, "--apply")
    return [
        line
        for line in pi.path(CONFIG_TXT).read_text().removeprefix(own).splitlines()[2:-1]
        if line != "dtoverlay="
    ]


def troubles(pi, outputs):
    found = run("doctor", pi, outputs)["findings"]
    return [
        (f["level"], f"{f['cause']}: {f['fix']}")
        for f in found
        if f["level"] != "ok" and f["subject"] != "network"
    ]


@pytest.mark.parametrize("board", ["zero2", "pi3", "pi4", "pi5"])
def test_from_a_stock_card_to_a_content_doctor(tmp_path, board):
    pi, outputs = flashed_pi(tmp_path / "pi", board), lanes(*ALL_LANES, chip="SK9816-EC20")
    assert "does not switch it on: run sudo pixelnode setup" in troubles(pi, outputs)[0][1]
    assert added(pi, outputs) == DPI_LINES
    assert pi.path(CMDLINE_TXT).read_text() == f"{STOCK_CMDLINE} drm_kms_helper.fbdev_emulation=0"
    assert "switches it on: reboot" in troubles(pi, outputs)[0][1]
    pi.boot_with_dpi(ALL_LANES)
    assert troubles(pi, outputs) == []

    before = snapshot(pi.root)
    again = run("setup", pi, outputs, "--apply")
    assert (again["reboot"], again["dma"], snapshot(pi.root)) == (False, False, before)
    assert run("setup", pi, outputs[1:], "--apply")["reboot"]
    assert added(pi, ["{chip: SK6813, driver: virtual, pixels: 1}"]) == []


def test_the_device_tree_tools_apply_the_overlay(pi, tmp_path):
    process.needs("dtc", "fdtoverlay", "fdtget")
    added(pi, lanes(27, 4, 12))
    assert pi.path(CMDLINE_TXT).read_text() == STOCK_CMDLINE
    tree = tmp_path / "board.dtb"
    subprocess.run(["dtc", "-@", "-o", tree], input=BOARD_TREE, text=True, check=True)
    subprocess.run(["fdtoverlay", "-i", tree, "-o", tree, pi.path(OVERLAY)], check=True)

    def value(node, name):
        return subprocess.check_output(["fdtget", tree, f"/soc/{node}", name], text=True).strip()

    assert (
        value("dpi", "pinctrl-0") == value("gpio/pixelnode_pins", "phandle") != value("gpio/all", "phandle")
    )
    assert [value("gpio/pixelnode_pins", f"brcm,{name}") for name in ("pins", "function")] == ["4 12 27", "6"]


def test_only_what_has_a_lanes_pin_is_switched_off(pi):
    pi.write(CONFIG_TXT, "dtparam=spi=on,i2s=on,i2c_arm=on\nenable_uart=1\n")
    assert added(pi, lanes(4, 5, 27)) == ["dtoverlay=vc4-kms-v3d", *DPI_LINES]
    assert added(pi, lanes(7, 14))[:2] == ["dtparam=spi=off", "enable_uart=0"]
    assert added(pi, lanes(20))[0] == "dtparam=i2s=off"
    assert not run("setup", pi, lanes(20))["reboot"]


@pytest.mark.parametrize(
    ("board", "other", "line"),
    [
        ("pi4", lanes(7)[0], "dtoverlay=pixelnode-pins"),
        ("pi4", SPI.replace("}", ", device: /dev/spidev4.0}"), "dtoverlay=spi4-1cs"),
        ("pi5", SPI.replace("}", ", device: /dev/spidev3.0}"), "dtoverlay=spi3-1cs-pi5"),
    ],
)
def test_spi0_gives_up_its_second_chip_select_to_whoever_needs_gpio_7(tmp_path, board, other, line):
    pi = flashed_pi(tmp_path / "pi", board)
    assert {"dtoverlay=spi0-1cs", line} <= set(added(pi, [SPI, other])) and "dtparam=spi=on" not in added(
        pi, [SPI, other]
    )
    pi.write(CONFIG_TXT, f"{STOCK_CONFIG}[all]\ndtparam=spi=on\n")
    assert added(pi, [SPI, other])[:2] == ["dtparam=spi=off", "dtoverlay=spi0-1cs"]
    pi.write(CONFIG_TXT, "dtparam=spi=on\ndtoverlay=spi0-1cs\n")
    assert not any("spi=" in each or "spi0" in each for each in added(pi, [SPI, other]))


def test_doctor_names_the_line_that_keeps_a_bus_away(tmp_path):
    pi = flashed_pi(tmp_path / "pi", "pi5")
    pi.write(CONFIG_TXT, "dtparam=spi=on\ndtoverlay=spi3-1cs-pi5\n")
    pi.remove("/dev/spidev3.0")
    ((level, said),) = troubles(pi, [SPI.replace("}", ", device: /dev/spidev3.0}")])
    assert level == "error" and "dtparam=spi=on in /boot/firmware/config.txt takes GPIO 7, which SPI3" in said


def test_a_second_chip_select_is_switched_on(pi):
    pi.write(CONFIG_TXT, "dtoverlay=spi1-1cs\n")
    assert added(pi, [SPI.replace("}", ", device: /dev/spidev1.1}")]) == ["dtoverlay=spi1-2cs"]


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (["dtoverlay=vc4-fkms-v3d"], "leaves the displays to the firmware"),
        (["dtparam=i2c_arm=on", DPI_LINES[0]], "takes GPIO 2-3, which DPI needs with the stock overlay"),
        (["dtoverlay=w1-gpio", *DPI_LINES], "w1-gpio in /boot/firmware/config.txt takes GPIO 4"),
        (["dtoverlay=w1-gpio,gpiopin=22", *DPI_LINES], "though /boot/firmware/config.txt switches it on"),
        (["dtoverlay=disable-bt", *DPI_LINES], "takes GPIO 14, which DPI needs: run sudo pixelnode setup"),
        (["dtoverlay=hifiberry-dac", *DPI_LINES], "takes GPIO 18, which DPI needs: remove that line"),
    ],
)
def test_doctor_says_why_the_display_is_missing(pi, lines, said):
    pi.write(CONFIG_TXT, "\n".join(lines))
    ((level, found),) = troubles(pi, lanes(4, 14, 18))
    assert level == "error" and said in found


def test_setup_tells_of_an_overlay_that_it_cannot_switch_off(pi):
    pi.write(CONFIG_TXT, "dtoverlay=w1-gpio\n")
    (warning,) = run("setup", pi, lanes(4), "--apply")["warnings"]
    assert "dtoverlay=w1-gpio" in warning["cause"] and "remove that line" in warning["fix"]
    assert run("setup", pi, lanes(5))["warnings"] == []


@pytest.mark.parametrize(
    ("file", "content", "level", "said"),
    [
        (CMDLINE, "rootwait\n", "warning", "add drm_kms_helper.fbdev_emulation=0"),
        (CMDLINE, "drm_kms_helper.fbdev_emulation=0 drm-kms-helper.fbdev-emulation=1", "warning", "monitor"),
        (MODES, "800x480\n", "warning", "a splash screen or a desktop"),
        ("/proc/device-tree/__symbols__/dpi", "", "warning", "cannot tell whether DPI sends 24 bits"),
        ("/proc/device-tree/soc/dpi/rgb_order", "grb\0", "error", "in grb order"),
        ("/proc/sys/kernel/version", "#1 SMP Debian 1:6.6.20-1+rpt1 (2024-03-07)\n", "warning", "stripes"),
    ],
)
def test_doctor_on_a_display_that_is_there(pi, file, content, level, said):
    pi.boot_with_dpi([4])
    pi.write(file, content)
    ((found_level, found),) = troubles(pi, lanes(4, chip="SK9816-EC20"))
    assert found_level == level and said in found


def test_a_container_finds_the_device_tree_where_compose_mounts_it(pi):
    pi.boot_with_dpi([4])
    pi.path("/run").mkdir()
    pi.path("/proc/device-tree").rename(pi.path("/run/device-tree"))
    assert troubles(pi, lanes(4)) == []
    assert "did not give DPI GPIO 5" in troubles(pi, lanes(5))[0][1]


def test_doctor_tells_a_desktop_from_a_running_node(tmp_path):
    pi = SimulatedPi(tmp_path / "pi", dpi=[4])
    node = LiveNode(pi, tmp_path / "node.yaml")
    node.write(f"outputs: [{lanes(4)[0]}]")
    with pi.path(CARD).open() as desktop:
        fcntl.flock(desktop, fcntl.LOCK_EX)
        assert "most likely a desktop" in process.pixelnode("doctor", node.path, env=pi.env).stdout
        refused = process.pixelnode("run", node.path, env=pi.env)
    assert refused.returncode == 1 and "most likely a desktop" in refused.stderr
    with node.running():
        assert "is held by a running node" in process.pixelnode("doctor", node.path, env=pi.env).stdout


def test_setup_warns_of_the_firmwares_display_driver(pi):
    pi.write(CONFIG_TXT, "dtoverlay=vc4-fkms-v3d\n")
    assert not run("setup", pi, [SPI])["warnings"]
    (warning,) = run("setup", pi, lanes(18))["warnings"]
    assert "vc4-fkms-v3d" in warning["cause"] and warning["fix"] == "remove that line"


def test_a_pi_5s_console_on_the_header_gives_way_to_a_lane(tmp_path):
    pi = flashed_pi(tmp_path / "pi", "pi5")
    pi.write(CONFIG_TXT, "dtparam=uart0_console\n" + STOCK_CONFIG)
    assert added(pi, lanes(18)) == DPI_LINES
    assert added(pi, lanes(14)) == ["dtparam=uart0_console=off", *DPI_LINES]
