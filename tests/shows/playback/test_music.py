"""With real mpv, on its null output."""

import asyncio
import signal
import socket
import sys
import time
from functools import partial
from itertools import pairwise

import pytest

from pixelnode.formats.packets.multisync import Direction, PlayState, build
from support import inputs
from support.clock import simulated
from support.fseq import numbered, sync_packet, write_fseq
from support.playback import hints, playing, running, write_wav
from support.process import free_port, needs

AUDIO = "audio: {device: 'null'}"
STEP = 0.025


@pytest.fixture
def song(tmp_path):
    needs("mpv")
    write_fseq(tmp_path / "a.fseq", numbered(8000), media="C:\\Shows\\Audio\\Carol É.WAV")
    write_wav(tmp_path / "carol é.wav", 200)
    return tmp_path


until = partial(inputs.until, seconds=60)


def mpv_of(runner):
    return runner._music._mpv


async def comes_into_step(runner, strip, offset=0.0):
    """Waits for ten readings in a row that agree within a frame. A loaded machine only takes longer."""
    agreed = 0
    async with asyncio.timeout(60):
        while agreed < 10:
            await asyncio.sleep(0.02)
            heard = await mpv_of(runner).position()
            close = heard and strip.shown and abs(strip.latest - (heard - offset) // STEP) <= 1
            agreed = agreed + 1 if close else 0


@pytest.mark.parametrize("offset", [0, 0.2])
async def test_the_music_is_the_clock(song, offset):
    async with running(song, f"audio: {{device: 'null', offset: {offset}s}}") as (runner, strip):
        runner.play(["a.fseq"], start=20)
        await until(lambda: strip.shown)
        assert strip.latest >= 800 - offset / STEP - 1
        await comes_into_step(runner, strip, offset)
        await mpv_of(runner).command("seek", 100, "absolute")
        await mpv_of(runner).command("set", "speed", "1.05")
        await until(lambda: strip.latest >= 4000)
        await comes_into_step(runner, strip, offset)
        assert runner.reporter.status(time.monotonic()).playing.sound
        assert not hints(runner)


async def test_one_mpv_serves_a_playlist_and_ends_with_it(song):
    write_wav(song / "short.wav", 0.2)
    write_fseq(song / "b.fseq", numbered(9030)[9000:], media="/Users/x/short.mp3")
    async with running(song, AUDIO) as (runner, strip):
        runner.play(["b.fseq", "a.fseq"])
        await until(lambda: strip.shown)
        process = mpv_of(runner)._spawning.result()
        await until(lambda: strip.latest < 9000)
        await comes_into_step(runner, strip)
        assert mpv_of(runner)._spawning.result() is process
        assert max(strip.numbers) > 9015  # the lights outlasted their music
        runner.stop()
        await until(lambda: process.returncode is not None)
        assert not hints(runner)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("no mpv", "mpv is not installed"),
        ("no file", "its music 'Carol É.WAV' is missing"),
        ("junk", "mpv reports"),
        ("playlist", "mpv reports"),
        ("no device", "audio output initialization failed"),
    ],
)
async def test_without_sound_the_lights_play_and_the_log_says_why(song, monkeypatch, caplog, fault, cause):
    music = song / "carol é.wav"
    if fault == "no mpv":
        monkeypatch.setenv("PATH", str(song))
    elif fault == "no file":
        music.unlink()
    elif fault == "junk":
        music.write_text("not music")
    elif fault == "playlist":
        music.rename(song / "private.wav")
        music.write_text(f"#EXTM3U\n{song / 'private.wav'}\n")
    device = "alsa/nowhere" if fault == "no device" else "null"
    async with running(song, f"audio: {{device: '{device}'}}") as (runner, strip):
        runner.play(["a.fseq"])
        await until(lambda: len(strip.shown) > 5 and cause in hints(runner))
        assert cause in caplog.text
        assert not runner.reporter.status(time.monotonic()).playing.sound


# What mpv says when its sound device does not open, with the last event as late as a busy machine makes it.
LATE_FAILURE = """\
import json, socket, sys
channel = socket.socket(fileno=int(sys.argv[-1].rpartition("/")[2]))
say = lambda **message: channel.sendall(json.dumps(message).encode() + b"\\n")
asked = 0
for line in channel.makefile():
    request = json.loads(line)
    say(request_id=request["request_id"], data="idle-active" in line or None)
    if "loadfile" in line:
        say(event="start-file")
        say(event="playback-restart")
    asked += "audio-pts" in line
    if asked == 3:
        say(event="end-file", reason="error", file_error="audio output initialization failed")
"""


@pytest.mark.parametrize("role", ["player", "follower"])
async def test_a_sound_device_that_fails_late_is_not_taken_for_the_end_of_the_song(song, monkeypatch, role):
    (song / "mpv").write_text(f"#!{sys.executable}\n{LATE_FAILURE}")
    (song / "mpv").chmod(0o755)
    monkeypatch.setenv("PATH", str(song))
    port = free_port()
    text = f"{AUDIO}\ninputs: {{interface: lo, multisync: {{enabled: true, port: {port}}}}}"
    async with running(song, text) as (runner, _):
        if role == "player":
            runner.play(["a.fseq"])
        else:
            with socket.socket(type=socket.SOCK_DGRAM) as master:
                master.sendto(sync_packet("sync", "a.fseq", 2000, 50.0), ("127.0.0.1", port))
        await until(lambda: "audio output initialization failed" in hints(runner))


@pytest.mark.parametrize(
    ("blow", "cause"), [(signal.SIGKILL, "has quit"), (signal.SIGSTOP, "does not answer")]
)
async def test_the_lights_outlive_mpv(song, blow, cause):
    async with running(song, AUDIO) as (runner, strip):
        runner.play(["a.fseq"])
        await until(lambda: strip.shown)
        process = mpv_of(runner)._spawning.result()
        process.send_signal(blow)
        await until(lambda: cause in hints(runner))
        reached = strip.latest
        await until(lambda: strip.latest > reached + 5)
    assert process.returncode is not None


async def test_stalled_sound_holds_the_lights_only_for_a_while(song, monkeypatch):
    monkeypatch.setattr("pixelnode.shows.playback.music.STALL", 0.5)
    async with running(song, AUDIO) as (runner, strip):
        runner.play(["a.fseq"])
        await until(lambda: strip.shown)
        await mpv_of(runner).command("set", "pause", "yes")
        await until(lambda: "stalled" in hints(runner))
        reached = strip.latest
        await until(lambda: strip.latest > reached + 5)


async def test_a_followers_music_keeps_to_the_master(song):
    port = free_port()
    text = f"{AUDIO}\ninputs: {{interface: lo, multisync: {{enabled: true, port: {port}}}}}"
    async with running(song, text) as (runner, strip):
        with socket.socket(type=socket.SOCK_DGRAM) as master:
            master.sendto(sync_packet("sync", "a.fseq", 2000, 50.0), ("127.0.0.1", port))
        await until(lambda: (song := playing(runner)) and song.sound)
        await comes_into_step(runner, strip)
        assert strip.numbers == sorted(strip.numbers)
        assert strip.numbers[0] >= 2000
        with socket.socket(type=socket.SOCK_DGRAM) as master:

            def is_silent_in_a_pause():
                master.sendto(build(Direction(PlayState.PAUSED)), ("127.0.0.1", port))
                return playing(runner).paused and not playing(runner).sound

            await until(is_silent_in_a_pause)


async def test_pause_seek_and_volume_reach_the_sound(song):
    async with running(song, "audio: {device: 'null', volume: 70}") as (runner, strip):
        runner.play(["a.fseq"])
        await until(lambda: strip.shown)
        assert await mpv_of(runner).command("get_property", "volume") == 70
        runner.set_volume(25)
        runner.pause(True)
        runner.seek(100)
        await until(lambda: strip.latest == 4000)
        assert await mpv_of(runner).position() is None
        runner.pause(False)
        await comes_into_step(runner, strip)
        assert strip.latest > 4000
        runner.seek(10)
        await until(lambda: strip.latest < 4000)
        await comes_into_step(runner, strip)
        assert await mpv_of(runner).command("get_property", "volume") == 25
        assert not hints(runner)


async def test_music_alone_is_an_item_with_the_strips_dark(song):
    write_wav(song / "welcome.wav", 60)
    async with running(song, AUDIO + "\nplaylists: {p: [Welcome.wav, a.fseq]}") as (runner, strip):
        runner.play_playlist("p")
        await until(lambda: playing(runner) and playing(runner).sound)
        item = playing(runner)
        assert (item.kind, item.sequence, item.duration, item.next) == ("music", "welcome.wav", 60, "a.fseq")
        assert [data for _, data in strip.shown] == [bytes(3)]
        runner.seek(59.8)
        await until(lambda: playing(runner).sequence == "a.fseq")
        assert not hints(runner)


async def test_the_song_after_a_hang_has_lights_and_then_sound(song):
    async with running(song, AUDIO) as (runner, strip):
        runner.play(["a.fseq", "a.fseq"], start=100)
        await until(lambda: strip.shown)
        hung = mpv_of(runner)._spawning.result()
        hung.send_signal(signal.SIGSTOP)
        runner.next()
        await until(lambda: strip.latest < 4000 and playing(runner).sound)
        await comes_into_step(runner, strip)
        assert mpv_of(runner)._spawning.result() is not hung
        assert hung.returncode == -signal.SIGKILL
        assert not hints(runner)


@simulated
async def test_an_mpv_that_never_answers_holds_the_lights_for_half_a_second(song, monkeypatch):
    (song / "mpv").write_text("#!/bin/sh\nexec /bin/sleep 60\n")
    (song / "mpv").chmod(0o755)
    monkeypatch.setenv("PATH", str(song))
    write_fseq(song / "b.fseq", numbered(600), media="Carol É.wav")
    async with running(song, AUDIO) as (runner, strip):
        await runner.play(["b.fseq"] * 3).done.wait()
        assert "does not answer" in hints(runner)
    assert strip.numbers == [*range(600)] * 3 + [None]
    assert max(later - earlier for (earlier, _), (later, _) in pairwise(strip.shown)) < 0.53


@simulated
async def test_music_without_an_audio_section_is_explained(song, state_dir):
    async with running(song) as (runner, _):
        runner.play(["a.fseq"])
        await asyncio.sleep(1)
        assert "no `audio` section" in hints(runner)
        runner.stop()
        await asyncio.sleep(1)
        assert not hints(runner)
        (state_dir / "sequences").mkdir(parents=True)
        write_wav(state_dir / "sequences/carol.wav", 1)
        runner.files_changed()
        await asyncio.sleep(1)
        assert "no `audio` section" in hints(runner)


async def test_a_follower_plays_the_masters_announcement_and_its_paired_music(song):
    write_wav(song / "news.wav", 200)
    port = free_port()
    text = f"{AUDIO}\ninputs: {{interface: lo, multisync: {{enabled: true, port: {port}}}}}"
    async with running(song, text) as (runner, _), asyncio.timeout(60):
        with socket.socket(type=socket.SOCK_DGRAM) as master:

            async def sounds(name, *packets):
                while True:
                    for packet in packets:
                        master.sendto(packet, ("127.0.0.1", port))
                    await asyncio.sleep(0.1)
                    heard = (now := playing(runner)) and now.sound and await mpv_of(runner).position()
                    if heard and runner.on_air.music.name == name:
                        return now

            news = sync_packet("sync", "News.mp4", 0, 50.0, media=True)
            now = await sounds("news.wav", news)
            assert (now.kind, now.source) == ("music", "multisync")
            assert now.position >= 50
            master.sendto(sync_packet("stop", "News.mp4", media=True), ("127.0.0.1", port))
            await until(lambda: not playing(runner))
            lights = sync_packet("sync", "a.fseq", 2000, 50.0)
            await sounds("carol é.wav", lights)
            assert (await sounds("news.wav", lights, news)).sequence == "a.fseq"
            assert not hints(runner)


async def test_a_master_tells_of_music_alone(song):
    with socket.socket(type=socket.SOCK_DGRAM) as remote:
        remote.bind(("127.0.0.1", 0))
        remote.setblocking(False)
        keys = f"enabled: true, role: master, followers: 127.0.0.1, port: {remote.getsockname()[1]}"
        async with running(song, f"{AUDIO}\ninputs: {{interface: lo, multisync: {{{keys}}}}}") as (runner, _):

            async def heard():
                while True:
                    packet = await asyncio.wait_for(asyncio.get_running_loop().sock_recv(remote, 1000), 60)
                    if packet[4] == 1:
                        assert (packet[8], packet[17:-1].decode()) == (1, "carol é.wav")
                        return ("start", "stop", "sync", "open")[packet[7]]

            runner.play(["carol é.wav"])
            assert [await heard() for _ in range(3)] == ["open", "start", "sync"]
            runner.pause(True)
            while (word := await heard()) == "sync":
                pass
            assert word == "stop"
            runner.pause(False)
            assert [await heard() for _ in range(3)] == ["open", "start", "sync"]
