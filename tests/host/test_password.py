import os
import re

import pytest
from click.testing import CliRunner

from pixelnode.cli import password as password_command
from pixelnode.core.errors import PixelnodeError
from pixelnode.host.state.password import new_password, node_password
from pixelnode.host.system import System
from support.process import needs, pixelnode


def test_it_is_made_once_and_kept_private(state_dir):
    password = node_password()
    assert re.fullmatch(r"\w{4}(-\w{4}){3}", password)
    assert node_password() == password
    assert (state_dir / "password").stat().st_mode & 0o777 == 0o600


def test_the_environment_wins_and_nothing_is_stored(state_dir, monkeypatch):
    monkeypatch.setenv("PIXELNODE_PASSWORD", "open sesame\n")
    assert node_password() == "open sesame"
    assert not state_dir.exists()


def test_an_empty_variable_or_file_is_never_the_password(state_dir, monkeypatch):
    monkeypatch.setenv("PIXELNODE_PASSWORD", "")
    state_dir.mkdir()
    (state_dir / "password").write_text("\n")
    assert len(node_password()) == 19


def test_a_file_from_an_editor_is_read_and_made_private(state_dir):
    state_dir.mkdir()
    (state_dir / "password").write_bytes(b"\xef\xbb\xbfmine\r\n")
    (state_dir / "password").chmod(0o664)
    assert node_password() == "mine"
    assert (state_dir / "password").stat().st_mode & 0o777 == 0o600


def test_an_unusable_state_folder_names_the_fix(state_dir):
    state_dir.write_text("a file")
    with pytest.raises(PixelnodeError, match="set PIXELNODE_PASSWORD"):
        node_password()


def test_a_new_one_under_sudo_stays_the_services(state_dir):
    needs(root=True)
    node_password()
    os.chown(state_dir / "password", 123, 456)
    new_password()
    assert (state_dir / "password").stat().st_uid == 123


def test_the_command_shows_and_replaces_it_but_never_invents_one(state_dir):
    missing = pixelnode("password")
    assert (missing.returncode, missing.stdout) == (1, "")
    assert "start the node once" in missing.stderr
    first = node_password()
    assert pixelnode("password").stdout == f"{first}\n"
    assert pixelnode("password", "--new").stdout == f"{node_password()}\n" != f"{first}\n"


@pytest.fixture
def service(tmp_path, monkeypatch):
    """A machine with the service, whose user has named no state folder."""
    machine = System(tmp_path / "pi")
    for name, text in {
        "/etc/systemd/system/pixelnode.service": "",
        "/etc/default/pixelnode": '# PIXELNODE_PASSWORD=old\nPIXELNODE_PASSWORD=""\n',
        "/var/lib/pixelnode/password": "of the service\n",
    }.items():
        machine.path(name).parent.mkdir(parents=True)
        machine.path(name).write_text(text)
    monkeypatch.setattr(password_command, "LIVE", machine)
    monkeypatch.delenv("PIXELNODE_STATE_DIR")
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "home"))
    return machine


def ask(*options):
    return CliRunner().invoke(password_command.command, options, catch_exceptions=False)


def test_the_command_finds_the_services_password(service):
    assert ask().stdout == "of the service\n"
    assert ask("--new").stdout == service.text("/var/lib/pixelnode/password") != "of the service\n"


def test_a_users_own_password_comes_first_and_the_services_is_pointed_out(service):
    own, result = node_password(), ask()
    assert (result.stdout, "For the service" in result.stderr) == (f"{own}\n", True)


def test_a_stored_password_that_the_service_does_not_use_is_not_shown(service):
    service.path("/etc/default/pixelnode").write_text('PIXELNODE_PASSWORD="open sesame"\n')
    with pytest.raises(PixelnodeError, match="in /etc/default/pixelnode"):
        ask()


def test_without_sudo_the_command_asks_for_it(service, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    with pytest.raises(PixelnodeError, match="run sudo pixelnode password"):
        ask()
