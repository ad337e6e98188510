"""What all views share: loading on demand, redrawing with each status, and the hints."""

from playwright.sync_api import expect

from support.browser import card, fits, press, visit


def next_statuses(page, count):
    for _ in range(count):
        page.wait_for_event("requestfinished", lambda request: request.url.endswith("api/status"))


def test_a_view_that_is_not_open_costs_no_request(stage, page):
    fetched = page.evaluate("performance.getEntriesByType('resource').map(({ name }) => name)")
    assert any("/outputs/" in url for url in fetched)
    assert not [url for url in fetched if "/shows" in url or "/config" in url or "/nodes" in url]
    visit(page, "Config", "Log")
    expect(page.get_by_role("log")).to_contain_text("is running")
    visit(page, "Shows", "Schedule")
    expect(page.locator("#week")).to_be_visible()
    visit(page, "Outputs")
    next_statuses(page, 1)
    asked = set()
    page.on("request", lambda request: asked.add(request.url.removeprefix(stage.url)))
    stage.request("PATCH", "/api/config/outputs/0", {"pixels": 11})  # an open view would read again
    expect(card(page, "arch")).to_contain_text("11 px")
    next_statuses(page, 2)
    assert asked == {"api/status"}


def test_typing_and_the_caret_survive_a_status(page):
    visit(page, "Config", "xLights")
    field = page.get_by_label("Controller in xLights")
    field.press_sequentially("prch")
    for _ in range(3):
        page.keyboard.press("ArrowLeft")
    next_statuses(page, 2)
    page.keyboard.type("o")
    expect(field).to_have_value("porch")


def test_the_worst_hint_is_first_and_its_button_posts_its_command(stage, phone):
    mend = {"label": "Go dark", "route": "/api/blackout", "body": {"on": True}}
    hint = {"fix": "", "subject": "node", "names": [], "actions": []}
    hints = [
        hint | {"cause": "ordinary", "severity": "info"},
        hint | {"cause": "too hot", "severity": "error", "actions": [mend]},
    ]
    status = stage.get("/api/status").json | {"hints": hints}
    phone.route("**/api/status", lambda route: route.fulfill(json=status))
    expect(phone.locator("#hints > .bad:first-child")).to_contain_text("too hot")
    press(phone, "1 more")
    with phone.expect_response("**/api/blackout"):
        press(phone, "Go dark")
    assert stage.get("/api/status").json["blackout"] and fits(phone)
    expect(phone.locator("#hints .info")).to_be_visible()


def test_a_view_that_cannot_be_loaded_says_so(page):
    page.route("**/static/nodes/*", lambda route: route.abort())
    visit(page, "Nodes")
    expect(page.locator("#nodes")).to_contain_text("This view could not be shown")
    page.unroute("**/static/nodes/*")
    press(page, "Reload the page")
    expect(page.locator("#nodes")).to_contain_text("this node")
