"""A chase from the real QLC+, recorded, and played by the schedule after a kill with no desk."""

import json
from itertools import pairwise

from support.netlab import lan
from support.process import PIXELNODE, Background, pixelnode, wait_for
from support.qlcplus import qlcplus
from support.simulated_pi import SimulatedPi

CONFIG = "name: panel\noutputs: [{name: panel, chip: SK6805-EC15, driver: spi, pixels: 16, row: 4}]\n"
SCHEDULE = "playlists: {night: [chase.fseq]}\nschedule: [{playlist: night}]\n"
RECORD = """
import base64, sys, urllib.request as http
login = {"Authorization": "Basic " + base64.b64encode(b"x:open sesame").decode()}
request = http.Request("http://127.0.0.1:8080/api/shows/record", sys.argv[1].encode(), login)
print(http.build_opener(http.ProxyHandler({})).open(request).status)
"""


def steps(pi, since):
    """From each lit frame on the pin to the next one."""
    lit = [frame.data for frame in pi.frames("spidev0.0", "SK6805-EC15")[since:] if any(frame.data)]
    return {(before, after) for before, after in pairwise(lit) if before != after}


def test_it_plays_again_with_no_desk(tmp_path):
    (config := tmp_path / "panel.yaml").write_text(CONFIG)
    assert pixelnode("export", "qlcplus", config, "--output", tmp_path / "desk").returncode == 0
    pi = SimulatedPi(tmp_path / "pi", "pi4")
    variables = [f"{name}={value}" for name, value in pi.variables.items()]
    with lan() as (desk, stage):
        run = stage.command("env", "PIXELNODE_PASSWORD=open sesame", *variables, *PIXELNODE, "run", config)
        with Background(run) as node, qlcplus(desk, tmp_path / "desk/panel.qxw"):
            node.wait_for_log("the web page is at")
            wait_for(lambda: len(steps(pi, 0)) >= 2, "the chase", 90)
            body = json.dumps({"name": "chase", "seconds": 3})
            with Background(stage.command(PIXELNODE[0], "-c", RECORD, body)) as asking:
                asking.wait_for_log("202")
            node.wait_for_log("recorded chase.fseq")
            node.process.kill()
        live, since = steps(pi, 0), len(pi.transfers("spidev0.0"))
        config.write_text(CONFIG + SCHEDULE)
        with Background(run) as node:
            wait_for(lambda: len(steps(pi, since) & live) >= 3, lambda: f"the chase again:\n{node.log}")
