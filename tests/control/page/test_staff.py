"""The staff's page of big buttons, and the cards of buttons and relays."""

import pytest
from playwright.sync_api import expect

from support.browser import OUTPUTS, fits, press, visit, web_node
from support.fseq import fseq, numbered

SHOW = """\
looks: {warm: ff8800, sea: "0044ff"}
playlists: {evening: [carol.fseq]}
buttons: [{name: wall, gpio: 22, press: {look: sea}, hold: blackout}]
relays: [{name: amplifier, gpio: 27, while: playing}]
"""


@pytest.fixture
def stage(tmp_path):
    with web_node(tmp_path, options=["--virtual"]) as node:
        yield node


def test_the_owner_sets_the_password_and_staff_run_the_show(phone, stage):
    stage.request("PUT", "/api/shows/files/carol.fseq", fseq(numbered(4000, 78), step_ms=250))
    stage.reset(OUTPUTS + SHOW)
    expect(phone.locator("#relays")).to_contain_text("on with playback")
    press(phone, "Press wall")
    expect(phone.locator("#buttons")).to_contain_text("last: look sea")
    assert fits(phone)
    visit(phone, "System")
    press(phone, "Set staff password")
    phone.locator("#form-dialog [name=staff]").fill("bar staff")
    phone.keyboard.press("Enter")
    expect(phone.get_by_role("button", name="Remove staff password")).to_be_visible()

    press(phone, "Lock")
    press(phone, "Unlock")
    phone.locator("#password").fill("bar staff")
    phone.keyboard.press("Enter")
    press(phone, "warm")
    expect(phone.get_by_role("button", name="warm")).to_have_attribute("aria-pressed", "true")
    assert stage.pixels("panel")[0] == (255, 136, 0)
    press(phone, "evening")
    expect(phone.locator("#staff-now")).to_have_text("carol")
    expect(phone.get_by_role("button", name="No look")).to_be_disabled()
    phone.reload()
    expect(phone.get_by_role("button", name="evening")).to_have_attribute("aria-pressed", "true")
    assert fits(phone) and not phone.locator("nav").count()
    press(phone, "Pause")
    expect(phone.get_by_text("Paused ·")).to_be_visible()
    stage.request("PATCH", "/api/shows/config", {"schedule": [{"look": "sea"}]})
    press(phone, "Back to the schedule")
    expect(phone.locator("#staff-now")).to_have_text("The look sea")
    press(phone, "Blackout")
    expect(phone.get_by_text("Blackout keeps every light off")).to_be_visible()
    press(phone, "Lock")
    expect(phone.locator("nav")).to_be_visible()
