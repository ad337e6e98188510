"""`measure` on the reference rig. That has no MISO, so it plays a missing jumper, and judges what is sent."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support.process import PIXELNODE

RIG = Path(os.environ["PIXELNODE_REFERENCE"]) / "rig/rig.py"


@pytest.mark.parametrize(
    ("board", "driver", "wire", "bufsiz"),
    [
        ("pi3", "pwm", "pwm0", 65536),
        ("pi4", "pcm", "pcm", 65536),
        ("pi3", "spi", "spi0.0", 4096),
        ("pi5", "spi", "spi0.0", 65536),
    ],
)
def test_it_finds_no_signal_and_sends_only_sound_frames(tmp_path, board, driver, wire, bufsiz):
    config = tmp_path / "node.yaml"
    config.write_text(json.dumps({"outputs": [{"chip": "SK9816-EC20", "driver": driver, "pixels": 100}]}))
    rig = [sys.executable, RIG, "--board", board, "--bufsiz", str(bufsiz), "--seconds", "90"]
    command = [*rig, f"{wire}=SK9816:100", "--", *PIXELNODE, "measure", config, "--yes"]
    # The rig's transfers end late on a loaded machine, and `measure` then rightly distrusts the bus.
    for _ in range(5):
        printed = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
        if not re.search("clock moves|no steady clock|bus pauses", printed):
            break
    assert "no signal: MISO stays low" in printed
    assert "302 bytes: 0a " in printed and " 33 30\n" in printed
    assert printed.endswith("within the datasheets\n")
