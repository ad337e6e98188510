import socket
import subprocess
from base64 import b64encode
from dataclasses import replace

import pytest

from support.browser import OUTPUTS, PASSWORD, web_node
from support.netlab import lan
from support.process import PIXELNODE, Background, free_port, wait_for


def moved(node, port):
    return node.config.read_text().replace(f"port: {node.port}}}", f"port: {port}}}", 1)


def test_a_taken_port_stops_no_light_and_is_tried_again(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with (
            web_node(tmp_path, port=port, ready="set web.port to a free one") as node,
            node.desk({1: [9] * 30}),
        ):
            assert node.process.log.index("is running") < node.process.log.index("cannot listen")
            other.close()
            node.process.wait_for_log(f"the web page is at {node.url}")
            assert node.output("arch")["frames"] > 1
            assert node.process.log.count("cannot listen") == 1


def test_the_page_moves_to_a_new_port_after_it_has_answered(node):
    port = free_port(socket.SOCK_STREAM)
    assert node.request("PUT", "/api/config", moved(node, port)).json == {"warnings": []}
    node.process.wait_for_log(f"the web page is at http://127.0.0.1:{port}/")
    assert replace(node, port=port).get("/livez").status == 200
    with pytest.raises(ConnectionRefusedError):
        node.get("/livez")


def test_a_move_to_a_taken_port_leaves_the_page_where_it_was(node):
    with socket.create_server(("127.0.0.1", 0)) as other:
        assert node.request("PUT", "/api/config", moved(node, other.getsockname()[1])).status == 200
        node.process.wait_for_log("cannot listen")
        assert node.get("/livez").status == 200


def test_a_move_to_an_address_that_the_machine_lacks_does_not_lock_the_user_out(node):
    text = node.config.read_text()
    assert (
        node.request("PUT", "/api/config", text.replace("host: 127.0.0.1", "host: 192.0.2.99")).status == 200
    )
    node.process.wait_for_log("cannot listen")
    assert "cannot listen on 192.0.2.99" in node.get("/api/status").json["hints"][-1]["cause"]
    assert node.request("PUT", "/api/config", text).status == 200
    wait_for(lambda: b"cannot listen" not in node.get("/api/status").body, "the hint to go")


def test_the_page_moves_to_another_address_on_its_port(node):
    text = node.config.read_text().replace("host: 127.0.0.1", "host: 127.0.0.2")
    assert node.request("PUT", "/api/config", text).status == 200
    node.process.wait_for_log(f"the web page is at http://127.0.0.2:{node.port}/")


def test_every_address_takes_in_ipv6_too(tmp_path):
    config = tmp_path / "node.yaml"
    config.write_text(f'web: {{host: "::", mdns: false}}\n{OUTPUTS}')
    with lan(1) as (pi,), Background(pi.command(*PIXELNODE, "run", config)) as node:
        node.wait_for_log(f"the web page is at http://{pi.address}:8080/")
        for host in pi.address, "[::1]":
            status = subprocess.run(pi.command(*PIXELNODE, "status", host), capture_output=True, text=True)
            assert "arch" in status.stdout, status.stderr


def test_the_page_can_switch_itself_off(node):
    def refused():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", node.port)) != 0

    off = node.config.read_text().replace("web: {", "web: {enabled: false, ")
    assert node.request("PUT", "/api/config", off).status == 200
    wait_for(refused, "the port to close")
    assert node.process.stop() == 0


def test_an_open_connection_does_not_hold_up_the_end(node):
    with socket.create_connection(("127.0.0.1", node.port)) as stalled:
        stalled.sendall(b"GET / HT")
        assert node.process.stop() == 0


def test_a_stop_during_a_request_logs_no_traceback(node):
    """An open page always has a request under way: that for its live pixels."""
    password = b64encode(f":{PASSWORD}".encode()).decode()
    head = f"PUT /api/config HTTP/1.1\r\nHost: x\r\nAuthorization: Basic {password}\r\nContent-Length: 9\r\n"
    with socket.create_connection(("127.0.0.1", node.port), 30) as client:
        client.sendall(f"{head}Expect: 100-continue\r\n\r\n".encode())
        assert b"100 Continue" in client.recv(100)
        assert node.process.stop() == 0
    assert "ERROR" not in node.process.log and node.process.log.endswith("the strips are dark\n")
