"""Looks, playlists, the schedule and the files, from a phone and with no YAML."""

import re

import pytest
from playwright.sync_api import expect

from support.browser import OUTPUTS, PHONE, card, fits, open_page, press, unlock, visit, web_node
from support.fseq import fseq
from support.guide import answer_guide
from support.process import wait_for

NAME = "<img src=x onerror=alert(1)> 100% #1.fseq"
SEASON = """\
playlists:
  evening:
    - blue.fseq  # the opener
    - gone.fseq
schedule:
  - {playlist: evening, from: 5:30pm, to: "22:00", days: weekdays}  # school nights
"""


def song(colour, **header):
    return fseq([bytes(colour) * 126] * 8000, **header)


def upload(page, files):
    chosen = [{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()]
    page.locator("#show-files").set_input_files(chosen)


def written(node):
    return node.get("/api/shows/config").json


@pytest.fixture
def stage(stage):
    for name, colour in ("blue.fseq", (0, 0, 200)), ("green.fseq", (0, 200, 0)):
        stage.request("PUT", f"/api/shows/files/{name}", song(colour))
    return stage


def test_a_new_user_adds_a_strip_gives_it_a_look_and_schedules_a_show(browser, tmp_path):
    first = "outputs: [{chip: SK6813, driver: virtual, pixels: 1}]\n"
    with web_node(tmp_path, first) as node, open_page(browser, node.url, PHONE) as phone:
        form = phone.locator("#form-dialog")
        press(phone, "Add output")
        unlock(phone)
        form.get_by_label("Name").fill("porch")
        form.get_by_label("Chip").select_option("WS281x, or not known")
        form.get_by_label("Driver").select_option("virtual")
        form.get_by_label("Help me find").check()
        press(form, "Add")
        answer_guide(phone, node, "porch", order="BRG", length=77)
        porch = node.get("/api/config/outputs").json["outputs"][1]
        assert (porch["pixels"], porch["color_order"]) == ("77", "BRG")

        press(card(phone, "porch"), "Look")
        phone.get_by_label("Colour", exact=True).fill("#ff8800")
        press(phone, "Put on")
        wait_for(lambda: node.pixels("porch") == [(255, 136, 0)] * 77, "the look")
        assert node.pixels("output-1") == [(0, 0, 0)]
        press(phone, "Save as…")
        form.get_by_label("Name").fill("warm")
        press(form, "Save")
        press(phone, "Take off")

        visit(phone, "Shows", "Files")
        upload(phone, {"carol.fseq": song((200, 0, 0))})
        expect(phone.locator("#files")).to_contain_text("carol.fseq")
        visit(phone, "Playlists")
        press(phone, "New playlist")
        form.get_by_label("Name").fill("evening")
        for item in "warm", "Pause", "carol.fseq":
            form.get_by_label("Add an item").first.select_option(item)
        form.get_by_label("Length of Pause").fill("2s")
        for _ in range(2):
            press(form, "Earlier: carol.fseq")
        assert fits(phone)
        press(form, "Save")
        expect(phone.locator("#playlists")).to_contain_text("3 items")

        visit(phone, "Schedule")
        press(phone, "Add hours")
        form.get_by_label("Play", exact=True).select_option("Look: warm")
        form.get_by_label("From", exact=True).select_option("Sunset")
        form.get_by_label("From offset").select_option("30 min before")
        form.get_by_label("Latitude").fill("41.88")
        form.get_by_label("Longitude").fill("-87.63")
        form.get_by_label("Time zone").select_option("America/Chicago")
        press(form, "sun")
        assert fits(phone)
        press(form, "Save")
        expect(phone.locator("#week")).to_contain_text("–22:00")

        press(phone, "Add hours")
        form.get_by_label("Play", exact=True).select_option("evening")
        form.get_by_label("Until time").fill(
            "17:00"
        )  # all day and night, so that it plays whenever this runs
        press(form, "Save")
        press(phone, "Move up evening")
        wait_for(lambda: node.pixels("porch")[0] == (200, 0, 0), "the show")
        expect(phone.locator("#now-playing")).to_contain_text("on schedule")
        expect(phone.locator("#entries")).to_contain_text("Does not play in the coming week")

        config = written(node)
        items = ["carol.fseq", {"look": "warm", "for": "30s"}, {"pause": "2s"}]
        assert config["playlists"]["evening"]["items"] == items
        assert config["schedule"] == [
            {"playlist": "evening", "from": "17:00", "to": "17:00"},
            {
                "look": "warm",
                "from": "sunset-30min",
                "to": "22:00",
                "days": ["mon", "tue", "wed", "thu", "fri", "sat"],
            },
        ]


def test_editing_a_season_keeps_its_comments_and_spellings(stage, phone):
    stage.reset(OUTPUTS + SEASON)
    form = phone.locator("#form-dialog")
    visit(phone, "Shows")
    expect(phone.locator("#playlists")).to_contain_text("gone.fseq (missing)")
    press(phone, "Edit evening")
    press(form, "Take out: gone.fseq")
    form.get_by_label("Add an item").first.select_option("green.fseq")
    press(form, "Later: blue.fseq")
    stage.request("PATCH", "/api/config/outputs/0", {"gamma": 2})
    press(form, "Save")
    expect(form.get_by_role("alert")).to_contain_text("changed elsewhere")
    press(form, "Save")
    expect(phone.locator(".contents li")).to_have_text(["green.fseq", "blue.fseq"])

    visit(phone, "Schedule")
    press(phone, "Edit evening")
    form.get_by_label("Until time").fill("23:15")
    press(form, "Save")
    expect(phone.locator("#week")).to_contain_text("17:30–23:15")
    press(phone, "Settings…")
    form.get_by_label("Sound device").select_option("The system's own")
    press(form, "Save")
    expect(phone.get_by_role("slider", name="Volume")).to_be_visible()
    text = stage.config.read_text()
    for kept in "blue.fseq  # the opener", "from: 5:30pm", "days: weekdays}  # school nights":
        assert kept in text

    visit(phone, "Playlists")
    press(phone, "Edit evening")
    form.get_by_label("Name").fill("night")
    press(form, "Save")
    expect(form).to_be_hidden()
    assert (list(written(stage)["playlists"]), written(stage)["schedule"][0]["playlist"]) == (
        ["night"],
        "night",
    )


def test_the_transport_and_a_double_click_on_stop(stage, page):
    stage.reset(OUTPUTS + "playlists: {all: [blue.fseq, green.fseq]}\nschedule: [{playlist: all}]\n")
    visit(page, "Shows")
    now = page.locator("#now-playing")
    expect(now).to_contain_text("then green.fseq")
    press(now, "Next")
    wait_for(lambda: stage.pixels("arch")[0] == (0, 200, 0), "the next song")
    stage.request("POST", "/api/look", {"color": "red", "outputs": ["arch"]})
    expect(now).to_contain_text("Hidden by a look on arch.")
    stage.request("POST", "/api/look", {"look": None})
    expect(now).not_to_contain_text("Hidden")
    press(now, "Pause")
    expect(now).to_contain_text("Paused")
    now.get_by_role("slider", name="Position").fill("500")

    def halfway():
        playing = stage.get("/api/status").json["show"]["playing"]
        return playing["position"] == pytest.approx(playing["duration"] / 2, abs=0.1)

    wait_for(halfway, "the seek")
    box = now.get_by_role("button", name="Stop").bounding_box()
    stop = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.click(*stop)
    resume = now.get_by_role("button", name="Resume")
    expect(resume).to_be_enabled()
    assert resume.evaluate("(button, at) => document.elementFromPoint(...at) === button", list(stop))
    page.mouse.down(click_count=2)  # the second half of a double click, on the button that is there now
    page.mouse.up(click_count=2)
    assert resume.get_attribute("aria-disabled") is None
    assert stage.get("/api/status").json["show"]["schedule"]["stopped"]
    press(page, "Play all")
    expect(now).to_contain_text("on schedule")


def test_files_are_uploaded_played_downloaded_and_deleted(stage, phone):
    stage.reset(OUTPUTS + SEASON.split("schedule:")[0])
    red, files, questions = song((200, 0, 0), media="carol.mp3"), phone.locator("#files"), []
    phone.on("dialog", lambda question: questions.append(question.message))
    visit(phone, "Shows", "Files")
    upload(phone, {"cut.fseq": red[:99], NAME: red, "blue.fseq": red})
    expect(phone.locator("#uploads")).to_contain_text("cut.fseq: the file is truncated")
    expect(files.get_by_text("Its music, carol.mp3, is not on the node")).to_have_count(2)
    press(files, f"Play {NAME}")
    wait_for(lambda: stage.pixels("arch")[0] == (200, 0, 0), "red")
    assert fits(phone)
    with phone.expect_download() as download:
        files.get_by_role("link", name=f"Download {NAME}").click()
    assert download.value.path().read_bytes() == red
    for name in NAME, "blue.fseq":
        press(files, f"Delete {name}")
        expect(files).not_to_contain_text(name)
    assert ["the playlist evening" in question for question in questions] == [True, False, True]


def test_an_upload_is_cancelled_or_its_loss_is_told(stage, phone):
    visit(phone, "Shows", "Files")
    questions = []
    phone.on("dialog", lambda question: questions.append(question.type))
    phone.route("**/api/shows/files/*", lambda route: None)  # an upload that never gets anywhere
    upload(phone, {"one.fseq": song((1, 0, 0)), "two.fseq": song((2, 0, 0))})
    with phone.expect_request("**/two.fseq"):
        press(phone, "Cancel one.fseq")
    phone.reload()
    expect(phone.locator("#uploads")).to_contain_text("cut off the upload of two.fseq")
    assert questions == ["beforeunload"]


def test_an_effect_follows_the_mixer_and_the_desk_is_captured_and_recorded(stage, phone):
    form = phone.locator("#form-dialog")
    visit(phone, "Looks")
    press(phone, "wave")
    assert stage.output("arch")["look"] is None
    press(phone, "Put on")
    expect(phone.locator("#looks-on")).to_contain_text("Unsaved wave")
    phone.get_by_role("slider", name="Speed").fill("80")
    wait_for(lambda: stage.output("panel")["look"]["speed"] == 80, "the new speed")
    with stage.desk({1: [1, 2, 3] * 10, 2: [4] * 48}):
        expect(phone.locator("#looks-on")).to_contain_text("hidden by sACN")
        press(phone, "Capture what is showing…")
        form.get_by_label("Name").fill("<b>scene")
        press(form, "Save")
        visit(phone, "Shows", "Files")
        press(phone, "Record…")
        form.get_by_label("Name").fill("desk")
        form.get_by_label("Length").fill("0.5")
        press(form, "Record")
        expect(phone.locator("#files")).to_contain_text("desk.fseq")
    visit(phone, "Looks")
    press(phone, "Put on <b>scene")
    wait_for(lambda: stage.output("arch")["showing"] == "look", "the desk to go")
    assert stage.pixels("arch") == [(1, 2, 3)] * 10
    press(phone, "Delete <b>scene")
    expect(phone.locator("#saved-looks")).not_to_contain_text("scene")


def test_the_trigger_shows_its_value_and_its_choice(stage, page):
    stage.reset(OUTPUTS + "looks: {warm: ff8800}\ntrigger: {universe: 9, channel: 2, choices: [warm]}\n")
    visit(page, "Inputs")
    expect(page.locator("#trigger")).to_contain_text("Universe 9, channel 2 · No desk sends it")
    with stage.desk({9: [0, 15]}):
        expect(page.locator("#trigger")).to_contain_text("At 15, which chooses warm")


def test_a_look_in_the_config_is_edited_and_deleted_there(stage, phone):
    stage.reset(OUTPUTS + "looks:\n  warm: {color: ff8800, fade: 2s}  # the porch\n  cold: blue\n")
    visit(phone, "Looks")
    press(phone, "Edit warm")
    press(phone, "Colour: Pink")
    press(phone, "Save as…")
    press(phone.locator("#form-dialog"), "Save")
    press(phone, "Delete cold")
    expect(phone.locator("#saved-looks")).not_to_contain_text("cold")
    assert stage.config.read_text().endswith("{color: ff0080, fade: 2s, brightness: 100}  # the porch\n")


def test_requests_are_queued_and_each_hold_says_when_it_ends(stage, phone):
    stage.reset(OUTPUTS + "playlists: {all: [blue.fseq]}\nschedule: [{playlist: all}]\n")
    visit(phone, "Shows")
    now, queue = phone.locator("#now-playing"), phone.get_by_role("list", name="Queue").locator("li")
    now.get_by_text("Request a song").click()
    for count, song in enumerate(["Playlist: all", "green.fseq"], 1):
        now.get_by_label("Song to request").select_option(song)
        press(now, "Add to the queue")
        expect(queue).to_have_count(count)
    assert fits(phone)
    press(now, "Take out of the queue: all")
    expect(now).to_contain_text("then green.fseq")
    press(now, "Next")
    expect(now).to_contain_text("from the queue")
    wait_for(lambda: stage.pixels("arch")[0] == (0, 200, 0), "the request")
    now.get_by_label("Song to request").select_option("blue.fseq")
    press(now, "At once")
    expect(queue).to_contain_text(["green.fseq"])

    ends = r"until \w+,? \d+ \w+ at 00:00"
    press(now, "Pause")
    expect(phone.locator("#holds")).to_have_text(re.compile(f"Paused {ends}"))
    stage.request("POST", "/api/shows/play", {"sequence": "green.fseq", "loop": True})
    expect(phone.locator("#holds")).to_have_text(re.compile(f"The schedule waits {ends}"))
    assert fits(phone)
    press(now, "Back to the schedule")
    expect(now).to_contain_text("on schedule")
    press(now, "Stop")
    expect(phone.locator("#holds")).to_have_text(re.compile(f"Stopped {ends}"))
    press(now, "Resume")


def test_the_forms_take_twilight_holidays_endings_outputs_and_other_music(stage, phone):
    season = "location: 41.88, -87.63\ntimezone: America/Chicago\nlooks: {warm: ff8800}\n"
    season += "playlists: {all: [blue.fseq, {sequence: green.fseq, music: null}]}\n"
    stage.reset(OUTPUTS + season)
    stage.request("PUT", "/api/shows/files/live.mp3", b"music")
    form = phone.locator("#form-dialog")
    visit(phone, "Shows")
    press(phone, "Edit all")
    expect(form.get_by_label("Music of green.fseq")).to_have_value("none")
    press(form, "Choose music: blue.fseq")
    form.get_by_label("Music of blue.fseq").select_option("live.mp3")
    assert fits(phone)
    press(form, "Save")

    visit(phone, "Schedule")
    press(phone, "Add hours")
    form.get_by_label("Play", exact=True).select_option("Look: warm")
    form.get_by_label("From", exact=True).select_option("Dusk")
    form.get_by_label("Until", exact=True).select_option("Dawn")
    press(form, "arch")
    assert fits(phone)
    press(form, "Save")
    expect(phone.locator("#week")).to_contain_text("warm on arch")
    press(phone, "Add hours")
    form.get_by_label("Play", exact=True).select_option("all")
    form.get_by_text("Dates and levels").click()
    form.get_by_label("Dates").fill("Thanksgiving..Jan 6; Easter")
    form.get_by_label("At the end").select_option("Stop at once")
    press(form, "Save")
    expect(phone.locator("#entries")).to_contain_text("cut at the end")

    config = written(stage)
    assert config["playlists"]["all"]["items"] == [
        {"sequence": "blue.fseq", "music": "live.mp3"},
        {"sequence": "green.fseq", "music": "none"},
    ]
    dates = ["Thanksgiving..Jan 6", "Easter"]
    assert config["schedule"] == [
        {"look": "warm", "from": "dusk", "to": "dawn", "outputs": ["arch"]},
        {"playlist": "all", "from": "17:00", "to": "22:00", "dates": dates, "end": "cut"},
    ]
