"""The page replaces nothing that the user has not been shown, and makes no change twice."""

import json
from base64 import b64encode
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from support.browser import OUTPUTS, PASSWORD, card, fits, press, visit
from support.fseq import fseq
from support.process import wait_for
from support.xlights import model, show_text

LOGIN = {"Authorization": "Basic " + b64encode(f"x:{PASSWORD}".encode()).decode()}
SEASON = """\
playlists: {evening: [a.fseq, b.fseq]}
schedule: [{playlist: evening, from: "17:00", to: "22:00", dates: 2001-01-01}]
trigger: {universe: 9, choices: [a.fseq, warm, evening]}
on_loss: {action: look, look: warm}
"""


def song(level):
    return fseq([bytes([level] * 3)])


@pytest.fixture
def stage(stage):
    for level, name in enumerate("abcd"):
        stage.request("PUT", f"/api/shows/files/{name}.fseq", song(level))
    stage.request("PUT", "/api/looks/warm", {"color": "ff8800"})
    stage.reset(OUTPUTS + SEASON)
    return stage


def read(node, path):
    return node.request("GET", path, headers=LOGIN)


def written(node, key):
    return read(node, "/api/config/outputs" if key == "outputs" else "/api/shows/config").json[key]


@contextmanager
def asked(page, *words, answer=False):
    """The block leads to one question with these words."""
    page.evaluate(
        "answer => { window.asked = []; window.confirm = (text) => (asked.push(text), answer) }", answer
    )
    yield
    page.wait_for_function("() => asked.length")
    [question] = page.evaluate("asked")
    assert [each for each in words if each not in question] == [], question


def choose(page, picker, name, data):
    page.locator(picker).set_input_files({"name": name, "mimeType": "", "buffer": data})


def editor_of(page):
    visit(page, "Config", "YAML")
    editor = page.get_by_label("Config as YAML")
    expect(editor).not_to_have_value("")
    return editor


def test_replacing_or_deleting_names_all_that_uses_it(stage, phone):
    form, before = phone.locator("#form-dialog"), read(stage, "/api/shows").json["files"]
    visit(phone, "Shows", "Files")
    with asked(phone, "A.fseq would take the place of a.fseq", "the playlist evening and the trigger"):
        choose(phone, "#show-files", "A.fseq", song(9) * 2)
    with asked(phone, "Replace d.fseq?"):
        choose(phone, "#show-files", "d.fseq", song(9) * 2)
    with asked(phone, "Delete a.fseq", "the trigger"):
        press(phone, "Delete a.fseq")
    press(phone, "Record…")
    form.get_by_label("Name").fill("B")
    with asked(phone, "b.fseq (used by the playlist evening)"):
        press(form, "Record")
    press(form, "Cancel")
    assert read(stage, "/api/shows").json["files"] == before

    with asked(phone, "a.fseq", answer=True):
        choose(phone, "#show-files", "A.fseq", song(9))
    expect(phone.get_by_role("button", name="Delete A.fseq", exact=True)).to_be_visible()
    visit(phone, "Looks")
    with asked(phone, "Delete the look warm", "the trigger", "on_loss"):
        press(phone, "Delete warm")
    visit(phone, "Shows", "Playlists")
    press(phone, "Edit evening")
    with asked(phone, "the schedule and the trigger"):
        press(form, "Remove")
    form.get_by_label("Name").fill("night")
    with asked(phone, "Discard what you have typed?"):
        press(form, "Cancel")
    expect(form.get_by_label("Name")).to_have_value("night")
    assert list(written(stage, "playlists")) == ["evening"]
    press(form, "Save")
    expect(form).to_be_hidden()
    assert "choices: [a.fseq, warm, night]" in stage.config.read_text()
    assert written(stage, "schedule")[0]["playlist"] == "night"


def test_a_restored_file_that_shares_its_name_is_listed_and_deleted(stage, phone):
    (folder := stage.config.parent / "state/sequences/xmas-a-fseq-0123abcd").mkdir()
    (folder / "a.fseq").write_bytes(song(9))
    visit(phone, "Shows", "Files")
    expect(phone.get_by_text("Restored files that share a name")).to_be_visible()
    assert fits(phone)
    with asked(phone, f"Delete {folder.name}/a.fseq", answer=True):
        press(phone, f"Delete {folder.name}/a.fseq")
    expect(phone.get_by_text("Restored files that share a name")).to_be_hidden()
    assert not folder.exists() and (folder.parent / "a.fseq").exists()


def test_a_look_that_another_tab_has_saved_is_not_replaced_unasked(stage, page):
    stage.request("PUT", "/api/looks/sea", {"color": "blue"})
    visit(page, "Looks")
    press(page, "Edit sea")
    stage.request("PUT", "/api/looks/sea", {"color": "green"})
    press(page, "Save as…")
    with asked(page, "changed elsewhere"):
        press(page.locator("#form-dialog"), "Save")
    stage.request("PUT", "/api/looks/new", {"color": "green"})
    page.locator("#form-dialog").get_by_label("Name").fill("new")
    with asked(page, "Replace the look new?"):
        press(page.locator("#form-dialog"), "Save")


def test_the_second_editor_of_a_playlist_or_of_hours_keeps_the_first_ones_work(stage, phone):
    form = phone.locator("#form-dialog")
    visit(phone, "Shows", "Playlists")
    press(phone, "Edit evening")
    form.get_by_label("Add an item").first.select_option("d.fseq")
    press(form, "Take out: a.fseq")
    stage.request("PATCH", "/api/shows/config", {"playlists": {"evening": ["a.fseq", "b.fseq", "c.fseq"]}})
    press(form, "Save")
    expect(form.get_by_role("alert")).to_contain_text("c.fseq added")
    expect(form.locator(".order bdi")).to_have_text(["b.fseq", "c.fseq", "d.fseq"])
    assert fits(phone)
    press(form, "Save")
    expect(form).to_be_hidden()
    assert written(stage, "playlists")["evening"]["items"] == ["b.fseq", "c.fseq", "d.fseq"]

    visit(phone, "Schedule")
    press(phone, "Edit evening")
    form.get_by_label("Until time").fill("23:00")
    theirs = [
        {"look": "warm", "dates": "2001-01-02"},
        written(stage, "schedule")[0] | {"to": "21:00", "volume": "5"},
    ]
    stage.request("PATCH", "/api/shows/config", {"schedule": theirs})
    press(form, "Save")
    expect(form.get_by_role("alert")).to_contain_text("to: 22:00 → 21:00")
    press(form, "Save")
    expect(form).to_be_hidden()
    assert written(stage, "schedule") == [theirs[0], theirs[1] | {"to": "23:00"}]


def test_the_second_editor_of_an_output_keeps_the_first_ones_segment_and_sees_their_value(stage, page):
    left, right = {"name": "Left", "pixels": "2"}, {"name": "Right", "pixels": "3"}
    stage.reset(f"outputs: [{{name: roof, chip: SK6813, driver: virtual, segments: [{json.dumps(left)}]}}]\n")
    press(card(page, "roof"), "Edit")
    form = page.locator("#form-dialog")
    form.locator(".segment").get_by_label("Pixels", exact=True).fill("7")
    form.get_by_label("Current budget").fill("1A")
    stage.request("PATCH", "/api/config/outputs/0", {"segments": [right, left], "max_current": "2A"})
    press(form, "Save")
    expect(form.get_by_role("alert")).to_contain_text("max_current: not set → 2A")
    press(form, "Save")
    expect(form).to_be_hidden()
    assert written(stage, "outputs")[0]["segments"] == [right, left | {"pixels": "7"}]


def add_output(page, form):
    press(page, "Add output")
    form.get_by_label("Chip").select_option("SK6813")
    form.get_by_label("Driver").select_option("virtual")
    form.get_by_label("Pixels", exact=True).fill("5")
    return "outputs", "Add", 3


def remove_output(page, form):
    press(card(page, "panel"), "Edit")
    return "outputs", "Remove", 1


def add_hours(page, form):
    visit(page, "Shows", "Schedule")
    press(page, "Add hours")
    form.get_by_label("Play", exact=True).select_option("Look: warm")
    return "schedule", "Save", 2


def add_playlist(page, form):
    visit(page, "Shows", "Playlists")
    press(page, "New playlist")
    form.get_by_label("Name").fill("late")
    form.get_by_label("Add an item").first.select_option("c.fseq")
    return "playlists", "Save", 2


@pytest.mark.parametrize("fill", [add_output, remove_output, add_hours, add_playlist])
def test_a_change_whose_reply_is_lost_in_a_restart_is_made_once(stage, page, fill):
    form, down = page.locator("#form-dialog"), []
    key, button, count = fill(page, form)

    def lose_the_reply(route):
        request = route.request
        if not down and (request.method == "GET" or "preview" in request.url):
            return route.continue_()
        if not down:
            down.append(route.fetch())
        return route.abort()

    page.route("**/api/**/{outputs,config}{,?*,/*}", lose_the_reply)
    press(form, button)
    expect(form.get_by_role("alert")).to_contain_text("does not answer")
    page.unroute_all()
    stage.request("PATCH", "/api/config/outputs/0", {"gamma": 2})
    press(form, button)
    expect(form).to_be_hidden()
    assert len(written(stage, key)) == count


def test_a_reply_that_is_lost_once_is_asked_for_again(stage, page):
    stage.reset(OUTPUTS + "playlists: {all: [{pause: 1h}, {pause: 2h}, {pause: 3h}]}\n")
    stage.request("POST", "/api/shows/play", {"playlist": "all"})
    visit(page, "Shows")
    page.route("**/api/shows/next", lambda route: (route.fetch(), route.abort()), times=1)
    with page.expect_response("**/api/shows/next"):
        press(page, "Next")
    wait_for(lambda: stage.get("/api/status").json["show"]["playing"]["duration"] == 7200, "the second item")
    expect(page.locator("#toasts")).to_be_empty()


def test_the_editor_asks_before_it_drops_an_edit_or_the_page_and_marks_what_differs(stage, phone):
    old, editor, question = stage.config.read_text(), editor_of(phone), phone.locator("#question-dialog")
    editor.fill(off := old.replace("web: {", "web: {enabled: false, "))
    with asked(phone, "Discard your edit?"):
        press(phone, "Discard")
    with asked(phone, "turns the page off"):
        press(phone, "Apply")
    expect(editor).to_have_value(off)
    assert stage.config.read_text() == old

    editor.fill(old + "# mine\n")
    stage.request("PATCH", "/api/config/outputs/0", {"pixels": 12})
    press(phone, "Apply")
    expect(question.locator("del")).to_have_text(["-     pixels: 12  # counted twice"])
    expect(question.locator("ins")).to_have_text(["+     pixels: 10  # counted twice", "+ # mine"])
    assert fits(phone)


def test_no_way_back_drops_an_edit_on_disk_unasked(stage, page):
    old, question = stage.config.read_text(), page.locator("#question-dialog")
    backup, edited = read(stage, "/api/backup").body, old + "# an evening's work\n"
    editor_of(page)
    stage.config.write_text(edited)
    expect(page.locator("#editor-state")).to_contain_text("This is the file on disk")
    choose(page, "#restore-file", "kept.yaml", old.encode())
    expect(question.locator("del")).to_have_text(["- # an evening's work"])
    press(question, "Cancel")
    press(page, "Previous version")
    expect(page.locator("#problems del").last).to_have_text("- # an evening's work")
    press(page, "Apply")
    expect(question).to_contain_text("an edit that has never run")
    press(question, "Cancel")

    visit(page, "Backup")
    with asked(
        page, "# an evening's work", "a.fseq (used by the playlist evening and the trigger)", "look warm"
    ):
        choose(page, "#backup-file", "season.zip", backup)
    assert stage.config.read_text() == edited
    with asked(page, "season.zip", answer=True):
        choose(page, "#backup-file", "season.zip", backup)
    expect(page.locator("#backup")).to_contain_text("Restored the config, 4 files and 1 look")
    assert stage.config.read_text() == old


def test_an_unapplied_edit_is_guarded_in_every_view_and_outlasts_its_tab(stage, page):
    mine = stage.config.read_text() + "# mine\n"
    editor_of(page).fill(mine)
    visit(page, "Outputs")
    page.reload()
    visit(page, "Looks")
    assert not page.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")

    later = page.context.new_page()
    page.close()  # as a phone does, with no question
    later.add_init_script(
        f"sessionStorage['pixelnode.password'] = {json.dumps(json.dumps({'text': PASSWORD, 'locks': 0}))}"
    )
    later.goto(stage.url)
    editor = editor_of(later)
    press(later, "Open it")
    expect(editor).to_have_value(mine)
    press(later, "Apply")
    expect(later.locator("#editor-state")).to_have_text("This is the running config.")
    assert later.evaluate("localStorage['pixelnode.edits']") is None and stage.config.read_text() == mine


def test_an_update_from_xlights_does_what_its_preview_showed_and_is_taken_back_alone(stage, page):
    view = page.locator("#xlights")
    visit(page, "Config", "xLights")
    texts = show_text([model("Left", nodes=25), model("Star", start=76, nodes=16, port=3)])
    files = [{"name": f"{n}.xml", "mimeType": "", "buffer": text.encode()} for n, text in enumerate(texts)]
    page.locator("#xlights-files").set_input_files(files)
    expect(view).to_contain_text("Nothing has changed yet")
    theirs = {"name": "theirs", "chip": "SK6813", "driver": "virtual", "pixels": "5", "reverse": "true"}
    stage.request("POST", "/api/config/outputs", theirs)
    press(view, "Update the outputs")
    expect(view).to_contain_text("changed elsewhere")
    expect(view).to_contain_text("reverse true -> false")
    assert written(stage, "outputs")[2] == theirs

    press(view, "Update the outputs")
    expect(view).to_contain_text("The outputs are updated")
    stage.request("PATCH", "/api/config/outputs/0", {"gamma": 2})
    press(view, "Restore the version before")
    expect(view).not_to_contain_text("The outputs are updated")
    arch, _, last = written(stage, "outputs")
    assert (arch["pixels"], arch["gamma"], last) == ("10", "2", theirs)


def test_the_mixer_asks_before_it_drops_a_change_and_carries_nothing_to_the_next_look(stage, page):
    stage.request("PUT", "/api/looks/sign", {"effect": "text", "text": "Open"})
    stage.request("PUT", "/api/looks/plain", {"effect": "text"})
    questions = []
    page.on("dialog", lambda question: questions.append(question.message))
    visit(page, "Looks")
    press(page, "Edit sign")
    press(page, "Colour: Pink")
    press(page, "Edit plain")
    expect(page.locator("#mixer")).to_contain_text("Editing plain")
    expect(page.get_by_label("Text", exact=True)).to_have_value("")
    assert questions == ["Discard the changes to sign?"]
