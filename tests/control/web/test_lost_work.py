"""Nothing replaces what its author has not been shown: files, looks, the config, and repeats of a request."""

import json
import subprocess
import sys
from base64 import b64encode
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import quote

import pytest

from support.browser import OUTPUTS, PASSWORD
from support.fpp import Xlights, fpp_node, string, wait_for_hint
from support.fseq import fseq
from support.process import needs, wait_for
from support.rig import command
from support.xlights import model, show_text

LOGIN = {"Authorization": "Basic " + b64encode(f"x:{PASSWORD}".encode()).decode()}
SEASON = """\
looks: {sea: blue}
playlists:
  evening: {items: [carol], lead_out: [{look: warm, for: 5s}]}
  late: [songs/Frère.fseq, {look: sea, for: 5s}, {sequence: gone, music: live}]
schedule: [{look: warm, dates: 2001-01-01}, {playlist: evening, dates: 2001-01-01}]
trigger: {universe: 9, choices: [CAROL.fseq, warm, evening]}
on_loss: {action: look, look: warm}
"""


def song(level, **header):
    return fseq([bytes([level] * 3)], **header)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with fpp_node(tmp_path_factory.mktemp("work"), OUTPUTS) as both:
        yield both


@pytest.fixture
def stage(running):
    node = running[0]
    node.empty()
    node.reset(OUTPUTS + SEASON)
    node.request("PUT", "/api/looks/warm", {"color": "ff8800"})
    files = {
        "carol.fseq": song(1, media="It's Time.mp3"),
        "Frère.fseq": song(2),
        "Its Time.wav": b"music",
        "Live.ogg": b"x",
    }
    for name, data in files.items():
        assert put(node, name, data).status == 201
    return node


def put(node, name, data, query="", **headers):
    return node.request("PUT", f"/api/shows/files/{quote(name)}{query}", data, headers=headers)


def read(node, path):
    return node.request("GET", path, headers=LOGIN)


def stored(node):
    return {path.name: path.read_bytes() for path in (node.config.parent / "state/sequences").iterdir()}


def uses(node, kind, name):
    reply = read(node, f"/api/uses?{kind}={quote(name)}")
    return {loss["name"]: loss["words"] for loss in reply.json["losses"]}, {"If-Match": reply.headers["ETag"]}


CAROL = {"carol.fseq": "the playlist evening and the trigger"}
WARM = "the playlist evening, the schedule, the trigger and the loss action (on_loss) of the node"


@pytest.mark.parametrize(
    ("kind", "name", "lost"),
    [
        ("upload", "carol.fseq", CAROL),
        ("upload", "CAROL.FSEQ", CAROL),
        ("upload", "fre\u0300re.fseq", {"Frère.fseq": "the playlist late"}),
        ("upload", "It's Time.mp3", {"Its Time.wav": "the sequence carol.fseq"}),
        ("upload", "It's Time-stage-left.mp3", {"Its Time.wav": "the sequence carol.fseq"}),
        ("upload", "new.fseq", {}),
        ("file", "carol.fseq", CAROL),
        ("file", "Live.ogg", {"Live.ogg": "the playlist late"}),
        ("look", "warm", {"warm": WARM}),
        ("look", "sea", {"sea": "the playlist late"}),
        ("look", "new", {}),
        ("playlist", "evening", {"evening": "the schedule and the trigger"}),
    ],
)
def test_all_that_uses_a_thing_is_named(stage, kind, name, lost):
    assert uses(stage, kind, name)[0] == lost


def test_what_plays_or_waits_is_named_and_does_not_void_the_question(stage):
    put(stage, "long.fseq", fseq([bytes(3)] * 8000))
    asked = uses(stage, "file", "long.fseq")[1]
    stage.request("POST", "/api/shows/play", {"sequence": "LONG"})
    wait_for(lambda: stage.get("/api/status").json["show"]["playing"], "the song")
    stage.request("POST", "/api/shows/queue", {"sequence": "long.fseq"})
    assert uses(stage, "file", "long.fseq") == ({"long.fseq": "what plays now and the queue"}, asked)


def test_a_file_that_is_deleted_leaves_the_queue(stage):
    for name in "long.fseq", "short.fseq":
        put(stage, name, fseq([bytes(3)] * 8000))
    stage.request("POST", "/api/shows/play", {"sequence": "long"})
    wait_for(lambda: stage.get("/api/status").json["show"]["playing"], "the song")
    for name in "short", "long":
        stage.request("POST", "/api/shows/queue", {"sequence": name})
    stage.request("DELETE", "/api/shows/files/short.fseq")
    show = stage.get("/api/status").json["show"]
    assert ([each["name"] for each in show["queue"]], show["playing"]["next"]) == (["long.fseq"], "long.fseq")


def test_another_spelling_replaces_a_file_only_for_a_client_that_has_seen_it(stage, running):
    before = stored(stage)
    refused = put(stage, "CAROL.fseq", song(7))
    assert refused.status == 409 and "'carol.fseq' (used by the playlist evening" in refused.json["error"]
    assert Xlights(running[1]).chunk("Carol.fseq", song(7)) == 409
    wait_for_hint(stage, "would replace 'carol.fseq'")
    assert stored(stage) == before

    assert Xlights(running[1]).chunk("carol.fseq", song(6)) == 200
    assert put(stage, "carol.fseq", song(7)).status == 201
    assert put(stage, "CAROL.fseq", song(8), **uses(stage, "upload", "CAROL.fseq")[1]).status == 201
    assert put(stage, "Carol.fseq", song(9), "?force=1").status == 201
    assert {name: data for name, data in stored(stage).items() if "arol" in name.lower()} == {
        "Carol.fseq": song(9)
    }


def test_what_has_changed_since_the_question_is_neither_replaced_nor_deleted(stage):
    asked = [
        uses(stage, *about)[1] for about in [("upload", "new.fseq"), ("file", "carol.fseq"), ("look", "warm")]
    ]
    unused = uses(stage, "file", "Frère.fseq")[1]
    put(stage, "NEW.fseq", song(3))
    put(stage, "carol.fseq", song(4))
    stage.request("PUT", "/api/looks/warm", {"color": "red"})
    stage.request("PATCH", "/api/shows/config", {"playlists": {"more": ["Frère"]}})
    before = stored(stage), stage.get("/api/looks").json
    replies = [
        put(stage, "new.fseq", song(5), **asked[0]),
        stage.request("DELETE", "/api/shows/files/carol.fseq", headers=asked[1]),
        stage.request("DELETE", f"/api/shows/files/{quote('Frère.fseq')}", headers=unused),
        stage.request(
            "POST", "/api/shows/record", {"name": "new", "seconds": 1, "replace": True}, headers=asked[0]
        ),
        stage.request("PUT", "/api/looks/warm", {"color": "blue"}, headers=asked[2]),
        stage.request("DELETE", "/api/looks/warm", headers=asked[2]),
    ]
    assert [reply.status for reply in replies] == [412] * 6
    assert (stored(stage), stage.get("/api/looks").json) == before


def test_an_upload_in_chunks_does_not_replace_a_file_that_came_meanwhile(stage, running):
    xlights, slow = Xlights(running[1]), song(5)
    assert xlights.chunk("new.fseq", slow[:10], 0, len(slow)) == 200
    put(stage, "new.fseq", song(6))
    assert xlights.chunk("new.fseq", slow[10:], 10, len(slow)) == 412
    assert stored(stage)["new.fseq"] == song(6)


@pytest.mark.parametrize(("name", "upload"), [("desk", "DESK.fseq"), ("carol", "carol.fseq")])
def test_a_recording_and_an_upload_that_arrives_meanwhile_are_both_kept(stage, name, upload):
    stage.request("POST", "/api/shows/record", {"name": name, "seconds": 0.1, "replace": name == "carol"})
    put(stage, upload, song(7))
    with stage.desk({1: [1] * 30}):
        wait_for(lambda: stage.get("/api/status").json["recording"]["state"] == "saved", "the recording")
    assert stored(stage)[upload] == song(7) and stored(stage)[f"{name}-2.fseq"].startswith(b"PSEQ")
    assert stage.get("/api/status").json["recording"]["name"] == f"{name}-2.fseq"
    wait_for_hint(stage, f"is kept as {name}-2.fseq")


def test_a_push_names_what_it_replaces_and_needs_force_for_another_spelling(stage, tmp_path):
    (rig := tmp_path / "rig.yaml").write_text(f"address: 127.0.0.1\n{stage.config.read_text()}")
    for name in "carol.fseq", "FRÈRE.fseq":
        (tmp_path / name).write_bytes(song(7))
    before, refused = stored(stage), command("push", rig, tmp_path)
    assert (
        refused.returncode == 1 and "would replace 'Frère.fseq' (used by the playlist late)" in refused.stdout
    )
    assert stored(stage) == before
    forced = command("push", rig, tmp_path, "--force")
    assert "'carol.fseq' (used by the playlist evening and the trigger)" in forced.stdout
    assert stored(stage)["FRÈRE.fseq"] == song(7)


def test_a_push_does_not_replace_a_file_that_came_after_its_check(stage):
    asked = {"files": [{"name": "new.fseq", "size": 1, "sha256": ""}]}
    [tag] = stage.request("POST", "/api/push/files", asked).json["tags"]
    assert put(stage, "new.fseq", song(5), **{"If-Match": tag}).status == 201
    assert put(stage, "new.fseq", song(6), **{"If-Match": tag}).status == 412


def test_a_push_refuses_one_file_for_two_paths(stage, tmp_path):
    lists = "playlists: {a: [halloween/intro.fseq], b: [xmas/Intro]}\n"
    (rig := tmp_path / "rig.yaml").write_text(f"address: 127.0.0.1\n{stage.preamble}{OUTPUTS}{lists}")
    (tmp_path / "intro.fseq").write_bytes(song(1))
    refused = command("push", rig, tmp_path / "intro.fseq")
    assert refused.returncode == 2 and "'halloween/intro.fseq' and 'xmas/Intro'" in refused.stderr


def test_a_change_whose_reply_was_lost_is_not_made_again(stage):
    body, key = {"chip": "SK6813", "driver": "virtual", "pixels": 5}, {"Idempotency-Key": "one"}
    with closing(HTTPConnection("127.0.0.1", stage.port)) as gone:
        gone.request("POST", "/api/config/outputs", json.dumps(body), LOGIN | key)
        wait_for(lambda: len(stage.get("/api/status").json["outputs"]) == 3, "the output")
    again = stage.request("POST", "/api/config/outputs", body, headers=key)
    assert (again.status, again.headers["ETag"]) == (200, read(stage, "/api/config").headers["ETag"])
    assert stage.request("POST", "/api/config/outputs", body, password="wrong", headers=key).status == 401
    assert len(stage.get("/api/status").json["outputs"]) == 3
    stage.request("POST", "/api/config/outputs", body, headers={"Idempotency-Key": "two"})
    assert len(stage.get("/api/status").json["outputs"]) == 4


def test_a_refused_change_may_be_sent_again_with_its_key(stage):
    def remove():
        return stage.request(
            "DELETE", "/api/shows/files/new.fseq", headers={"Idempotency-Key": "three"}
        ).status

    assert [remove(), put(stage, "new.fseq", song(1)).status, remove(), remove()] == [404, 201, 204, 204]


@pytest.mark.parametrize(
    ("web", "why"),
    [("enabled: false, host: 127.0.0.1", "turns the page off"), ("host: 127.0.0.2", "only at 127.0.0.2")],
)
def test_a_config_that_takes_the_page_away_waits_for_a_yes(stage, web, why):
    old = stage.config.read_text()
    reply = stage.request("PUT", "/api/config?keep_page", old.replace("host: 127.0.0.1", web))
    assert (reply.status, stage.config.read_text()) == (428, old) and why in reply.json["error"]


def test_the_previous_version_is_the_one_before_an_edit_by_hand_too(stage):
    saved = stage.config.read_text()
    stage.config.write_text(saved + "# by hand\n")
    stage.process.process.send_signal(1)
    wait_for(lambda: b"by hand" in read(stage, "/api/config").body, "the reload")
    assert read(stage, "/api/config/previous").body.decode() == saved


def update(node, query="", **headers):
    files = show_text([model("Left", nodes=25)])
    parts = (f'--cut\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n{f}\r\n' for f in files)
    headers["Content-Type"] = "multipart/form-data; boundary=cut"
    return node.request("POST", f"/api/xlights/show{query}", "".join(parts) + "--cut--\r\n", headers=headers)


@pytest.mark.parametrize(
    "run",
    [
        "pixels: 25, {}",
        "segments: [{{name: Old, pixels: 25, {}}}]",
        "segments: [{{pixels: 5}}, {{pixels: 20, {}}}]",
    ],
)
def test_the_preview_of_an_update_names_every_key_that_changes(stage, run):
    keys = "color_order: BGR, reverse: true, null_before: 2, group: 5, zigzag: 5"
    stage.reset(f"outputs: [{{name: arch, chip: SK6813, driver: virtual, {run.format(keys)}}}]\n")
    said = " ".join(update(stage, "?dry_run=1").json["changes"])
    for change in "color_order BGR -> RGB", "reverse true -> false", "null_before 2 -> 0", "group 5 -> 1":
        assert change in said


def test_an_update_is_tied_to_its_preview_and_its_undo_keeps_later_edits(stage):
    shown = {"If-Match": update(stage, "?dry_run=1").headers["ETag"]}
    stage.request("PATCH", "/api/config/outputs/1", {"gamma": 2})
    text = stage.config.read_text()
    assert (update(stage, **shown).status, stage.config.read_text()) == (412, text)

    update(stage)
    stage.request("PATCH", "/api/config/outputs/0", {"max_current": "2A"})
    stage.request("PUT", "/api/config/looks/sky", {"color": "blue"})
    for _ in range(2):
        assert stage.request("POST", "/api/xlights/restore").json["stays"] == []
    arch, panel = read(stage, "/api/config/outputs").json["outputs"]
    assert (arch["pixels"], arch["max_current"], panel["gamma"], panel.get("dark")) == ("10", "2A", "2", None)
    assert "sky" in stage.config.read_text() and not read(stage, "/api/xlights").json["restorable"]


def test_an_edit_between_the_parts_of_an_upload_is_no_part_of_it(stage, running):
    xlights, route = Xlights(running[1]), "/api/playlist/evening"
    for name in "Frère.fseq", "new.fseq":
        put(stage, "new.fseq", song(3))
        xlights.post(route, {"mainPlaylist": [{"type": "sequence", "sequenceName": name}]})
        stage.request("PATCH", "/api/config/outputs/0", {"gamma": 2})
    assert "new.fseq" in stage.config.read_text()
    stage.request("POST", "/api/xlights/restore")
    assert read(stage, "/api/shows/config").json["playlists"]["evening"]["items"] == ["carol"]
    assert "gamma: 2" in stage.config.read_text()


def test_an_upload_that_the_first_release_remembered_is_still_taken_back(stage, running):
    before = stage.config.read_text()
    Xlights(running[1]).upload([string("a", 1, 2)])
    [record] = (stage.config.parent / "state").glob("xlights-*.json")
    record.write_text(
        json.dumps({"version": 1, "variant": "", "time": 1.0, "changes": ["a"], "before": before})
    )
    assert read(stage, "/api/xlights").json["whole"]
    assert stage.request("POST", "/api/xlights/restore").status == 200 and stage.config.read_text() == before


MOUNTED = """
import asyncio, sys
from pathlib import Path
from pixelnode.host.state.config_file import ConfigFile, ReadOnlyConfig
from pixelnode.node.node import Node
from pixelnode.node.part import NodePart
from pixelnode.node.reloader import RunOptions

async def main():
    node = Node(ConfigFile(Path(sys.argv[1])), RunOptions(), listen=False)
    await node.start()
    node.parts.append(NodePart(prepare=lambda plan: sys.exit("the parts were touched")))
    try:
        await node.reloader.replace(node.reloader.text.replace("10", "11"))
    except ReadOnlyConfig as error:
        print(node.reloader.status().writable, error)
    await node.stop()

asyncio.run(main())
"""


def test_a_config_that_is_mounted_alone_is_refused_before_any_strip_is_touched(tmp_path):
    needs("unshare", root=True)
    (config := tmp_path / "node.yaml").write_text(OUTPUTS)
    shell = 'mount --bind "$1" "$1" && exec "$2" -c "$3" "$1"'
    mounted = ["unshare", "--mount", "sh", "-c", shell, "sh", config, sys.executable, MOUNTED]
    done = subprocess.run(mounted, capture_output=True, text=True, check=False)
    assert done.stdout.startswith("False") and "mount the config's folder" in done.stdout, done.stderr
    assert [path.name for path in tmp_path.iterdir() if "yaml" in path.name] == ["node.yaml"]
