import signal
import subprocess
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


ANNOUNCE = """
import asyncio, logging
from pixelnode.inputs.net import mdns
logging.basicConfig(level="INFO")
mdns.LOOK_SECONDS = 0.2
async def announce():
    announcer = mdns.Announcer()
    announcer.announce("stage", "0.0.0.0", 8080)
    await asyncio.sleep(280)
asyncio.run(announce())
"""
# Asks for the link's pages until a second after one is at argv[1], and prints every name and address heard
# from that answer on. Until the node has looked again, it may still give an address that it has lost.
BROWSE = """
import socket, sys, time
from zeroconf import DNSAddress, DNSIncoming, DNSPointer
heard, end = set(), time.monotonic() + 60
with socket.socket(type=socket.SOCK_DGRAM) as asker:
    asker.settimeout(0.3)
    for number in range(1, 500):
        question = b"\\0\\0\\0\\1" + bytes(6) + b"\\5_http\\4_tcp\\5local\\0\\0\\x0c\\0\\1"
        asker.sendto(number.to_bytes(2) + question, ("224.0.0.251", 5353))
        try:
            while True:
                records = DNSIncoming(asker.recv(1500)).answers()
                told = {socket.inet_ntoa(each.address) for each in records if isinstance(each, DNSAddress)}
                told |= {each.alias for each in records if isinstance(each, DNSPointer)}
                if heard or sys.argv[1] in told:
                    heard |= told
        except TimeoutError:
            if heard:
                end = min(end, time.monotonic() + 1)
            if time.monotonic() > end:
                break
print(*sorted(heard))
"""


def pages_seen_from(host, address):
    command = host.command(sys.executable, "-c", BROWSE, address)
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def test_each_network_hears_only_its_own_address_also_after_a_change():
    page = "stage._http._tcp.local."
    with lan() as (pi, desk), lan(1) as (phone,):
        phone.ip("link", "delete", "eth0")
        pi.ip("link", "add", "wlan0", "up", "type", "veth", "peer", "name", "eth0", "netns", phone.namespace)
        pi.ip("addr", "add", "10.42.0.1/24", "dev", "wlan0")
        phone.ip("addr", "add", "10.42.0.2/24", "dev", "eth0")
        phone.ip("link", "set", "eth0", "up")
        phone.ip("route", "add", "default", "dev", "eth0")
        with Background(pi.command(sys.executable, "-c", ANNOUNCE)) as node:
            assert pages_seen_from(phone, "10.42.0.1") == ["10.42.0.1", page]
            assert pages_seen_from(desk, pi.address) == [pi.address, page]

            pi.ip("addr", "flush", "dev", "wlan0")
            pi.ip("addr", "add", "10.42.0.9/24", "dev", "wlan0")
            assert pages_seen_from(phone, "10.42.0.9") == ["10.42.0.9", page]
            assert "Traceback" not in node.log and "fails" not in node.log
