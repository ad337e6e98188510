"""The first visit and the System view, in a browser, on a simulated Pi with the real root service."""

import json
import time

import pytest
from playwright.sync_api import expect

from support.appliance import PLACEHOLDER, Appliance
from support.browser import LAPTOP, PASSWORD, PHONE, fits, open_page, press, unlock, visit, web_node
from support.fpp_media import backup, season
from support.pi_files import CONFIG_TXT
from support.process import wait_for
from support.simulated_pi import SimulatedPi

STRIP = "outputs: [{name: roof, chip: WS2812B, driver: spi, pixels: 300}]\n"


@pytest.fixture
def pi(tmp_path):
    return SimulatedPi(tmp_path / "pi")


def first_page(browser, node):
    context = browser.new_context(viewport=PHONE, timezone_id="Asia/Calcutta")
    faults = []
    context.on("weberror", lambda error: faults.append(error.error.stack))
    context.on("dialog", lambda question: question.accept())
    page = context.new_page()
    page.goto(node.url)
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password again").fill(PASSWORD)
    press(page, "Set the password")
    return context, page, faults


def heading(page, name):
    return page.get_by_role("heading", name=name)


def test_a_first_visit_goes_from_the_password_over_a_reboot_to_light(browser, pi):
    card = Appliance(pi, card=True)
    pi.write("/run/pixelnode-admin/hotspot", "")
    with card.root_service():
        with card.node(PLACEHOLDER) as node:
            context, page, faults = first_page(browser, node)
            page.get_by_label("Name").fill("Front Yard")
            page.get_by_label("Hat").select_option("pi-hat")
            page.get_by_label("Port").select_option("2")
            page.get_by_label("Chip").select_option("WS2812B")
            page.get_by_label("Pixels").fill("50")
            page.get_by_label("Supply rating").fill("0,01")
            press(page, "Continue")
            expect(page.get_by_role("alert")).to_contain_text("amperes")
            page.get_by_label("Supply rating").fill("4 A")
            expect(page.locator("#wizard")).to_contain_text("Write down the hotspot's new key")
            stored = pi.path("/var/lib/pixelnode-admin/hotspot-key.json").read_text()
            assert json.loads(stored)["key"] in page.content()
            assert fits(page)
            press(page, "Continue")
            press(page, "Set up and reboot")
            expect(heading(page, "Rebooting")).to_be_visible()
            wait_for(lambda: "systemctl --no-block reboot" in card.calls(), "the reboot")
            assert "max_current: 3.4A" in node.config.read_text()
        assert "dtoverlay=pixelnode" in pi.path(CONFIG_TXT).read_text()
        assert "timedatectl set-timezone Asia/Kolkata" in card.calls()
        card.reboot(dpi=(18, 19))
        with card.node() as node, context:
            expect(heading(page, "The strip should be lit")).to_be_visible()
            pi.wait_for_frame("gpio19", "WS2812B", any)
            press(page, "Finish")
            expect(page.locator("article.output")).to_be_visible()
            wait_for(lambda: "hostnamectl set-hostname front-yard" in card.calls(), "the new name")
            assert node.get("/api/status").json["system"]["first_visit"] is None
    assert not faults


def test_a_first_visit_can_restore_a_backup(browser, pi, tmp_path):
    card = Appliance(pi, card=True)
    with card.root_service(), card.node(PLACEHOLDER) as node:
        context, page, faults = first_page(browser, node)
        expect(heading(page, "Your first strip")).to_be_visible()
        node.request("PUT", "/api/config", f"{node.preamble}name: old\n{STRIP}")
        (zipped := tmp_path / "old.zip").write_bytes(node.get("/api/backup").body)
        node.request("PUT", "/api/config", node.preamble + PLACEHOLDER)
        with context:
            wait_for(lambda: node.get("/api/system").json["first_visit"] == "strip", "a new card")
            page.reload()
            press(page, "Restore a backup")
            page.locator("#backup-file").set_input_files(zipped)
            expect(page.locator("#wizard")).to_contain_text("Restored the config")
            press(page, "Continue")
            expect(heading(page, "The strip should be lit")).to_be_visible()
            pi.wait_for_frame("spidev0.0", "WS2812B", any)
    assert not faults


def test_a_first_visit_can_bring_a_setup_over_from_fpp(browser, pi):
    files = {path: season()[path] for path in ("config/co-pixelStrings.json", "playlists/Idle.json")}
    card = Appliance(pi, card=True)
    with card.root_service():
        with card.node(PLACEHOLDER) as node:
            context, page, faults = first_page(browser, node)
            press(page, "Import from FPP")
            press(page, "Back")
            press(page, "Import from FPP")
            page.locator("#fpp-backup").set_input_files(
                {"name": "b", "mimeType": "", "buffer": backup(files)}
            )
            expect(page.locator("#wizard")).to_contain_text("set 2 outputs: port-1, port-2")
            assert fits(page)
            press(page, "Apply")
            press(page, "Continue")
            press(page, "Set up and reboot")
            wait_for(lambda: "systemctl --no-block reboot" in card.calls(), "the reboot")
        card.reboot(dpi=(18, 19))
        with card.node() as node, context:
            expect(heading(page, "The strip should be lit")).to_be_visible()
            assert {output["chip"] for output in node.get("/api/status").json["outputs"]} == {"WS281x"}
            for pin in "gpio18", "gpio19":
                pi.wait_for_frame(pin, "WS2812B", any)
            assert "idle.fseq" in node.config.read_text()
    assert not faults


def test_the_wizard_promises_no_light_after_an_import_for_a_hat_whose_pins_are_unknown(browser, pi):
    strings = season()["config/co-pixelStrings.json"]
    strings["channelOutputs"][0]["subType"] = "K8-Pi"
    file = {"name": "b", "mimeType": "", "buffer": backup({"config/co-pixelStrings.json": strings})}
    card = Appliance(pi, card=True)
    with card.root_service(), card.node(PLACEHOLDER) as node:
        context, page, faults = first_page(browser, node)
        with context:
            press(page, "Import from FPP")
            page.locator("#fpp-backup").set_input_files(file)
            for button in "Apply", "Continue", "Go to Outputs":
                press(page, button)
            expect(page.locator("article.output")).to_have_count(2)
    assert not faults


def test_the_system_view_and_the_hints_buttons(browser, pi):
    machine = Appliance(pi)
    machine.answer("wifi list", "Barn\\: east:80:WPA2\n<b>Cafe:40:\n")
    pi.write("/sys/class/thermal/thermal_zone0/temp", "51234\n")
    with (
        machine.root_service(),
        machine.node(STRIP, PASSWORD) as node,
        open_page(browser, node.url, LAPTOP, unlocked=True) as page,
    ):
        page.locator("#more-hints").click()
        press(page, "Give the supply's rating")
        page.get_by_label("Supply rating").fill("10")
        press(page, "Save")
        wait_for(lambda: node.get("/api/status").json["supplies"], "the supply")
        assert node.get("/api/status").json["supplies"][0]["budget_ma"] == 8500

        visit(page, "System")
        expect(page.locator("#health")).to_contain_text("51 °C")
        press(page, "Change clock chip")
        page.locator("#form-dialog select").select_option("ds3231")
        press(page, "Save")
        expect(page.locator("#boot")).to_contain_text("dtoverlay=i2c-rtc,ds3231")
        press(page, "Run the checks")
        expect(page.locator("#checks")).to_contain_text("passed")
        press(page.locator("#hints"), "Set up and reboot")
        press(page.locator("#question-dialog"), "Set up and reboot")
        wait_for(lambda: "systemctl --no-block reboot" in machine.calls(), "the reboot")
        assert "dtoverlay=i2c-rtc,ds3231" in pi.path(CONFIG_TXT).read_text()

        press(page, "Join Wi-Fi")
        page.get_by_label("Key", exact=True).fill("hay and straw")
        page.get_by_label("Country").fill("de")
        press(page, "Join")
        expect(page.locator("#network")).to_contain_text("Done: joining")
        assert any("wifi.ssid Barn: east" in call and "psk hay and straw" in call for call in machine.calls())

        page.clock.set_fixed_time(time.time() + 7300)
        expect(page.locator("#hints")).to_contain_text("clock is 2 h behind")
        press(page, "Set the clock from this browser")
        expect(page.locator("#clock")).to_contain_text("Set from a browser")
        page.set_viewport_size(PHONE)
        assert fits(page)


def test_with_no_root_service_a_button_shows_the_command(browser, tmp_path):
    with web_node(tmp_path) as node, open_page(browser, node.url) as page:
        visit(page, "System")
        press(page.locator("#system"), "Enter it")
        unlock(page)
        press(page, "Shut down")
        expect(page.locator("#question-dialog code")).to_have_text("sudo poweroff")
