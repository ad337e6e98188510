"""Installs the systemd service for the pixelnode that is running, as install.sh does for a checkout."""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.state.password import VARIABLE
from pixelnode.host.system import LIVE, System

CONFIG = "/etc/pixelnode/pixelnode.yaml"
VARIABLES = "/etc/default/pixelnode"
UNITS = "/etc/systemd/system"
UNIT = f"{UNITS}/pixelnode.service"
# The root service, and the two jobs of a card from our image, which start on no other system.
ROOT_UNITS = (
    "pixelnode-admin.socket",
    "pixelnode-admin@.service",
    "pixelnode-card.service",
    "pixelnode-hotspot.service",
)
RAW_ACCESS = f"{UNIT}.d/dma.conf"
USERS = "/etc/sysusers.d/pixelnode.conf"

_PACKAGE = Path(__file__).parents[2]
_USUAL_VENV = "/opt/pixelnode/venv"
_HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")  # by the unit's ProtectHome and PrivateTmp


@dataclass(frozen=True)
class ServiceFile:
    name: str
    old: bytes | None
    new: bytes | None  # None if there must be no such file
    mode: int = 0o644

    @property
    def pending(self) -> bool:
        return self.old != self.new


def service_files(config: bytes, node: str | None, raw_access: bool, system: System) -> list[ServiceFile]:
    """Raises InputError where the service could not run, or would run another config."""
    if system == LIVE:  # below another root, this program's place says nothing
        require_visible(_PACKAGE, Path(sys.executable))
    if (installed := system.path(CONFIG)).exists() and _contents(installed) != config:
        raise InputError(
            f"{CONFIG} is installed already, and is never replaced", "give that file as CONFIG, or remove it"
        )
    wanted = {
        CONFIG: config,
        USERS: _shipped("sysusers.conf"),
        UNIT: _unit("pixelnode.service"),
        **{f"{UNITS}/{name}": _unit(name) for name in _root_units(system)},
        RAW_ACCESS: _shipped("dma.conf") if raw_access else None,
    }
    files = [ServiceFile(name, _contents(system.path(name)), new) for name, new in wanted.items()]
    if node:
        if re.search(r'["\\$`]', node) or not node.isprintable():
            raise InputError("this node name cannot be stored", "use letters, digits and -")
        old = _contents(system.path(VARIABLES))
        kept = [line for line in (old or b"").splitlines() if not line.startswith(b"PIXELNODE_NODE=")]
        files.append(
            ServiceFile(VARIABLES, old, b"\n".join([*kept, f'PIXELNODE_NODE="{node}"\n'.encode()]), 0o600)
        )
    return [file for file in files if file.old is not None or file.new is not None]


def _root_units(system: System) -> list[str]:
    """Less those that the owner has masked. Root must not run a program that another user can change."""
    if system == LIVE and not is_roots_alone(_PACKAGE, Path(sys.prefix), Path(sys.executable)):
        return []
    return [name for name in ROOT_UNITS if not system.path(f"{UNITS}/{name}").is_symlink()]


def is_roots_alone(*paths: Path) -> bool:
    places = (place for path in paths for place in (path.resolve(), *path.resolve().parents))
    return all(place.stat().st_uid == 0 and not place.stat().st_mode & 0o022 for place in places)


def sets_password(system: System) -> bool:
    """Whether the service gets its password from its variables."""
    return bool(re.search(rf"(?m)^ *{VARIABLE} *= *[\"']?[^\"'\s]", system.text(VARIABLES) or ""))


def require_visible(*paths: Path) -> None:
    for path in (place for given in paths for place in (given, given.resolve())):
        if hidden := next((folder for folder in _HIDDEN if path.is_relative_to(folder)), None):
            raise InputError(
                f"the service cannot see {path}, since its sandbox hides {hidden}",
                f"install pixelnode in a venv at {_USUAL_VENV}, and run this from there",
            )


def install_service(files: list[ServiceFile], system: System) -> None:
    """Write the files, make the user, and enable the service. It does not start the node."""
    below = [] if system == LIVE else [f"--root={system.root.resolve()}"]
    try:
        for file in files:
            if file.new is None:
                system.path(file.name).unlink(missing_ok=True)
            elif file.pending:
                write_atomic(system.path(file.name), file.new, file.mode)
        _run("systemd-sysusers", *below, "pixelnode.conf")
        # The page saves the config, and keeps the old one beside it.
        user = re.search(r"^pixelnode:[^:]*:(\d+):(\d+):", system.text("/etc/passwd") or "", re.MULTILINE)
        if user and os.geteuid() == 0:
            for path in system.path(CONFIG).parent, system.path(CONFIG):
                os.chown(path, int(user[1]), int(user[2]), follow_symlinks=False)
    except OSError as error:
        raise PixelnodeError(f"cannot write {error.filename}: {error.strerror}", "run it with sudo") from None
    units = [name for name in _root_units(system) if "@" not in name]
    _run("systemctl", *below, "--quiet", "enable", "pixelnode.service", *units)
    if system == LIVE and system.exists("/run/systemd/system"):
        _run("systemctl", "daemon-reload")
        if ROOT_UNITS[0] in units:
            _run("systemctl", "start", ROOT_UNITS[0])


def _unit(name: str) -> bytes:
    return _shipped(name).replace(f"{_USUAL_VENV}/bin/pixelnode".encode(), _program())


def _shipped(name: str) -> bytes:
    """A wheel has a copy of deploy/systemd inside the package. A checkout has the folder itself."""
    in_wheel = _PACKAGE / "systemd" / name
    return (in_wheel if in_wheel.exists() else _PACKAGE.parent / "deploy/systemd" / name).read_bytes()


def _program() -> bytes:
    """The start of ExecStart, quoted as systemd.service(5) asks."""
    if Path(sys.prefix).resolve() == Path(_USUAL_VENV).resolve():
        return f"{_USUAL_VENV}/bin/pixelnode".encode()  # install.sh points this at each new release
    return b'"%s" -m pixelnode' % os.fsencode(sys.executable).replace(b"%", b"%%")


def _contents(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise PixelnodeError(f"cannot read {path}: {error.strerror}", "run it with sudo") from None


def _run(*command: str) -> None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    except FileNotFoundError:
        raise PixelnodeError(f"there is no {command[0]} here", "the service needs systemd") from None
    if done.returncode:
        raise PixelnodeError(f"{command[0]} has failed: {done.stderr.strip()}", "run it with sudo")
