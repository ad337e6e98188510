"""Real nodes that share a rig's file, each with its own config and state, on loopback."""

import json
import os
import socket
import subprocess
import threading
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from support.browser import PASSWORD, WebNode
from support.process import PIXELNODE, Background, free_port, pixelnode

QUIET = "inputs: {interface: lo, sacn: {enabled: false}, artnet: {enabled: false}, ddp: {enabled: false}}\n"


def outputs(pixels=4):
    return f"outputs: [{{name: arch, chip: SK6805-EC15, driver: virtual, pixels: {pixels}}}]\n"


def command(*arguments, password=PASSWORD, typed=None, **variables):
    """A command as a script runs it: with no terminal."""
    env = os.environ | variables | ({"PIXELNODE_PASSWORD": password} if password else {})
    done = pixelnode(*arguments, env=env, **({"input": typed} if typed else {"stdin": subprocess.DEVNULL}))
    assert "Traceback" not in done.stderr, done.stderr
    return done


def rows(done):
    """The lines of a printed table, by their first word."""
    return {line.split()[0]: " ".join(line.split()[1:]) for line in done.stdout.splitlines() if line.strip()}


class LoopbackRig:
    def __init__(self, folder, *names):
        self.folder, self.file = folder, folder / "rig.yaml"
        self.ports = {name: free_port(socket.SOCK_STREAM) for name in names}
        self.nodes = {}

    def text(self, shared=None, **own):
        """`own` has more keys for a node, in flow style."""
        parts = (
            f"  {name}: {{address: 127.0.0.1, web: {{port: {port}}}, {own.get(name, '')}}}\n"
            for name, port in self.ports.items()
        )
        return f"{QUIET}web: {{host: 127.0.0.1}}\n{shared or outputs()}nodes:\n{''.join(parts)}"

    def write(self, shared=None, **own):
        self.file.write_text(self.text(shared, **own))
        return self.file

    def state(self, name):
        return self.folder / name / "state"

    def _install(self, name):
        self.state(name).mkdir(parents=True, exist_ok=True)
        (self.state(name) / "password").write_text(PASSWORD)
        config = self.folder / name / "node.yaml"
        config.write_text(f"{QUIET}web: {{host: 127.0.0.1, port: {self.ports[name]}}}\n{outputs(1)}")
        return config

    @contextmanager
    def running(self, *names):
        """Freshly installed nodes, each with one pixel."""
        with ExitStack() as started:
            for name in names:
                config = self._install(name)
                env = os.environ | {"PIXELNODE_STATE_DIR": str(self.state(name)), "PIXELNODE_NODE": name}
                env.pop("PIXELNODE_PASSWORD", None)
                process = started.enter_context(Background([*PIXELNODE, "run", config], env=env))
                self.nodes[name] = WebNode(config, self.ports[name], 0, process, "")
            for name in names:
                self.nodes[name].process.wait_for_log("the web page is at")
            yield self
            for name in names:
                assert "Traceback" not in self.nodes[name].process.log, self.nodes[name].process.log

    def reinstall(self, name):
        """Bring a running node back to how `running` started it."""
        for path in [path for path in self.state(name).rglob("*") if path.is_file()]:
            path.unlink()
        self.nodes[name].config.chmod(0o644)
        config = self._install(name)
        assert self.nodes[name].request("PUT", "/api/config", config.read_text()).status == 200
        config.with_suffix(".yaml.bak").unlink(missing_ok=True)


@contextmanager
def stand_in(answer):
    """A web server that is no node. `answer(path)` gives a status, a body and headers.

    Yields its port, and a list of the headers of every request.
    """
    heard = []

    class Handler(BaseHTTPRequestHandler):
        def reply(self):
            heard.append(dict(self.headers))
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, body, headers = answer(self.path)
            body = json.dumps(body).encode() if isinstance(body, dict) else body
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_POST = do_PUT = reply

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            yield server.server_port, heard
        finally:
            server.shutdown()
