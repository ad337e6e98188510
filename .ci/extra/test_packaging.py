"""Each way to install gives a node that works outside the checkout, with its whole page."""

import os
import subprocess
import sys

import pytest

from support.deployment import DEPLOY, flashed_pi, get, wait_until_live
from support.netlab import lan
from support.process import PROJECT, Background, needs

STATIC = PROJECT / "pixelnode/control/web/static"

pytestmark = pytest.mark.timeout(900)


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, cwd="/", **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def files_in(folder):
    return {file.relative_to(folder) for file in folder.rglob("*") if file.is_file()}


def pip_install(folder, what, **variables):
    run(sys.executable, "-m", "venv", folder / "venv")
    run(folder / "venv/bin/pip", "install", "--quiet", what, env=os.environ | variables)
    return folder / "venv/bin/pixelnode"


def by_wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, PROJECT)
    (wheel,) = folder.glob("*.whl")
    assert "-cp311-abi3-linux_" in wheel.name
    return pip_install(folder, wheel, CC="no-such-compiler")


def by_sdist(folder):
    run(sys.executable, "-m", "pip", "install", "--quiet", "--target", folder / "tools", "hatchling")
    build = sys.executable, "-m", "hatchling", "build", "--target", "sdist", "--directory", folder
    subprocess.run(build, cwd=PROJECT, env=os.environ | {"PYTHONPATH": str(folder / "tools")}, check=True)
    (sdist,) = folder.glob("*.tar.gz")
    return pip_install(folder, sdist)


def by_git_url(folder):
    needs("git")
    return pip_install(folder, f"git+{PROJECT.as_uri()}")


def by_install_sh(folder):
    needs("systemctl", "systemd-sysusers")
    pi = flashed_pi(folder / "root")
    run(DEPLOY / "install.sh", "--root", pi.root, "--chip", "SK9816-EC20", "--pixels", "300", "--apply")
    assert "dtparam=spi=on\ncore_freq=500" in pi.path("/boot/firmware/config.txt").read_text()
    return pi.path("/usr/local/bin/pixelnode")


@pytest.mark.parametrize("install", [by_wheel, by_sdist, by_git_url, by_install_sh])
def test_the_installed_command_works(install, tmp_path):
    command = install(tmp_path)
    # The help imports every command, and so finds a dependency that only the tests declare.
    assert "doctor" in run(command, "--help")
    config = tmp_path / "node.yaml"
    run(command, "init", config, "--chip", "SK6805-EC15", "--pixels", "10", "--driver", "virtual")
    pi, lanes = flashed_pi(tmp_path / "pi"), tmp_path / "lanes.yaml"
    run(command, "init", lanes, "--chip", "WS2812B", "--pixels", "10", "--driver", "dpi")
    run(command, "setup", lanes, "--root", pi.root, "--apply")
    assert pi.path("/boot/firmware/overlays/pixelnode-pins.dtbo").read_bytes().startswith(b"\xd0\x0d\xfe\xed")
    pi = flashed_pi(tmp_path / "service")
    run(command, "setup", config, "--service", "--apply", "--root", pi.root)
    unit = pi.path("/etc/systemd/system/pixelnode.service").read_text()
    assert f'ExecStart="{command.resolve().parent}/python' in unit and "WatchdogSec" in unit
    with lan(1) as (host,), Background(host.command(command, "run", config), cwd=tmp_path) as node:
        wait_until_live(host, node)
        assert "<html" in get(host, "/")[1]
        assert "pixelnode_alive 1.0" in get(host, "/metrics")[1]
        assert node.stop() == 0
    (installed,) = tmp_path.rglob("site-packages/pixelnode/control/web/static")
    assert files_in(installed) == files_in(STATIC)
