"""A season goes from one real node to a zip, and onto an empty node with another name."""

import io
import json
import zipfile
from base64 import b64encode

import pytest

from support.browser import PASSWORD
from support.deployment import snapshot
from support.fseq import write_fseq
from support.process import wait_for
from support.rig import QUIET, LoopbackRig, command, outputs, stand_in

SEASON = """\
# this year's
playlists: {evening: [songs/carol.fseq, Frère.fseq]}
schedule: [{playlist: evening}]
"""
LOGIN = {"Authorization": "Basic " + b64encode(f"x:{PASSWORD}".encode()).decode()}


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    """With `season`, the old node's backup."""
    with LoopbackRig(tmp_path_factory.mktemp("rig"), "porch", "spare").running("porch", "spare") as rig:
        old, folder = rig.nodes["porch"], rig.nodes["porch"].config.parent
        write_fseq(folder / "songs/carol.fseq", [bytes([1, 2, 3] * 2)] * 4000, media="C:\\carol.mp3")
        (folder / "songs/carol.mp3").write_bytes(b"music" * 200_000)
        frere = write_fseq(rig.folder / "upload", [bytes(6)] * 10).read_bytes()
        assert old.request("PUT", "/api/shows/files/Fr%C3%A8re.fseq", frere).status == 201
        text = (
            f"{QUIET}{outputs(2)}{SEASON}nodes:\n  porch:\n    web: {{host: 127.0.0.1, port: {old.port}}}\n"
        )
        assert old.request("PUT", "/api/config", text).status == 200
        wait_for(lambda: old.pixels("arch") == [(1, 2, 3)] * 2, "the show")
        assert old.request("PUT", "/api/looks/kept").status == 204
        done = command("backup", old.url, "--output", rig.folder / "season.zip")
        assert done.returncode == 0 and "the config and 4 files, 1.0 MB" in done.stdout, done.stderr
        # Two machines would use the same port, which two nodes on loopback cannot.
        moved = text.replace(str(old.port), str(rig.ports["spare"]))
        rig.season = changed((rig.folder / "season.zip").read_bytes(), {"config.yaml": moved})
        yield rig


def changed(backup, changes):
    """None removes an entry."""
    with zipfile.ZipFile(io.BytesIO(backup)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name, content in ({name: old.read(name) for name in old.namelist()} | changes).items():
            if content is not None:
                new.writestr(name, content)
    return out.getvalue()


def test_the_zip_holds_the_season_and_no_password(rig):
    with zipfile.ZipFile(rig.folder / "season.zip") as backup:
        manifest = json.loads(backup.read("backup.json"))
        assert (manifest["version"], manifest["node"], backup.testzip()) == (1, "porch", None)
        assert backup.read("config.yaml") == rig.nodes["porch"].config.read_bytes()
        assert sorted(name[:11] if name.startswith("looks/") else name for name in backup.namelist()) == [
            "backup.json",
            "config.yaml",
            "looks/kept-",
            *(f"sequences/{name}" for name in ("Frère.fseq", "carol.fseq", "carol.mp3")),
            "state/on.json",
        ]


def test_an_empty_node_with_another_name_plays_the_restored_season(rig):
    rig.reinstall("spare")
    spare = rig.nodes["spare"]
    spare.request("POST", "/api/look", {"color": "red"})  # it would hide the show
    (rig.folder / "moved.zip").write_bytes(rig.season)
    for _ in range(2):
        done = command("restore", spare.url, rig.folder / "moved.zip")
        assert done.returncode == 0 and "3 files and 1 look" in done.stdout, done.stderr
        wait_for(lambda: spare.pixels("arch") == [(1, 2, 3)] * 2, "the show")
    assert "'porch' is now 'spare'" in done.stdout and SEASON in spare.config.read_text()
    assert spare.get("/api/status").json["name"] == "porch"
    assert [look["name"] for look in spare.get("/api/looks").json["looks"]] == ["kept"]
    files = {file["name"]: file["music_found"] for file in spare.get("/api/shows").json["files"]}
    assert files == {"carol.fseq": True, "carol.mp3": False, "Frère.fseq": False}


def flipped(data, marker):
    at = data.index(marker)
    return data[:at] + b"?" + data[at + 1 :]


def with_config(season, old, new):
    with zipfile.ZipFile(io.BytesIO(season)) as backup:
        return changed(season, {"config.yaml": backup.read("config.yaml").replace(old, new)})


BAD = {
    "cut off": (lambda season: season[:-100], "cut off"),
    "damaged": (lambda season: flipped(season, b"musicmusic"), "damaged in 'sequences/carol.mp3'"),
    "the password": (lambda season: changed(season, {"sequences/../password": "mine"}), "does not belong"),
    "a bad look": (lambda season: changed(season, {"looks/kept-00.json": "{"}), "kept-00.json"),
    "bad state": (lambda season: changed(season, {"state/on.json": "[]"}), "state/on.json"),
    "a bad config": (lambda season: with_config(season, b"SK6805", b"SK0000"), "rejected"),
    "another's address": (lambda season: with_config(season, b"127.0.0.1", b"192.0.2.7"), "web.host"),
    "a read-only config": (lambda season: season, "read-only"),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_bad_backup_changes_nothing(rig, fault):
    rig.reinstall("spare")
    spare, (spoil, why) = rig.nodes["spare"], BAD[fault]
    spare.config.chmod(0o444 if "read-only" in fault else 0o644)
    before, running = snapshot(rig.folder / "spare"), spare.get("/api/config").body
    reply = spare.request("PUT", "/api/backup", spoil(rig.season))
    assert reply.status in (409, 422) and why in reply.json["error"]
    assert snapshot(rig.folder / "spare") == before and spare.get("/api/config").body == running


def test_an_oversized_backup_is_refused_before_it_is_sent(rig):
    assert rig.nodes["spare"].request("PUT", "/api/backup", headers={"Content-Length": 1 << 40}).status == 413


def test_a_backup_needs_the_password_or_a_fresh_link(rig):
    old = rig.nodes["porch"]
    for method, route in ("GET", "/api/backup"), ("PUT", "/api/backup"), ("POST", "/api/backup/link"):
        assert old.request(method, route, password=None).status == 401
    assert old.request("GET", "/api/backup", headers=LOGIN).headers["Content-Type"] == "application/zip"
    link = "/" + old.request("POST", "/api/backup/link").json["url"]
    assert zipfile.is_zipfile(io.BytesIO(old.get(link).body))
    assert old.get(link).status == old.get("/api/backup/guess").status == 404


@pytest.mark.parametrize("headers", [{}, {"Content-Length": 10**7}])
def test_a_failed_download_keeps_the_older_backup(rig, tmp_path, headers):
    (tmp_path / "season.zip").write_bytes(b"last year's")
    with stand_in(lambda path: (200, rig.season[:5000], headers)) as (port, _):
        done = command("backup", port, "--output", tmp_path / "season.zip")
    assert done.returncode == 1 and snapshot(tmp_path) == {"season.zip": b"last year's"}
