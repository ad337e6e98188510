"""A whole node on a simulated Pi, and a desk on loopback."""

import socket
import subprocess
import sys
from select import select

import pytest

from support import packets, rdm
from support.process import free_port, wait_for
from support.rdm import GET, SET, word
from support.simulated_pi import SimulatedPi

CHIP = "SK6805-EC15"
CONFIG = """
web: {{enabled: false}}
inputs:
  interface: lo
  sacn: {{enabled: false}}
  ddp: {{enabled: false}}
  artnet: {{port: {port}, rdm: program}}
  sources: [{{address: 127.0.0.2}}]
  unlisted_sources: ignore
outputs:
  - {{name: bar, chip: {chip}, driver: spi, pixels: 2}}
"""


@pytest.mark.parametrize(
    ("hat", "keys", "pin"), [("null", "driver: spi", "spidev0.0"), ("pi-hat", "port: 2", "gpio19")]
)
def test_a_readdressed_strip_shows_its_new_channels(hat, keys, pin, tmp_path):
    pi, port, config = SimulatedPi(tmp_path / "pi", dpi=(18, 19)), free_port(), tmp_path / "node.yaml"
    config.write_text(
        text := f"hat: {hat}" + CONFIG.format(port=port, chip=CHIP).replace("driver: spi", keys)
    )
    node = "127.0.0.1", port
    with (
        pi.start("run", config) as program,
        socket.socket(type=socket.SOCK_DGRAM) as desk,
        socket.socket(type=socket.SOCK_DGRAM) as stranger,
    ):
        desk.bind(("127.0.0.2", 0))
        desk.settimeout(30)
        stranger.bind(("127.0.0.3", 0))
        program.wait_for_log("is running")

        def receive(opcode):
            return next(packet for packet in iter(lambda: desk.recv(2000), None) if packet[9] == opcode)

        def ask(universe, command_class, pid, data=b""):
            desk.sendto(rdm.request(universe, uid, command_class, pid, data), node)
            return rdm.read_response(receive(0x83)).answer

        def shows(universe, grb):
            def shown():
                desk.sendto(packets.artdmx(universe, [universe + n for n in range(100)], 0), node)
                frame = pi.last_frame(pin, CHIP)
                return frame and frame.data == bytes(grb)

            wait_for(shown, lambda: f"{grb} on the pin\n{program.log}")

        desk.sendto(packets.artpoll(), node)
        reply = receive(0x21)
        assert (reply[23] & 0x02, reply[213] & 0x80) == (0x02, 0)
        desk.sendto(rdm.tod_request(1), node)
        _, (uid,) = rdm.read_tod(receive(0x81))
        shows(1, [2, 1, 3, 5, 4, 6])

        stranger.sendto(rdm.request(1, uid, SET, rdm.ADDRESS, word(50)), node)
        stranger.sendto(rdm.tod_request(1), node)
        stranger.sendto(packets.artaddress(sw_out=0x89), node)
        assert ask(1, GET, rdm.ADDRESS) == word(1)

        assert ask(1, SET, rdm.ADDRESS, word(11)) == b""
        shows(1, [12, 11, 13, 15, 14, 16])
        assert ask(1, SET, rdm.UNIVERSE, word(100)) == b""
        shows(100, [111, 110, 112, 114, 113, 115])
        desk.sendto(packets.artaddress(sw_out=0x87), node)  # the Sub-Net stays: 0x64 becomes 0x67
        wait_for(lambda: packets.read_poll_reply(receive(0x21))["sw_out"] == [0x67], "the new address")
        shows(103, [114, 113, 115, 117, 116, 118])
        assert ask(103, SET, rdm.PERSONALITY, b"\2") == b""
        shows(103, [114, 113, 115] * 2)
        assert ask(103, SET, rdm.FACTORY) == b""
        shows(1, [2, 1, 3, 5, 4, 6])

        assert config.read_text() == text
        assert "Traceback" not in program.log
        while select([stranger], [], [], 0)[0]:
            assert stranger.recv(2000)[9] == 0x21  # ArtAddress is always answered with ArtPollReply


def test_a_node_imports_no_rdm_until_a_desk_asks():
    program = "import sys, pixelnode.node.node; assert not [name for name in sys.modules if 'rdm' in name]"
    subprocess.run([sys.executable, "-c", program], check=True)
