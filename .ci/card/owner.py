"""What the card's owner has: the page, the API behind it, and eyes on the strip."""

import json
import zlib
from base64 import b64decode, b64encode
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

import numpy as np
from guest import PATIENCE, wait_until
from playwright.sync_api import expect

from support.browser import PASSWORD, PHONE
from support.display import Picture
from support.strip import read_frame

HAT, PORT, GPIO = "dpipixels-24", "2", 23
# A long strip has few refreshes a second, which the emulated CPU can follow.
CHIP, PIXELS = "WS2812B", 600
CONFIG = "/etc/pixelnode/pixelnode.yaml"


def request(guest, path, body=None, password=PASSWORD, timeout=PATIENCE):
    """The status and the JSON of a GET, or of a POST if there is a body."""
    headers = {"Content-Type": "application/json"}
    headers["Authorization"] = "Basic " + b64encode(f"owner:{password}".encode()).decode()
    with closing(HTTPConnection("127.0.0.1", guest.port, timeout=timeout)) as connection:
        connection.request(
            *(("GET", path, None) if body is None else ("POST", path, json.dumps(body))), headers
        )
        reply = connection.getresponse()
        return reply.status, json.loads(reply.read() or "null")


def api(guest, path, body=None):
    status, answer = request(guest, path, body)
    assert status < 300, answer
    return answer


def wait_for_node(guest):
    """Its status, once the page answers."""

    def status():
        assert guest.is_on, "QEMU has ended"
        with suppress(OSError, HTTPException):
            return request(guest, "/api/status", timeout=10)[1]
        return None

    return wait_until(status, "the node's page")


@contextmanager
def phone(browser, guest):
    """The page, in a browser that has never seen it. A script error fails the test."""
    wait_for_node(guest)
    errors = []
    expect.set_options(timeout=PATIENCE * 1000 // 2)
    with browser.new_context(viewport=PHONE, has_touch=True, timezone_id="America/Chicago") as context:
        context.set_default_timeout(PATIENCE * 1000 // 2)
        context.on("weberror", lambda error: errors.append(error.error.stack))
        context.on("dialog", lambda question: question.accept())
        page = context.new_page()
        page.goto(guest.url)
        try:
            yield page
        except Exception:
            print("The page showed:", page.inner_text("body"), *errors, sep="\n")
            raise
    assert not errors


def strip(guest):
    """(R, G, B) of each LED, decoded from the picture that the guest's kernel sends, if there is one."""
    status, output = guest.attempt("python3 -IS -", Path(__file__).with_name("scanout.py").read_bytes())
    if status:
        print(output)
        return []
    sent = json.loads(output)
    pixels = np.frombuffer(zlib.decompress(b64decode(sent["pixels"])), np.uint32).reshape(-1, sent["width"])
    transfer = Picture(0, 1e6 / sent["khz"], pixels, sent["line_ticks"], sent["lines"]).transfer(GPIO)
    frame = transfer and read_frame(transfer, CHIP)
    # The node may draw into the buffer while it is being copied, so a frame with faults is not believed.
    return [(r, g, b) for g, r, b in frame.pixels()] if frame and not frame.faults else []
