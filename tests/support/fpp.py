"""What xLights posts to a node, and a node that takes it on a free port."""

import json
import socket
from base64 import b64encode
from contextlib import contextmanager
from http.client import HTTPConnection

from support.browser import PASSWORD, Reply, web_node
from support.process import free_port, wait_for

OUT = "/api/channel/output/"


def string(name, start, pixels, **settings):
    """`start` counts from 1, as xLights shows it."""
    defaults = {"colorOrder": "RGB", "brightness": 100, "gamma": "1.0", "groupCount": 0, "reverse": 0}
    return {"description": name, "startChannel": start - 1, "pixelCount": pixels, **defaults, **settings}


def strings_body(*ports, variant="DPIPixels-24"):
    """A port is a list of strings, or its own keys."""
    ports = [*ports, *[[]] * (24 - len(ports))]
    outputs = [
        {"portNumber": n}
        | (port if isinstance(port, dict) else {"virtualStrings": port or [string("", 1, 0)]})
        for n, port in enumerate(ports)
    ]
    return {"channelOutputs": [{"type": "DPIPixels", "subType": variant, "enabled": 1, "outputs": outputs}]}


def universes(first, count, size=510, start=1, kind=1, **keys):
    entry = {"id": first, "universeCount": count, "channelCount": size, "startChannel": start, "type": kind}
    return {"active": 1, **entry, **keys}


def inputs_body(*entries):
    return {"channelInputs": [{"type": "universes", "enabled": 1, "universes": list(entries)}]}


def udp_out_body(*entries):
    return {"channelOutputs": [{"type": "universes", "enabled": 1, "universes": list(entries) or None}]}


class Xlights:
    def __init__(self, port, password=PASSWORD, source="127.0.0.1"):
        self.port, self.password, self.source = port, password, source

    def send(self, method, path, body=None, headers=()):
        headers = dict(headers)
        if self.password is not None:
            headers["Authorization"] = "Basic " + b64encode(f"admin:{self.password}".encode()).decode()
        connection = HTTPConnection("127.0.0.1", self.port, 30, (self.source, 0))
        try:
            connection.request(method, path, json.dumps(body) if isinstance(body, dict) else body, headers)
            reply = connection.getresponse()
            return Reply(reply.status, dict(reply.headers), reply.read())
        finally:
            connection.close()

    def get(self, path):
        return self.send("GET", path)

    def post(self, path, body):
        reply = self.send("POST", path, body)
        assert reply.status == 200, reply.body

    def upload(self, *ports, inputs=()):
        self.post(OUT + "universeInputs", inputs_body(*inputs))
        self.post(OUT + "co-pixelStrings", strings_body(*ports))
        assert self.get("/api/system/fppd/restart?quick=1").status == 200

    def chunk(self, name, data, offset=0, length=None, folder="sequences"):
        sizes = {"Upload-Offset": offset, "Upload-Length": length or len(data)}
        return self.send("PATCH", f"/api/file/{folder}", data, {"Upload-Name": name.encode(), **sizes}).status


@contextmanager
def fpp_node(folder, outputs):
    """The node, whose `preamble` turns uploads on, and their port. 127.0.0.9 is trusted."""
    port = free_port(socket.SOCK_STREAM)
    key = f"xlights: {{enabled: true, port: {port}, trusted: 127.0.0.9}}\n"
    with web_node(folder, key + outputs) as node:
        node.preamble += key
        node.process.wait_for_log("xLights can upload")
        yield node, port


def wait_for_hint(node, words):
    def found():
        hints = (f"{hint['cause']}: {hint['fix']}" for hint in node.get("/api/status").json["hints"])
        return next((hint for hint in hints if words in hint), None)

    return wait_for(found, lambda: f"{words!r} in {node.get('/api/status').json['hints']}")
