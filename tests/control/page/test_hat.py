"""Choosing a hat on a phone, from its EEPROM, and adding an output by its port."""

from playwright.sync_api import expect

from support.browser import PHONE, card, fits, open_page, press
from support.hats import EEPROM_FILE, HEADER_PINS_OF, eeprom, lanes_of, node_on, strings
from support.simulated_pi import SimulatedPi


def test_from_the_suggestion_to_a_second_port(browser, tmp_path):
    pi = SimulatedPi(tmp_path / "pi", dpi=lanes_of("pb16v2_2_pi"))
    variants = {name: strings(HEADER_PINS_OF[name.lower()]) for name in ("PB16_2_PI", "PB16v2_2_PI")}
    pi.write(EEPROM_FILE, eeprom("PB16_2_PI", variants))
    outputs = "outputs:\n  - {name: port-1, chip: SK6813, driver: dpi, gpio: 4, pixels: 5}\n"
    outputs += "  - {name: trial, chip: SK6813, driver: virtual, pixels: 5}\n"
    with node_on(pi, tmp_path, outputs) as node, open_page(browser, node.url, PHONE, unlocked=True) as page:
        form = page.locator("#form-dialog")
        press(page, "Hat and pins")
        expect(form.locator('[data-pin="7"]')).to_contain_text("port-1")
        press(form, "ScottNation PB16v2 on a Pi")
        expect(form).to_contain_text("port-1: GPIO 4 → 21")
        expect(form.locator('[data-pin="40"]')).to_contain_text("port-1")
        expect(form.locator('[data-pin="36"]')).to_contain_text("port 2")
        assert fits(page)
        press(form, "Save")
        expect(card(page, "port-1")).to_contain_text("GPIO 21")

        press(page, "Add output")
        form.get_by_label("Chip").select_option("WS2811")
        expect(form.locator('[name="port"] option[value="1"]')).to_have_count(0)
        form.get_by_label("Port on the hat").select_option("20")
        form.get_by_label("Pixels", exact=True).fill("7")
        press(form, "Add")
        expect(card(page, "output-3")).to_contain_text("port 20 · DPI GPIO 19")
        pi.wait_for_frame("gpio21", "SK6813")

        press(card(page, "trial"), "Edit")
        form.get_by_label("Port on the hat").select_option("3")
        press(form, "Save")
        expect(card(page, "trial")).to_contain_text("GPIO 13")
        assert "driver" not in node.config.read_text() and "gpio" not in node.config.read_text()
