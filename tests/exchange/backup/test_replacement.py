"""A Pi dies, and a freshly flashed one takes over from its backup."""

import socket

from support import rdm
from support.browser import PASSWORD, WebNode
from support.deployment import STOCK_CMDLINE, STOCK_CONFIG
from support.live_node import LiveNode
from support.pi_files import CMDLINE_TXT, CONFIG_TXT
from support.process import pixelnode, wait_for
from support.rdm import ADDRESS, FACTORY, GET, SET, word
from support.rig import command, outputs
from support.simulated_pi import SimulatedPi

CHIP = "SK6805-EC15"
FOYER = f"""
outputs:
  - {{name: sign, chip: {CHIP}, driver: spi, pixels: 1}}  # by the door
  - {{name: bar, chip: {CHIP}, driver: virtual, pixels: 1, on_loss: {{action: hold, restore: true}}}}
"""


def ask_by_rdm(node, *request):
    """Of the fixture in universe 1."""
    with socket.socket(type=socket.SOCK_DGRAM) as desk:
        desk.bind(("127.0.0.2", 0))
        desk.settimeout(30)

        def exchange(packet, opcode):
            desk.sendto(packet, ("127.0.0.1", node.ports["artnet"]))
            return next(reply for reply in iter(lambda: desk.recv(2000), None) if reply[9] == opcode)

        _, (uid,) = rdm.read_tod(exchange(rdm.tod_request(1), 0x81))
        return rdm.read_response(exchange(rdm.request(1, uid, *request), 0x83)).answer


def test_a_fresh_pi_takes_the_old_ones_pins_looks_and_records(tmp_path, monkeypatch):
    node, backup = LiveNode(SimulatedPi(tmp_path / "old"), tmp_path / "node.yaml"), tmp_path / "foyer.zip"
    web, rig = WebNode(node.path, node.web_port, 0, None), tmp_path / "rig.yaml"
    monkeypatch.setenv("PIXELNODE_PASSWORD", PASSWORD)

    def install(name, text):
        monkeypatch.setenv("PIXELNODE_STATE_DIR", str(tmp_path / name / "state"))
        monkeypatch.setenv("PIXELNODE_NODE", name)
        node.write(f"address: 127.0.0.1\n{text}")
        node.path.write_text(node.path.read_text().replace('"artnet": {', '"artnet": {"rdm": "program", '))

    install("old", FOYER)
    rig.write_text(node.path.read_text())
    with node.running():
        assert web.request("PUT", "/api/push/config", rig.read_text()).status == 200
        assert ask_by_rdm(node, SET, ADDRESS, word(11)) == b""
        web.request("PUT", "/api/looks/warm", {"color": "ff8800"})
        web.request("POST", "/api/look", {"look": "warm", "outputs": ["sign"]})
        node.send(2, [1, 2, 3])
        wait_for((tmp_path / "old/state/looks/held.json").exists, "the desk's look to settle")
        (tmp_path / "old/state/looks/kept-00.json").write_text("{")
        done = command("backup", web.url, "--output", backup)
        assert done.returncode == 0 and "kept-00.json: the node cannot use it" in done.stderr
    readdressed = node.path.read_text()

    node.pi = SimulatedPi(tmp_path / "new")
    node.pi.write(CONFIG_TXT, STOCK_CONFIG)
    node.pi.write(CMDLINE_TXT, STOCK_CMDLINE)
    node.pi.unplug("spidev0.0")
    install("new", outputs())
    with node.running():
        assert ask_by_rdm(node, GET, ADDRESS) == word(1)
        reply = web.request("PUT", "/api/backup", backup.read_bytes())
        assert reply.status == 200, reply.body
        pins, name, look = reply.json["notes"]
        assert (
            f"pixelnode setup {node.path} --apply" in pins and "'new', not 'old'" in name and "hand" in look
        )
        wait_for(lambda: web.pixels("bar") == [(1, 2, 3)], "the held look")
        assert web.output("sign")["dark"] == "setup"
        assert ask_by_rdm(node, SET, ADDRESS, word(21)) == ask_by_rdm(node, SET, ADDRESS, word(11)) == b""

    node.pi.plug("spidev0.0")
    assert pixelnode("setup", node.path, "--root", node.pi.root, "--apply").returncode == 0
    with node.running():
        node.pi.wait_for_frame("spidev0.0", CHIP, bytes([136, 255, 0]))
        wait_for(lambda: not web.output("sign")["dark"], "the line to go")
        assert node.path.read_text() == readdressed and web.pixels("bar") == [(1, 2, 3)]
        assert web.request("POST", "/api/push/check", rig.read_text()).json["config"] == "edited"
        assert ask_by_rdm(node, SET, FACTORY) == b""
        assert node.path.read_text() == rig.read_text()
