"""What would spoil an evening is marked in the Shows view, where people look."""

from playwright.sync_api import expect

from support.browser import OUTPUTS, fits, press, visit
from support.fseq import fseq

SEASON = """\
playlists:
  evening: [carol.fseq, {pause: 0.5s}, {pause: 4s}]
schedule:
  - {look: warm}
  - {playlist: evening, from: "17:00", to: "22:00"}
"""


def season(stage):
    stage.request("PUT", "/api/looks/warm", {"color": "ff8800"})
    stage.request("PUT", "/api/shows/files/carol.fseq", fseq([bytes(78)] * 40, media="C:\\Show\\carol.mp3"))
    stage.reset(OUTPUTS + SEASON)
    stage.request("POST", "/api/shows/resume")


def test_missing_music_and_a_hidden_entry_are_marked(stage, phone):
    season(stage)
    visit(phone, "Shows")
    expect(phone.locator("#playlists")).to_contain_text("carol.fseq (its music carol.mp3 is missing)")
    press(phone, "Edit evening")
    expect(phone.locator("#form-dialog")).to_contain_text("Its music carol.mp3 is missing")
    press(phone, "Cancel")
    visit(phone, "Schedule")
    evening = phone.locator("#entries .item").last
    expect(evening).to_contain_text("1 song lacks its music")
    expect(evening).to_contain_text("the look warm")
    assert fits(phone)


def test_a_scheduled_look_that_is_deleted_no_longer_reads_playing(stage, page):
    season(stage)
    visit(page, "Shows", "Schedule")
    now = page.locator("#now-playing")
    expect(now).to_contain_text("The look warmPlaying")
    stage.request("DELETE", "/api/looks/warm")
    expect(now).not_to_contain_text("The look warm")
    expect(page.locator("#entries .item").first).to_contain_text("There is no such look")


def test_a_pause_takes_the_lengths_that_the_list_shows_and_a_wrong_one_is_marked(stage, page):
    season(stage)
    visit(page, "Shows")
    expect(page.locator("#playlists")).to_contain_text("pause 0.5 spause 0:04")
    press(page, "Edit evening")
    form = page.locator("#form-dialog")
    short, long = form.get_by_label("Length of Pause").first, form.get_by_label("Length of Pause").last
    long.fill("soon")
    press(form, "Save")
    expect(form.get_by_role("alert")).to_contain_text("Length of Pause: 'soon'")
    expect(long).to_have_attribute("aria-invalid", "true")
    short.fill("0:04")
    long.fill("1:30")
    press(form, "Save")
    expect(page.locator("#playlists")).to_contain_text("pause 0:04pause 1:30")
