"""From a new card to a scheduled show, with a browser alone. The guest's agent only watches the strip."""

from guest import wait_until
from owner import CHIP, HAT, PIXELS, PORT, api, phone, request, strip
from playwright.sync_api import expect

from support.browser import PASSWORD, press, unlock, visit
from support.fseq import fseq

# Each LED has a colour of its own, dim enough for the supply's budget to leave it alone.
PICTURE = [(40, n % 30, n // 30) for n in range(PIXELS)]


def test_the_first_visitor_sets_the_password_chooses_a_hat_reboots_and_sees_light(browser, guest):
    with phone(browser, guest) as page:
        wizard = page.locator("#wizard")
        wizard.get_by_label("Password", exact=True).fill(PASSWORD)
        wizard.get_by_label("Password again").fill(PASSWORD)
        press(wizard, "Set the password")

        wizard.get_by_label("Name").fill("Front Yard")
        wizard.get_by_label("Hat").select_option(HAT)
        wizard.get_by_label("Port").select_option(PORT)
        wizard.get_by_label("Chip").select_option(CHIP)
        wizard.get_by_label("Pixels", exact=True).fill(str(PIXELS))
        wizard.get_by_label("Supply rating").fill("10")
        press(wizard, "Continue")

        # The wizard sets the time zone meanwhile. Only here does that take longer than typing.
        wait_until(lambda: api(guest, "/api/system")["timezone"] == "America/Chicago", "the time zone")
        press(wizard, "Set up and reboot")
        assert guest.wait_for_end() == "reboot"
        guest.power_on()

        expect(wizard.get_by_role("heading", name="The strip should be lit")).to_be_visible()
        assert len(wait_until(lambda: len(set(leds := strip(guest))) > 5 and leds, "a rainbow")) == PIXELS
        press(wizard, "Finish")
        expect(wizard).to_be_hidden()
        wait_until(lambda: api(guest, "/api/system")["hostname"] == "front-yard", "the host name")
    assert request(guest, "/api/claim", {"password": "a second visitor's"})[0] == 403


def test_a_scheduled_show_plays_again_after_a_pulled_plug(browser, guest):
    song = fseq([bytes(level for led in PICTURE for level in led)] * 4000, step_ms=100)
    with phone(browser, guest) as page:
        form = page.locator("#form-dialog")
        visit(page, "Shows", "Files")
        page.locator("#show-files").set_input_files({"name": "carol.fseq", "mimeType": "", "buffer": song})
        unlock(page)
        expect(page.locator("#files")).to_contain_text("carol.fseq")

        visit(page, "Playlists")
        press(page, "New playlist")
        form.get_by_label("Name").fill("evening")
        form.get_by_label("Add an item").first.select_option("carol.fseq")
        press(form, "Save")
        expect(page.locator("#playlists")).to_contain_text("evening")

        visit(page, "Schedule")
        press(page, "Add hours")
        form.get_by_label("Play", exact=True).select_option("evening")
        form.get_by_label("Until time").fill("17:00")  # when it starts, so it plays whenever this runs
        press(form, "Save")
        expect(page.locator("#now-playing")).to_contain_text("on schedule")

    # At once, before the kernel would write out by itself what the node has not synced.
    guest.pull_plug()
    guest.power_on()
    with phone(browser, guest) as page:
        visit(page, "Shows")
        expect(page.locator("#now-playing")).to_contain_text("on schedule")
        expect(page.locator("#now-playing")).to_contain_text("carol")
    wait_until(lambda: strip(guest) == PICTURE, "the show on the strip")
