"""Importing FPP's setup on the page."""

from playwright.sync_api import expect

from support.browser import OUTPUTS, press, visit
from support.fpp_media import SECRET, backup, playlist, season, song, write_media

# Nothing that sends, or that opens a device.
FILES = {path: season()[path] for path in ("playlists/Evening.json", "playlists/Idle.json")}
FILES["config/co-pixelStrings.json"] = season()["config/co-pixelStrings.json"]
FILES["config/co-pixelStrings.json"]["channelOutputs"][0]["subType"] = "K8-Pi"
FILES["settings"] = season()["settings"] | {"MultiSyncEnabled": "0"}


def test_apply_does_only_what_its_preview_showed_and_keeps_no_password(stage, page):
    visit(page, "Config", "FPP")
    before = stage.config.read_text()
    page.locator("#fpp-backup").set_input_files({"name": "b.json", "mimeType": "", "buffer": backup(FILES)})
    pane = page.locator("#fpp")
    expect(pane).to_contain_text("add 2 playlists: Evening, Idle")
    expect(pane).to_contain_text("url entry")
    assert stage.config.read_text() == before

    stage.request("PUT", "/api/config", stage.preamble + OUTPUTS + "playlists: {Idle: [mine.fseq]}\n")
    press(pane, "Apply")
    expect(pane).to_contain_text("replace 1 playlist: Idle")
    assert "mine.fseq" in stage.config.read_text()

    press(pane, "Apply")
    expect(pane).to_contain_text("FPP's setup is imported")
    text = stage.config.read_text()
    assert all(
        part in text for part in ("carol.fseq", "Rail", "SK9816-EC20", "max_current: 1A", "# over the door")
    )
    stored = b"".join(path.read_bytes() for path in stage.config.parent.rglob("*") if path.is_file())
    assert SECRET not in stored.decode(errors="replace") + stage.process.log + page.content()


def test_a_folder_brings_its_map(stage, phone, tmp_path):
    light = b"# Preview Size\n1280,720\n# Model: 'Rail', 1 nodes\n100,40,0,300,3,RGB,2\n"
    files = {"config/virtualdisplaymap": light, 'playlists/Noël "26".json': playlist(song("a"))}
    write_media(tmp_path / "fpp/media", FILES | files)
    visit(phone, "Config", "FPP")
    phone.locator("#fpp-folder").set_input_files(tmp_path / "fpp")
    expect(phone.locator("#fpp")).to_contain_text('Evening, Idle, Noël "26"')
    press(phone.locator("#fpp"), "Apply")
    expect(phone.locator("#fpp")).to_contain_text("FPP's setup is imported")
    (stored,) = stage.config.parent.rglob("fpp-*.map")
    assert stored.read_bytes() == light and f"layout: {stored.name}" in stage.config.read_text()


def test_a_folders_report_names_what_the_page_does_not_send(stage, page, tmp_path):
    rest = [
        "config/plugin.voting",
        "schedule",
        "scripts/on.sh",
        "plugins/voting/a.php",
        "plugins/voting/b.php",
    ]
    write_media(tmp_path / "fpp/media", FILES | dict.fromkeys(rest, SECRET.encode()))
    visit(page, "Config", "FPP")
    page.locator("#fpp-folder").set_input_files(tmp_path / "fpp")
    for words in "config/plugin.voting, schedule:", "1 script:", "1 plugin:", "this folder lacks: ":
        expect(page.locator("#fpp")).to_contain_text(words)


def test_a_folder_that_is_not_fpps_is_refused(stage, page, tmp_path):
    write_media(tmp_path / "other", {"notes.txt": b"lights"})
    visit(page, "Config", "FPP")
    page.locator("#fpp-folder").set_input_files(tmp_path / "other")
    expect(page.locator("#fpp")).to_contain_text("one of FPP's settings")
