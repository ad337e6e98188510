"""Every driver against the lines of config.txt that take its pins."""

import json

import pytest

from pixelnode.config.plan.boards import find_board
from pixelnode.config.plan.registry import Claimant, PinRegistry
from pixelnode.config.plan.resources import Claim, gpio
from pixelnode.host.setup.boot_files import read_boot_config
from pixelnode.host.setup.boot_pins import with_boot_lines
from pixelnode.host.setup.doctor import examine
from pixelnode.host.system import System
from support import scratch_root
from support.pi_files import CONFIG_TXT, PiFiles
from support.plans import plan


@pytest.mark.parametrize(
    ("board", "lines", "gpios"),
    [
        ("pi4", "dtoverlay=i2c-gpio", [23, 24]),
        ("pi4", "dtoverlay=i2c-gpio,bus=4,i2c_gpio_sda=5  # the clock", [5, 24]),
        ("pi4", "dtoverlay=i2c-rtc-gpio:ds3231,i2c_gpio_scl=6", [6, 23]),
        ("pi4", "dtoverlay=w1-gpio\ndtparam=gpiopin=17", [17]),
        ("pi4", "dtoverlay=w1-gpio\ndtoverlay=\ndtparam=gpiopin=17", [4]),
        ("pi4", "dtoverlay=gpio-key,gpio=5,keycode=28\ndtoverlay=gpio-key,gpio=6,gpio_pull=2", [5, 6]),
        ("pi5", "dtoverlay=w1-gpio-pullup-pi5,extpullup=9", [4, 9]),
        ("pi4", "dtoverlay=gpio-fan,gpiopin=44", []),
        ("pi4", "dtoverlay=uart3", [4, 5]),
        ("pi4", "dtoverlay=uart3,ctsrts=off", [4, 5]),
        ("pi4", "dtoverlay=uart5,rs485", [12, 13, 14, 15]),
        ("pi5", "dtoverlay=uart3-pi5,ctsrts", [8, 9, 10, 11]),
        ("pi4", "dtoverlay=uart1,txd1_pin=32,rxd1_pin=33", []),
        ("pi4", "dtoverlay=i2c4,pins_6_7", [6, 7]),
        ("pi5", "dtoverlay=i2c3-pi5", [6, 7]),
        ("pi4", "dtoverlay=spi0-1cs,cs0_pin=25,no_miso", [10, 11, 25]),
        ("pi3", "dtoverlay=spi1-2cs,cs1_pin=12", [12, 18, 19, 20, 21]),
        ("pi4", "dtoverlay=mcp2515,spi0-1,interrupt=25", [7, 8, 9, 10, 11, 25]),
        ("pi4", "dtoverlay=max98357a", [4, 18, 19, 20, 21]),
        ("pi4", "dtoverlay=max98357a,no-sdmode", [18, 19, 20, 21]),
        ("pi4", "dtoverlay=i2s-gpio28-31", []),
        ("pi4", "dtoverlay=audremap,pins_18_19", [18, 19]),
        ("pi4", "dtoverlay=pwm-2chan,pin=12,func=4,pin2=13,func2=4", [12, 13]),
        ("pi4", "dtoverlay=hd44780-i2c-lcd,pin_d4=4", [2, 3]),
        ("pi4", "dtoverlay=my-own,reset_pin=16,speed=20", [16]),
        ("pi4", "dtoverlay=vc4-kms-v3d\ndtparam=act_led_gpio=17", [17]),
        ("pi4", "dtoverlay=vc4-kms-dpi-generic,rgb888", list(range(28))),
        ("pi4", "dtoverlay=vc4-kms-dpi-generic,rgb888\ndtoverlay=pixelnode-pins", []),
        ("pi4", "[pi5]\ndtoverlay=w1-gpio\n[all]\n#dtoverlay=pwm", []),
    ],
)
def test_the_pins_that_lines_take(tmp_path, board, lines, gpios):
    (pi := PiFiles(tmp_path, board)).write(CONFIG_TXT, lines)
    config = read_boot_config(System(pi.root), find_board(board))
    table = with_boot_lines(PinRegistry(), config, find_board(board))
    assert [claim.resource.number for _, claim in table.on_pins()] == gpios


def warnings(tmp_path, overlay, keys):
    """What `setup` and then `doctor` say of a line that the owner added."""
    pi, outputs = (
        PiFiles(tmp_path / "pi", dpi=[23] * ("dpi" in keys)),
        [f"{{chip: SK6813, pixels: 1, {keys}}}"],
    )
    pi.write(CONFIG_TXT, own := f"dtoverlay={overlay}\n")
    setup = scratch_root.run("setup", pi, outputs, "--json", "--apply")
    assert pi.path(CONFIG_TXT).read_text().startswith(own)
    found = json.loads(scratch_root.run("doctor", pi, outputs, "--json").stdout)["findings"]
    assert not any("I2S audio is off" in each["cause"] for each in found if "hifiberry" in overlay)
    doctor = [each["cause"] for each in found if each["level"] != "ok" and "dtoverlay" in each["cause"]]
    return [each["cause"] for each in json.loads(setup.stdout)["warnings"]], doctor


@pytest.mark.parametrize(
    ("overlay", "keys", "taken"),
    [
        ("hifiberry-dac", "driver: pwm", "GPIO 18"),
        ("hifiberry-dac", "driver: pcm", "GPIO 21"),
        ("i2c-gpio", "driver: dpi, gpio: 23", "GPIO 23"),
        ("gpio-fan", "driver: pwm, gpio: 12", "GPIO 12"),
        ("pwm,pin=12,func=4", "driver: pwm, gpio: 18", "PWM channel 0"),
        ("w1-gpio,gpiopin=10", "driver: spi", "GPIO 10"),
        ("enc28j60", "driver: spi", "GPIO 8-11"),
        ("uart3", "driver: spi, device: /dev/spidev4.0", "GPIO 4-5"),
    ],
)
def test_setup_and_doctor_name_an_overlay_that_takes_what_an_output_needs(tmp_path, overlay, keys, taken):
    for (said,) in warnings(tmp_path, overlay, keys):
        assert said.startswith(f"dtoverlay={overlay.partition(',')[0]} in {CONFIG_TXT} takes {taken}, which")


@pytest.mark.parametrize(
    ("overlay", "keys"),
    [
        ("hifiberry-dac", "driver: pwm, gpio: 12"),
        ("i2c-gpio,i2c_gpio_sda=5", "driver: dpi, gpio: 23"),
        ("vc4-kms-dpi-generic,rgb888", "driver: dpi, gpio: 23"),
        ("spi0-2cs", "driver: spi"),
        ("spi4-2cs", "driver: spi, device: /dev/spidev4.0"),
    ],
)
def test_an_overlay_that_is_out_of_the_way_or_serves_the_output_gets_no_word(tmp_path, overlay, keys):
    assert warnings(tmp_path, overlay, keys) == ([], [])


def test_spi0_leaves_its_second_chip_select_to_an_overlay(tmp_path):
    assert warnings(tmp_path, "w1-gpio,gpiopin=7", "driver: spi") == ([], [])
    written = (tmp_path / "pi" / CONFIG_TXT[1:]).read_text()
    assert "dtoverlay=spi0-1cs" in written and "spi=on" not in written


def test_doctor_speaks_for_any_kind_of_claimant(tmp_path):
    (pi := PiFiles(tmp_path)).write(CONFIG_TXT, "dtoverlay=w1-gpio\n")
    node = plan("outputs: [{chip: SK6813, driver: virtual, pixels: 1}]")
    node.pins.claim(Claimant("button", "bell"), [Claim(gpio(4))], [])
    (finding,) = examine(node, System(pi.root))["pins"]
    assert "takes GPIO 4, which button" in finding.cause and "move the button" in finding.fix
