"""Runs the system's own programs, with no shell and none of the caller's environment."""

import subprocess

from pixelnode.core.errors import PixelnodeError
from pixelnode.core.text import printable
from pixelnode.host.system import System

_FOLDERS = ("/usr/sbin", "/usr/bin", "/sbin", "/bin")
_ENVIRONMENT = {"PATH": ":".join(_FOLDERS), "LC_ALL": "C.UTF-8"}
_SECONDS = 60


class ProgramFailed(PixelnodeError):
    """It is missing, has hung, or has ended with an error."""


def run(system: System, program: str, *words: str) -> str:
    """What it prints. It is looked for below the system's root alone, so a trial runs no real one."""
    place = next((folder for folder in _FOLDERS if system.exists(f"{folder}/{program}")), None)
    if place is None:
        package = {"nmcli": "NetworkManager"}.get(program, program)
        raise ProgramFailed(f"this system has no {package}", "make this change with the system's own tools")
    try:
        done = subprocess.run(
            [system.path(f"{place}/{program}"), *words],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=_ENVIRONMENT,
            timeout=_SECONDS,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired):  # whose own text has the words, and so perhaps a key
        raise ProgramFailed(f"{program} did not finish", "try again") from None
    if done.returncode:
        lines = [line for line in done.stderr.splitlines() if not line.startswith(("Warning", "Hint"))]
        reason = lines[0].removeprefix("Error: ").rstrip(".") if lines else f"status {done.returncode}"
        raise ProgramFailed(f"{program} has failed: {printable(reason[:200])}", "try again")
    return done.stdout
