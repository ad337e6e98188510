"""`pixelnode setup` on the files of a freshly flashed Pi."""

import json

import pytest
from click.testing import CliRunner

from pixelnode.cli.main import pixelnode
from pixelnode.config.plan.boards import find_board
from pixelnode.host.setup.boot_files import read_boot_config
from pixelnode.host.system import System
from support.deployment import STOCK_CMDLINE, STOCK_CONFIG, flashed_pi, snapshot
from support.pi_files import BUFSIZ, CMDLINE_TXT, CONFIG_TXT
from support.scratch_root import run

SYSCTLS, MODPROBE = "/etc/sysctl.d/90-pixelnode.conf", "/etc/modprobe.d/pixelnode.conf"
SPI = "{chip: SK9816-EC20, driver: spi, pixels: 600}"
PWM = "{chip: SK6805-EC15, driver: pwm, pixels: 10}"
VIRTUAL = "{chip: SK6805-EC15, driver: virtual, pixels: 10}"


@pytest.fixture
def pi(tmp_path):
    return flashed_pi(tmp_path / "pi")


def apply(pi, *outputs):
    result = run("setup", pi, outputs, "--apply", "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def block(pi):
    return pi.path(CONFIG_TXT).read_text().removeprefix(STOCK_CONFIG).splitlines()[1:-1]


def test_without_apply_it_only_shows(pi):
    before = snapshot(pi.root)
    shown = run("setup", pi, [SPI, PWM]).stdout
    for setting in "dtparam=spi=on", "core_freq_min=500", "spidev.bufsiz=65536", "snd_bcm2835", "rmem_max":
        assert setting in shown
    assert snapshot(pi.root) == before


@pytest.mark.parametrize("board", ["zero2", "pi3", "pi4", "pi5"])
def test_doctor_is_content_after_apply_and_a_reboot(tmp_path, board):
    pi, outputs = flashed_pi(tmp_path / "pi", board), [SPI] if board == "pi5" else [SPI, PWM]
    assert run("doctor", pi, outputs).exit_code == 1
    assert apply(pi, *outputs)["reboot"]
    pi.write(BUFSIZ, pi.path(CMDLINE_TXT).read_text().rpartition("spidev.bufsiz=")[2])
    assert "0 errors, 0 warnings" in run("doctor", pi, outputs).stdout


def test_apply_keeps_backups_and_a_second_run_changes_nothing(pi):
    assert apply(pi, SPI, PWM)["dma"]
    assert block(pi) == [
        "[all]", "dtoverlay=", "dtparam=spi=on", "core_freq=500", "core_freq_min=500", "dtparam=audio=off",
    ]  # fmt: skip
    assert pi.path(CMDLINE_TXT).read_text() == f"{STOCK_CMDLINE} spidev.bufsiz=65536"
    assert pi.path(MODPROBE).read_text() == "blacklist snd_bcm2835\n"
    assert pi.path(SYSCTLS).read_text() == "net.core.rmem_max=8388608\n"
    assert pi.path(f"{CMDLINE_TXT}.1.bak").read_text() == STOCK_CMDLINE
    before = snapshot(pi.root)
    assert not apply(pi, SPI, PWM)["reboot"]
    assert snapshot(pi.root) == before

    apply(pi, VIRTUAL)
    assert pi.path(CONFIG_TXT).read_text() == pi.path(f"{CONFIG_TXT}.1.bak").read_text() == STOCK_CONFIG
    assert "core_freq" in pi.path(f"{CONFIG_TXT}.2.bak").read_text()


def test_what_the_user_has_set_is_respected(pi):
    own = "dtparam=spi\ncore_freq=500\ncore_freq_min=500\ndtoverlay=spi3-2cs\n"
    pi.write(CONFIG_TXT, own)
    pi.write(CMDLINE_TXT, "spidev.bufsiz=131072 rootwait\n")
    pi.write("/proc/sys/net/core/rmem_max", "99000000\n")
    assert not apply(pi, SPI, "{chip: SK6805-EC15, driver: spi, device: /dev/spidev3.0, pixels: 9}")["reboot"]
    assert pi.path(CONFIG_TXT).read_text() == own
    assert pi.path(SYSCTLS).read_text() == "net.core.rmem_max=99000000\n"


def test_a_setting_for_another_board_does_not_count(pi):
    pi.write(CONFIG_TXT, "[pi5]\ndtparam=spi=on\n")
    apply(pi, SPI)
    assert "[all]\ndtparam=spi=on\n" in pi.path(CONFIG_TXT).read_text()


def test_files_edited_on_windows_keep_their_bytes(pi):
    own = b"# caf\xe9\r\n[cm4]\r\notg_mode=1"
    pi.write(CONFIG_TXT, own)
    pi.write(CMDLINE_TXT, b"a spidev.bufsiz=4096 b\r\n\r\n")
    apply(pi, SPI)
    added = pi.path(CONFIG_TXT).read_bytes().removeprefix(own)
    assert added.startswith(b"\r\n# BEGIN") and added.count(b"\n") == added.count(b"\r\n")
    assert pi.path(CMDLINE_TXT).read_bytes() == b"a b spidev.bufsiz=65536\r\n\r\n"
    assert not apply(pi, SPI)["reboot"]


def test_a_lost_end_marker_costs_the_user_no_line(pi):
    pi.write(CONFIG_TXT, "# BEGIN pixelnode\ndtparam=spi=on\nmine=1\n")
    apply(pi, SPI)
    apply(pi, VIRTUAL)
    assert pi.path(CONFIG_TXT).read_text() == "# BEGIN pixelnode\ndtparam=spi=on\nmine=1\n"


def test_the_command_line_that_config_txt_names_is_the_one_edited(pi):
    other = CMDLINE_TXT.replace("cmdline.txt", "other.txt")
    pi.write(other, STOCK_CMDLINE)
    pi.write(CONFIG_TXT, STOCK_CONFIG + "[all]\ncmdline=other.txt\n")
    apply(pi, SPI)
    assert "spidev.bufsiz=65536" in pi.path(other).read_text()
    assert pi.path(CMDLINE_TXT).read_text() == STOCK_CMDLINE


def test_boot_files_are_never_made_up(pi):
    pi.remove(CONFIG_TXT, CMDLINE_TXT)
    assert [file["state"] for file in apply(pi, SPI)["files"]] == ["not found"] * 2 + ["changed"] * 2
    assert not any(pi.path("/boot/firmware").iterdir())


def test_a_file_that_cannot_be_written_is_a_clear_error(pi):
    pi.path("/etc").mkdir(exist_ok=True)
    pi.path("/etc/sysctl.d").symlink_to("nowhere")
    result = run("setup", pi, [VIRTUAL], "--apply")
    assert result.exit_code == 1 and "cannot write" in result.stderr


def test_a_line_added_below_the_block_asks_for_no_reboot(pi):
    apply(pi, SPI)
    pi.write(CONFIG_TXT, text := pi.path(CONFIG_TXT).read_text() + "dtoverlay=w1-gpio\n")
    assert not apply(pi, SPI)["reboot"]
    assert pi.path(CONFIG_TXT).read_text() == text


def test_the_block_gets_the_last_word_back(pi):
    apply(pi, SPI)
    pi.write(CONFIG_TXT, pi.path(CONFIG_TXT).read_text() + "core_freq=400\n")
    assert apply(pi, SPI)["reboot"]
    assert read_boot_config(System(pi.root), find_board("pi4")).number("core_freq") == 500


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("later", [PWM, VIRTUAL])
def test_a_line_added_below_the_block_stays_in_force_when_the_block_goes(pi, later, end):
    pi.write(CONFIG_TXT, f"[pi5]{end}usb_max_current_enable=1{end}")
    apply(pi, SPI)
    pi.write(CONFIG_TXT, pi.path(CONFIG_TXT).read_bytes() + f"dtoverlay=w1-gpio{end}".encode())
    apply(pi, later)
    assert "w1-gpio" in read_boot_config(System(pi.root), find_board("pi4")).overlays()
    assert f"=1{end}[all]{end}dtoverlay=w1-gpio".encode() in pi.path(CONFIG_TXT).read_bytes()
    assert not apply(pi, later)["reboot"]


def test_the_headphone_jack_comes_back_when_pwm_goes(pi):
    pi.write(MODPROBE, "options spidev bufsiz=8192\n")
    apply(pi, PWM)
    assert apply(pi, VIRTUAL)["reboot"]
    assert pi.path(MODPROBE).read_text() == "options spidev bufsiz=8192\n"


def test_a_relay_is_off_at_boot_whatever_an_earlier_line_says(pi):
    pi.write(CONFIG_TXT, "gpio=27=op,dl\ngpio=17,22-27=op,dh\n")
    config = pi.root.with_name("relay.yaml")
    config.write_text(f"outputs: [{VIRTUAL}]\nrelays: [{{name: fog, gpio: 27}}]")
    for _ in range(2):
        CliRunner().invoke(pixelnode, ["setup", str(config), "--root", str(pi.root), "--apply"])
        assert read_boot_config(System(pi.root), find_board("pi4")).values("gpio")[-1] == "27=op,dl"
