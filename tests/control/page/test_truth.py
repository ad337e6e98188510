"""What the page says is so: of overlaps, senders, the guide, looks and the uploads switch."""

import socket

import pytest
from playwright.sync_api import expect

from support.browser import card, fits, press, visit
from support.guide import answer_guide

STRIP = "  - {{name: {}, chip: WS2812B, driver: virtual, pixels: {}}}\n"


def strips(**pixels):
    return "outputs:\n" + "".join(STRIP.format(name, keys) for name, keys in pixels.items())


def answer(page, words):
    return page.locator("#question-dialog").get_by_role("button", name=words)


def marked(page):
    return page.locator(".output-row").filter(has_text="overlaps").locator("b")


def lengthen(page, name, pixels):
    press(card(page, name), "Edit")
    page.locator("#form-dialog [name=pixels]").fill(pixels)
    press(page, "Save")


def test_letting_outputs_move_says_what_they_run_into_and_the_rows_keep_saying_it(stage, phone):
    stage.reset(strips(a=100, b=100, c="100, universe: 3, show_channel: 5001"))
    lengthen(phone, "a", "200")
    expect(answer(phone, "Let them move")).to_contain_text("But then c overlaps b at universe/channel 3/1")
    answer(phone, "Let them move").click()
    expect(phone.locator("#toasts .warn")).to_contain_text("c overlaps b")
    phone.reload()
    expect(marked(phone)).to_have_text(["b", "c"])
    expect(card(phone, "b")).to_contain_text("c overlaps b at universe/channel 3/1 to 3/300")
    assert fits(phone)
    stage.request("PATCH", "/api/config/outputs/2", {"universe": 4})
    expect(marked(phone)).to_have_count(0)


@pytest.mark.parametrize(("choice", "rows"), [("move this one", []), ("Save it as it is", ["a", "output-3"])])
def test_an_output_that_is_added_after_one_was_moved_apart_asks_first(stage, page, choice, rows):
    stage.reset(strips(a=100, b=100))
    stage.request("PATCH", "/api/config/outputs/0?keep=apart", {"pixels": 200})
    press(page, "Add output")
    form = page.locator("#form-dialog")
    form.get_by_label("Chip").select_option("WS2812B")
    form.get_by_label("Driver").select_option("virtual")
    form.locator("[name=pixels]").fill("1,200")  # as the page writes it
    press(form, "Add")
    expect(page.locator("#question-dialog")).to_contain_text("output-3 overlaps a")
    answer(page, choice).click()
    expect(card(page, "output-3")).to_contain_text("1,200")
    expect(page.locator("#toasts .warn" if rows else "#toasts .good")).to_contain_text("The output is added")
    expect(marked(page)).to_have_text(rows)


def test_the_guide_asks_before_its_length_runs_into_the_next_output(stage, page):
    stage.reset(strips(a=10, b="10, universe: 2, show_channel: 31"))
    press(card(page, "a"), "Find order and length")
    answer_guide(page, stage, "a", order="GRB", length=200, way="move this one")
    assert stage.output("a")["pixels"] == 200 and not stage.get("/api/status").json["overlaps"]


def test_every_row_of_a_large_overlap_is_marked(stage, page):
    stage.reset(strips(**{f"s{n}": "1, universe: 1" for n in range(60)}))
    expect(marked(page)).to_have_count(60)


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [
        ("DELETE", "/api/guide", None),
        ("PATCH", "/api/config/outputs/1", {"gamma": 2}),
        ("POST", "/api/identify", {"seconds": 0}),
        ("POST", "/api/guide", {"output": "panel", "pixels": 9, "bands": []}),  # another tab's
    ],
)
def test_the_guide_stops_asking_once_the_strip_no_longer_shows_its_step(stage, phone, method, path, body):
    press(card(phone, "arch"), "Find order and length")
    guide = phone.locator("#guide-dialog")
    press(guide, "Green")
    expect(guide).to_contain_text("step 2")
    lit = stage.pixels("arch")
    assert stage.request(method, path, body).status < 300
    expect(guide).to_contain_text("The trial has ended")
    expect(guide.locator("[data-colour]")).to_have_count(0)
    assert stage.output("arch")["showing"] == "dark"
    press(guide, "Light it again")
    expect(guide.locator("[data-colour]")).to_have_count(2)
    assert stage.pixels("arch") == lit


def test_a_sender_that_has_stopped_one_universe_is_winning_only_the_other(stage, page):
    stage.reset(strips(a=10, b=10))
    visit(page, "Inputs")
    row, levels = page.locator("#sources tbody tr"), {1: [9] * 30, 2: [9] * 30}
    with stage.desk({1: levels[1]}):
        with stage.desk({2: levels[2]}):
            expect(row).to_contain_text("1–2")
        expect(row).to_contain_text("Winningon universe 1, lost on universe 2")
        expect(row).not_to_contain_text("stopped sending")


def test_short_packets_and_a_failover_need_attention(stage, page):
    stage.reset(strips(a=10))
    hints = page.locator("#hints")
    with stage.desk({1: [9] * 15}, name="spare"):
        with stage.desk({1: [9] * 30}, name="main", priority=150, cid=b"m" * 16):
            expect(hints).to_contain_text("is outranked")
        expect(hints).to_contain_text("(main) has stopped, and the backup 127.0.0.1 (spare) has taken over")
        expect(hints).to_contain_text("a: sACN universe 1 from 127.0.0.1 (spare) is too short")


def test_a_look_that_is_saved_goes_by_its_name_and_keeps_its_fade(stage, phone):
    visit(phone, "Looks")
    mixer, on, form = phone.locator("#mixer"), phone.locator("#looks-on"), phone.locator("#form-dialog")
    phone.locator("#look-targets").get_by_label("Fade").select_option("1 s")
    press(mixer, "Put on")
    expect(on).to_contain_text("Unsaved colour")
    press(mixer, "Save as…")
    form.get_by_label("Name").fill("amber")
    expect(form.get_by_label("Fades in over")).to_have_value("1s")
    form.get_by_label("Fades in over").fill("soon")
    press(form, "Save")
    expect(form).to_contain_text("Fades in over: 'soon'")
    form.get_by_label("Fades in over").fill("0:04")
    press(form, "Save")
    expect(on.locator("bdi")).to_have_text("amber")
    expect(mixer.get_by_role("heading")).to_have_text("Editing amber")

    phone.locator("#look-targets").get_by_label("Fade").select_option("")
    press(mixer, "Colour: Blue")
    expect(mixer).to_contain_text("Changed, not saved")
    expect(on).to_contain_text("Unsaved colour")
    assert fits(phone)
    press(mixer, "Save as…")
    press(form, "Save")
    expect(on.locator("bdi")).to_have_text("amber")
    assert [(look["color"], look["fade"]) for look in stage.get("/api/looks").json["looks"]] == [
        ("0030ff", 4)
    ]

    stage.request("PUT", "/api/looks/other", {"color": "00ff00"})
    stage.request("POST", "/api/look", {"look": "other"})  # as Home Assistant would
    expect(mixer).not_to_contain_text("Changes show at once")
    press(phone, "Delete amber")
    expect(mixer.get_by_role("heading")).to_have_text("Make a look")


def test_the_uploads_switch_says_when_its_port_is_taken(stage, page):
    visit(page, "Config", "xLights")
    switch = page.locator("#xlights .card").filter(has_text="From xLights itself")
    with socket.create_server(("127.0.0.1", 0)) as other:
        stage.request("PATCH", "/api/config/xlights", {"port": other.getsockname()[1]})
        press(switch, "Turn on")
        expect(switch).to_contain_text("cannot listen")
        expect(switch).not_to_contain_text("reach this node")
    expect(switch).to_contain_text("reach this node, from this machine only")
    expect(switch).not_to_contain_text("cannot")


def test_an_overlap_that_the_editor_applies_is_not_green(stage, page):
    visit(page, "Config")
    editor = page.get_by_label("Config as YAML")
    expect(editor).not_to_have_value("")
    editor.fill(stage.preamble + strips(a=10, b="10, universe: 1"))
    press(page, "Apply")
    expect(page.locator("#toasts .warn")).to_contain_text("b overlaps a")
    expect(page.locator("#hints")).to_contain_text("b overlaps a")
