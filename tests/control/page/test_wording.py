"""The page names its own fields and buttons, while a script gets the node's own words."""

# ruff: noqa: RUF001

import ast
import re

import pytest
from playwright.sync_api import expect

from support.browser import OUTPUTS, card, press, visit
from support.process import PROJECT
from support.sentences import sentences
from support.xlights import controller, ddp, model, show_text

FOR_PROGRAMMERS = re.compile(
    r"""(?<![\w-])--[a-z]|"\w+": |\bcurl\b|/api/|\w\[\d+\]|PIXELNODE_STATE_DIR|/var/"""
)
SHELL_COMMAND = re.compile(r"`(sudo|pixelnode|mpv) .*?`")  # where the page has no way of its own


def worded(page, messages):
    script = "async (all) => all.map((await import('./static/parts/wording.js')).pageWords)"
    return page.evaluate(script, [{"cause": cause, "fix": fix} for cause, fix in messages])


def fixes_in_the_source():
    """The second text given to an error, a problem or a notice, with X for each value in it."""
    for path in (PROJECT / "pixelnode").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text())) if "cli" not in path.parts else ():
            if isinstance(call, ast.Call) and re.fullmatch(r"[A-Z]\w+", ast.unparse(call.func)):
                texts = [each for each in call.args if isinstance(each, ast.Constant | ast.JoinedStr)]
                for text in texts[1:][-1:]:
                    parts = text.values if isinstance(text, ast.JoinedStr) else [text]
                    yield "".join(
                        str(part.value) if isinstance(part, ast.Constant) else "X" for part in parts
                    )


def test_no_fix_in_the_source_reaches_the_page_with_a_flag_json_or_a_route(page):
    fixes = [fix for fix in set(fixes_in_the_source()) if FOR_PROGRAMMERS.search(fix)]
    assert len(fixes) > 10
    shown = [message["fix"] for message in worded(page, [("it failed", fix) for fix in fixes])]
    assert [fix for fix in shown if FOR_PROGRAMMERS.search(SHELL_COMMAND.sub("", fix))] == []


def said_by(stage):
    """The sentences that the node puts together only as it runs."""
    problems = []
    for text in "outputs: [{driver: virtual}]", "outputs: [{chip: SK6813, driver: virtual}]":
        problems += stage.request("POST", "/api/config/check", text).json["problems"]
    stage.request("POST", "/api/blackout", {"on": True})
    stage.request("POST", "/api/brightness", {"percent": 0})
    problems += stage.get("/api/status").json["hints"]
    refusal = stage.request("POST", "/api/blackout", {"on": "perhaps"}).json
    return [refusal["error"], *(f"{each['cause']}\n{each['fix']}" for each in problems)]


def test_every_rewording_matches_a_sentence_of_the_nodes(stage, page):
    """A sentence that is reworded in the source would otherwise reach the page in a terminal's words."""
    script = """async (sentences) => {
      const { NO_TERMINAL, CONTROLS } = await import("./static/parts/wording.js");
      const { FORM_WORDS } = await import("./static/settings/forms.js");
      const rules = [...NO_TERMINAL, ...CONTROLS, ...FORM_WORDS].map(([from]) => from);
      const unmatched = rules.filter((from) => !sentences.some((sentence) => sentence.search(from) >= 0));
      return [rules.length, unmatched.map(String)];
    }"""
    rules, unmatched = page.evaluate(script, [*sentences(), *said_by(stage)])
    assert rules > 50 and unmatched == []


CASES = [
    (
        ("cannot write to /var/lib/pixel node (No space)", "set PIXELNODE_STATE_DIR to a writable folder"),
        ("cannot write to the node's storage (No space)", "make the node's storage writable"),
    ),
    (("'/var/lib/pixelnode/sequences/a b.fseq' is skipped", ""), ("'a b.fseq' is skipped", "")),
    (
        ("/dev/spidev0.0 has gone", "run sudo pixelnode setup CONFIG --apply"),
        ("/dev/spidev0.0 has gone", "run `sudo pixelnode setup CONFIG --apply`"),
    ),
    (
        ("'max_current --x' and audio.wav are odd", "raise max_current, or use --more"),
        ("'max_current --x' and audio.wav are odd", "raise Current budget"),
    ),
    (
        ("universe 0 is not patched", "set inputs.artnet.offset: -1"),
        ("universe 0 is not patched", "set `inputs › artnet › offset: -1` (under Settings)"),
    ),
]


def test_paths_and_keys_go_but_a_users_own_words_and_a_device_stay(page):
    said, shown = zip(*CASES, strict=True)
    assert tuple((each["cause"], each["fix"]) for each in worded(page, said)) == shown


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"pixels": ""}, "Pixels: this is emptyfill it in, or press Add segment"),
        ({"name": "panel"}, "panel, Name: two outputs are named 'panel'"),
        (
            {"universe_size": "3", "channel": "9"},
            "First channel: a universe ends at channel 3 herelower it, or raise Universe size",
        ),
    ],
)
def test_the_output_form_names_its_fields(page, keys, words):
    press(card(page, "arch"), "Edit")
    form = page.locator("#form-dialog")
    form.get_by_text("Address", exact=True).click()
    for name, text in keys.items():
        form.locator(f"[name={name}]").fill(text)
    press(form, "Save")
    expect(form.get_by_role("alert")).to_contain_text(words)


def test_a_gain_is_taken_back_as_the_card_writes_it(stage, page):
    press(card(page, "arch"), "Edit")
    page.locator("#form-dialog [name=gain]").fill("3·2·1")
    press(page, "Save")
    expect(card(page, "arch")).to_contain_text("3·2·1")


def test_the_choice_of_a_controller_is_a_field_on_the_page_and_a_flag_for_a_script(stage, page):
    both = [controller("Left", ddp(300)), controller("Right", ddp(300))]
    texts = show_text([model("a", Controller="Left"), model("b", start=301, Controller="Right")], both)
    visit(page, "Config", "xLights")
    with page.expect_response(re.compile("xlights/show")) as answer:
        files = [
            {"name": f"{n}.xml", "mimeType": "", "buffer": text.encode()} for n, text in enumerate(texts)
        ]
        page.locator("#xlights-files").set_input_files(files)
    assert "--controller" in answer.value.json()["fix"]
    expect(page.locator("#xlights .notice")).to_contain_text("under Controller in xLights: Left, Right")


def test_hints_name_the_button_that_mends_them(stage, page):
    stage.reset(OUTPUTS + "playlists: {evening: [gone.fseq]}\n")
    stage.request("POST", "/api/blackout", {"on": True})
    stage.request("POST", "/api/brightness", {"percent": 0})
    for words in "press End blackout", "raise Master", "upload it under Shows › Files":
        expect(page.locator("#hints")).to_contain_text(f"Fix: {words}")
    assert "Shows ›" not in str(stage.get("/api/status").json["hints"])


@pytest.mark.parametrize(("typed", "seconds"), [("1:30", 90), ("2,5", 2.5)])
def test_a_recording_takes_its_length_as_the_page_writes_one(stage, page, typed, seconds):
    visit(page, "Shows", "Files")
    press(page, "Record…")
    form = page.locator("#form-dialog")
    form.get_by_label("Name").fill("take")
    form.get_by_label("Length").fill("0")
    press(form, "Record")
    expect(form.get_by_role("alert")).to_contain_text("Length, seconds: '0' is out of range")
    form.get_by_label("Length").fill(typed)
    press(form, "Record")
    expect(form).to_be_hidden()
    assert stage.get("/api/status").json["recording"]["length"] == seconds
    stage.request("POST", "/api/shows/record/stop")
