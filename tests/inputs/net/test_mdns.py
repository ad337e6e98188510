import signal
import sys
from pathlib import Path

import pytest

from pixelnode.inputs.net.mdns import host_label
from support.netlab import lan
from support.process import PIXELNODE, Background, wait_for

# A legacy unicast query (RFC 6762, 6.7), as `dig @224.0.0.251 -p 5353` sends it.
RESOLVE = """
import socket, sys
name = b"".join(bytes([len(label)]) + label.encode() for label in sys.argv[1].split("."))
with socket.socket(type=socket.SOCK_DGRAM) as asker:
    asker.settimeout(0.5)
    for _ in range(60):
        asker.sendto(b"\\0\\1\\0\\0\\0\\1" + bytes(6) + name + b"\\0\\0\\1\\0\\1", ("224.0.0.251", 5353))
        try:
            answer = asker.recv(1500)
        except TimeoutError:
            continue
        print("at", socket.inet_ntoa(answer.partition(b"\\0\\0\\0\\x78\\0\\4")[2][:4]), flush=True)
        break
"""
CONFIG = "name: Stage Left\noutputs: [{chip: SK6813, driver: virtual, pixels: 1}]\n"


@pytest.mark.parametrize(
    ("name", "label"),
    [("Bühne Links", "buhne-links"), ("pi.local", "pi"), ("舞台", "pixelnode"), ("a" * 57 + " b", "a" * 57)],
)
def test_a_name_becomes_a_dns_label(name, label):
    assert host_label(name) == label


def resolves(host, name, address):
    with Background(host.command(sys.executable, "-c", RESOLVE, name)) as asker:
        asker.wait_for_log(f"at {address}\n")


def test_the_node_is_found_by_its_name_and_follows_a_new_one(tmp_path):
    config = tmp_path / "node.yaml"
    config.write_text(CONFIG)
    with lan() as (pi, phone), Background(pi.command(*PIXELNODE, "run", config)) as node:
        node.wait_for_log(f"the web page is at http://{pi.address}:8080/")
        resolves(phone, "stage-left.local", pi.address)
        config.write_text(CONFIG.replace("Left", "Right"))
        node.process.send_signal(signal.SIGHUP)
        resolves(phone, "stage-right.local", pi.address)

        def listening():
            return f":{5353:04X} " in Path(f"/proc/{node.process.pid}/net/udp").read_text()

        assert listening()
        config.write_text(CONFIG + "web: {mdns: false}\n")
        node.process.send_signal(signal.SIGHUP)
        wait_for(lambda: not listening(), "mDNS to end")
        assert node.stop() == 0
        assert "Traceback" not in node.log
