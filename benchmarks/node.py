"""`pixelnode run` as a user runs it: the default inputs, the web page and mDNS are on."""

import json
import socket
import sys
import time
from base64 import b64encode
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
import yaml

from benchmarks.lab import PASSWORD, Lab
from support.process import Background

CHIP = "SK9816-EC20"
PIXELS = 680
UNIVERSES_PER_OUTPUT = 4
WEB_PORT = 8080


def virtual_outputs(universes, **keys):
    count = universes // UNIVERSES_PER_OUTPUT
    plain = {"chip": CHIP, "driver": "virtual"} | ({} if "segments" in keys else {"pixels": PIXELS})
    return [{"name": f"strip-{n}"} | plain | keys for n in range(count)]


@dataclass
class RunningNode:
    lab: Lab
    running: Background
    started_ns: int

    def wait_until_ready(self):
        self.running.wait_for_log("the web page is at")

    def connect(self):
        connection = HTTPConnection(self.lab.stage.address, WEB_PORT, timeout=30)
        connection.sock = self.lab.desk.call(socket.socket)
        connection.sock.settimeout(30)
        connection.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.sock.connect((connection.host, connection.port))
        return connection

    def ask(self, path, command=None):
        """The body of a GET, or with `command` of a POST."""
        with closing(self.connect()) as connection:
            if command is None:
                connection.request("GET", path)
            else:
                login = {"Authorization": "Basic " + b64encode(f"x:{PASSWORD}".encode()).decode()}
                connection.request("POST", path, json.dumps(command).encode(), login)
            reply = connection.getresponse()
            body = reply.read()
        assert reply.status < 300, f"{path}: {reply.status} {body!r}"
        return body

    def status(self):
        return json.loads(self.ask("/api/status"))

    def pixels(self, output):
        """R, G, B, R and so on, decoded from a virtual output's waveform."""
        rgbw = bytes.fromhex(json.loads(self.ask(f"/api/pixels?output={output}"))["rgbw"])
        return np.frombuffer(rgbw, np.uint8).reshape(-1, 4)[:, :3].ravel()

    @contextmanager
    def page_open(self):
        address = f"http://{self.lab.stage.address}:{WEB_PORT}"
        with self.lab.start(self.lab.desk, sys.executable, "-m", "benchmarks.viewer", address) as viewer:
            viewer.wait_for_log("watching")
            yield
            assert viewer.process.poll() is None, f"the page was cut off:\n{viewer.log}"


@contextmanager
def run_node(lab, outputs, *, pi=None, folder=None, wait=True, under=(), **keys):
    """`under` is a command that runs the node, such as valgrind."""
    folder = folder or lab.folder()
    config = folder / "node.yaml"
    config.write_text(yaml.safe_dump({"name": "bench", "outputs": outputs} | keys))
    variables = {"PIXELNODE_STATE_DIR": str(folder / "state"), "PIXELNODE_PASSWORD": PASSWORD}
    command = *under, Path(sys.executable).with_name("pixelnode"), "run", config
    started_ns = time.monotonic_ns()
    with lab.start(lab.stage, *command, **variables | (pi.variables if pi else {})) as running:
        node = RunningNode(lab, running, started_ns)
        if wait:
            node.wait_until_ready()
        yield node
        assert running.process.poll() is None and "Traceback" not in running.log, running.log
