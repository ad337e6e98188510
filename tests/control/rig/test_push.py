"""`pixelnode push`, against two real nodes on loopback."""

import socket

import pytest

from pixelnode.control.rig.push import read_show_files
from pixelnode.core.errors import InputError
from support.browser import PASSWORD
from support.deployment import snapshot
from support.fseq import fseq, numbered, write_fseq
from support.process import free_port, wait_for
from support.rig import LoopbackRig, command, outputs, rows, stand_in


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    with LoopbackRig(tmp_path_factory.mktemp("rig"), "left", "right").running("left", "right") as rig:
        yield rig


@pytest.fixture
def rig(started):
    ports = dict(started.ports)
    for name in started.nodes:
        started.reinstall(name)
    yield started
    started.ports = ports


@pytest.fixture
def song(tmp_path):
    return write_fseq(tmp_path / "show" / "Frère #1 100%.fseq", numbered(20, 12))


def pixels(rig):
    return [node.output("arch")["pixels"] for node in rig.nodes.values()]


def stored(rig):
    return [snapshot(rig.folder / name) for name in rig.nodes]


def test_a_push_sends_what_differs_and_a_repeat_sends_nothing(rig, song):
    left = rig.nodes["left"]
    installed = left.config.read_text()
    (song.parent / "carol.mp3").write_bytes(b"music")
    (song.parent / "notes.txt").write_text("not for a node")
    first = command("push", rig.write(), song.parent)
    assert first.returncode == 0, first.stderr
    assert rows(first)["left"] == f"{left.url[:-1]} updated 2 files, config -"
    assert pixels(rig) == [4, 4] and left.config.read_bytes() == rig.file.read_bytes()
    assert left.config.with_suffix(".yaml.bak").read_text() == installed
    assert snapshot(rig.state("right") / "sequences") == {song.name: song.read_bytes(), "carol.mp3": b"music"}

    before, reloads = stored(rig), left.get("/api/status").json["config"]["reloads_ok"]
    assert "up to date - -" in rows(command("push", rig.file, song.parent))["right"]
    assert stored(rig) == before and left.get("/api/status").json["config"]["reloads_ok"] == reloads

    (rig.state("left") / "sequences/carol.mp3").write_bytes(b"MUSIC")  # as long, and not the same
    again = rows(command("push", rig.file, song.parent))
    assert "updated 1 file -" in again["left"] and "up to date" in again["right"]
    assert stored(rig) == before


@pytest.mark.parametrize("fault", ["plan", "password", "read-only", "swapped"])
def test_one_refusal_changes_no_node(rig, song, fault):
    own, why = {}, "is read-only"
    if fault == "plan":
        own, why = (
            {"right": "outputs: [{chip: SK9999, driver: virtual, pixels: 1}]"},
            "line 6: outputs[0].chip",
        )
    elif fault == "password":
        (rig.state("right") / "password").write_text("another")
        why = "the password is wrong"
    elif fault == "swapped":
        rig.ports = {"left": rig.ports["right"], "right": rig.ports["left"]}
        why = "calls itself 'left'"
    else:
        rig.nodes["right"].config.chmod(0o444)
    before = stored(rig)
    done = command("push", rig.write(**own), song)
    assert done.returncode == 1 and "no node was changed" in done.stderr
    assert "refused" in rows(done)["right"] and why in rows(done)["right"]
    assert stored(rig) == before and pixels(rig) == [1, 1]


@pytest.mark.parametrize("where", ["saved from the page", "only in the file", "only running"])
def test_an_edit_on_a_node_is_kept_unless_forced(rig, where):
    right, edited = rig.nodes["right"], rig.text() + "# changed on site\n"
    assert command("push", rig.write()).returncode == 0
    if where != "only in the file":
        assert right.request("PUT", "/api/config", edited).status == 200
    right.config.write_text(rig.text() if where == "only running" else edited)
    before = stored(rig)
    done = command("push", rig.write(outputs(9)))
    assert done.returncode == 1 and "edited there" in rows(done)["right"] and "--force" in done.stdout
    assert right.request("PUT", "/api/push/config", rig.file.read_text()).status == 412
    assert stored(rig) == before
    assert command("push", rig.file, "--force").returncode == 0
    assert pixels(rig) == [9, 9]


def test_an_edit_that_was_copied_into_the_file_needs_no_force(rig):
    command("push", rig.write())
    rig.nodes["right"].request("PUT", "/api/config", rig.text(outputs(7)))
    assert command("push", rig.write(outputs(7))).returncode == 0
    assert pixels(rig) == [7, 7]


def test_a_node_that_is_down_is_named_with_what_it_lacks(rig, song):
    rig.ports = rig.ports | {"gate": free_port(socket.SOCK_STREAM)}
    dry = command("push", rig.write(), song, "--dry-run", "--node", "LEFT")
    assert dry.returncode == 0 and "ready - 1 file, config" in rows(dry)["left"] and pixels(rig) == [1, 1]
    done = command("push", rig.file, song)
    assert done.returncode == 1 and "still to do: gate" in done.stderr
    assert "unreachable - 1 file, config" in rows(done)["gate"] and pixels(rig) == [4, 4]


def test_the_rig_gets_one_password(rig):
    (rig.state("right") / "password").write_text("right's own")
    new = "für alle Knoten"
    done = command("push", rig.write(), "--set-password", typed="right's own\n", PIXELNODE_NEW_PASSWORD=new)
    assert done.returncode == 0 and "password, config" in rows(done)["right"], done.stdout
    for name, node in rig.nodes.items():
        assert [node.request("POST", "/api/login", password=p).status for p in (new, PASSWORD)] == [204, 401]
        assert (rig.state(name) / "password").stat().st_mode & 0o777 == 0o600
    again = command("push", rig.file, "--set-password", PIXELNODE_NEW_PASSWORD=new)
    assert "up to date" in rows(again)["left"]
    assert rig.nodes["left"].request("PUT", "/api/password", {"password": "short"}, new).status == 422


def test_files_that_would_not_fit_are_refused_at_the_check(rig):
    files = [{"name": f"{n}.mp3", "size": 4 << 30, "sha256": ""} for n in range(4000)]
    reply = rig.nodes["left"].request("POST", "/api/push/files", {"files": files})
    assert reply.status == 507 and "MB are free" in reply.json["error"]


def test_the_password_follows_no_redirect_and_no_proxy(tmp_path):
    with stand_in(lambda path: (200, {}, {})) as (elsewhere, heard):
        url = f"http://127.0.0.1:{elsewhere}"
        with stand_in(lambda path: (307, b"", {"Location": url + path})) as (port, asked):
            (tmp_path / "one.yaml").write_text(f"address: 127.0.0.1:{port}\n{outputs()}")
            done = command("push", tmp_path / "one.yaml", http_proxy=url, no_proxy="")
    assert done.returncode == 1 and "does not answer as a node does" in done.stdout
    assert len(asked) == 1 and heard == []


@pytest.mark.parametrize(
    ("name", "content", "why"),
    [
        ("cut.fseq", fseq(numbered(50))[:-9], "cut.fseq: "),
        ("song.xsq", b"<xsequence/>", "neither a sequence nor music"),
        ("empty.mp3", b"", "empty"),
        ("CAROL.mp3", b"another", "would be one file"),
        ("missing.fseq", None, "No such file"),
    ],
)
def test_a_bad_file_is_found_before_any_node_is_asked(tmp_path, name, content, why):
    (tmp_path / "carol.mp3").write_bytes(b"music")
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=why):
        read_show_files([tmp_path / "carol.mp3", tmp_path / name])


def test_a_map_is_pushed_with_the_config_that_names_it(rig):
    rig.file.write_text("layout: house.map\n" + rig.text())
    for x in 1, 70:
        (path := rig.file.with_name("house.map")).write_text(f"{x},2,0,0,3\n")
        done = command("push", rig.file, path)
        assert done.returncode == 0, done.stderr
        for node in rig.nodes.values():
            wait_for(
                lambda node=node, x=x: node.get("/api/layout").json["outputs"][0]["points"][0] == [x, 2, 0],
                "the pushed positions",
            )
    path.unlink()
