"""The C compiles without a warning, and a machine that cannot compile it is told what to install."""

import os
import shutil
import subprocess
import sys

import pytest

from support.process import PROJECT

NATIVE = "pixelnode/outputs/native"


@pytest.fixture
def build(tmp_path):
    shutil.copy(PROJECT / "hatch_build.py", tmp_path)
    shutil.copytree(PROJECT / NATIVE, tmp_path / NATIVE, ignore=shutil.ignore_patterns("*.so"))

    def run(**variables):
        command = sys.executable, tmp_path / "hatch_build.py"
        return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)

    return run


def test_it_compiles_in_silence(build, tmp_path):
    done = build()
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert (tmp_path / NATIVE / "loops.abi3.so").exists()


@pytest.mark.parametrize(
    ("variables", "lacking"),
    [({"CC": "no-such-cc"}, "a C compiler"), ({"CFLAGS": "-nostdinc"}, "the headers")],
)
def test_what_is_missing_gets_one_line(build, variables, lacking):
    done = build(**variables)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and lacking in line and "apt install gcc libc6-dev python3-dev" in line
