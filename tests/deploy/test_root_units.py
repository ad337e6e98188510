"""The root service's units, and how the installers put them in place."""

import shutil
import subprocess

import pytest
from click.testing import CliRunner

from pixelnode.cli.main import pixelnode
from pixelnode.host.admin.client import SOCKET
from pixelnode.host.card import MARKER
from pixelnode.host.setup.service import ROOT_UNITS, UNITS, is_roots_alone
from support.deployment import DEPLOY, flashed_pi
from support.process import needs

LISTENING = f"{UNITS}/sockets.target.wants/pixelnode-admin.socket"


def test_the_units_verify_and_the_cards_jobs_rest_on_the_marker(tmp_path):
    needs("systemd-analyze")
    shutil.copytree(DEPLOY / "systemd", units := tmp_path / UNITS[1:])
    (units / "sysinit.target").write_text("[Unit]\n")
    (program := tmp_path / "opt/pixelnode/venv/bin/pixelnode").parent.mkdir(parents=True)
    program.touch(0o755)
    command = ["systemd-analyze", f"--root={tmp_path}", "verify", "--recursive-errors=no", *ROOT_UNITS]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stdout + result.stderr) == (0, "")
    socket, _, *jobs = ((units / name).read_text() for name in ROOT_UNITS)
    assert f"ListenStream={SOCKET}\nSocketGroup=pixelnode\nSocketMode=0660\n" in socket
    assert all(f"\nConditionPathExists={MARKER}\n" in job for job in jobs)


def test_setup_adds_the_root_service_with_this_program(tmp_path):
    needs("systemctl", "systemd-sysusers")
    pi = flashed_pi(tmp_path / "pi")
    words = ["setup", str(DEPLOY / "virtual.yaml"), "--root", str(pi.root), "--service", "--apply"]
    assert CliRunner().invoke(pixelnode, words).exit_code == 0
    assert "-m pixelnode admin request" in pi.path(f"{UNITS}/pixelnode-admin@.service").read_text()
    assert pi.path(LISTENING).is_symlink() and not pi.path(MARKER).exists()


def test_root_runs_no_program_that_others_can_change(tmp_path):
    tmp_path.chmod(0o777)
    (program := tmp_path / "python").touch()
    assert not is_roots_alone(program) and is_roots_alone(tmp_path.parents[-1] / "usr/bin")


@pytest.mark.parametrize(("rating", "told"), [("2,5", "max_current: 2.125A"), ("60W", "divide by the volts")])
def test_init_takes_a_supplys_rating_as_people_write_it(rating, told):
    result = CliRunner().invoke(pixelnode, ["init", "--chip", "WS2812B", "--pixels", "9", "--supply", rating])
    assert told in result.output
