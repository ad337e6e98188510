"""Changing the config on the page: the editor, the output form, and the guide for an unknown strip."""

import re

import pytest
from playwright.sync_api import expect

from support.browser import OUTPUTS, card, fits, press, visit
from support.guide import answer_guide

MARKUP = "<img src=x onerror=alert(1)>"
IMPORTED = """\
outputs:
  - name: roof
    chip: SK6813
    driver: virtual
    segments:
      - {name: Left, pixels: 2, color_order: RGB, brightness: 30}  # by the drain
      - {name: Right, pixels: 3, color_order: RGB, brightness: 60}
"""


def editor_of(page):
    visit(page, "Config")
    editor = page.get_by_label("Config as YAML")
    expect(editor).not_to_have_value("")
    return editor


def form_of(page, name):
    press(card(page, name), "Edit")
    return page.locator("#form-dialog")


def choose(page, name, data):
    page.locator("#restore-file").set_input_files({"name": name, "mimeType": "", "buffer": data})


def test_a_rejected_edit_and_then_an_accepted_one(stage, page):
    old = stage.config.read_text()
    stage.request("PUT", "/api/config", old.replace("\n", "\r\n"))
    editor = editor_of(page)
    expect(editor).to_have_value(old)
    editor.fill(old.replace("max_current", "max_curent"))
    press(page, "Apply")
    line = old[: old.index("max_current")].count("\n") + 1
    expect(page.locator("#problems")).to_contain_text(f"Line {line}")
    expect(page.locator("#problems")).to_contain_text("did you mean max_current?")
    expect(page.locator("#marks div")).to_have_css("--line-number", str(line))
    assert stage.config.read_text() == old

    new = old.replace("pixels: 10", "pixels: 200")
    editor.fill(new)
    expect(page.locator("#problems")).to_contain_text("universe/channel 2/1 → 3/1")
    page.reload()
    expect(editor).to_have_value(new)
    saves = stage.get("/api/status").json["config"]["reloads_ok"]
    page.get_by_role("button", name="Apply").dblclick()
    expect(page.locator("#editor-state")).to_have_text("This is the running config.")
    expect(page.locator("dialog[open]")).to_have_count(0)
    assert stage.get("/api/status").json["config"]["reloads_ok"] == saves + 1
    assert stage.config.read_bytes().decode() == new.replace("\n", "\r\n")
    press(page, "Previous version")
    expect(editor).to_have_value(old)


def test_a_save_in_another_tab_is_never_hidden(stage, page):
    old, editor, state = stage.config.read_text(), editor_of(page), page.locator("#editor-state")
    editor.fill(old + "# mine\n")
    stage.request("PUT", "/api/config", old + "# theirs\n")
    expect(state).to_contain_text("The file has changed since you began")
    editor.fill(old)  # the edit is typed away again
    expect(editor).to_have_value(old + "# theirs\n")

    editor.fill(old + "# mine\n")
    stage.request("PUT", "/api/config", old + "# theirs again\n")
    press(page, "Apply")
    expect(page.locator("#question-dialog")).to_contain_text("# theirs again")
    page.get_by_role("button", name="Replace it with mine").click()
    expect(state).to_have_text("This is the running config.")
    assert stage.config.read_text() == old + "# mine\n"


def test_the_file_on_disk_is_shown_with_its_mistake_and_no_form_replaces_it(stage, page):
    old = stage.config.read_text()
    form = form_of(page, "arch")
    stage.config.write_text(broken := old.replace("pixels: 16", "pixels: many"))
    form.get_by_label("Gain").fill("3")
    press(form, "Save")
    expect(form.get_by_role("alert")).to_contain_text("the config file on disk is not the one that runs")
    assert stage.config.read_text() == broken
    press(form, "Cancel")

    editor = editor_of(page)
    expect(editor).to_have_value(broken)
    expect(page.locator("#editor-state")).to_contain_text("It has 1 mistake, so an older config runs")
    expect(page.locator("#problems")).to_contain_text("'many'")
    press(page, "Show what runs")
    expect(editor).to_have_value(old)
    press(page, "Apply")
    expect(page.locator("#editor-state")).to_have_text("This is the running config.")
    assert stage.config.read_text() == old


def test_a_wrong_file_leaves_the_edit_alone_and_a_downloaded_one_is_restored(stage, page, tmp_path):
    old, editor = stage.config.read_text(), editor_of(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert download.value.suggested_filename == "stage-left.yaml"
    download.value.save_as(tmp_path / "kept.yaml")
    stage.request("DELETE", "/api/config/outputs/1")
    expect(editor).not_to_have_value(old)

    editor.fill("# an hour's work")
    choose(page, "song.fseq", bytes(range(256)) * 4000)
    expect(page.locator("#toasts")).to_contain_text("song.fseq is not a text file")
    choose(page, "film.mp4", bytes(3 << 20))
    expect(page.locator("#toasts")).to_contain_text("film.mp4 is too large")
    choose(page, "notes.txt", b"buy: more lights")
    expect(page.locator("#question-dialog")).to_contain_text("notes.txt has")
    press(page.locator("#question-dialog"), "Cancel")
    expect(editor).to_have_value("# an hour's work")

    page.locator("#restore-file").set_input_files(tmp_path / "kept.yaml")
    expect(editor).to_have_value(old)
    assert stage.config.read_text() == old


def test_the_first_tap_in_the_editor_lands_on_its_letter(stage, phone):
    editor = editor_of(phone)
    x, y = phone.evaluate("""() => {
      const key = [...document.querySelectorAll("#coloured .key")].find((key) => key.textContent === "name");
      const letter = new Range();
      letter.setStart(key.nextSibling, 11);
      letter.setEnd(key.nextSibling, 12);
      const { left, top, height } = letter.getBoundingClientRect();
      return [left + 1, top + height / 2];
    }""")
    phone.touchscreen.tap(x, y)
    expect(editor).to_be_focused()
    assert editor.evaluate("area => area.selectionStart") == len("name: stage-lef")
    expect(editor).to_have_css("font-size", "16px")


def test_the_form_edits_adds_and_removes_and_keeps_the_comments(stage, page):
    old, form = stage.config.read_text(), form_of(page, "arch")
    form.get_by_label("Gain").fill("9")
    press(form, "Save")
    expect(form.get_by_role("alert")).to_contain_text("overheat")
    expect(form.get_by_label("Gain")).to_have_attribute("aria-invalid", "true")
    form.get_by_label("Gain").fill("4, 3, 2")
    press(form, "Save")
    expect(card(page, "arch")).to_contain_text("4·3·2")
    edited = old.replace("1A\n", "1A\n    gain: [4, 3, 2]\n")
    assert stage.config.read_text() == edited

    press(page, "Add output")
    form.get_by_label("Name").fill(MARKUP)
    form.get_by_label("Chip").select_option("SK6813")
    form.get_by_label("Driver").select_option("dpi")
    expect(form.locator("option[value=dpi]")).to_contain_text("not on this board")
    expect(form.get_by_label("GPIO").get_by_role("option")).to_have_count(25)
    form.get_by_label("GPIO").select_option("27")
    form.get_by_label("Driver").select_option("virtual")
    form.get_by_label("Pixels", exact=True).fill("5")
    form.get_by_text("Segments").click()
    press(form, "Add segment")
    form.locator(".segment").last.get_by_label("Pixels", exact=True).fill("7")
    press(form, "Add")
    expect(card(page, MARKUP)).to_contain_text("12 px")
    press(form_of(page, MARKUP), "Remove")
    expect(card(page, MARKUP)).to_have_count(0)
    assert stage.config.read_text() == edited


def test_the_form_shows_what_will_move_and_keeps_it(stage, phone):
    form, question = form_of(phone, "arch"), phone.locator("#question-dialog")
    form.get_by_label("Pixels", exact=True).fill("200")
    press(form, "Save")
    expect(question.get_by_role("listitem")).to_have_text(re.compile(r"panel.*2/1\s→\s3/1.*31\s→\s601"))
    assert fits(phone)
    press(question, "Cancel")
    assert stage.output("arch")["pixels"] == 10
    press(form, "Save")
    question.get_by_role("button", name="Keep the other outputs, and move this one").click()
    expect(card(phone, "arch")).to_contain_text("U 3–4")
    assert stage.output("panel")["universes"] == [2]


def test_removing_an_output_takes_its_comment_along_and_renames_no_other(stage, page):
    strip = "  - {chip: SK6813, driver: virtual, pixels: 5}\n"
    stage.reset(f"outputs:\n  # the gable\n{strip}  # the fence\n{strip}")
    press(form_of(page, "output-1"), "Remove")
    question = page.locator("#question-dialog")
    expect(question).to_contain_text(re.compile(r"name output-2\s→\soutput-1"))
    question.get_by_role("button", name="Keep them where they are").click()
    expect(card(page, "output-1")).to_have_count(0)
    assert stage.output("output-2")["universes"] == [2]
    assert "outputs:\n  # the fence\n" in stage.config.read_text()


def test_a_conflict_keeps_what_was_typed_and_what_the_other_saved(stage, page):
    form = form_of(page, "panel")
    form.get_by_label("Brightness").fill("40")
    stage.request("PATCH", "/api/config/outputs/1", {"max_current": "2A"})
    stage.request("DELETE", "/api/config/outputs/0?keep=others")
    press(form, "Save")
    expect(form.get_by_role("alert")).to_contain_text("changed elsewhere")
    expect(form.get_by_label("Current budget")).to_have_value("2A")
    press(form, "Save")
    expect(form).to_be_hidden()
    [panel] = stage.get("/api/config/outputs").json["outputs"]
    assert (panel["name"], panel["brightness"], panel["max_current"]) == ("panel", "40", "2A")


def test_the_form_shows_and_edits_what_segments_override(stage, phone):
    stage.reset(IMPORTED)
    stage.request("POST", "/api/test", {"pattern": "red"})
    form = form_of(phone, "roof")
    expect(form.get_by_label("Colour order").first).to_have_value("RGB")
    form.locator(".segment").last.get_by_label("Brightness").fill("100")
    assert fits(phone)
    press(form, "Save")
    expect(form).to_be_hidden()
    assert [red for red, _, _ in stage.pixels("roof")] == pytest.approx([76, 76, 255, 255, 255], abs=1)

    form_of(phone, "roof").get_by_label("Brightness").first.fill("20")
    form.get_by_label("Colour order").first.select_option("BGR")
    press(form, "Save")
    expect(form).to_be_hidden()
    [roof] = stage.get("/api/config/outputs").json["outputs"]
    assert (roof["color_order"], roof["brightness"]) == ("BGR", "20")
    assert roof["segments"] == [{"name": "Left", "pixels": "2"}, {"name": "Right", "pixels": "3"}]
    assert "# by the drain" in stage.config.read_text()


def test_a_read_only_config_is_said_before_anything_is_typed(stage, page):
    stage.config.chmod(0o444)
    visit(page, "Config")
    expect(page.get_by_role("button", name="Restore…")).to_be_disabled()
    visit(page, "Outputs")
    expect(form_of(page, "arch")).to_contain_text("The config file is read-only")
    expect(page.get_by_role("button", name="Save")).to_be_disabled()


def test_an_output_that_xlights_added_is_lit_on_request(stage, page):
    stage.reset(OUTPUTS.replace("row: 4", "dark: new"))
    press(card(page, "panel"), "Light it")
    expect(page.locator("#toasts")).to_contain_text("no longer kept dark")
    assert "dark" not in stage.config.read_text()


def test_the_guide_finds_a_long_strip_with_a_white_led_behind_segments(stage, page):
    stage.reset(IMPORTED.replace("pixels: 2,", "pixels: 2, null_before: 1,"))
    press(card(page, "roof"), "Find order and length")
    answer_guide(page, stage, "roof", order="GWRB", length=300, way="Let them move")
    [roof] = stage.get("/api/config/outputs").json["outputs"]
    assert (roof["chip"], roof["color_order"], stage.output("roof")["leds"]) == ("SK6812-RGBW", "GWRB", 300)
    assert [(s["pixels"], s.get("color_order")) for s in roof["segments"]] == [("2", None), ("297", None)]


def test_a_guide_that_is_closed_leaves_nothing_behind(stage, page):
    old = stage.config.read_text()
    for leave in lambda: press(page, "Close"), page.reload:
        press(card(page, "arch"), "Find order and length")
        expect(page.locator("#guide-dialog")).to_be_visible()
        expect(card(page, "arch")).to_contain_text("243 px")
        leave()
        expect(card(page, "arch")).to_contain_text("10 px")
        expect(card(page, "arch")).to_contain_text("No data")
    assert stage.config.read_text() == old


@pytest.mark.parametrize("typed", [False, True], ids=["untouched", "discarded"])
def test_escape_closes_a_form(page, typed):
    press(page, "Add output")
    form = page.locator("#form-dialog")
    expect(form).to_be_visible()
    if typed:
        form.get_by_label("Pixels", exact=True).first.fill("7")
    page.keyboard.press("Escape")
    expect(form).to_be_hidden()


def test_a_new_output_starts_with_the_supply_and_budget_that_all_others_have(stage, page):
    strip = "{name: fed, chip: SK6813, driver: virtual, pixels: 5, supply: psu, max_current: 1A}"
    text = f"{stage.preamble}supplies: {{psu: {{max_current: 2A}}}}\noutputs:\n  - {strip}\n"
    assert stage.request("PUT", "/api/config", text).status == 200
    expect(card(page, "fed")).to_contain_text("5 px")
    for name, supply in ("kept", "psu"), ("loose", None):
        press(page, "Add output")
        form = page.get_by_role("dialog")
        form.get_by_label("Name").fill(name)
        form.get_by_label("Chip").select_option("SK6813")
        form.get_by_label("Driver").select_option("virtual")
        form.get_by_label("Pixels", exact=True).fill("7")
        expect(form.get_by_label("Supply")).to_have_value("psu")
        if not supply:
            form.get_by_label("Supply").select_option("")
        press(form, "Add")
        expect(card(page, name)).to_contain_text("7 px")
        added = stage.get("/api/status").json["outputs"][-1]
        assert (added["supply"], added["budget_ma"]) == (supply, 1000)
