"""The page in headless Chromium, on a real node: its layout, its live controls, and what it says."""

import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from playwright.sync_api import expect

from support.browser import OUTPUTS, PASSWORD, card, fits, open_page, press, unlock, visit
from support.live_node import LiveNode
from support.packets import CID_B, artdmx
from support.process import wait_for
from support.simulated_pi import SimulatedPi

MARKUP = "<img src=x onerror=alert(1)>"
LIT = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const colour = (_, n) => [..."RGB"].filter((_, c) => data[4 * n + c] > 200).join("") || ".";
  return [canvas.width, Array.from({ length: data.length / 4 }, colour).join("")];
}"""
RIG = "supplies: {house: {max_current: 40A}}\noutputs:\n" + "".join(
    f"  - {{name: run-{n}, chip: SK6813, driver: virtual, segments: [{{name: Arch {n}, pixels: 9}}]}}\n"
    for n in range(24)
)


def draws(page, name, width, colours, on="canvas.leds"):
    canvas = card(page, name).locator(on)
    wait_for(lambda: canvas.evaluate(LIT) == [width, colours], lambda: canvas.evaluate(LIT))


def middle(element):
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def swipe(page, x, y, across, down):
    """One finger, through the browser's own handling of touch and scrolling."""
    touch = page.context.new_cdp_session(page)
    for step in range(9):
        point = {"x": x + across * step / 8, "y": y + down * step / 8}
        touch.send(
            "Input.dispatchTouchEvent",
            {"type": "touchMove" if step else "touchStart", "touchPoints": [point]},
        )
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def commands(page):
    """A list that grows by the path of each change that the page sends."""
    sent = []
    page.on("request", lambda request: request.method == "GET" or sent.append(request.url.split("/api/")[1]))
    return sent


def test_looking_needs_no_password(browser, stage):
    levels = {1: [255, 0, 0, 0, 255, 0] + [0] * 24, 2: [0] * 15 + [0, 0, 255] + [0] * 30, 77: [1]}
    with open_page(browser, stage.url) as page:
        expect(page).to_have_title("stage-left · pixelnode")
        expect(card(page, "arch")).to_contain_text("No data")
        with (
            stage.desk(levels, name=MARKUP),
            stage.desk({1: [9] * 30}, name="backup", cid=CID_B, priority=50),
        ):
            draws(page, "arch", 10, "RG........")
            draws(page, "panel", 4, ".....B..........")
            for words in "sACN", "4·4·4", "of 1 A", "In spec":
                expect(card(page, "arch")).to_contain_text(words)
            press(card(page, "arch"), "Timing")
            expect(card(page, "arch")).to_contain_text("T0H")
            expect(page.locator("#hints")).to_contain_text("universe 77")
            visit(page, "Inputs")
            expect(page.locator("#sources tr", has_text=MARKUP).first).to_contain_text("Winning")
            backup = page.locator("#sources tr", has=page.get_by_text("backup", exact=True))
            expect(backup).to_contain_text("Outranked")
            assert page.locator("main img").count() == 0
            page.get_by_role("button", name="Universe 2").click()
            page.locator("#levels").scroll_into_view_if_needed()
            expect(page.get_by_title("Channel 18", exact=True)).to_have_text("255")


def test_24_outputs_fit_a_laptop_and_each_opens_into_its_card(stage, page):
    stage.reset(RIG)
    page.set_viewport_size({"width": 1280, "height": 680})
    with stage.desk({24: [0, 255, 0] + [0] * 24}):
        draws(page, "run-23", 9, "G........", on=".ribbon")
        for n in range(24):
            expect(card(page, f"run-{n}")).to_be_in_viewport(ratio=0.99)
        for words in "Arch 23", "sACN", "mA":
            expect(card(page, "run-23")).to_contain_text(words)
        card(page, "run-23").get_by_role("button").click()
        card(page, "run-23").locator(".stage").scroll_into_view_if_needed()
        draws(page, "run-23", 9, "G........")


def test_views_keep_their_place_on_back_and_reload(stage, phone):
    stage.reset(RIG)
    card(phone, "run-20").get_by_role("button").click()
    edit = card(phone, "run-20").get_by_role("button", name="Edit")
    edit.scroll_into_view_if_needed()
    visit(phone, "Config", "Log")
    expect(edit).to_be_hidden()
    phone.reload()
    expect(phone.get_by_role("log")).to_be_visible()
    phone.go_back()
    phone.go_back()
    expect(edit).to_be_in_viewport()
    phone.reload()
    expect(edit).to_be_in_viewport()


def test_no_view_scrolls_sideways_on_a_phone(stage, phone):
    name = "long" * 40
    outputs = OUTPUTS.replace("name: arch", f"name: {name}").replace("pixels: 10 ", "pixels: 3000 ")
    shows = (
        f"looks: {{{name}: red}}\nplaylists: {{{name}: [{name}.fseq]}}\nschedule: [{{playlist: {name}}}]\n"
    )
    stage.reset(outputs.replace("1A", "12.5A") + shows)
    with stage.desk(dict.fromkeys(range(1, 19), [255] * 510), name="W" * 63):
        for *links, words in (
            ("Outputs", name), ("Looks", "Saved looks" + name), ("Shows", "Playlists", "(missing)"),
            ("Schedule", "Today"), ("Files", "free"), ("Inputs", "Winning"), ("Nodes", "this node"),
            ("Config", "YAML", "running"), ("xLights", "Off."), ("Backup", "zip"), ("Log", "is running"),
        ):  # fmt: skip
            visit(phone, *links)
            expect(phone.locator("section:visible")).to_contain_text(words)
            assert fits(phone), links


def test_testing_a_strip(browser, stage):
    with open_page(browser, stage.url) as page:
        arch = card(page, "arch")
        press(arch, "Test")
        press(arch, "red")
        unlock(page, "a guess")
        expect(page.locator("#password-error")).to_contain_text("the password is wrong")
        assert stage.output("arch")["showing"] == "dark"
        unlock(page)
        draws(page, "arch", 10, "R" * 10)
        assert (stage.pixels("arch"), stage.pixels("panel")) == ([(255, 0, 0)] * 10, [(0, 0, 0)] * 16)
        press(arch, "Levels")
        arch.get_by_role("slider", name="Brightness").fill("40")
        page.get_by_role("slider", name="Master brightness").fill("50")
        arch.get_by_role("slider", name="Green gain").fill("2")
        expect(arch).to_contain_text("4·2·4")
        wait_for(lambda: stage.pixels("arch") == [(51, 0, 0)] * 10, "the dimmed red")


def test_a_double_tap_on_blackout_or_on_its_end_is_one_tap(stage, phone):
    button, sent = phone.locator("#blackout"), commands(phone)
    # The second tap comes the moment that the button has changed its meaning, which is the worst case.
    double_tap = """(button, words) => new Promise((done) => {
      new MutationObserver(() => button.textContent === words && done(button.click()))
        .observe(button, { characterData: true, subtree: true });
      button.click();
    })"""
    for words, dark in ("End blackout", True), ("Blackout", False):
        button.evaluate(double_tap, words)
        expect(button).to_be_enabled()
        expect(button).to_have_text(words)
        assert stage.get("/api/status").json["blackout"] is dark
        phone.reload()
        expect(phone.locator("#about")).to_contain_text("up")
    assert sent == ["blackout", "blackout"]


def test_a_slow_node_and_then_a_lost_one_show_in_the_top_bar(stage, phone):
    stage.request("POST", "/api/blackout", {"on": True})
    expect(phone.locator("#blackout")).to_have_text("End blackout")
    identify = card(phone, "panel").get_by_role("button", name="Identify")
    identify.scroll_into_view_if_needed()
    phone.evaluate("""() => {
      const about = document.getElementById("about");
      window.said = [];
      new MutationObserver(() => said.push(about.textContent))
        .observe(about, { characterData: true, subtree: true });
    }""")
    with stage.frozen():
        identify.click()
        expect(identify).to_have_attribute("aria-busy", "true")
        expect(phone.locator("#about")).to_contain_text("No answer for")
        expect(phone.locator("#about")).to_be_in_viewport()
        expect(phone.locator("#blackout")).to_have_text("Blackout")
        expect(phone.locator("#hints")).to_contain_text("The node does not answer")
    assert "Waiting for the node…" in phone.evaluate("said")
    expect(phone.locator("#blackout")).to_have_text("End blackout")


def test_only_a_sideways_drag_moves_a_slider(stage, phone):
    arch, sent = card(phone, "arch"), commands(phone)
    press(arch, "Levels")
    brightness = arch.get_by_role("slider", name="Brightness")
    for slider in phone.get_by_role("slider", name="Master brightness"), brightness:
        phone.touchscreen.tap(*middle(slider))
        x, y = middle(slider)
        scrolled = phone.evaluate("scrollY")
        swipe(phone, x - 50, y, 6, -60)
        expect(slider).to_have_value("100")
    assert sent == [] and phone.evaluate("scrollY") > scrolled
    phone.wait_for_function(
        "() => new Promise((done) => { const y = scrollY; setTimeout(() => done(y === scrollY), 200) })"
    )
    swipe(phone, *middle(brightness), -48, 0)
    wait_for(lambda: 60 < stage.output("arch")["master"] < 90, "a drag from where it was")


def test_a_gain_slider_pins_nothing_that_the_desk_holds_low(stage, page):
    stage.reset(OUTPUTS.replace("max_current: 1A", "control: {universe: 9}"))
    arch, control = card(page, "arch"), {1: [9] * 30, 9: [255, 1, 1, 1]}
    with stage.desk(control):
        press(arch, "Levels")
        expect(arch).to_contain_text("The desk holds the gain at 1·1·1")
        arch.get_by_role("slider", name="Red gain").fill("2")
        wait_for(lambda: stage.output("arch")["gain_cap"], "the slider")
        control[9] = [255] * 4
        expect(arch).to_contain_text("2·4·4")


def test_lock_locks_every_tab_of_the_device(stage, page):
    others = page.context.new_page(), page.context.new_page()
    for tab in others:
        tab.goto(stage.url)
        press(tab, "Unlock")
        unlock(tab)
        expect(tab.locator("#lock")).to_have_text("Lock")
    awake, away = others
    away.goto(stage.url + "livez")
    press(page, "Lock")
    away.go_back()
    for tab in awake, away:
        expect(tab.locator("#lock")).to_have_text("Unlock")
        press(tab, "Blackout")
        expect(tab.get_by_label("Password")).to_be_visible()
    assert not stage.get("/api/status").json["blackout"]


def test_tests_and_identify_are_shown_as_the_node_has_them(stage, page):
    arch, everywhere = card(page, "arch"), page.locator("#test-all-drawer")
    pressed = "[data-pattern][aria-pressed=true]"
    stage.request("POST", "/api/test", {"pattern": "blue", "outputs": ["arch"], "seconds": 600})
    press(arch, "Test")
    press(page, "Test all")
    expect(arch.locator(pressed)).to_have_text("blue")
    expect(everywhere).to_contain_text("Blue on 1 output")
    expect(everywhere.locator(pressed)).to_have_count(0)
    arch.get_by_label("Ends after").select_option("30 min")
    expect(arch).to_contain_text("29:5")
    assert stage.output("arch")["test"]["seconds_left"] > 1700 and not stage.output("panel")["test"]
    stage.request("POST", "/api/test", {"pattern": "red"})
    expect(arch.locator(pressed)).to_have_text("red")
    press(everywhere, "Stop test")
    expect(page.locator(pressed)).to_have_count(0)

    stage.request("POST", "/api/identify", {"outputs": ["arch"], "seconds": 3600})
    press(arch, "End identify")
    expect(arch).to_contain_text("No data")
    stage.request("POST", "/api/identify", {"seconds": 3600})
    press(page, "End all identify")
    wait_for(lambda: not stage.output("panel")["identify"], "the end")


def test_a_limit_names_its_cause_and_an_assumed_timing_is_not_in_spec(stage, page):
    stage.reset(
        "supplies: {psu: {max_current: 300mA}}\noutputs:\n"
        "  - {name: shared, chip: SK6813, driver: virtual, pixels: 20, supply: psu, max_current: 1.5A}\n"
        "  - {name: own, chip: SK6805-EC15, driver: virtual, pixels: 20, max_current: 100mA}\n"
    )
    stage.request("POST", "/api/test", {"pattern": "white"})
    expect(card(page, "shared")).to_contain_text("by supply psu")
    expect(page.locator("#supplies")).to_contain_text("limiting")
    expect(card(page, "own")).to_contain_text("by its own current budget")
    expect(card(page, "shared").locator(".facts")).not_to_contain_text("timing")
    expect(card(page, "own").locator(".facts")).to_contain_text("In spec")
    expect(card(page, "own").locator(".facts")).not_to_contain_text(" ns")
    press(card(page, "shared"), "Timing")
    expect(card(page, "shared")).to_contain_text("Assumed")


def test_a_sender_that_wins_in_part_is_told_where_and_a_silent_universe_has_no_values(stage, page):
    visit(page, "Inputs")
    with (
        stage.desk({1: [7], 2: [8]}, name="desk"),
        stage.desk({1: [9]}, name="boss", cid=CID_B, priority=150),
    ):
        expect(page.locator("#sources")).to_contain_text("on universe 2, not on universe 1")
        page.get_by_role("button", name="Universe 1").click()
        page.locator("#levels").scroll_into_view_if_needed()
        expect(page.get_by_title("Channel 1", exact=True)).to_have_text("9")
    expect(page.locator("#universe-detail")).to_contain_text("silent")
    expect(page.locator("#levels")).to_be_hidden()


def test_a_universe_follows_the_protocol_that_is_live_and_says_who_is_not_shown(browser, tmp_path):
    node = LiveNode(SimulatedPi(tmp_path / "pi"), tmp_path / "node.yaml")
    node.write("outputs: [{name: arch, chip: SK6813, driver: virtual, pixels: 1}]")
    with (
        node.running(),
        open_page(browser, f"http://127.0.0.1:{node.web_port}/") as page,
        socket.socket(type=socket.SOCK_DGRAM) as sender,
    ):

        def streams(words, where, sacn):
            if sacn:
                node.send(1, [11, 0, 0])
            sender.sendto(artdmx(1, bytes([22, 0, 0, 0])), ("127.0.0.1", node.ports["artnet"]))
            return words in where.inner_text()

        visit(page, "Inputs")
        first = page.get_by_title("Channel 1", exact=True)
        node.send(1, [11, 0, 0])
        wait_for(lambda: streams("Outranked", page.locator("#sources"), sacn=True), "both senders")
        expect(page.locator("#sources tr", has_text="Outranked")).to_contain_text("sACN")
        page.get_by_role("button", name="Universe 1 · sACN").click()
        first.scroll_into_view_if_needed()
        wait_for(lambda: streams("11", first, sacn=True), "sACN's values")
        wait_for(lambda: streams("22", first, sacn=False), "Art-Net's values")


def test_another_sites_page_cannot_make_a_change(browser, stage, tmp_path):
    """Not even through a browser that answers every challenge with the right password."""
    action = f"{stage.url}api/identify"
    (tmp_path / "index.html").write_text(f'<form method="post" action="{action}"><button>Win</button></form>')
    other = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=other.serve_forever, daemon=True).start()
    with other, browser.new_context(http_credentials={"username": "me", "password": PASSWORD}) as context:
        page = context.new_page()
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        with page.expect_response(action) as answer:
            press(page, "Win")
        assert answer.value.status == 403
    other.shutdown()
    assert stage.output("arch")["showing"] == "dark"


def test_a_failing_device_comes_before_other_hints(browser, tmp_path):
    pi = SimulatedPi(tmp_path / "pi")
    node = LiveNode(pi, tmp_path / "node.yaml")
    node.write("outputs: [{name: arch, chip: SK6813, driver: spi, pixels: 9}]")
    with node.running(), open_page(browser, f"http://127.0.0.1:{node.web_port}/") as page:
        pi.fail("spidev0.0")
        expect(page.locator("#outputs-summary")).to_contain_text("1 failing")
        node.send(9, [1])
        expect(page.locator("#hints .warn").first).to_contain_text("universe 9")
        expect(page.locator("#hints > .bad:first-child")).to_contain_text("/dev/spidev0.0 failed")
