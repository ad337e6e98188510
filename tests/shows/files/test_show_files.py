import os
import struct

import pytest

from pixelnode.shows.files import uploads
from pixelnode.shows.files.catalogue import music_length
from pixelnode.shows.files.listing import listing
from pixelnode.shows.files.show_files import NotFound, ShowFiles
from support.fseq import fseq, write_fseq
from support.playback import show_config, write_wav


@pytest.mark.parametrize(
    ("asked", "files", "found"),
    [
        ("It's Time", ["Its Time"], "Its Time"),
        ("Its Time", ["It’s Time"], "It’s Time"),
        ("Rock & Roll!", ["Rock  Roll"], "Rock  Roll"),
        ("Noël", ["Nol"], "Nol"),
        ("It's Time", ["Its Time", "it's time"], "it's time"),
        ("It's Time", ["Its Time", "Its Time!"], None),
        ("Song 雪", ["Song 星"], None),
        ("1-2", ["12"], None),
    ],
)
def test_a_name_that_fpp_has_stripped_is_found_if_one_file_fits(tmp_path, asked, files, found):
    for name in files:
        (tmp_path / f"{name}.mp3").touch()
        (tmp_path / f"{name}.fseq").touch()
    music = ShowFiles(tmp_path).music(tmp_path / "a.fseq", f"C:\\Audio\\{asked}.wav")
    assert (music and music.stem) == found
    if found:
        assert ShowFiles(tmp_path).find(asked).stem == found
    else:
        with pytest.raises(NotFound):
            ShowFiles(tmp_path).find(asked)


def test_a_path_that_is_not_there_falls_back_to_its_upload(tmp_path, state_dir):
    upload = write_fseq(state_dir / "sequences/carol.fseq", [b"abc"])
    assert ShowFiles(tmp_path).find("songs/carol") == upload


def test_a_listing_reads_each_folder_a_few_times_however_many_songs_it_has(tmp_path, monkeypatch):
    for n in range(60):
        (tmp_path / f"{n}.fseq").write_bytes(fseq([b"abc"], media=f"{n}.mp3"))
        (tmp_path / f"{n}.mp3").touch()
    scans, scandir = [], os.scandir
    monkeypatch.setattr(os, "scandir", lambda folder: scans.append(folder) or scandir(folder))
    listed = listing(ShowFiles(tmp_path), show_config(f"playlists: {{p: {list(range(60))}}}"), ())
    assert [len(file["used_by"]) for file in listed["files"]] == [1] * 120
    assert scans.count(tmp_path) <= 3


def test_music_with_the_nodes_name_comes_first_and_may_be_a_song_of_its_own(tmp_path):
    for name in "bells.mp3", "bells-tree.mp3", "o-christmas-tree.mp3":
        (tmp_path / name).touch()

    def music(host, media):
        return ShowFiles(tmp_path, host).music(tmp_path / "a.fseq", media).name

    assert (music("tree", "bells.mp3"), music("arch", "bells.mp3")) == ("bells-tree.mp3", "bells.mp3")
    assert music("tree", "o-christmas-tree.mp3") == "o-christmas-tree.mp3"


def test_drafts_that_a_kill_left_are_removed(state_dir):
    folder = write_fseq(state_dir / "sequences/a.fseq", [b"abc"]).parent
    for name in ".upload-12", ".a.fseq.k3j2.tmp":
        (folder / name).touch()
    uploads.remove_drafts()
    assert [path.name for path in folder.iterdir()] == ["a.fseq"]


def test_the_length_of_music_is_read_with_bounded_work(tmp_path):
    frame = b"\xff\xfb\x90\x00".ljust(417, b"\0")  # MP3 at 128 kbit/s: 26 ms
    (tmp_path / "a.mp3").write_bytes(frame * 10_000)
    (tmp_path / "junk.mp3").write_bytes(b"\xff\0\0\0" * 100_000 + frame * 10_000)
    assert music_length(tmp_path / "a.mp3") == pytest.approx(261, abs=1)
    assert music_length(tmp_path / "junk.mp3") is None


def test_music_with_the_nodes_name_comes_first_in_any_format(tmp_path):
    for name in "song.wav", "Song-Porch.flac":
        (tmp_path / name).touch()
    for media, written in ("song.wav", False), ("D:\\song.mp3", False), ("song", True):
        found = ShowFiles(tmp_path, "porch").music(tmp_path / "a.fseq", media, written=written)
        assert found.name == "Song-Porch.flac"


def box(kind, body):
    return struct.pack(">I4s", 8 + len(body), kind) + body


MP3_FRAME = b"\xff\xfb\x90\x00".ljust(417, b"\0")
MUSIC_OF_26_SECONDS = {
    # Its sound happens to look like MP3, as compressed data may.
    "mp4": box(b"ftyp", b"M4A \0\0\0\0")
    + box(b"moov", box(b"mvhd", struct.pack(">5I", 0, 0, 0, 1000, 26_000).ljust(100, b"\0")))
    + box(b"mdat", MP3_FRAME * 50),
    "mp3": MP3_FRAME * 1000,
}


@pytest.mark.parametrize("suffix", ["mp3", "m4a", "wav", "flac", "ogg", "mov"])
@pytest.mark.parametrize("kind", [*MUSIC_OF_26_SECONDS, "wav"])
def test_the_length_of_music_does_not_depend_on_its_name(tmp_path, kind, suffix):
    path = tmp_path / f"song.{suffix}"
    if kind == "wav":
        write_wav(str(path), 26)
    else:
        path.write_bytes(MUSIC_OF_26_SECONDS[kind])
    assert music_length(path) == pytest.approx(26, abs=0.2)
