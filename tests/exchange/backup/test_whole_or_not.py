"""A restore is all or nothing, and every name in the config finds the file that it found before."""

import asyncio
import io
import json
import subprocess
import sys
import zipfile
from contextlib import asynccontextmanager

import pytest

from pixelnode.config.schema.looks import Look
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.unseen import Unseen, whatever_is_there
from pixelnode.exchange.backup.archive import Backup
from pixelnode.host.state import swap
from pixelnode.host.state.config_file import ConfigFile, StagedConfig
from pixelnode.host.state.disk_thread import DiskThread
from pixelnode.node.edits import backup
from pixelnode.node.edits.losses import FileLosses
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from pixelnode.shows.files.catalogue import facts_of, survey
from pixelnode.shows.files.listing import listing
from support.deployment import snapshot
from support.fseq import fseq
from support.rig import QUIET, outputs

# For each step, a copy of the node restores the zip and is killed before that change of the disk. A second
# start is killed too, in its first change, and a third one runs.
KILLS = """
import asyncio, os, shutil, sys
from pathlib import Path
from pixelnode.exchange.backup.archive import Backup
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.state.disk_thread import DiskThread
from pixelnode.node.edits import backup
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions

def run(folder, changes, restores):
    def count(event, about):
        nonlocal changes
        if event in ("os.rename", "shutil.rmtree") or event == "os.remove" and "restore.json" in str(about):
            if not (changes := changes - 1):
                os.kill(os.getpid(), 9)

    async def live():
        await node.start()
        if restores:
            sys.addaudithook(count)
            async with DiskThread() as disk:
                await backup.restore(node, Backup(open("season.zip", "rb")), disk)

    if not os.fork():
        os.environ["PIXELNODE_STATE_DIR"] = f"{folder}/state"
        restores or sys.addaudithook(count)
        node = Node(ConfigFile(Path(folder, "node.yaml")), RunOptions())
        asyncio.new_event_loop().run_until_complete(live())
        os._exit(0)
    return os.waitstatus_to_exitcode(os.wait()[1])

os.environ["PIXELNODE_STATE_DIR"] = "unused"
RunOptions().plan(Path("spare/node.yaml").read_bytes(), "")  # so that no copy builds the schema
Backup(open("season.zip", "rb"))
for step in range(1, 100):
    shutil.copytree("spare", folder := f"killed/{step:02}")
    status = run(folder, step, True)
    shutil.copytree(folder, f"at-kill/{step:02}")
    run(folder, 2, False)
    assert run(folder, 0, False) == 0
    if status != -9:
        sys.exit(status)
"""


def song(level, **header):
    return fseq([bytes([level] * 3)], **header)


@pytest.fixture
def running(tmp_path, monkeypatch):
    @asynccontextmanager
    async def run(name, keys="", files=None):
        folder = tmp_path / name
        monkeypatch.setenv("PIXELNODE_STATE_DIR", str(folder / "state"))
        for path, content in {"node.yaml": (QUIET + outputs() + keys).encode(), **(files or {})}.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content)
        node = Node(ConfigFile(folder / "node.yaml"), RunOptions())
        await node.start()
        try:
            yield node
        finally:
            await node.stop()

    return run


async def zipped(node):
    return b"".join(await backup.zip_pieces(node))


async def restore(node, data, *seen):
    async with DiskThread() as disk:
        return await backup.restore(node, Backup(io.BytesIO(data)), disk, *seen)


def what_plays(node):
    """For each name, the bytes of its sequence and of that one's music."""
    library, found = node.view.show_files, {}
    for name in (name for playlist in node.plan.config.playlists.values() for name in playlist.files):
        try:
            path = library.find(name)
        except PixelnodeError:
            found[name] = None
        else:
            music = library.music(path, facts_of(path).media)
            found[name] = path.read_bytes(), music and music.read_bytes()
    return found


def work_in(folder):
    """The config and the files and looks, without what a node writes as it runs."""
    return {
        name: data for name, data in snapshot(folder).items() if not name.endswith((".bak", "schedule.json"))
    }


@pytest.mark.parametrize(
    "keys", ["playlists: {evening: [carol, new]}\n", ""], ids=["new config", "same config"]
)
def test_a_kill_at_any_step_leaves_all_of_the_old_or_all_of_the_new(running, tmp_path, keys):
    async def prepare():
        files = {"state/sequences/carol.fseq": song(1), "state/sequences/new.fseq": song(2)}
        async with running("porch", keys, files) as node:
            await node.looks.keep("warm", Look(color="ff8800"))
            node.looks.put_on("warm")
            (tmp_path / "season.zip").write_bytes(await zipped(node))
        async with running("spare", "", {"state/sequences/CAROL.fseq": song(9)}) as node:
            await node.looks.keep("warm", Look(color="0000ff"))

    asyncio.run(prepare())
    subprocess.run([sys.executable, "-c", KILLS], cwd=tmp_path, check=True)
    old, new = work_in(tmp_path / "spare"), work_in(tmp_path / "porch")
    ends = [work_in(folder) for folder in sorted((tmp_path / "killed").iterdir())]
    assert ends == [old] * ends.count(old) + [new] * ends.count(new)
    assert ends.count(old) > 8 and ends.count(new) > 1
    for at_kill in map(work_in, (tmp_path / "at-kill").iterdir()):
        assert at_kill["node.yaml"] == old["node.yaml"] or new.items() <= at_kill.items()


def test_the_files_and_looks_are_there_when_the_config_starts_and_go_if_it_cannot(
    running, tmp_path, monkeypatch
):
    async def main():
        keys = "playlists: {evening: [carol]}\non_loss: {action: look, look: warm}\n"
        async with running("porch", keys, {"carol.fseq": song(1)}) as node:
            await node.looks.keep("warm", Look(color="ff8800"))
            season = await zipped(node)
        async with running("spare", "", {"state/sequences/Carol.fseq": song(9)}) as node:
            before, at_start = snapshot(tmp_path / "spare"), []
            with monkeypatch.context() as broken, pytest.raises(ZeroDivisionError):
                broken.setattr(StagedConfig, "publish", lambda self: 1 / 0)
                await restore(node, season)
            assert snapshot(tmp_path / "spare") == before and node.view.look_names() == []

            note = lambda: at_start.append((what_plays(node), node.view.look_names()))  # noqa: E731
            node.parts.append(type(node.parts[0])(reloaded=note))
            await restore(node, season)
            assert at_start == [({"carol": (song(1), None)}, ["warm"])]

    asyncio.run(main())


NAMESAKES = {
    "two folders": {"halloween/intro.fseq": song(1), "xmas/intro.fseq": song(2)},
    "letter case": {"halloween/Intro.fseq": song(1), "xmas/intro.fseq": song(2)},
    "an upload": {"state/sequences/intro.fseq": song(1), "xmas/intro.fseq": song(2)},
    "beside the config": {"Intro.fseq": song(1), "intro.fseq": song(2)},
    "a hidden one": {"Intro.fseq": song(1), "state/sequences/intro.fseq": song(2)},
    "their music": {
        "halloween/a.fseq": song(1, media="song.mp3"),
        "halloween/song.mp3": b"boo",
        "xmas/b.fseq": song(2, media="song.mp3"),
        "xmas/song.mp3": b"bells",
    },
    "music in another format": {
        "halloween/a.fseq": song(1, media="song.mp3"),
        "halloween/song.wav": b"boo",
        "xmas/b.fseq": song(2, media="song.mp3"),
        "xmas/song.mp3": b"bells",
    },
}


@pytest.mark.parametrize("case", NAMESAKES)
def test_files_of_one_name_each_come_back_to_their_own_playlist(running, case):
    names = [name.removeprefix("state/sequences/") for name in NAMESAKES[case] if name.endswith(".fseq")]

    async def main():
        async with running("porch", f"playlists: {{all: {json.dumps(names)}}}\n", NAMESAKES[case]) as node:
            played, season = what_plays(node), await zipped(node)
        for name in "spare", "third":  # a restored node's backup is as good
            async with running(name) as node:
                await restore(node, season)
                assert what_plays(node) == played
                season = await zipped(node)

    asyncio.run(main())


def test_restored_files_of_one_name_are_listed_and_can_be_deleted(running):
    files = NAMESAKES["two folders"]

    async def main():
        lists = "playlists: {halloween: [halloween/intro.fseq], xmas: [xmas/intro.fseq]}\n"
        async with running("porch", lists, files) as node:
            season = await zipped(node)
        async with running("spare") as node:
            await restore(node, season)
            listed = listing(node.view.show_files, node.plan.config, ())["set_apart"]
            assert [[user["name"] for user in file["used_by"]] for file in listed] == [
                ["halloween"],
                ["xmas"],
            ]
            assert "the playlist xmas" in str(*FileLosses(node).by_deleting(listed[1]["name"]).each)
            FileLosses(node).delete(listed[1]["name"], None)
            assert what_plays(node) == {"halloween/intro.fseq": (song(1), None), "xmas/intro.fseq": None}

    asyncio.run(main())


def test_the_music_that_a_playlist_gives_a_sequence_comes_back_too(running):
    files = {
        "a/x.fseq": song(1),
        "a/live.mp3": b"a",
        "b/live.mp3": b"b",
        "c/live.mp3": b"c",
        "d/solo.ogg": b"d",
    }
    items = [{"sequence": "a/x.fseq", "music": music} for music in ("live.mp3", *list(files)[2:])]

    async def main():
        async with running("porch", f"playlists: {{all: {json.dumps(items)}}}\n", files) as node:
            season = await zipped(node)
        async with running("spare") as node:
            await restore(node, season)
            found = survey(node.view.show_files, node.plan.config.playlists["all"].items).values()
            assert [each.music.read_bytes() for each in found] == [b"a", b"b", b"c", b"d"]

    asyncio.run(main())


def test_a_command_that_starts_beside_a_restore_leaves_it_alone(running, monkeypatch):
    async def main():
        async with running("porch", "# porch\n", {"carol.fseq": song(1)}) as node:
            season = await zipped(node)
        async with running("spare") as node:
            publish = StagedConfig.publish
            monkeypatch.setattr(StagedConfig, "publish", lambda self: (swap.settle_at_start(), publish(self)))
            await restore(node, season)
            assert node.view.show_files.find("carol").read_bytes() == song(1)

    asyncio.run(main())


def test_a_later_backup_with_one_of_the_namesakes_replaces_the_earlier_copy(running):
    async def main():
        seasons = []
        for name, files in ("first", NAMESAKES["two folders"]), ("second", {"xmas/intro.fseq": song(3)}):
            async with running(name, f"playlists: {{all: {json.dumps(list(files))}}}\n", files) as node:
                seasons.append(await zipped(node))
        versions = [
            json.loads(zipfile.ZipFile(io.BytesIO(each)).read("backup.json"))["version"] for each in seasons
        ]
        assert versions == [2, 1]
        async with running("spare") as node:
            for season in seasons:
                await restore(node, season)
            assert what_plays(node) == {"xmas/intro.fseq": (song(3), None)}

    asyncio.run(main())


def test_a_backup_of_version_1_restores_whole_and_says_what_it_lacks(running):
    config, left_out = (
        QUIET + outputs() + "playlists: {all: [xmas/intro.fseq]}\n",
        "/b/x.fseq: it is over 4 GiB",
    )
    manifest = {"format": "pixelnode backup", "version": 1, "left_out": [left_out]}
    with zipfile.ZipFile(old := io.BytesIO(), "w") as archive:
        archive.writestr("config.yaml", config)
        archive.writestr("sequences/intro.fseq", song(1))
        archive.writestr("backup.json", json.dumps(manifest))

    async def main():
        async with running("spare") as node:
            assert left_out in (await restore(node, old.getvalue())).notes[0]
            assert (node.reloader.text, what_plays(node)) == (config, {"xmas/intro.fseq": (song(1), None)})

    asyncio.run(main())


def test_an_edit_on_disk_is_replaced_only_by_someone_who_knows_of_it(running, tmp_path):
    async def main():
        async with running("porch", "", {"carol.fseq": song(1)}) as node:
            season, path = await zipped(node), tmp_path / "porch/node.yaml"
            path.write_text(node.reloader.text + "# an evening's work\n")
            before = snapshot(tmp_path / "porch")
            with pytest.raises(Unseen, match="on disk"):
                await restore(node, season)
            assert snapshot(tmp_path / "porch") == before
            await restore(node, season, whatever_is_there)
            assert path.read_text() == node.reloader.text

    asyncio.run(main())
