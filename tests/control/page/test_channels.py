"""DMX ports and forward targets on the page."""

from playwright.sync_api import expect

from support.browser import open_page, press, web_node
from support.inputs import udp_socket


def test_a_ports_values_and_the_question_of_what_a_target_is(tmp_path, browser):
    with udp_socket() as udp:
        target = f"protocol: artnet, address: 127.0.0.1, port: {udp.getsockname()[1]}, channels: 16"
        text = f"""\
outputs: [{{chip: WS2811, driver: virtual, pixels: 9, universe: 2}}]
dmx: [{{name: heads, kind: virtual, universe: 1, channels: 32, slot: 5}}]
forward: [{{{target}}}]
"""
        with (
            web_node(tmp_path, text) as node,
            node.desk({1: bytes([200, 7] * 16)}),
            open_page(browser, node.url, unlocked=True) as page,
        ):
            expect(page.locator(".dmx").get_by_title("Channel 5", exact=True)).to_have_text("200")
            expect(page.locator("#forwards")).to_contain_text("DMX fixtures ·")
            node.request("POST", "/api/brightness", {"percent": 50})
            page.get_by_text("gets no look and no brightness").first.click()
            press(page, "Pixels")
            expect(page.locator("#forwards")).to_contain_text("Pixels ·")
            preview = node.request("PATCH", "/api/config/outputs/0?preview", {"pixels": 10}).json
            assert "heads moves" in preview["warnings"][0]["cause"]
