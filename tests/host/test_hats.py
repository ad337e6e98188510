"""A hat's EEPROM, and what `hats`, `init`, `setup` and `doctor` make of a hat."""

import ctypes
import fcntl
import io
import json
import struct
import tarfile
import zipfile

import pytest
from click.testing import CliRunner

from pixelnode.cli.main import pixelnode
from pixelnode.host.setup.hat_eeprom import detect_hat
from pixelnode.host.system import System
from support.hats import EEPROM_FILE, HEADER_PINS_OF, eeprom, record, strings
from support.pi_files import CONFIG_TXT, PiFiles

OVERLAY = "/boot/firmware/overlays/pixelnode-pins.dtbo"


def run(*words):
    return CliRunner().invoke(pixelnode, list(map(str, words)), catch_exceptions=False)


def detected(tmp_path, image):
    PiFiles(tmp_path).write(EEPROM_FILE, image)
    return detect_hat(System(tmp_path))


def settings(found):
    return [each.setting for each in found.candidates]


def test_a_shipped_hat_is_known_by_its_name_and_pins(tmp_path):
    files = {"Pi_Zero_W_16": strings(HEADER_PINS_OF["pi_zero_w_16"]).replace("]", ",]")}
    assert settings(detected(tmp_path, eeprom("Pi_Zero_W_16", files))) == ["pi_zero_w_16"]


def test_one_eeprom_for_two_boards_suggests_both(tmp_path):
    files = {name: strings(HEADER_PINS_OF[name.lower()]) for name in ("PB16_2_PI", "PB16v2_2_PI")}
    assert settings(detected(tmp_path, eeprom("PB16_2_PI", files))) == ["pb16_2_pi", "pb16v2_2_pi"]


@pytest.mark.parametrize("name", ["PiCap-v2", "PiHat"])
def test_pins_that_no_shipped_hat_has_come_from_the_eeprom(tmp_path, name):
    found = detected(tmp_path, eeprom(name, {name: strings([7, 29, "spidev0.0"])}))
    assert settings(found) == [{"name": name, "title": name, "ports": ["4", "5", "spi"], "xlights": name}]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("Mine", strings([7], latches=["P1-13"]), "needs latches"),
        ("K8-Pi", strings([7]), "needs latches"),
        ("K2-Pi-Servo", '{"outputs": [{"pin": "P1-12", "eFusePin": "P1-7"}]}', "needs eFusePin"),
        ("Mine", strings([1]), "lists no ports"),
        ("Mine", strings([7, 7]), "lists no ports"),
        ("Mine", "[1", "lists no ports"),
        ("Mine", "[" * 30_000, "lists no ports"),
        ("Mine", " " * (2 << 20) + strings([7]), "lists no ports"),
    ],
    ids=range(8),
)
def test_what_cannot_be_driven_is_refused(tmp_path, name, text, words):
    found = detected(tmp_path, eeprom(name, {name: text}))
    assert not found.candidates and words in found.refusal.cause


@pytest.mark.parametrize("code", [0, 1, 3])
def test_each_kind_of_record(tmp_path, code):
    packed, text = io.BytesIO(), strings([12]).encode()
    if code == 1:
        with zipfile.ZipFile(packed, "w") as archive:
            archive.writestr("strings/Mine.json", text)
    elif code == 3:
        with tarfile.open(fileobj=packed, mode="w:bz2") as archive:
            (member := tarfile.TarInfo("strings/Mine.json")).size = len(text)
            archive.addfile(member, io.BytesIO(text))
    image = (
        eeprom("Mine", {})[:58] + record(code, packed.getvalue() or text, "tmp/strings/Mine.json") + b"0\0"
    )
    assert detected(tmp_path, image).candidates[0].hat.ports == (18,)


def test_a_blank_or_cut_eeprom(tmp_path):
    assert detected(tmp_path, b"\xff" * 32768) is None
    image = eeprom("Mine", {"Mine": strings([12])})
    for size in range(58, len(image) - 30, 7):
        assert detected(tmp_path, image[:size]).refusal


def test_the_bus_is_only_asked_for_an_offset_and_a_read_in_one_transfer(tmp_path, monkeypatch):
    image = eeprom("rPi-MFC", {"rPi-MFC": strings([35])}, filler=9000).ljust(32768, b"\xff")

    def chip(descriptor, request, argument):
        at, count = struct.unpack_from("@PI", bytes(argument))
        write, read = struct.iter_unpack("@HHHP", ctypes.string_at(at, count * struct.calcsize("@HHHP")))
        assert (request, write[:3], read[:2]) == (0x0707, (0x50, 0, 2), (0x50, 1)) and read[2] <= 8192
        offset = int.from_bytes(ctypes.string_at(write[3], 2), "big")
        ctypes.memmove(read[3], image[offset : offset + read[2]], read[2])

    PiFiles(tmp_path).write("/dev/i2c-1", "")
    assert detect_hat(System(tmp_path)) is None  # no chip answers
    monkeypatch.setattr(fcntl, "ioctl", chip)
    assert settings(detect_hat(System(tmp_path))) == ["rpi-mfc"]


def findings(pi, *config):
    rows = json.loads(run("doctor", *config, "--root", pi.root, "--json").stdout)["findings"]
    return [
        (row["level"], f"{row['cause']}: {row['fix']}") for row in rows if row["subject"] in ("hat", "pins")
    ]


def starter(tmp_path, hat, *options):
    path = tmp_path / f"{hat}.yaml"
    result = run("init", path, "--hat", hat, "--chip", "WS2811", "--pixels", 5, "--board", "pi4", *options)
    assert result.exit_code == 0, result.output
    return path


def test_doctor_suggests_the_hat_and_checks_the_configs(tmp_path):
    pi = PiFiles(tmp_path / "pi", dpi=range(4, 28))
    pi.write(EEPROM_FILE, eeprom("Pi_Expansion", {"Pi_Expansion": strings(HEADER_PINS_OF["pi_expansion"])}))
    assert "write hat: pi_expansion" in findings(pi)[0][1]
    level, words = findings(pi, starter(tmp_path, "pi_zero_expansion"))[0]
    assert level == "warning" and "the config has hat: pi_zero_expansion" in words
    assert [level for level, _ in findings(pi, starter(tmp_path, "pi_expansion"))] == ["ok", "ok"]


def test_doctor_tells_of_ports_that_would_need_a_reboot(tmp_path):
    ((level, words),) = findings(PiFiles(tmp_path / "pi", dpi=[19]), starter(tmp_path, "pi-hat", "--port", 2))
    assert level == "warning" and "unused port 1: not ready" in words and "pixelnode setup" in words


def lanes_of(pi):
    """The GPIOs in the overlay: the value of its first property after the name of its node."""
    blob = pi.path(OVERLAY).read_bytes()
    at = blob.index(b"pixelnode_pins\0") + 16
    return set(struct.unpack_from(f">{struct.unpack_from('>I', blob, at + 4)[0] // 4}I", blob, at + 12))


def test_setup_takes_the_unused_ports_from_a_bus_but_not_from_a_sound_card(tmp_path):
    pi, config = PiFiles(tmp_path / "pi"), starter(tmp_path, "plain-24")
    pi.write(CONFIG_TXT, "dtparam=spi=on\nenable_uart=1\ndtoverlay=hifiberry-dac\n")
    pi.path(OVERLAY).parent.mkdir()
    result = run("setup", config, "--root", pi.root, "--apply")
    assert result.exit_code == 0 and "warning" not in result.output
    assert lanes_of(pi) == set(range(4, 28)) - {18, 19, 20, 21}
    assert {"dtparam=spi=off", "enable_uart=0"} <= set(pi.path(CONFIG_TXT).read_text().split())
    assert "unused ports 15-18: left to an overlay" in findings(pi, config)[0][1]


def test_hats_lists_them_and_shows_one():
    listing = run("hats").stdout
    assert all(name in listing for name in HEADER_PINS_OF) and "K8-Pi" in listing
    assert ["port", "2", "19", "35", "dpi", "or", "pwm"] in map(
        str.split, run("hats", "PiHat").stdout.splitlines()
    )
    assert json.loads(run("hats", "rpi-28d", "--json").stdout)["hats"][0]["ports"] == [18, 19, "spi"]
    refused = run("hats", "K2-Pi0")
    assert refused.exit_code == 2 and "does not guess" in refused.stderr


@pytest.mark.parametrize(
    ("options", "words"), [(("--port", 2), "add --hat"), (("--hat", "pi-hat", "--port", 3), "no port 3")]
)
def test_init_refuses_a_port_that_is_not_there(options, words):
    result = run("init", "--chip", "WS2811", "--pixels", 5, *options)
    assert result.exit_code == 2 and words in result.stderr
