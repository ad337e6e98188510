"""`pixelnode setup --service` below a scratch root. .ci/extra runs it from a real wheel."""

import json
import shlex
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from pixelnode import __version__
from pixelnode.cli.main import pixelnode
from pixelnode.core.errors import InputError
from pixelnode.host.setup.service import CONFIG, RAW_ACCESS, UNIT, VARIABLES, require_visible
from support.deployment import flashed_pi, snapshot
from support.process import needs

RIG = """\
outputs: [{chip: SK6805-EC15, driver: pwm, pixels: 10}]
nodes: {dma: {}, plain: {outputs: [{chip: SK6805-EC15, driver: spi, pixels: 9}]}}
"""


@pytest.fixture
def pi(tmp_path):
    needs("systemctl", "systemd-sysusers")
    (tmp_path / "rig.yaml").write_text(RIG)
    return flashed_pi(tmp_path / "pi")


def setup(pi, *options, status=0):
    arguments = ["setup", str(pi.root.with_name("rig.yaml")), "--root", str(pi.root), "--service", *options]
    result = CliRunner().invoke(pixelnode, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def test_it_installs_and_enables_a_service_that_runs_this_pixelnode(pi):
    before = snapshot(pi.root)
    assert f"{UNIT}: to change" in setup(pi, "--node", "dma")
    assert snapshot(pi.root) == before
    pi.write(VARIABLES, "PIXELNODE_PASSWORD=mine")
    assert "reboot" in setup(pi, "--node", "dma", "--apply")
    assert pi.path(CONFIG).read_text() == RIG and pi.path(RAW_ACCESS).exists()
    assert pi.path("/etc/systemd/system/multi-user.target.wants/pixelnode.service").is_symlink()
    assert "pixelnode:" in pi.path("/etc/passwd").read_text()
    (start,) = [line for line in pi.path(UNIT).read_text().splitlines() if line.startswith("ExecStart=")]
    words = shlex.split(start.removeprefix("ExecStart="))
    assert __version__ in subprocess.check_output([*words[: words.index("run")], "--version"], text=True)

    installed = snapshot(pi.root)
    again = json.loads(setup(pi, "--node", "dma", "--apply", "--json"))
    assert {file["state"] for file in again["files"]} == {"already set"} and snapshot(pi.root) == installed
    setup(pi, "--node", "plain", "--apply")
    assert not pi.path(RAW_ACCESS).exists()
    assert pi.path(VARIABLES).read_text() == 'PIXELNODE_PASSWORD=mine\nPIXELNODE_NODE="plain"\n'


def test_an_installed_config_is_never_replaced(pi):
    pi.write(CONFIG, "# the user's own")
    before = snapshot(pi.root)
    assert "never replaced" in setup(pi, "--node", "dma", "--apply", status=2)
    assert snapshot(pi.root) == before


def test_a_venv_that_the_sandbox_hides_is_refused():
    require_visible(Path("/opt/pixelnode/venv/bin/python"), Path("/homely/python"))
    with pytest.raises(InputError, match="hides /home"):
        require_visible(Path("/home/pi/venv/bin/python"))
