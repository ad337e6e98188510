"""OLA's RDM responder tests, from a real olad on another host."""

import os
import re
import subprocess
from pathlib import Path

from support.netlab import lan
from support.process import PIXELNODE, Background, needs

SUITE = Path(os.environ["PIXELNODE_REFERENCE"]) / "lab/rdm_tests.sh"
CONFIG = """\
web: {enabled: false}
inputs: {artnet: {rdm: program}}
outputs:
  - {name: arch, chip: SK9816-EC20, driver: virtual, pixels: 100}  # the one under test
  - {name: panel, chip: SK6805-EC15, driver: virtual, pixels: 256}
"""


def test_the_suite_has_no_failure(tmp_path):
    needs("olad", root=True)
    config = tmp_path / "node.yaml"
    config.write_text(CONFIG)
    with lan() as (desk, host), Background(host.command(*PIXELNODE, "run", config)) as node:
        node.wait_for_log("is running")
        for _ in range(3):  # the first run fetches the suite, and package mirrors fail now and then
            result = subprocess.run([SUITE, desk.namespace, "1"], capture_output=True, text=True)
            if "no source package" not in result.stderr:
                break
        assert result.returncode == 0, f"{result.stdout}{result.stderr}\n{node.log}"
        assert "Traceback" not in node.log
    print(result.stdout)
    passed, failed = map(int, re.search(r"rdm: (\d+) passed, (\d+) failed", result.stdout).groups())
    assert passed >= 343 and failed == 0
    assert config.read_text() == CONFIG
