"""The page while it is locked, and what it says of limits that have outlasted a restart."""

from playwright.sync_api import expect

from support.browser import PHONE, card, fits, open_page, press, unlock, visit, web_node


def test_private_panes_wait_for_the_password_and_lock_takes_them_away(browser, stage):
    with open_page(browser, stage.url, PHONE) as phone:
        refused = []
        phone.on("response", lambda reply: reply.status == 401 and refused.append(reply.url))
        for links, what in (("Shows", "Schedule"), "The schedule"), (("Config", "Log"), "The log"):
            visit(phone, *links)
            expect(phone.get_by_text(f"{what} needs the password")).to_be_visible()
        assert fits(phone) and not refused
        press(phone.locator("#config"), "Enter it")
        unlock(phone)
        expect(phone.get_by_role("log")).to_contain_text("is running with")
        visit(phone, "YAML")
        expect(phone.locator("#config textarea")).to_have_value(stage.config.read_text())
        press(phone, "Lock")
        expect(phone.get_by_text("The config needs the password")).to_be_visible()
        assert "counted twice" not in phone.content() and not phone.locator("#config textarea").count()


def test_a_form_asks_for_the_password_before_it_shows_the_config(browser, stage):
    with open_page(browser, stage.url) as page:
        press(card(page, "arch"), "Edit")
        unlock(page)
        expect(page.locator("#form-dialog [name=pixels]")).to_have_value("10")


def test_the_page_says_what_has_outlasted_a_crash(browser, tmp_path):
    with web_node(tmp_path) as node:
        node.request("POST", "/api/brightness", {"percent": 30})
        node.request("POST", "/api/blackout", {"on": True})
        node.process.process.kill()
    with web_node(tmp_path) as node, open_page(browser, node.url, PHONE, unlocked=True) as phone:
        expect(phone.locator("#hints")).to_contain_text("left it before the restart")
        expect(phone.locator("#blackout")).to_have_text("End blackout")
        phone.locator("#more-hints").click()
        assert fits(phone)
        press(phone, "Set it to 100%")
        expect(phone.locator("#hints")).not_to_contain_text("the master is at 30%")
        assert node.get("/api/status").json["master"] == 100
