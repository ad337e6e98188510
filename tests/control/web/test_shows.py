import os
import socket
import subprocess
from base64 import b64encode
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import pytest

from pixelnode.shows.files import uploads
from support.browser import OUTPUTS, PASSWORD, web_node
from support.fseq import fseq, write_fseq
from support.process import needs, wait_for

RED = fseq([bytes([200, 0, 0]) * 26] * 4000, media="C:\\Music\\Carol.mp3")


def put(node, name, data, **options):
    return node.request("PUT", f"/api/shows/files/{quote(name, safe='')}", data, **options)


def files(node):
    return {file["name"]: file for file in node.get("/api/shows").json["files"]}


def stored(state_dir):
    return sorted(path.name for path in state_dir.glob("sequences/*"))


def begin_upload(node, name, size, data):
    connection = socket.create_connection(("127.0.0.1", node.port))
    secret = b64encode(f":{PASSWORD}".encode()).decode()
    head = f"PUT /api/shows/files/{name} HTTP/1.1\r\nHost: x\r\nAuthorization: Basic {secret}\r\n"
    connection.sendall(f"{head}Content-Length: {size}\r\n\r\n".encode() + data)
    return connection


def test_upload_list_play_stop_and_delete(node, state_dir):
    assert put(node, "Noël #1.fseq", RED).status == 201
    song = files(node)["Noël #1.fseq"]
    assert (song["duration"], song["channels"], song["music"], song["music_found"]) == (
        100,
        78,
        "Carol.mp3",
        False,
    )
    assert put(node, "carol.mp3", b"ID3").status == 201
    assert files(node)["Noël #1.fseq"]["music_found"]

    assert node.request("POST", "/api/shows/play", {"sequence": "Noël #1.fseq", "start": 30}).status == 204
    wait_for(lambda: node.pixels("arch") == [(200, 0, 0)] * 10, "red")
    assert node.get("/api/status").json["show"]["playing"]["position"] >= 30
    assert put(node, "NOËL #1.fseq", RED).status == 201
    assert stored(state_dir) == ["NOËL #1.fseq", "carol.mp3"]
    assert node.request("POST", "/api/shows/stop").status == 204
    wait_for(lambda: node.pixels("arch") == [(0, 0, 0)] * 10, "dark")

    assert node.request("DELETE", "/api/shows/files/carol.mp3").status == 204
    assert stored(state_dir) == ["NOËL #1.fseq"]


def test_live_data_takes_over_and_the_schedule_returns(tmp_path):
    (tmp_path / "red.fseq").write_bytes(RED)
    with web_node(tmp_path, OUTPUTS + "playlists: {p: [red.fseq]}\nschedule: [{playlist: p}]\n") as node:
        wait_for(lambda: node.pixels("arch")[0] == (200, 0, 0), "the show")
        with node.desk({1: bytes([0, 0, 9]) * 10}):
            wait_for(lambda: node.pixels("arch")[0] == (0, 0, 9), "the desk")
            assert node.pixels("panel")[0] == (200, 0, 0)
        wait_for(lambda: node.pixels("arch")[0] == (200, 0, 0), "the show again")


def test_refusals_change_nothing(node, state_dir, tmp_path):
    write_fseq(tmp_path / "beside.fseq", [b"abc"])
    outside = write_fseq(tmp_path / "sub/outside.fseq", [b"abc"])
    assert put(node, "a.fseq", RED).status == 201
    for name in "../up.fseq", "..\\up.fseq", ".hidden.fseq", "node.yaml", "a\nb.fseq", "é" * 130 + ".fseq":
        assert put(node, name, RED).status == 422, name
    assert "truncated" in put(node, "a.fseq", RED[:-1]).json["error"]
    assert put(node, "a.mp3", b"").status == 422
    assert put(node, "b.fseq", RED, password=None).status == 401
    with begin_upload(node, "huge.fseq", 5 << 30, b"") as connection:
        assert b" 413 " in connection.recv(100)
    for name in "beside.fseq", "..%2F..%2Fbeside.fseq":
        assert node.request("DELETE", f"/api/shows/files/{name}").status == 404
    for body, status in [
        ({"sequence": str(outside)}, 404),
        ({"sequence": "sub/outside.fseq"}, 404),
        ({"playlist": "none"}, 404),
        ({"sequence": "a.fseq", "start": 100}, 422),
        ({}, 422),
    ]:
        assert node.request("POST", "/api/shows/play", body).status == status, body
    assert list(files(node)) == ["a.fseq", "beside.fseq"]
    assert stored(state_dir) == ["a.fseq"]
    assert (state_dir / "sequences/a.fseq").read_bytes() == RED


@pytest.mark.parametrize("ending", ["hang up", "kill"])
def test_an_upload_that_is_cut_off_leaves_nothing(node, state_dir, ending):
    def writing():
        links = Path(f"/proc/{node.process.process.pid}/fd").iterdir()
        return any("/sequences/" in os.path.realpath(link) for link in links)

    assert put(node, "a.mp3", b"old").status == 201
    with begin_upload(node, "a.mp3", 900_000, bytes(400_000)):
        wait_for(writing, "the upload to begin")
        if ending == "kill":
            node.process.process.kill()
    if ending == "hang up":
        wait_for(lambda: not writing(), "the upload to be dropped")
    assert stored(state_dir) == ["a.mp3"]
    assert (state_dir / "sequences/a.mp3").read_bytes() == b"old"


def test_an_upload_that_does_not_fit_leaves_nothing(tmp_path, state_dir):
    needs("mount", root=True)
    state_dir.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=17m", "tmpfs", state_dir], check=True)
    try:
        with web_node(tmp_path) as node:
            for body in bytes(1_200_000), iter([bytes(400_000)] * 3):  # with a length, and chunked
                reply = put(node, "a.wav", body)
                assert (reply.status, stored(state_dir)) == (507, [])
                assert "does not fit" in reply.json["error"]
            assert put(node, "a.wav", bytes(900_000)).status == 201
    finally:
        subprocess.run(["umount", state_dir], check=True)


def test_a_file_system_without_nameless_files(state_dir, monkeypatch):
    monkeypatch.delattr("os.O_TMPFILE")
    with closing(uploads.Upload(uploads.Slot("a.fseq"), None)) as upload:
        upload.write(RED)
        upload.keep()
    with closing(uploads.Upload(uploads.Slot("b.fseq"), None)) as upload:
        upload.write(RED)
    assert stored(state_dir) == ["a.fseq"]
    with closing(uploads.Upload(uploads.Slot("c.fseq"), None)):
        uploads.remove_drafts()
        assert len(stored(state_dir)) == 2
