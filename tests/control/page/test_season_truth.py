"""What would spoil an evening is marked in the Shows view, where people look."""

import re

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


def test_resume_brings_the_schedule_back_from_under_a_paused_song(stage, page):
    stage.request("PUT", "/api/shows/files/long.fseq", fseq([bytes(78)] * 400, step_ms=250))
    stage.reset(OUTPUTS + "playlists: {all: [long.fseq]}\nschedule: [{playlist: all}]\n")
    stage.request("POST", "/api/shows/stop")
    stage.request("POST", "/api/shows/play", {"sequence": "long.fseq", "loop": True})
    visit(page, "Shows")
    now = page.locator("#now-playing")
    expect(now).to_contain_text("by hand")
    expect(page.locator("#holds")).to_have_text(re.compile("^Stopped [^·]*$"))
    press(now, "Pause")
    expect(now).to_contain_text("Paused")
    press(now, "Resume")
    expect(now).to_contain_text("Playingall · on schedule")


def test_an_entry_says_that_it_plays_once_and_takes_its_dates_as_it_lists_them(stage, page):
    entry = "{playlist: all, repeat: false, dates: [Dec 24, 'Dec 31, 2030', 2031-01-01]}"
    stage.reset(OUTPUTS + f"playlists: {{all: [long.fseq]}}\nschedule: [{entry}]\n")
    visit(page, "Shows", "Schedule")
    dates = "Dec 24, Dec 31, 2030, 2031-01-01"
    expect(page.locator("#entries")).to_contain_text(f"{dates} · plays once")
    press(page, "Edit all")
    page.get_by_label("Dates").fill(f"{dates}, easter")
    press(page, "Save")
    expect(page.locator("#form-dialog")).to_have_count(0)
    [saved] = stage.get("/api/shows/config").json["schedule"]
    assert saved["dates"] == ["Dec 24", "Dec 31, 2030", "2031-01-01", "easter"]


def test_hours_that_go_by_the_sun_ask_for_the_place_in_their_own_form(stage, page):
    stage.reset(OUTPUTS + "playlists: {all: [long.fseq]}\nschedule: [{playlist: all}]\n")
    visit(page, "Shows", "Schedule")
    press(page, "Edit all")
    page.get_by_label("From", exact=True).select_option("Dusk")
    press(page, "Save")
    expect(page.get_by_label("Latitude")).to_be_focused()


def test_the_position_goes_to_the_end_of_its_slider(stage, page):
    stage.request("PUT", "/api/shows/files/long.fseq", fseq([bytes(78)] * 400, step_ms=250))
    stage.request("POST", "/api/shows/play", {"sequence": "long.fseq"})
    visit(page, "Shows")
    with page.expect_response("**/api/shows/seek") as answer:
        page.get_by_label("Position").press("End")
    assert answer.value.status == 204
