"""Follows the guides in a browser, on a simulated Pi, and takes their pictures: `make pictures`."""

import io
import re
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from support.appliance import PLACEHOLDER, Appliance
from support.browser import PASSWORD, PHONE, card, chromium, open_page, press, visit
from support.fseq import fseq
from support.hats import lanes_of
from support.process import PIXELNODE, Background, wait_for
from support.simulated_pi import SimulatedPi

HERE = Path(__file__).parent
WINDOW = {"width": 1280, "height": 860}
SETTLE_MS = 1200  # for the live pixels and the next status


def take(page, part=None):
    """The window, or a part of it."""
    page.evaluate("scrollTo(0, 0)")
    page.mouse.move(0, 0)
    page.wait_for_timeout(SETTLE_MS)
    shot = (part or page).screenshot(style="#toasts { display: none }")
    return Image.open(io.BytesIO(shot)).convert("RGB")


def save(name, picture):
    """A palette makes the file a fifth of the size."""
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(HERE / f"{name}.png", optimize=True)


def first_visit(page):
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password again").fill(PASSWORD)
    press(page, "Set the password")
    page.get_by_label("Name").fill("porch")
    page.get_by_label("Hat").select_option("plain-24")
    page.get_by_label("Chip").select_option("WS2812B")
    page.get_by_label("Pixels").fill("100")
    page.get_by_label("Supply rating").fill("10")
    save("first-visit", take(page, page.locator("#wizard")))
    press(page, "Continue")
    press(page, "Set up and reboot")


def first_strip(page):
    press(page, "Finish")
    strip = page.locator("article.output")
    press(strip, "Test")
    press(strip, "rainbow")
    save("output", take(page, strip))
    press(strip, "Stop test")


def more_outputs(page, form):
    for port, name in enumerate(("roof", "tree"), 2):
        press(page, "Add output")
        form.get_by_label("Name", exact=True).fill(name)
        form.get_by_label("Port on the hat").select_option(str(port))
        form.get_by_label("Pixels", exact=True).fill("50")
        form.get_by_label("Chip").select_option("WS2811")
        form.get_by_label("Supply").select_option("supply-1")
        press(form, "Add")
        expect(card(page, name)).to_be_visible()
    press(page, "Hat and pins")
    save("hat", take(page, form))
    press(form, "Cancel")


def looks(page, form):
    visit(page, "Looks")
    press(page, "Colour: Orange")
    press(page, "Put on")
    press(page, "Save as…")
    form.get_by_label("Name").fill("warm")
    press(form, "Save")
    save("looks", take(page))
    press(page, "Take off")


def system(page):
    visit(page, "System")
    press(page.locator("#clock"), "Set from this browser")
    save("system", take(page))


def season(page, form, node):
    song = fseq(np.full((3600, 600), 20, np.uint8), step_ms=50, block_frames=400)
    node.request("PUT", "/api/shows/files/carol.fseq", song)
    node.request("PATCH", "/api/shows/config", {"playlists": {"evening": ["carol.fseq"]}})
    visit(page, "Shows", "Schedule")
    press(page, "Add hours")
    form.get_by_label("Play", exact=True).select_option("evening")
    form.get_by_label("From", exact=True).select_option("Sunset")
    form.get_by_label("Latitude").fill("52.5")
    form.get_by_label("Longitude").fill("13.4")
    form.get_by_label("Time zone").select_option("Europe/Berlin")
    press(form, "Save")
    expect(page.locator("#week")).to_contain_text("22:00")
    save("schedule", take(page))


def follow_the_guides(browser, pi):
    machine = Appliance(pi, card=True)
    pi.write("/sys/class/thermal/thermal_zone0/temp", "48000\n")
    page = browser.new_page(viewport=WINDOW, timezone_id="Europe/Berlin", locale="en-GB", bypass_csp=True)
    page.on("dialog", lambda question: question.accept())
    form = page.locator("#form-dialog")
    with machine.root_service():
        with machine.node(PLACEHOLDER) as node:
            page.goto(node.url)
            first_visit(page)
            wait_for(lambda: "systemctl --no-block reboot" in machine.calls(), "the reboot")
        machine.reboot(dpi=lanes_of("plain-24"))
        with machine.node() as node:
            first_strip(page)
            more_outputs(page, form)
            looks(page, form)
            system(page)
            season(page, form, node)


def demo(browser):
    """The README's picture: a laptop and a phone, side by side."""
    sheet, margin = (
        Image.new("RGB", (WINDOW["width"] + PHONE["width"] + 60, WINDOW["height"] + 40), "#2a303a"),
        20,
    )
    with Background(["env", f"PIXELNODE_PASSWORD={PASSWORD}", *PIXELNODE, "demo"]) as process:
        process.wait_for_log("the web page is at")
        url = re.search(r"http://127\S+/", process.log)[0]
        for view, width, left in (
            ("Outputs", WINDOW["width"], 0),
            ("Looks", PHONE["width"], WINDOW["width"] + margin),
        ):
            with open_page(browser, url, WINDOW | {"width": width}, unlocked=True, bypass_csp=True) as page:
                visit(page, view)
                sheet.paste(take(page), (margin + left, margin))
    save("page", sheet)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        follow_the_guides(browser, SimulatedPi(Path(folder, "pi")))
        demo(browser)
