"""Buttons and relays through the API, and in the status command."""

import subprocess

from support.browser import OUTPUTS, web_node
from support.fseq import numbered, write_fseq
from support.process import PIXELNODE

WIRED = """\
looks: {warm: ff8800}
buttons: [{name: bell, gpio: 17, press: {queue: carol.fseq}, hold: {look: warm}, cooldown: 1h}]
relays: [{name: fog, gpio: 27}]
"""


def test_uses_commands_and_the_status(tmp_path):
    write_fseq(tmp_path / "carol.fseq", numbered(4))
    with web_node(tmp_path, OUTPUTS + WIRED, options=["--virtual"]) as node:
        for query in "upload=carol.fseq", "look=warm":
            assert b"the button bell" in node.get(f"/api/uses?{query}").body
        for route, body, status in (
            ("relay", {"name": "fog", "on": True}, 204),
            ("relay", {"name": "frog", "on": True}, 404),
            ("relay", {"name": "fog"}, 422),
            ("button", {"name": "bell"}, 204),
            ("button", {"name": "bell"}, 409),
            ("button", {"name": "bell", "gesture": "hold"}, 204),
        ):
            assert node.request("POST", f"/api/{route}", body).status == status, body
        lines = subprocess.check_output([*PIXELNODE, "status", node.url], text=True).splitlines()
    assert ["fog", "27", "on"] in map(str.split, lines)
    assert ["bell", "17", "3", "look", "warm"] in map(str.split, lines)
