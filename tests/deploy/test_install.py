"""install.sh against a scratch root. pip is a stand-in here; .ci/extra runs the script with the real one."""

import os
import pty
import shlex
import shutil
import subprocess
import sys

import pytest

from pixelnode.host.card import MARKER
from pixelnode.host.setup.service import ROOT_UNITS, UNITS
from support.deployment import DEPLOY, STOCK_CONFIG, flashed_pi, snapshot
from support.pi_files import CONFIG_TXT
from support.process import PROJECT, needs

CONFIG = "/etc/pixelnode/pixelnode.yaml"
UNIT = "/etc/systemd/system/pixelnode.service"
ENABLED = "/etc/systemd/system/multi-user.target.wants/pixelnode.service"
STRIP = ["--chip", "SK9816-EC20", "--pixels", "600"]
PWM = "outputs: [{chip: SK6805-EC15, driver: pwm, pixels: 10}]\n"

# Its venvs run the pixelnode under test.
PYTHON = """
[ "$1 $2" = "-m venv" ] || exec {python} "$@"
mkdir -p "$3/bin" && cp {folder}/pip {folder}/pixelnode "$3/bin"
"""
ONLY_BELOW_ROOT = 'case "$1" in --root=/?*) exec {program} "$@" ;; esac; echo "$0 $*" >>{escapes}; exit 1'


class Installer:
    def __init__(self, folder):
        needs("systemctl", "systemd-sysusers")
        self.pi, self.checkout = flashed_pi(folder / "a root"), folder / "a checkout"
        self._bin, self.escapes = folder / "bin", folder / "escapes"
        shutil.copytree(DEPLOY, self.checkout / "deploy")
        for name in "pyproject.toml", "hatch_build.py":
            shutil.copy(PROJECT / name, self.checkout)
        (self.checkout / "pixelnode/core").mkdir(parents=True)
        self._bin.mkdir()
        python = shlex.quote(sys.executable)
        self.program("python", PYTHON.format(python=python, folder=self._bin))
        self.program("pip", "exit 0")
        self.program("pixelnode", f'exec {python} -m pixelnode "$@"')
        for name in "systemctl", "systemd-sysusers", "apt-get", "sysctl", "journalctl":
            self.program(name, ONLY_BELOW_ROOT.format(program=shutil.which(name), escapes=self.escapes))

    def program(self, name, script):
        (self._bin / name).write_text(f"#!/bin/sh\n{script}\n")
        (self._bin / name).chmod(0o755)

    def __call__(self, *options, status=0):
        result = subprocess.run(
            [self.checkout / "deploy/install.sh", "--root", self.pi.root, *options],
            env=os.environ | {"PATH": f"{self._bin}:{os.environ['PATH']}", "PYTHON": f"{self._bin}/python"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert result.returncode == status, result.stdout + result.stderr
        return result.stdout + result.stderr

    def new_release(self, text):
        (self.checkout / "pixelnode/core/version.py").write_text(text)

    def files(self):
        return snapshot(self.pi.root)


@pytest.fixture
def install(tmp_path):
    installer = Installer(tmp_path)
    yield installer
    assert not installer.escapes.exists(), installer.escapes.read_text()


def test_shellcheck_passes():
    needs("shellcheck")
    result = subprocess.run(["shellcheck", DEPLOY / "install.sh"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_a_first_install_shows_the_settings_and_a_second_changes_nothing(install):
    pi = install.pi
    assert "core_freq_min=500" in install(*STRIP)
    assert pi.path(CONFIG_TXT).read_text() == STOCK_CONFIG
    assert "pixels: 600" in pi.path(CONFIG).read_text()
    assert pi.path(UNIT).read_text() == (DEPLOY / "systemd/pixelnode.service").read_text()
    assert pi.path(ENABLED).is_symlink() and not pi.path(f"{UNIT}.d/dma.conf").exists()
    assert os.access(pi.path("/usr/local/bin/pixelnode"), os.X_OK)
    groups = [line.split(":") for line in pi.path("/etc/group").read_text().splitlines()]
    assert {group[0] for group in groups if group[3] == "pixelnode"} == {
        "spi",
        "video",
        "audio",
        "i2c",
        "dialout",
        "gpio",
    }
    before = install.files()
    install(*STRIP)
    assert install.files() == before


def test_apply_asks_for_a_reboot_until_there_was_one(install):
    assert "sudo reboot" in install(*STRIP, "--apply")
    assert "core_freq_min=500" in install.pi.path(CONFIG_TXT).read_text()
    before = install.files()
    assert "sudo reboot" in install("--apply")
    assert install.files() == before
    shutil.rmtree(install.pi.path("/run"))
    assert "sudo reboot" not in install("--apply")


def test_an_upgrade_keeps_the_config_and_the_release_before(install):
    install()
    install.pi.write(CONFIG, PWM)
    releases = []
    for number in "12":
        install.new_release(number)
        assert "Keeping" in install(*STRIP)
        releases.append(install.pi.path("/opt/pixelnode/venv").resolve())
    assert install.pi.path(CONFIG).read_text() == PWM
    assert sorted(install.pi.path("/opt/pixelnode/releases").iterdir()) == sorted(releases)


def test_installing_again_mends_the_empty_files_of_a_power_cut(install):
    install(*STRIP)
    whole = install.files()
    for name in CONFIG, UNIT:
        install.pi.write(name, "")
    install(*STRIP)
    assert install.files() == whole


def test_pip_builds_outside_tmp_and_leaves_nothing(install, tmp_path, monkeypatch):
    monkeypatch.delenv("TMPDIR", raising=False)
    install.program("pip", f'mktemp -d >"{tmp_path}/built-in"')
    install()
    folder = (tmp_path / "built-in").read_text().strip()
    assert folder.startswith("/var/tmp/") and not os.path.lexists(folder)


def test_a_rollback_brings_back_the_release_before_and_its_unit(install):
    venv, unit = install.pi.path("/opt/pixelnode/venv"), install.pi.path(UNIT)
    install()
    assert "no previous release" in install("--rollback", status=1)
    first = venv.resolve(), unit.read_text()
    (install.checkout / "deploy/systemd/pixelnode.service").write_text(first[1] + "# newer\n")
    install()
    second, config = (venv.resolve(), unit.read_text()), install.pi.path(CONFIG).read_text()
    assert second[0] != first[0] and second[1] != first[1]

    install.pi.write(CONFIG, config + "key_of_a_later_release: 1\n")
    before = install.files()
    assert "key_of_a_later_release" in install("--rollback", status=2)
    assert install.files() == before

    install.pi.write(CONFIG, config)
    install.program("pip", "exit 1")  # there is no network
    for expected in first, second:
        install("--rollback")
        assert (venv.resolve(), unit.read_text()) == expected


@pytest.mark.parametrize("fault", ["pip", "config"])
def test_a_failed_upgrade_leaves_everything_as_it_was(install, fault):
    install()
    install.new_release("2")
    if fault == "pip":
        install.program("pip", "exit 1")
    else:
        install.pi.write(CONFIG, "outputs: none")
    before = install.files()
    assert "fix:" in install(status=1 if fault == "pip" else 2)
    assert install.files() == before


def test_raw_access_is_granted_only_while_this_node_needs_it(install, tmp_path):
    rig = f"{PWM}nodes:\n  dma: {{}}\n  plain: {{outputs: [{{chip: SK6805-EC15, driver: spi, pixels: 9}}]}}\n"
    (tmp_path / "rig.yaml").write_text(rig)
    install.pi.write("/etc/default/pixelnode", "PIXELNODE_PASSWORD=mine")
    install("--config", tmp_path / "rig.yaml", "--node=dma")
    assert "/dev/mem" in install()  # the name is remembered
    assert install.pi.path(f"{UNIT}.d/dma.conf").exists()
    install("--node", "plain")
    assert not install.pi.path(f"{UNIT}.d/dma.conf").exists()
    assert install.pi.path("/etc/default/pixelnode").read_text().splitlines() == [
        "PIXELNODE_PASSWORD=mine",
        'PIXELNODE_NODE="plain"',
    ]


def test_host_only_installs_nothing(install, tmp_path):
    (tmp_path / "node.yaml").write_text(PWM)
    before = install.files()
    assert "Reboot" in install("--host-only", "--config", tmp_path / "node.yaml", "--apply")
    assert install.files().keys() - before.keys() == {
        "boot/firmware/config.txt.1.bak",
        "etc/NetworkManager/conf.d/pixelnode.conf",
        "etc/modprobe.d/pixelnode.conf",
        "etc/sysctl.d/90-pixelnode.conf",
        "run/pixelnode.reboot",
    }


def test_a_dry_run_changes_nothing(install):
    before = sorted(install.pi.root.rglob("*")), install.files()
    said = install(*STRIP, "--apply", "--dry-run")
    assert "would run" in said and "spidev.bufsiz=65536" in said
    assert (sorted(install.pi.root.rglob("*")), install.files()) == before
    install()
    install.new_release("2")
    installed = install.files()
    install("--dry-run")
    install("--dry-run", "--purge")
    assert install.files() == installed


def test_uninstall_keeps_what_is_the_users_and_purge_does_not(install, tmp_path):
    def ours():
        return {name for name in install.files() if "pixelnode" in name}

    (tmp_path / "node.yaml").write_text(PWM)
    install("--config", tmp_path / "node.yaml")
    install.pi.write("/var/lib/pixelnode/password", "secret")
    for _ in range(2):
        install("--uninstall")
        assert ours() == {CONFIG[1:], "var/lib/pixelnode/password"}
    install("--purge")
    assert ours() == set()


@pytest.mark.parametrize(
    "options",
    [
        ["--aply"],
        ["--config"],
        ["--config", "missing.yaml"],
        ["--chip", "SK9816", "--pixels", "10"],
        ["--chip", "SK6805-EC15"],
        ["--host-only"],
        ["--host-only", "--purge"],
        ["--rollback", "--uninstall"],
        ["--node", "two\nlines"],
    ],
)
def test_bad_usage_gets_a_fix_and_changes_nothing(install, options):
    before = install.files()
    assert "fix:" in install(*options, status=2)
    assert install.files() == before


def test_it_can_be_started_with_sh():
    result = subprocess.run(["sh", DEPLOY / "install.sh", "--help"], capture_output=True, text=True)
    assert (result.returncode, result.stdout.startswith("Usage:")) == (0, True)


def test_a_hat_gets_its_boot_settings_and_needs_no_root(install):
    install("--hat", "pi-hat", "--port", "2", "--chip", "WS2811", "--pixels", "50", "--apply")
    assert {"hat: pi-hat", "port: 2"} <= {
        line.partition("#")[0].strip() for line in install.pi.path(CONFIG).read_text().splitlines()
    }
    assert "dtoverlay=pixelnode-pins" in install.pi.path(CONFIG_TXT).read_text()
    assert not install.pi.path(f"{UNIT}.d/dma.conf").exists()


def test_the_installer_asks_for_the_supply_and_adds_the_units_but_no_marker(install, tmp_path):
    listening = f"{UNITS}/sockets.target.wants/pixelnode-admin.socket"
    pi, (keys, terminal) = install.pi, pty.openpty()
    os.write(keys, b"50W\n10 A\n")
    result = subprocess.run(
        [install.checkout / "deploy/install.sh", "--root", pi.root, "--chip", "WS2812B", "--pixels", "300"],
        env=os.environ | {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}", "PYTHON": f"{tmp_path}/bin/python"},
        stdin=terminal,
        capture_output=True,
        text=True,
    )
    os.close(keys), os.close(terminal)
    assert result.returncode == 0 and "divide by the volts" in result.stdout, result.stderr
    assert "\n    max_current: 8.5A" in pi.path(CONFIG).read_text()
    assert all(pi.path(f"{UNITS}/{name}").is_file() for name in ROOT_UNITS)
    assert pi.path(listening).is_symlink() and not pi.path(MARKER).exists()

    (masked := pi.path(f"{UNITS}/pixelnode-hotspot.service")).unlink()
    masked.symlink_to("/dev/null")
    install()
    assert masked.is_symlink()
    install("--uninstall")
    assert not any(pi.path(f"{UNITS}/{name}").is_file() for name in ROOT_UNITS)
    assert not pi.path(listening).is_symlink()
