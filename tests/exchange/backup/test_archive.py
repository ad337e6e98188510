import io
import json
import stat
import zipfile
from contextlib import closing

import pytest

from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import InputError
from pixelnode.exchange.backup import archive, unpacking
from pixelnode.exchange.backup.archive import Backup, write_backup
from pixelnode.exchange.backup.moving import moved_config
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.shows.files import uploads
from pixelnode.shows.looks import library, store
from support.deployment import snapshot
from support.rig import outputs

MANIFEST = {"format": "pixelnode backup", "version": 1}


def zipped(entries, method=zipfile.ZIP_DEFLATED, root="", **manifest):
    usual = {"backup.json": json.dumps(MANIFEST | manifest), "config.yaml": outputs()}
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as out:
        for name, content in (usual | entries).items():
            if content is not None:
                out.writestr(root + name if isinstance(name, str) else name, content)
    return file


def link(name):
    info = zipfile.ZipInfo(name)
    info.external_attr = (stat.S_IFLNK | 0o777) << 16
    return info


def test_it_is_written_in_small_pieces(tmp_path):
    (tmp_path / "song").write_bytes(bytes(5 * archive.CHUNK))
    files = {"sequences/a.mp3": tmp_path / "song", "sequences/gone.mp3": tmp_path / "gone"}
    pieces = list(write_backup(archive.BackupOrigin(), {"config.yaml": outputs()}, files))
    assert max(map(len, pieces)) < 2 * archive.CHUNK
    backup = Backup(io.BytesIO(b"".join(pieces)))
    assert ([entry.name for entry in backup.entries], backup.size) == (["a.mp3"], 5 * archive.CHUNK)


@pytest.mark.parametrize("zip64", [False, True])
def test_the_end_of_a_zip_tells_what_it_holds(monkeypatch, zip64):
    if zip64:
        monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 100)
    data = zipped(
        {"sequences/a.mp3": bytes(9000), "sequences/b.mp3": bytes(9000)}, zipfile.ZIP_STORED
    ).getvalue()
    contents = archive.Contents.from_tail(data[-1000:], len(data))
    assert [entry.place for entry in contents.entries] == ["sequences/a.mp3", "sequences/b.mp3"]
    with pytest.raises(InputError, match="cut off"):
        archive.Contents.from_tail(data[-120:], len(data))


def test_one_that_was_unpacked_and_zipped_again_restores_over_other_spellings(state_dir):
    (state_dir / "sequences").mkdir(parents=True)
    for name in "FRÈRE.mp3", "other.mp3":
        (state_dir / "sequences" / name).write_text("old")
    entries = {"sequences/": "", "sequences\\Fre\u0300re.mp3": "new", ".DS_Store": "", "__MACOSX/._x": ""}
    backup = Backup(zipped(entries, root="porch/", files=["sequences/Frère.mp3"]))
    with closing(unpacking.Unpacked()) as files:
        files.unpack(backup, {}, ())
        files.put_in_place(ConfigFile(state_dir / "node.yaml"), None)
        files.keep()
    assert snapshot(state_dir) == {"sequences/Frère.mp3": b"new", "sequences/other.mp3": b"old"}


@pytest.mark.parametrize(
    "name",
    [
        "../x.mp3", "/etc/x.mp3", "sequences/../../x.mp3", "sequences\\..\\x.mp3", "sequences//x.mp3",
        "sequences/a/x.mp3", "sequences/.x.mp3", "sequences/x.sh", "sequences/\x1b.mp3", "C:/x.mp3",
        "password", "looks/on.json", "looks/kept-/../x.json", f"sequences/{'x' * 300}.mp3", "CONFIG.YAML",
        pytest.param(link("sequences/x.mp3"), id="a link"),
    ],
)  # fmt: skip
def test_a_name_that_does_not_belong(name):
    with pytest.raises(InputError):
        Backup(zipped({name: "x"}))


@pytest.mark.parametrize(
    ("make", "why"),
    [
        (lambda: io.BytesIO(outputs().encode()), "not a zip"),
        (lambda: zipped({"backup.json": None}), "not one node's backup"),
        (lambda: zipped({}, format="FPP"), "not a pixelnode backup"),
        (lambda: zipped({}, version=3, files=7), "version 2, not 3"),
        (lambda: zipped({"config.yaml": None}), "lacks 'config.yaml'"),
        (lambda: zipped({}, files=["sequences/a.mp3"]), "lacks 'sequences/a.mp3'"),
        (lambda: zipped({"config.yaml": bytes(3 << 20)}), "over 2 MiB"),
        (lambda: zipped({}, files=[1] * store.MOST_VALUES), "more than 100,000 values"),
        (lambda: zipped({f"sequences/{n}.mp3": "" for n in range(10_001)}), "over 10,000 files"),
        (lambda: zipped({}, zipfile.ZIP_BZIP2), "unusual method"),
        (lambda: zipped({f"{n}{'x' * 60_000}": "" for n in range(80)}), "too many files"),
    ],
)
def test_a_wrong_archive(make, why):
    with pytest.raises(InputError, match=why):
        Backup(make())


def kept(name, file=None, **keys):
    return {f"looks/{store.file_name(file or name)}": json.dumps({"version": 1, "name": name, **keys})}


@pytest.mark.parametrize(
    ("looks", "why"),
    [
        (kept("a", outputs={n: {} for n in range(store.MOST_VALUES)}), "more than 100,000 values"),
        (kept("a", file="b"), "it holds 'a'"),
        (kept("a") | kept("b"), "looks do not fit"),
    ],
    ids=["values", "name", "room"],
)
def test_a_look_that_the_node_could_not_use_is_refused(state_dir, monkeypatch, looks, why):
    monkeypatch.setattr(library, "MOST_KEPT", 2)
    store.folder().mkdir(parents=True)
    (store.folder() / store.file_name("own")).write_text("{}")
    with pytest.raises(InputError, match=why), closing(unpacking.Unpacked()) as files:
        files.unpack(Backup(zipped(looks)), {}, ())


def test_what_would_unpack_to_more_than_fits_is_not_begun(state_dir, monkeypatch):
    monkeypatch.setattr(uploads, "free_bytes", lambda: 1 << 20)
    with pytest.raises(uploads.NoRoom):
        unpacking.Unpacked().unpack(Backup(zipped({"sequences/a.wav": bytes(2 << 20)})), {}, ())
    assert not state_dir.exists()


@pytest.mark.parametrize(
    ("part", "name"),
    [
        (" {first_universe: 5}", "left"),
        ("\n    first_universe: 5  # ours", "left"),
        (" {name: Stage Left}", "Stage Left"),
        (" *usual", "left"),
        (" {}", "left"),
        ("", "left"),
    ],
)
def test_a_rigs_part_moves_to_another_host_name(part, name):
    text = f"x-usual: &usual {{board: pi4}}\n{outputs()}nodes:\n  left:{part}\n  right: {{}}\n"
    moved = ConfigText(moved_config(text.encode(), "left", "spare.lan")[0])
    assert moved.part("spare.lan").config == ConfigText(text).part("left").config
    assert moved.part("spare.lan").config.name == name and moved.nodes[1:] == ["right"]
    assert moved_config(text.encode(), "left", "LEFT") == (text.encode(), [])
    assert "its own part" in moved_config(text.encode(), "left", "right")[1][0]
