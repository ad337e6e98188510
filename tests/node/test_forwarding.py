"""A whole node that forwards: its own packets, the question of `data`, and Home Assistant."""

import json
import os
import socket
from contextlib import closing
from http.client import HTTPConnection

from pixelnode.formats.packets import artnet, ddp
from support.browser import web_node
from support.fseq import write_fseq
from support.inputs import udp_socket
from support.mosquitto import PASSWORD, USER, Broker
from support.netlab import lan
from support.process import PIXELNODE, Background, wait_for

EVERYONE = "10.77.0.255"


def test_a_node_never_shows_its_own_packets_and_still_hears_every_desk(tmp_path):
    write_fseq(tmp_path / "carol.fseq", [bytes([7, 7, 7, 200, 200, 200])] * 4000)
    (config := tmp_path / "node.yaml").write_text(f"""\
web: {{host: 127.0.0.1, mdns: false}}
outputs:
  - {{name: a, chip: WS2812B, driver: virtual, pixels: 1}}
  - {{name: b, chip: WS2812B, driver: virtual, pixels: 1, universe: 6, show_channel: 1}}
forward:
  - {{protocol: artnet, address: {EVERYONE}, universe: 1, show_channel: 4, channels: 3}}
  - {{protocol: artnet, address: 10.77.0.2, universe: 9, channels: 3}}
  - {{protocol: sacn, show_channel: 4, channels: 3}}
  - {{protocol: ddp, address: {EVERYONE}, show_channel: 4, channels: 3, keep_channel_numbers: false}}
playlists: {{evening: [carol.fseq]}}
schedule: [{{playlist: evening}}]
""")

    def on_artnet_port():
        udp = socket.socket(type=socket.SOCK_DGRAM)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        udp.settimeout(30)
        udp.bind(("", 6454))
        return udp

    def get_status():
        with closing(HTTPConnection("127.0.0.1", 8080, 30)) as connection:
            connection.request("GET", "/api/status")
            return json.load(connection.getresponse())

    with lan() as (pi, other), other.call(on_artnet_port) as gateway:  # noqa: SIM117
        with Background(pi.command(*PIXELNODE, "run", config), env=os.environ) as node:
            node.wait_for_log("the web page is at")

            def showing():
                return [output["showing"] for output in pi.call(get_status)["outputs"]]

            assert gateway.recvfrom(2000)[1] == (pi.address, 6454)
            wait_for(lambda: min(each["frames"] for each in pi.call(get_status)["forward"]) > 10, "frames")
            status = pi.call(get_status)
            assert [each["packets"] for each in status["inputs"]["protocols"]] == [0, 0, 0]
            assert showing() == ["show", "show"]
            assert "shares UDP port" not in str(status["hints"])

            # The gateway has a DMX input too, and sends it from the port that the node sends to.
            def gateway_is_heard():
                gateway.sendto(artnet.dmx(6, bytes([1, 2, 3, 0]), 0), (pi.address, 6454))
                return showing() == ["show", "artnet"]

            wait_for(gateway_is_heard, "the gateway's input")
            # A desk on the node's own host has the node's address, port and universe.
            with pi.call(on_artnet_port) as desk:

                def desk_is_heard():
                    desk.sendto(artnet.dmx(1, bytes([1, 2, 3, 0]), 0), (EVERYONE, 6454))
                    return showing()[0] == "artnet"

                wait_for(desk_is_heard, "the desk")


def test_a_hint_asks_what_a_target_is_and_its_buttons_answer(tmp_path):
    with udp_socket() as udp:
        entry = (
            f"{{name: gate, protocol: artnet, address: 127.0.0.1, port: {udp.getsockname()[1]}, channels: 2}}"
        )
        with web_node(tmp_path, f"forward:\n  - {entry}  # in the shed\n") as node:

            def buttons():
                return [each for hint in node.get("/api/status").json["hints"] for each in hint["actions"]]

            assert buttons() == []
            node.request("POST", "/api/look", {"color": "ff8800"})
            pixels, dmx = wait_for(buttons, "the hint")
            assert dmx["body"] == {"name": "gate", "data": "dmx"}
            assert node.request("POST", pixels["route"], pixels["body"], password=None).status in (401, 403)
            assert node.request("POST", pixels["route"], {"name": "gat", "data": "dmx"}).status == 422
            assert node.request("POST", pixels["route"], pixels["body"]).status == 200
            udp.settimeout(30)
            assert artnet.parse(udp.recv(2000)).slots == bytes([255, 136])
            wait_for(lambda: not buttons(), "the hint to go")
            assert node.get("/api/status").json["forward"][0]["data"] == "pixels"
            assert "data: pixels}  # in the shed" in node.config.read_text()


def test_mqtt_dims_a_target_beside_outputs_that_differ_and_names_keys_that_it_ignores(tmp_path, monkeypatch):
    monkeypatch.setenv("PIXELNODE_MQTT_PASSWORD", PASSWORD)
    broker, topic = Broker(tmp_path).start(), "pixelnode/stage-left"
    with closing(udp_socket()) as udp:
        udp.settimeout(30)
        text = f"""\
mqtt: {{host: 127.0.0.1, port: {broker.port}, username: {USER}}}
outputs: [{{name: arch, chip: WS2812B, driver: virtual, pixels: 1}}]
forward: [{{protocol: ddp, address: 127.0.0.1, port: {udp.getsockname()[1]}, channels: 3}}]
"""
        try:
            with web_node(tmp_path, text) as node:
                broker.expect(f"{topic}/availability", "online")
                broker.send(f"{topic}/light/set", {"color": {"r": 255, "g": 0, "b": 0}})
                broker.send(f"{topic}/output-arch/set", {"color": {"r": 0, "g": 0, "b": 255}})
                broker.send(f"{topic}/light/set", {"brightness": 51, "speed": 3})
                wait_for(lambda: ddp.parse(udp.recv(2000)).data == bytes([51, 0, 0]), "the dimmed target")
                wait_for(lambda: node.pixels("arch") == [(0, 0, 51)], "the dimmed strip")
                node.process.wait_for_log("'speed': no such key")
        finally:
            broker.stop()
