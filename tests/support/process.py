"""Running real programs from a test."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from random import SystemRandom

import pytest

from support.waiting import last_seen

PIXELNODE = [sys.executable, "-m", "pixelnode"]
PROJECT = Path(__file__).parents[2]


def needs(*programs, root=False):
    """Skip the test, with the reason, on a machine that lacks something."""
    if root and os.geteuid():
        pytest.skip("needs root")
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"needs {program}")


def wait_for(condition, what, seconds=30):
    """The first true result of `condition()`. The limit only ends a hang; it measures nothing."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() >= deadline:
            raise AssertionError(
                f"gave up waiting for {what() if callable(what) else what}; {last_seen(condition)}"
            )
        time.sleep(0.02)
    return result


def free_port(kind=socket.SOCK_DGRAM):
    """From below the kernel's own range, so that no other test's connection takes it before it is used."""
    while True:
        with socket.socket(type=kind) as probe, suppress(OSError):
            probe.bind(("127.0.0.1", SystemRandom().randrange(10_000, 32_000)))
            return probe.getsockname()[1]


def pixelnode(*arguments, **options):
    """Run a command to its end."""
    command = [*PIXELNODE, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


class Background:
    """A program that runs beside the test and ends with the `with` block."""

    def __init__(self, command, **options):
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            list(map(str, command)), stdin=subprocess.DEVNULL, stdout=self._log, stderr=self._log, **options
        )

    @property
    def log(self):
        """Standard output and error so far."""
        return os.pread(self._log.fileno(), 1 << 24, 0).decode(errors="replace")

    def wait_for_log(self, text):
        def found():
            running = self.process.poll() is None
            seen = text in self.log
            assert seen or running, f"ended without {text!r}:\n{self.log}"
            return seen

        wait_for(found, lambda: f"{text!r} in:\n{self.log}")

    def stop(self):
        """SIGTERM, and the exit status."""
        self.process.terminate()
        try:
            return self.process.wait(20)
        finally:
            self.process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        self._log.close()
