"""A whole `pixelnode run` on a simulated Pi, on loopback and free ports."""

import json
import signal
import socket
from base64 import b64encode
from contextlib import contextmanager
from itertools import count
from textwrap import dedent
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from pixelnode.host.state.password import chosen_password, stored_password
from support import packets
from support.process import free_port, wait_for

_HTTP = build_opener(ProxyHandler({}))


class LiveNode:
    def __init__(self, pi, path):
        self.pi, self.path = pi, path
        self.ports = {name: free_port() for name in ("sacn", "artnet", "ddp")}
        self.web_port = free_port(socket.SOCK_STREAM)
        self.program = None
        self._sequences = {}

    def write(self, text):
        inputs = {"interface": "lo"} | {name: {"port": port} for name, port in self.ports.items()}
        web = {"host": "127.0.0.1", "port": self.web_port}
        self.path.write_text(f"inputs: {json.dumps(inputs)}\nweb: {json.dumps(web)}\n{dedent(text)}")

    @contextmanager
    def running(self, *options):
        with self.pi.start("run", self.path, *options) as self.program:
            self.program.wait_for_log("the web page is at")
            yield self
            assert "Traceback" not in self.program.log, self.program.log
        assert self.pi.mishaps() == []

    def send(self, universe, values, **fields):
        sequence = next(self._sequences.setdefault((universe, fields.get("cid")), count(1))) % 256
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(
                packets.sacn(universe, bytes(values), sequence, **fields), ("127.0.0.1", self.ports["sacn"])
            )

    def get(self, route):
        """The status code and the body, as the owner gets them."""
        login = b64encode(f"x:{chosen_password() or stored_password()}".encode()).decode()
        request = Request(
            f"http://127.0.0.1:{self.web_port}{route}", None, {"Authorization": f"Basic {login}"}
        )
        try:
            with _HTTP.open(request, timeout=30) as reply:
                return reply.status, reply.read()
        except HTTPError as reply:
            with reply:
                return reply.code, reply.read()

    def status(self):
        return json.loads(self.get("/api/status")[1])

    def reload(self, text):
        """Change the file and send SIGHUP. Returns why it was refused, if it was."""

        def reloads():
            config = self.status()["config"]
            return config["reloads_ok"] + config["reloads_failed"]

        before = reloads()
        self.write(text)
        self.program.process.send_signal(signal.SIGHUP)
        wait_for(lambda: reloads() > before, "the reload")
        return self.status()["config"]["error"]
