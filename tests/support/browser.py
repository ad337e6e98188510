"""A real node on loopback, a desk that sends to it, and headless Chromium on its page."""

import json
import shutil
import signal
import socket
import threading
from base64 import b64encode
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from itertools import count
from pathlib import Path
from urllib.parse import quote

from support.packets import sacn
from support.process import PIXELNODE, Background, free_port, needs

PASSWORD = "open sesame"
LAPTOP, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}

OUTPUTS = """\
outputs:
  # over the door
  - name: arch
    chip: SK9816-EC20
    driver: virtual
    pixels: 10  # counted twice
    max_current: 1A
  - {name: panel, chip: SK6805-EC15, driver: virtual, pixels: 16, row: 4}
"""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: dict
    body: bytes

    @property
    def json(self):
        def not_json(word):
            raise AssertionError(f"a browser cannot read {word}")

        return json.loads(self.body, parse_constant=not_json)


@dataclass
class WebNode:
    config: Path
    port: int
    sacn_port: int
    process: Background
    preamble: str = ""  # of its config: the name and the ports

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}/"

    def request(self, method, path, body=None, password=PASSWORD, headers=(), source="127.0.0.1"):
        """As curl sends it. A dict goes as JSON. `source` is the loopback address to send from."""
        headers = dict(headers)
        if password is not None:
            headers["Authorization"] = "Basic " + b64encode(f"anyone:{password}".encode()).decode()
        body = json.dumps(body) if isinstance(body, dict) else body
        connection = HTTPConnection("127.0.0.1", self.port, 30, (source, 0))
        try:
            connection.request(method, path, body.encode() if isinstance(body, str) else body, headers)
            reply = connection.getresponse()
            return Reply(reply.status, dict(reply.headers), reply.read())
        finally:
            connection.close()

    def get(self, path):
        return self.request("GET", path)

    def reset(self, outputs=OUTPUTS):
        """As if it had just started on these outputs, for tests that share one node."""
        self.config.chmod(0o644)
        self.request("DELETE", "/api/guide")
        self.request("POST", "/api/shows/stop")
        self.request("POST", "/api/test", {"pattern": None})
        self.request("POST", "/api/look", {"look": None})
        self.request("POST", "/api/identify", {"seconds": 0})
        for output in self.get("/api/status").json["outputs"]:
            self.request("POST", "/api/brightness", {"output": output["name"], "percent": 100})
            self.request("POST", "/api/gain", {"output": output["name"], "levels": None})
        # Other universes in between, so that the inputs forget their senders and the strips their last frame.
        other = "outputs: [{name: other, chip: SK6813, driver: virtual, pixels: 1, universe: 999}]"
        for text in other, outputs:
            reply = self.request("PUT", "/api/config", self.preamble + text)
            assert reply.status == 200, reply.body
        self.request("POST", "/api/blackout", {"on": False})
        self.request("POST", "/api/brightness", {"percent": 100})

    def empty(self):
        """Remove the files and looks that earlier tests have stored."""
        for file in self.get("/api/shows").json["files"]:
            self.request("DELETE", f"/api/shows/files/{quote(file['name'], safe='')}")
        for look in self.get("/api/looks").json["looks"]:
            self.request("DELETE", f"/api/looks/{quote(look['name'], safe='')}")

    def output(self, name):
        return next(output for output in self.get("/api/status").json["outputs"] if output["name"] == name)

    def pixels(self, name):
        """(R, G, B) of each LED, decoded from the virtual strip's waveform."""
        rgbw = bytes.fromhex(self.get(f"/api/pixels?output={name}").json["rgbw"])
        return [tuple(rgbw[n : n + 3]) for n in range(0, len(rgbw), 4)]

    @contextmanager
    def frozen(self):
        """The node takes connections and answers nothing, as one does that is overloaded or out of reach."""
        self.process.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.process.send_signal(signal.SIGCONT)

    @contextmanager
    def desk(self, universes, **source):
        """Sends these levels by sACN, twenty times a second, until the block ends."""
        done = threading.Event()

        def send():
            with socket.socket(type=socket.SOCK_DGRAM) as sender:
                for sequence in count():
                    for universe, levels in universes.items():
                        packet = sacn(universe, levels, sequence, **source)
                        sender.sendto(packet, ("127.0.0.1", self.sacn_port))
                    if done.wait(0.05):
                        return

        thread = threading.Thread(target=send)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()


@contextmanager
def web_node(folder, outputs=OUTPUTS, port=None, ready="the web page is at", password=PASSWORD, options=()):
    """`pixelnode run`, until its log says `ready`."""
    port, sacn_port, config = port or free_port(socket.SOCK_STREAM), free_port(), folder / "node.yaml"
    preamble = (
        f"name: stage-left\nweb: {{host: 127.0.0.1, port: {port}}}\ninputs:\n  interface: lo\n"
        f"  sacn: {{port: {sacn_port}}}\n  artnet: {{enabled: false}}\n  ddp: {{enabled: false}}\n"
    )
    config.write_text(preamble + outputs)
    # A node that outlives one test keeps its state beside its config, as those of one test do.
    settings = [f"PIXELNODE_PASSWORD={password}", f"PIXELNODE_STATE_DIR={folder / 'state'}"]
    with Background(["env", *settings, *PIXELNODE, "run", config, *options]) as process:
        process.wait_for_log(ready)
        yield WebNode(config, port, sacn_port, process, preamble)
        assert "Traceback" not in process.log, process.log


@contextmanager
def chromium():
    """Playwright holds an event loop while this lasts, so keep it from outliving a test package."""
    from playwright.sync_api import expect, sync_playwright

    # The shell opens a page for less than half the CPU time of the whole browser.
    program = "chromium-headless-shell" if shutil.which("chromium-headless-shell") else "chromium"
    needs(program)
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which(program))
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def open_page(browser, url, viewport=LAPTOP, unlocked=False, **options):
    """Fails on a script error, a breach of the content policy, or a request to anywhere else."""
    faults = []

    def heard(message):
        if message.type == "error" and not message.text.startswith(("Failed to load", "WebSocket")):
            faults.append(message.text)

    with browser.new_context(viewport=viewport, has_touch=viewport is PHONE, **options) as context:
        context.on("weberror", lambda error: faults.append(error.error.stack))
        context.on("console", heard)
        context.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        context.on("dialog", lambda question: question.accept())
        page = context.new_page()
        if unlocked:  # as if the password had been typed in this tab
            typed = json.dumps({"text": PASSWORD, "locks": 0})
            page.add_init_script(f"sessionStorage['pixelnode.password'] ??= {json.dumps(typed)}")
        page.goto(url)
        page.wait_for_selector("article.output")
        try:
            yield page
        finally:
            assert not faults


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def visit(page, *links):
    """Go to a view, and perhaps on to one of its tabs."""
    for name in links:
        link = page.get_by_role("link", name=name, exact=True)
        link.click()
        # The view changes after the click. Until then, a search for a button finds the old view's.
        link.and_(page.locator("[aria-current=page]")).wait_for()


def card(page, name):
    return page.get_by_role("article", name=name, exact=True)


def fits(page):
    """Nothing scrolls sideways: neither the page nor an open dialog."""
    return page.evaluate(
        """[document.documentElement, ...document.querySelectorAll("dialog[open]")]
             .every((box) => box.scrollWidth <= box.clientWidth)"""
    )


def unlock(page, password=PASSWORD):
    """Answer the password dialog."""
    page.get_by_label("Password").fill(password)
    page.locator("#password-dialog").get_by_role("button", name="Unlock").click()
