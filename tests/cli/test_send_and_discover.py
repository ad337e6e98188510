"""`send` and `discover` as a user runs them, and what tshark makes of everything that we send."""

import json
import subprocess

import pytest

from pixelnode.formats.packets import artnet, ddp
from pixelnode.inputs.net.discovery import Findings
from support import packets
from support.inputs import udp_socket
from support.netlab import lan
from support.process import PIXELNODE, Background, free_port, needs, pixelnode, wait_for

NODE = (
    "name: truss\noutputs: [{chip: SK6813, driver: virtual, pixels: 600, universe: 15}]\nweb: {enabled: no}"
)


@pytest.fixture
def node():
    with udp_socket() as udp:
        yield udp


def send(node, *options):
    return pixelnode("send", "127.0.0.1", "--port", node.getsockname()[1], "--seconds", 0, *options)


def test_sacn_is_split_into_universes_and_terminated(node):
    result = send(
        node, "--pattern", "RED", "--pixels", 171, "--universe", 7, "--priority", 50, "--brightness", 20
    )
    assert "sACN universes 7 to 8" in result.stdout
    received = [node.recv(2000) for _ in range(8)]
    sender = {"cid": received[0][22:38], "name": "pixelnode send", "priority": 50}
    assert received[:2] == [
        packets.sacn(7, [51, 0, 0] * 170 + [0] * 2, **sender),
        packets.sacn(8, [51] + [0] * 511, **sender),
    ]
    assert received[2:] == [
        packets.sacn(universe, bytes(512), n, options=packets.TERMINATED, **sender)
        for n in (1, 2, 3)
        for universe in (7, 8)
    ]


def test_art_net_and_ddp(node):
    send(node, "--protocol", "Art-Net", "--pattern", "blue", "--pixels", 1, "--universe", 0)
    assert node.recv(2000) == packets.artdmx(0, [0, 0, 255, 0], 1)
    send(node, "--protocol", "ddp", "--pattern", "white", "--pixels", 361, "--rgbw", "--show-channel", 11)
    assert node.recv(2000) == packets.ddp(10, [255] * 1440, 1, push=False, kind=0x1B)
    assert node.recv(2000) == packets.ddp(1450, [255] * 4, 2, kind=0x1B)


def test_sigterm_terminates_the_stream(node):
    with Background(
        [*PIXELNODE, "send", "127.0.0.1", "--port", node.getsockname()[1], "--fps", 2]
    ) as sending:
        sending.wait_for_log("Sending")
        assert sending.stop() == 0
    wait_for(lambda: node.recv(2000)[112] == packets.TERMINATED, "the termination")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--universe", 0], "sACN has no universe 0"),
        (["--protocol", "artnet", "--universe", 32767, "--pixels", 171], "Art-Net has no universe 32768"),
        (["--protocol", "ddp", "--universe", 2], "--universe means nothing in DDP"),
        (["--fps", "nan"], "use a number"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_sent(node, options, cause):
    result = send(node, *options)
    assert (result.returncode, cause in result.stderr) == (2, True)
    node.setblocking(False)
    with pytest.raises(BlockingIOError):
        node.recv(2000)


def test_discover_needs_a_place_and_says_when_nothing_answers():
    for arguments, cause in (
        ([], "say where to look"),
        (["--interface", "nothere0"], "no interface 'nothere0'"),
    ):
        result = pixelnode("discover", *arguments)
        assert (result.returncode, cause in result.stderr) == (2, True)
    with udp_socket() as silent:
        ports = "--artnet-port", free_port(), "--ddp-port", silent.getsockname()[1]
        result = pixelnode("discover", "127.0.0.1", "--seconds", 0.1, *ports)
    assert (result.returncode, "no node answered at 127.0.0.1" in result.stderr) == (1, True)


def test_replies_of_any_kind_stay_text():
    findings = Findings()
    for content in (
        b"[" * 1400,
        b"\xff",
        b"[]",
        b'{"status":1}',
        b'{"status":{"man":"a\\u001b[2J","mod":[1]}}',
    ):
        findings.add(ddp.reply(ddp.STATUS, None)[:8] + len(content).to_bytes(2) + content, "192.0.2.10")
    findings.add(artnet.poll_reply(artnet.PollReply("0.0.0.0", "x\ny", "", (3,))), "192.0.2.9")
    assert [(node.name, node.description) for node in findings.nodes] == [("x y", ""), ("", "a\ufffd[2J [1]")]


def run(host, *words):
    return subprocess.run(host.command(*words), capture_output=True, text=True, timeout=120)


def running_node(host, tmp_path):
    (path := tmp_path / "node.yaml").write_text(NODE)
    return Background(host.command(*PIXELNODE, "run", path))


def test_discover_lists_the_nodes_of_a_network(tmp_path):
    with lan(3) as (laptop, *hosts), running_node(hosts[0], tmp_path), running_node(hosts[1], tmp_path):

        def found():
            nodes = json.loads(run(laptop, *PIXELNODE, "discover", "--interface", "eth0", "--json").stdout)[
                "nodes"
            ]
            return nodes if [node["protocols"] for node in nodes] == [["artnet", "ddp"]] * 2 else None

        assert [
            (node["address"], node["name"], node["port_addresses"]) for node in wait_for(found, "both")
        ] == [(host.address, "truss", [15, 16, 17, 18]) for host in hosts]
        # On the node's own host, where it must leave the node its port.
        result = wait_for(
            lambda: "DDP" in (each := run(hosts[0], *PIXELNODE, "discover", "lo")).stdout and each, "lo"
        )
        assert result.stdout.splitlines()[1].split()[:5] == ["127.0.0.1", "truss", "Art-Net,", "DDP", "15-18"]
        assert "Another program here has UDP port 6454" in result.stderr


def test_tshark_finds_nothing_malformed_and_nothing_goes_elsewhere(tmp_path):
    needs("tshark", "dumpcap")
    capture = tmp_path / "sent.pcap"

    def fields(wanted, *names):
        options = "--enable-heuristic", "acn", "-o", "acn.dmx_enable:TRUE", "-T", "fields", "-Y", wanted
        command = ["tshark", "-r", capture, *options, *(word for name in names for word in ("-e", name))]
        return set(subprocess.run(command, capture_output=True, text=True, timeout=120).stdout.splitlines())

    with lan() as (laptop, host), running_node(host, tmp_path):
        dumpcap = f"exec dumpcap -q -P -i eth0 -f 'ip and udp' -a duration:280 -w - >{capture}"
        with Background(laptop.command("sh", "-c", dumpcap)) as capturing:
            capturing.wait_for_log("File:")
            wait_for(lambda: "15-18" in run(laptop, *PIXELNODE, "discover", host.address).stdout, "the node")
            for protocol in "ddp", "artnet", "sacn":
                options = "--protocol", protocol, "--pixels", 171, "--seconds", 0.1
                assert run(laptop, *PIXELNODE, "send", host.address, *options).returncode == 0
            wait_for(lambda: fields("acn.dmx.option_s == 1", "acn.dmx.universe") == {"1", "2"}, "the capture")

    assert not fields(
        "udp.port != 4048 && (_ws.malformed || _ws.expert.severity >= warning || !(acn || artnet))",
        "frame.number",
    )
    assert fields("udp", "ip.dst") == {laptop.address, host.address}
    assert fields("artnet.output", "artnet.output.universe", "artnet.output.length") == {"1\t510", "2\t4"}
    assert fields(
        "artnet.poll_reply", "artnet.poll_reply.short_name", "artnet.poll_reply.swout_1_universe"
    ) == {f"truss\t{universe}" for universe in (15, 16, 17, 18)}


def test_a_host_with_a_port_is_told_so():
    result = pixelnode("send", "127.0.0.1:5568")
    assert (result.returncode, "a host and a port" in result.stderr) == (2, True)
