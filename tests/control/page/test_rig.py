"""Looking after a node on the page: the other nodes, forward targets, xLights, backup and the log."""

import re
import socket

from playwright.sync_api import expect

from support.browser import OUTPUTS, fits, press, visit
from support.fseq import fseq
from support.process import free_port
from support.rig import stand_in
from support.xlights import model, show_text

MARKUP = "<img src=x onerror=alert(1)>"


def test_what_another_node_says_stays_text(stage, phone):
    summary = stage.get("/api/summary").json
    said = summary | {"name": "roof", "version": MARKUP, "hints": [{"cause": MARKUP, "fix": ""}]}
    with (
        stand_in(lambda path: (200, said, {})) as (port, _),
        stand_in(lambda path: (500, b"", {})) as (broken, _),
    ):
        nodes = f"  roof: {{address: '127.0.0.1:{port}'}}\n  yard: {{address: '127.0.0.1:{broken}'}}\n"
        stage.reset(f"{OUTPUTS}nodes:\n  {socket.gethostname()}: {{}}\n{nodes}")
        visit(phone, "Nodes")
        expect(phone.locator(".node", has_text="roof")).to_contain_text(MARKUP)
        expect(phone.locator(".node", has_text="yard")).to_contain_text("Down")
        link = phone.get_by_role("link", name="Open roof")
        assert link.get_attribute("href").rstrip("/") == f"http://127.0.0.1:{port}"
        assert phone.locator("main img").count() == 0 and fits(phone)


def test_a_node_is_down_while_another_answers_at_its_address(stage, page):
    nodes = f"  {socket.gethostname()}: {{}}\n  roof: {{address: '127.0.0.1:{stage.port}'}}\n"
    stage.reset(f"{OUTPUTS}nodes:\n{nodes}")
    visit(page, "Nodes")
    for words in "Down", "answers at its address":
        expect(page.locator(".node", has_text="roof")).to_contain_text(words)


def test_a_master_shows_its_followers_its_own_source_and_whose_config_differs(stage, page):
    summary = stage.get("/api/summary").json | {"name": "roof", "show": {"multisync": {"role": "follower"}}}
    with (
        stand_in(lambda path: (200, summary, {})) as (port, _),
        stage.desk({1: [1] * 30, 2: [1] * 48}),
    ):
        sync = f"enabled: true, role: master, followers: 127.0.0.1, port: {free_port()}"
        nodes = f"  {socket.gethostname()}: {{}}\n  roof: {{address: '127.0.0.1:{port}'}}\n"
        stage.reset(f"  multisync: {{{sync}}}\n{OUTPUTS}nodes:\n{nodes}")
        visit(page, "Nodes")
        here, roof = page.locator(".node").first, page.locator(".node").last
        for row, words in (
            (here, "master of 1 follower"),
            (here, "sacn"),
            (roof, "follows this"),
            (roof, "differs"),
        ):
            expect(row).to_contain_text(words)
        expect(here).not_to_contain_text("differs")


def test_a_node_that_only_forwards_shows_its_targets(stage, page):
    with socket.socket(type=socket.SOCK_DGRAM) as controller:
        controller.bind(("127.0.0.1", 0))
        keys = f"address: 127.0.0.1, port: {controller.getsockname()[1]}, show_channel: 9001, channels: 300"
        stage.reset(f"forward: [{{name: falcon, protocol: ddp, {keys}}}]\n")
        expect(page.locator("#forwards")).to_contain_text("DDP to 127.0.0.1 · channels 9,001–9,300")
        expect(page.get_by_role("article")).to_have_count(0)
        expect(page.locator("#about")).to_have_text(
            re.compile("^up ")
        )  # it names no board that it only assumes
        stage.request("POST", "/api/look", {"color": "red"})
        expect(page.locator("#forwards .pill")).to_have_text("Look")
        visit(page, "Looks")
        press(page, "Take off")
        expect(page.locator("#forwards .pill")).to_have_text("Idle")
        stage.reset()


def test_a_shows_two_files_update_the_outputs_and_the_version_before_comes_back(stage, phone):
    old, view = stage.config.read_text(), phone.locator("#xlights")
    visit(phone, "Config", "xLights")
    texts = show_text([model(MARKUP, nodes=25), model("Star", start=76, nodes=16, port=2)])
    for name, text in zip(
        ("networks", "rgbeffects"), texts, strict=True
    ):  # one at a time, as a phone offers them
        chosen = {"name": f"xlights_{name}.xml", "mimeType": "", "buffer": text.encode()}
        phone.locator("#xlights-files").set_input_files(chosen)
    expect(view).to_contain_text("Nothing has changed yet")
    assert stage.config.read_text() == old and fits(phone)
    press(view, "Update the outputs")
    expect(phone.locator("#rows")).to_contain_text(MARKUP)
    assert stage.output("arch")["pixels"] == 25 and phone.locator("main img").count() == 0
    press(view, "Restore the version before")
    expect(phone.locator("#toasts")).to_contain_text("runs again")
    assert stage.config.read_text() == old


def test_uploads_from_xlights_are_turned_on_and_a_port_that_is_taken_is_told(stage, page):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        stage.reset(f"{OUTPUTS}xlights: {{port: {port}}}\n")
        visit(page, "Config", "xLights")
        press(page, "Turn on")
        expect(page.locator("#hints")).to_contain_text(str(port))
        press(page, "Turn off")
        expect(page.locator("#hints")).not_to_contain_text(str(port))


def test_a_backup_is_downloaded_and_restored_and_the_log_tells_of_it(stage, page, tmp_path):
    stage.request("PUT", "/api/shows/files/carol.fseq", fseq([bytes(3)]))
    visit(page, "Config", "Backup")
    with page.expect_download() as download:
        press(page, "Download a backup")
    download.value.save_as(tmp_path / "kept.zip")
    stage.request("DELETE", "/api/shows/files/carol.fseq")
    stage.request("DELETE", "/api/config/outputs/1")

    page.locator("#backup-file").set_input_files({"name": "no.zip", "mimeType": "", "buffer": b"PK nonsense"})
    expect(page.locator("#backup .bad")).to_be_visible()
    page.locator("#backup-file").set_input_files(tmp_path / "kept.zip")
    expect(page.locator("#backup")).to_contain_text("Restored the config, 1 file")
    assert stage.output("panel") and stage.get("/api/shows/files/carol.fseq").status == 200
    visit(page, "Log")
    expect(page.get_by_role("log")).to_contain_text("the new config is running")
