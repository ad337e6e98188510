import json
import os

import pytest
from click.testing import CliRunner

import pixelnode
from pixelnode.cli.main import COMMANDS
from pixelnode.cli.main import pixelnode as cli
from pixelnode.formats.chips.catalogue import CHIPS
from support import process
from support.plans import strip
from support.process import PROJECT

ARCH = PROJECT / "universes/sk9816-ec20-spi.yaml"


def run(*arguments, **options):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False, **options)


def test_check_prints_patch_pin_timing_rate_and_current():
    result = run("check", ARCH, "--board", "Pi 5")
    assert result.exit_code == 0
    for words in (
        "Raspberry Pi 5",
        "1/1-2/390",
        "GPIO 10",
        "320 ns",
        "200–400",
        "fps",
        "5.08 A",
        "limited to 4 A",
    ):
        assert words in result.stdout


def test_json_and_the_python_api_agree():
    report = json.loads(run("check", ARCH, "--json").stdout, parse_constant=pytest.fail)
    assert report == pixelnode.check(ARCH)
    (output,) = report["outputs"]
    assert (output["name"], output["chip"], output["pixels"], output["peak_ma"]) == (
        "arch",
        "SK9816-EC20",
        300,
        5085,
    )
    datasheet_limit = 1e6 / (28.8 * 300 + 80 + 19.2)
    assert 0.9 * datasheet_limit < output["max_fps"] < datasheet_limit


def test_mistakes_exit_2_and_are_in_the_json_and_the_exception(tmp_path):
    path = tmp_path / "bad.yaml"
    path.write_text(strip("gamma: x, revers: true"))
    result = run("check", path, "--json")
    assert result.exit_code == 2
    assert f"{path}:2: error: outputs[0].revers" in result.stderr
    with pytest.raises(pixelnode.ConfigError) as refusal:
        pixelnode.check(path)
    assert [e["key"] for e in json.loads(result.stdout)["errors"]] == [p.key for p in refusal.value.problems]


@pytest.mark.parametrize("command", ["check", "run", "test"])
@pytest.mark.parametrize(("name", "words"), [("none.yaml", "pixelnode init"), (".", "not its folder")])
def test_a_file_that_cannot_be_read(tmp_path, command, name, words):
    result = run(command, tmp_path / name)
    assert (result.exit_code, words in result.stderr) == (2, True)


@pytest.mark.parametrize("chip", [chip.name for chip in CHIPS])
def test_what_init_writes_passes_check(tmp_path, chip):
    path = tmp_path / "node.yaml"
    assert run("init", path, "--chip", chip.lower(), "--pixels", 200, "--board", "pi3").exit_code == 0
    report = pixelnode.check(path)
    assert [(o["chip"], o["pixels"]) for o in report["outputs"]] == [(chip, 200)]
    assert (report["nodes"][0]["board"], report["warnings"]) == ("pi3", [])
    path.write_text(
        path.read_text().replace("# max_current", "max_current").replace("# color_order", "color_order")
    )
    assert pixelnode.check(path)["outputs"][0]["budget_ma"]


def test_init_keeps_a_file_that_exists(tmp_path):
    path = tmp_path / "node.yaml"
    path.write_text("mine")
    result = run("init", path, "--chip", "SK6813", "--pixels", 1)
    assert (result.exit_code, "--force" in result.stderr, path.read_text()) == (2, True, "mine")


@pytest.mark.parametrize("force", [[], ["--force"]])
def test_init_asks_for_a_file_in_place_of_a_folder(tmp_path, force):
    result = run("init", tmp_path, "--chip", "SK6813", "--pixels", 1, *force)
    assert (result.exit_code, f"such as {tmp_path}/node.yaml" in result.stderr) == (2, True)


def test_init_refuses_what_the_board_cannot_do():
    result = run("init", "--chip", "SK6813", "--pixels", 1, "--driver", "pwm", "--board", "pi5")
    assert (result.exit_code, result.stdout, "spi" in result.stderr) == (2, "", True)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_and_is_in_the_manual(command):
    assert run(command, "--help").stdout.startswith(f"Usage: pixelnode {command}")
    assert f"`{command}" in (PROJECT / "docs/commands.md").read_text()


def test_init_in_a_terminal_asks_again_after_a_wrong_chip(tmp_path):
    keyboard, terminal = os.openpty()
    try:
        os.write(keyboard, b"sk9816\nsk9816-ec20\n30\n")
        result = process.pixelnode("init", tmp_path / "my node.yaml", stdin=terminal)
    finally:
        os.close(keyboard)
        os.close(terminal)
    assert (result.returncode, "ambiguous" in result.stderr) == (0, True)
    assert f"pixelnode run '{tmp_path}/my node.yaml'" in result.stderr
    assert "chip: SK9816-EC20" in (tmp_path / "my node.yaml").read_text()
