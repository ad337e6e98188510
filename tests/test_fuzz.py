"""The fuzzing harnesses still fit the product. This needs no atheris."""

import re
import subprocess
import sys

from fuzz.__main__ import HARNESSES
from support.process import PROJECT


def test_every_target_passes_its_seeds():
    command = [sys.executable, "-m", "fuzz", "--replay"]
    result = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    passed = re.findall(r"(\w+): [1-9]\d* passed", result.stdout)
    assert passed == list(HARNESSES)
