import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from unittest.mock import MagicMock

from aiohttp.test_utils import TestClient, TestServer

from pixelnode.config.read.document import LARGEST_FILE
from pixelnode.control.web import guard
from pixelnode.control.web.app import build_app
from pixelnode.control.web.connections import MOST_CONNECTIONS
from pixelnode.control.web.guard import GUESSES
from support.browser import web_node
from support.process import wait_for


def test_every_change_needs_the_password_and_the_nodes_own_page(node):
    routes = build_app(MagicMock()).router.routes()
    changes = [(r.method, r.resource.canonical) for r in routes if r.method not in ("GET", "HEAD")]
    assert ("PUT", "/api/config") in changes
    changes.remove(("POST", "/api/claim"))  # it sets a card's first password, and is shut on any other node
    for method, path in changes:
        path = path.format_map({"index": 0, "name": "a.fseq"})
        refusal = node.request(method, path, password=None)
        assert (refusal.status, refusal.headers["WWW-Authenticate"][:5]) == (401, "Basic"), path
        assert node.request(method, path, headers={"Origin": "http://other.example"}).status == 403, path


def test_reading_is_open(node):
    for path in "/", "/metrics", "/api/status", "/livez", "/healthz":
        assert node.request("GET", path, password=None).status == 200, path
    assert "frame-ancestors 'none'" in node.get("/").headers["Content-Security-Policy"]


def test_a_rebound_name_cannot_make_a_change(node):
    host = f"rebound.example:{node.port}"
    refusal = node.request(
        "POST", "/api/blackout", {"on": True}, headers={"Host": host, "Origin": f"http://{host}"}
    )
    assert refusal.status == 403
    assert node.get("/api/status").json["blackout"] is False
    assert node.request("POST", "/api/login", headers={"Host": host}).status == 204  # curl may use any name


def test_a_browser_is_never_asked_to_keep_the_password(node):
    refusal = node.request("POST", "/api/login", password="wrong", headers={"Origin": node.url.rstrip("/")})
    assert refusal.status == 401
    assert "WWW-Authenticate" not in refusal.headers


def test_guesses_run_out_for_one_address_alone(node):
    def guess(password):
        return node.request("POST", "/api/login", password=password, source="127.0.0.2").status

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(guess, range(4 * GUESSES)))
    assert set(answers) == {401, 429}
    assert GUESSES <= answers.count(401) < 2 * GUESSES
    assert node.request("POST", "/api/login").status == 204


def test_the_generated_password_works_and_stays_out_of_the_log(tmp_path, state_dir):
    with web_node(tmp_path, password="") as node:
        password = (state_dir / "password").read_text().strip()
        assert node.request("POST", "/api/login", password="").status == 401
        assert node.request("POST", "/api/login", password=password).status == 204
        assert password not in node.process.log


def test_without_a_state_folder_the_node_runs_and_is_closed(tmp_path, state_dir):
    state_dir.write_text("a file")
    with web_node(tmp_path, password="") as node:
        assert node.get("/healthz").status == 200
        refusal = node.request("POST", "/api/blackout", {"on": True}, password="")
        assert refusal.status == 401
        assert "PIXELNODE_PASSWORD" in refusal.json["fix"]
        assert "for reading only" in node.process.log


def test_a_body_over_the_limit_is_refused_with_or_without_a_length(node):
    assert node.request("PUT", "/api/config", b"#" * (LARGEST_FILE + 1)).status == 413
    assert node.request("POST", "/api/test", iter([b" " * 40_000] * 2)).status == 413


async def test_requests_over_the_rate_are_refused_but_never_a_probe(monkeypatch):
    monkeypatch.setattr(guard, "REQUEST_BURST", 3)
    monkeypatch.setattr(guard, "REQUESTS_A_SECOND", 0.001)
    async with TestClient(TestServer(build_app(MagicMock(alive=True)))) as client:
        answers = [(await client.get(path)).status for path in ("/", "/", "/", "/", "/livez")]
    assert answers == [200, 200, 200, 429, 200]


def test_idle_connections_make_room_for_a_probe(node):
    with ExitStack() as stack:
        idle = []
        for _ in range(MOST_CONNECTIONS + 10):
            idle.append(stack.enter_context(socket.create_connection(("127.0.0.1", node.port))))
            idle[-1].sendall(b"GET / HTTP/1.1\r\nHost: half a requ")
        assert node.get("/livez").status == 200
        wait_for(lambda: sum(map(closed, idle)) == 11, "the oldest connections to be closed")


def closed(connection):
    try:
        return connection.recv(1, socket.MSG_DONTWAIT) == b""
    except OSError as error:
        return isinstance(error, ConnectionError)


def test_what_is_not_http_leaves_no_trace_in_the_log(node):
    before = node.process.log
    with socket.create_connection(("127.0.0.1", node.port)) as connection:
        connection.sendall(b"\x16\x03\x01 an https:// address\r\n\r\n")
        assert b" 400 " in connection.recv(100)
    assert "Error" not in node.process.log.removeprefix(before)
